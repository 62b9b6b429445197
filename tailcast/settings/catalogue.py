"""Every section of params.yaml, and every model's name."""

from tailcast.settings.adjustment import AdjustmentSettings
from tailcast.settings.baseline import BaselineSettings
from tailcast.settings.champion import ChampionSettings
from tailcast.settings.classify import ClassifySettings
from tailcast.settings.common.base import Settings
from tailcast.settings.common.compute import ComputeSettings
from tailcast.settings.data import DataSettings, ImputeSettings, SplitSettings
from tailcast.settings.evt import EvtSettings
from tailcast.settings.features import FeatureSettings
from tailcast.settings.garch import GarchSettings
from tailcast.settings.price_networks import PriceNetworkSettings
from tailcast.settings.quantile_caviar import CaviarSettings
from tailcast.settings.quantile_linear import LinearSettings
from tailcast.settings.quantile_lstm import LstmSettings
from tailcast.settings.quantile_trees import TreeSettings
from tailcast.settings.selection import SelectionSettings

_FAMILY_SECTIONS: dict[str, tuple[type[Settings], ...]] = {
    "Champion": (ChampionSettings,),
    "Baseline": (BaselineSettings,),
    "GARCH": (GarchSettings,),
    "Extreme value": (EvtSettings, PriceNetworkSettings),
    "Quantile": (LinearSettings, TreeSettings, CaviarSettings, LstmSettings),
    "Classification-adjusted": (ClassifySettings,),
}

MODELS_BY_SECTION: dict[str, tuple[str, ...]] = {
    settings.section: settings.model_fields["models"].default
    for sections in _FAMILY_SECTIONS.values()
    for settings in sections
}

FAMILIES: dict[str, tuple[str, ...]] = {
    title: tuple(model for settings in sections for model in MODELS_BY_SECTION[settings.section])
    for title, sections in _FAMILY_SECTIONS.items()
}

ALL_MODELS = tuple(model for models in FAMILIES.values() for model in models)

SECTIONS: tuple[type[Settings], ...] = (
    DataSettings,
    ImputeSettings,
    SplitSettings,
    *(settings for sections in _FAMILY_SECTIONS.values() for settings in sections),
    FeatureSettings,
    SelectionSettings,
    AdjustmentSettings,
    ComputeSettings,
)
