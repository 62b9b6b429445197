"""The `caviar` group's tasks."""

from tailcast.core.parallel import Task
from tailcast.core.tables import Tables
from tailcast.forecasters.driver import REFITS, Schedule
from tailcast.forecasters.quantile.common.tables import COEFFICIENTS
from tailcast.forecasters.risk import FORECASTS, NOTES, Request
from tailcast.market.series import Market
from tailcast.settings.quantile_caviar import CaviarSettings

SETTINGS = CaviarSettings
SCHEMAS = (FORECASTS, REFITS, NOTES, COEFFICIENTS)


def tasks(market: Market, settings: CaviarSettings, request: Request) -> list[Task]:
    return [Task(market.name, name, forecast, (name, market, settings, request)) for name in settings.models]


def forecast(name: str, market: Market, settings: CaviarSettings, request: Request) -> Tables:
    from tailcast.forecasters.quantile.caviar.model import Caviar
    from tailcast.forecasters.quantile.common.walk import walk_quantile

    schedule = Schedule(market.validation_start, settings.window, settings.refit_every)
    return walk_quantile(name, Caviar(name, settings, request.seed), market, request.alpha, schedule)
