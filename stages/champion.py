"""Fit the champion on each target, walking forward."""

from tailcast.forecasters.champion.family import SCHEMAS, tasks
from tailcast.market.series import read_markets
from tailcast.project import paths
from tailcast.project.params import load_params
from tailcast.project.stage import run_stage, stage
from tailcast.settings.champion import ChampionSettings


@stage
def main() -> None:
    settings = load_params().section(ChampionSettings)
    work = [task for market in read_markets(paths.PREPARED) for task in tasks(market, settings)]
    run_stage(work, SCHEMAS, paths.CHAMPION)


if __name__ == "__main__":
    main()
