"""The `champion` section."""

from typing import ClassVar, Literal

from tailcast.settings.common.base import RefitEvery, Settings, Window


class ChampionSettings(Settings):
    section: ClassVar[str] = "champion"

    models: tuple[Literal["champion"], ...] = ("champion",)
    window: Window = 2000
    refit_every: RefitEvery = 21
