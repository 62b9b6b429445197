"""Forecast each target's next close with recurrent networks, walking forward."""

from tailcast.forecasters.price_networks.family import SCHEMAS, tasks
from tailcast.market.series import read_markets
from tailcast.settings.price_networks import PriceNetworkSettings
from tailcast.staging import paths
from tailcast.staging.params import load_params
from tailcast.staging.stage import run_stage, stage


@stage
def main() -> None:
    params = load_params()
    settings = params.section(PriceNetworkSettings)
    work = [task for market in read_markets(paths.PREPARED) for task in tasks(market, settings, params.seed)]
    run_stage(work, SCHEMAS, paths.PRICE_NETWORKS)


if __name__ == "__main__":
    main()
