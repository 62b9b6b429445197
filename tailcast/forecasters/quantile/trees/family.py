"""The `trees` group's tasks."""

from threadpoolctl import threadpool_limits

from tailcast.core.parallel import Task
from tailcast.core.tables import Tables
from tailcast.forecasters.driver import REFITS, Schedule
from tailcast.forecasters.quantile.common.tables import CHOICES, IMPORTANCES
from tailcast.forecasters.risk import FORECASTS, NOTES, Request
from tailcast.market.series import Market
from tailcast.settings.quantile_trees import TreeSettings

SETTINGS = TreeSettings
SCHEMAS = (FORECASTS, REFITS, NOTES, IMPORTANCES, CHOICES)


def tasks(market: Market, settings: TreeSettings, request: Request) -> list[Task]:
    return [Task(market.name, name, forecast, (name, market, settings, request)) for name in settings.models]


def forecast(name: str, market: Market, settings: TreeSettings, request: Request) -> Tables:
    from tailcast.forecasters.quantile.common.inputs import regression_inputs
    from tailcast.forecasters.quantile.common.regression import walk_regression
    from tailcast.forecasters.quantile.trees.estimators import TreeEstimator

    estimator = TreeEstimator(name, settings, request.seed)
    schedule = Schedule(market.validation_start, settings.window, settings.refit_every)
    # The import above may have just loaded scikit-learn's OpenMP, which the task's own limit could not yet see.
    with threadpool_limits(1):
        return walk_regression(name, estimator, market, regression_inputs(market, settings), request.alpha, schedule)
