"""Fit the GARCH family on each target, walking forward."""

from tailcast.forecasters.garch.family import SCHEMAS, tasks
from tailcast.market.series import read_markets
from tailcast.project import paths
from tailcast.project.params import load_params
from tailcast.project.stage import run_stage, stage
from tailcast.settings.garch import GarchSettings


@stage
def main() -> None:
    settings = load_params().section(GarchSettings)
    work = [task for market in read_markets(paths.PREPARED) for task in tasks(market, settings)]
    run_stage(work, SCHEMAS, paths.GARCH)


if __name__ == "__main__":
    main()
