"""Build each target's features and risk labels for the classifiers."""

from tailcast.features.build import SCHEMAS, tasks
from tailcast.market.series import read_markets
from tailcast.project import paths
from tailcast.project.params import load_params
from tailcast.project.stage import run_stage, stage
from tailcast.settings.classify import ClassifySettings
from tailcast.settings.features import FeatureSettings


@stage
def main() -> None:
    params = load_params()
    settings = params.section(FeatureSettings)
    markets = read_markets(paths.PREPARED) if params.models(ClassifySettings) else []
    run_stage([task for market in markets for task in tasks(market, settings, params.seed)], SCHEMAS, paths.FEATURES)


if __name__ == "__main__":
    main()
