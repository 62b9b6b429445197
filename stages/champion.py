"""Fit the champion on each target, walking forward."""

from tailcast.forecasters.champion.family import SCHEMAS, tasks
from tailcast.market.series import read_markets
from tailcast.settings.champion import ChampionSettings
from tailcast.staging import paths
from tailcast.staging.params import load_params
from tailcast.staging.stage import run_stage, stage


@stage
def main() -> None:
    settings = load_params().section(ChampionSettings)
    work = [task for market in read_markets(paths.PREPARED) for task in tasks(market, settings)]
    run_stage(work, SCHEMAS, paths.CHAMPION)


if __name__ == "__main__":
    main()
