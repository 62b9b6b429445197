"""Build each target's features and risk labels for the classifiers."""

from tailcast.features.build import SCHEMAS, tasks
from tailcast.market.series import read_markets
from tailcast.settings.classify import ClassifySettings
from tailcast.settings.features import FeatureSettings
from tailcast.staging import paths
from tailcast.staging.params import load_params
from tailcast.staging.stage import run_stage, stage


@stage
def main() -> None:
    params = load_params()
    settings = params.section(FeatureSettings)
    markets = read_markets(paths.PREPARED) if params.models(ClassifySettings) else []
    run_stage([task for market in markets for task in tasks(market, settings, params.seed)], SCHEMAS, paths.FEATURES)


if __name__ == "__main__":
    main()
