"""Fit the GARCH family on each target, walking forward."""

from tailcast.forecasters.garch.family import SCHEMAS, tasks
from tailcast.market.series import read_markets
from tailcast.settings.garch import GarchSettings
from tailcast.staging import paths
from tailcast.staging.params import load_params
from tailcast.staging.stage import run_stage, stage


@stage
def main() -> None:
    settings = load_params().section(GarchSettings)
    work = [task for market in read_markets(paths.PREPARED) for task in tasks(market, settings)]
    run_stage(work, SCHEMAS, paths.GARCH)


if __name__ == "__main__":
    main()
