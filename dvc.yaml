# Each stage lists the library code, tables and parameters that it reads, and no others,
# so that an edit reruns only what it can change. A test holds these lists to the code.
stages:
  check:
    cmd: python -m stages.check
    deps:
      - params.yaml
      - stages/check.py
      - tailcast/errors.py
      - tailcast/files.py
      - tailcast/project/check.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/settings
    outs:
      - data/checked.json

  ingest:
    cmd: python -m stages.ingest
    deps:
      - data/checked.json
      - data/raw
      - stages/ingest.py
      - tailcast/arrays.py
      - tailcast/errors.py
      - tailcast/files.py
      - tailcast/market/ingest.py
      - tailcast/market/reading/bars.py
      - tailcast/market/reading/cells.py
      - tailcast/market/reading/dates.py
      - tailcast/market/reading/files.py
      - tailcast/market/reading/layout.py
      - tailcast/market/reading/numbers.py
      - tailcast/market/reading/plausibility.py
      - tailcast/market/reading/prices.py
      - tailcast/market/reading/repeats.py
      - tailcast/market/reading/rows.py
      - tailcast/market/reading/selection.py
      - tailcast/market/reading/stamps.py
      - tailcast/market/reading/text.py
      - tailcast/market/reading/vocabulary.py
      - tailcast/market/series.py
      - tailcast/market/sources.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/settings/base.py
      - tailcast/settings/compute.py
      - tailcast/settings/data.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/settings/reading.py
      - tailcast/tables.py
    params: [data.targets, data.factors]
    outs:
      - data/ingested

  prepare:
    cmd: python -m stages.prepare
    deps:
      - data/ingested
      - stages/prepare.py
      - tailcast/arrays.py
      - tailcast/errors.py
      - tailcast/files.py
      - tailcast/market/book.py
      - tailcast/market/factors.py
      - tailcast/market/findings.py
      - tailcast/market/history.py
      - tailcast/market/impute.py
      - tailcast/market/portfolio.py
      - tailcast/market/prepare.py
      - tailcast/market/quality.py
      - tailcast/market/ranges.py
      - tailcast/market/series.py
      - tailcast/market/sources.py
      - tailcast/market/split.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/settings/base.py
      - tailcast/settings/compute.py
      - tailcast/settings/data.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/settings/reading.py
      - tailcast/tables.py
    params: [data, impute, split, position]
    outs:
      - data/prepared

  features:
    cmd: python -m stages.features
    deps:
      - data/prepared
      - stages/features.py
      - tailcast/arrays.py
      - tailcast/compiled.py
      - tailcast/errors.py
      - tailcast/features/arima.py
      - tailcast/features/build.py
      - tailcast/features/dataset.py
      - tailcast/features/fitting.py
      - tailcast/features/indicators.py
      - tailcast/features/labels.py
      - tailcast/features/observed.py
      - tailcast/features/scaling.py
      - tailcast/features/schemas.py
      - tailcast/features/volatility.py
      - tailcast/files.py
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/garch/estimate.py
      - tailcast/forecasters/garch/likelihood.py
      - tailcast/forecasters/garch/process.py
      - tailcast/forecasters/garch/recursions.py
      - tailcast/market/series.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/seeds.py
      - tailcast/settings/base.py
      - tailcast/settings/classify.py
      - tailcast/settings/compute.py
      - tailcast/settings/features.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/tables.py
      - tailcast/validation/descriptive.py
    params: [features, classify.models, seed]
    outs:
      - data/features

  select_features:
    cmd: python -m stages.select_features
    deps:
      - data/prepared/series.parquet
      - data/features
      - stages/select_features.py
      - tailcast/arrays.py
      - tailcast/errors.py
      - tailcast/features/dataset.py
      - tailcast/features/schemas.py
      - tailcast/features/selection.py
      - tailcast/files.py
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/seeds.py
      - tailcast/settings/base.py
      - tailcast/settings/compute.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/settings/selection.py
      - tailcast/tables.py
      - tailcast/validation/descriptive.py
    params: [select_features, seed]
    outs:
      - models/selection

  classify:
    cmd: python -m stages.classify
    deps:
      - data/prepared/series.parquet
      - data/features
      - models/selection
      - stages/classify.py
      - tailcast/arrays.py
      - tailcast/errors.py
      - tailcast/features/dataset.py
      - tailcast/features/schemas.py
      - tailcast/files.py
      - tailcast/forecasters/classification/classical.py
      - tailcast/forecasters/classification/classifier.py
      - tailcast/forecasters/classification/ddqn.py
      - tailcast/forecasters/classification/descent.py
      - tailcast/forecasters/classification/environment.py
      - tailcast/forecasters/classification/examples.py
      - tailcast/forecasters/classification/family.py
      - tailcast/forecasters/classification/layers.py
      - tailcast/forecasters/classification/metrics.py
      - tailcast/forecasters/classification/resampling.py
      - tailcast/forecasters/classification/schemas.py
      - tailcast/forecasters/classification/supervised.py
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/networks.py
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/seeds.py
      - tailcast/settings/base.py
      - tailcast/settings/classify.py
      - tailcast/settings/compute.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/tables.py
      - tailcast/validation/descriptive.py
    params: [classify, seed]
    outs:
      - models/classify

  garch:
    cmd: python -m stages.garch
    deps:
      - data/prepared
      - stages/garch.py
      - tailcast/arrays.py
      - tailcast/compiled.py
      - tailcast/errors.py
      - tailcast/files.py
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/garch/estimate.py
      - tailcast/forecasters/garch/family.py
      - tailcast/forecasters/garch/likelihood.py
      - tailcast/forecasters/garch/models.py
      - tailcast/forecasters/garch/process.py
      - tailcast/forecasters/garch/recursions.py
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/settings/base.py
      - tailcast/settings/compute.py
      - tailcast/settings/garch.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/tables.py
    params: [garch]
    outs:
      - models/garch

  price_networks:
    cmd: python -m stages.price_networks
    deps:
      - data/prepared
      - stages/price_networks.py
      - tailcast/arrays.py
      - tailcast/errors.py
      - tailcast/files.py
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/networks.py
      - tailcast/forecasters/price_networks
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/seeds.py
      - tailcast/settings/base.py
      - tailcast/settings/compute.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/settings/price_networks.py
      - tailcast/tables.py
    params: [price_networks, seed]
    outs:
      - models/price_networks

  evt:
    cmd: python -m stages.evt
    deps:
      - data/prepared
      - models/garch/fits.parquet
      - models/price_networks/prices.parquet
      - stages/evt.py
      - tailcast/arrays.py
      - tailcast/compiled.py
      - tailcast/errors.py
      - tailcast/files.py
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/evt/family.py
      - tailcast/forecasters/evt/gev.py
      - tailcast/forecasters/evt/goodness.py
      - tailcast/forecasters/evt/gpd.py
      - tailcast/forecasters/evt/likelihood.py
      - tailcast/forecasters/evt/linearity.py
      - tailcast/forecasters/evt/tables.py
      - tailcast/forecasters/evt/tail.py
      - tailcast/forecasters/evt/thresholds.py
      - tailcast/forecasters/garch/models.py
      - tailcast/forecasters/garch/process.py
      - tailcast/forecasters/garch/recursions.py
      - tailcast/forecasters/garch/residuals.py
      - tailcast/forecasters/price_networks/tables.py
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/seeds.py
      - tailcast/settings/base.py
      - tailcast/settings/compute.py
      - tailcast/settings/evt.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/tables.py
      - tailcast/validation/descriptive.py
      - tailcast/validation/outcome.py
    params: [evt, seed]
    outs:
      - models/evt

  champion:
    cmd: python -m stages.champion
    deps:
      - data/prepared
      - stages/champion.py
      - tailcast/arrays.py
      - tailcast/compiled.py
      - tailcast/errors.py
      - tailcast/files.py
      - tailcast/forecasters/champion/averages.py
      - tailcast/forecasters/champion/combination.py
      - tailcast/forecasters/champion/corrections.py
      - tailcast/forecasters/champion/curve.py
      - tailcast/forecasters/champion/family.py
      - tailcast/forecasters/champion/features.py
      - tailcast/forecasters/champion/pooled.py
      - tailcast/forecasters/champion/prior.json
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/garch/estimate.py
      - tailcast/forecasters/garch/likelihood.py
      - tailcast/forecasters/garch/models.py
      - tailcast/forecasters/garch/process.py
      - tailcast/forecasters/garch/recursions.py
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/settings/base.py
      - tailcast/settings/champion.py
      - tailcast/settings/compute.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/tables.py
    params: [champion]
    outs:
      - models/champion

  quantile:
    foreach: [linear, trees, caviar, lstm]
    do:
      cmd: python -m stages.quantile ${item}
      deps:
        - data/prepared
        - stages/quantile.py
        - tailcast/arrays.py
        - tailcast/compiled.py
        - tailcast/errors.py
        - tailcast/files.py
        - tailcast/forecasters/driver.py
        - tailcast/forecasters/garch/estimate.py
        - tailcast/forecasters/garch/likelihood.py
        - tailcast/forecasters/garch/process.py
        - tailcast/forecasters/garch/recursions.py
        - tailcast/forecasters/networks.py
        - tailcast/forecasters/quantile/${item}
        - tailcast/forecasters/quantile/active_set.py
        - tailcast/forecasters/quantile/inputs.py
        - tailcast/forecasters/quantile/regression.py
        - tailcast/forecasters/quantile/scaling.py
        - tailcast/forecasters/quantile/shortfall.py
        - tailcast/forecasters/quantile/solver.py
        - tailcast/forecasters/quantile/tables.py
        - tailcast/forecasters/quantile/walk.py
        - tailcast/forecasters/risk.py
        - tailcast/market/series.py
        - tailcast/parallel.py
        - tailcast/project/exits.py
        - tailcast/project/params.py
        - tailcast/project/paths.py
        - tailcast/project/stage.py
        - tailcast/seeds.py
        - tailcast/settings/base.py
        - tailcast/settings/compute.py
        - tailcast/settings/general.py
        - tailcast/settings/parsing.py
        - tailcast/settings/quantile_${item}.py
        - tailcast/settings/quantile_inputs.py
        - tailcast/tables.py
      params:
        - quantile.${item}
        - alpha
        - seed
      outs:
        - models/quantile/${item}

  assemble:
    cmd: python -m stages.assemble
    deps:
      - data/prepared
      - models/garch
      - models/evt
      - models/champion
      - models/classify
      - models/quantile/linear
      - models/quantile/trees
      - models/quantile/caviar
      - models/quantile/lstm
      - stages/assemble.py
      - tailcast/arrays.py
      - tailcast/compiled.py
      - tailcast/errors.py
      - tailcast/files.py
      - tailcast/forecasters/assembly.py
      - tailcast/forecasters/baseline
      - tailcast/forecasters/champion
      - tailcast/forecasters/classification/adjust.py
      - tailcast/forecasters/classification/adjustment_schemas.py
      - tailcast/forecasters/classification/calibration.py
      - tailcast/forecasters/classification/comparisons.py
      - tailcast/forecasters/classification/metrics.py
      - tailcast/forecasters/classification/schemas.py
      - tailcast/forecasters/contributions.py
      - tailcast/forecasters/distributions.py
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/evt/gev.py
      - tailcast/forecasters/evt/gpd.py
      - tailcast/forecasters/evt/likelihood.py
      - tailcast/forecasters/evt/risk.py
      - tailcast/forecasters/evt/tables.py
      - tailcast/forecasters/garch/estimate.py
      - tailcast/forecasters/garch/likelihood.py
      - tailcast/forecasters/garch/models.py
      - tailcast/forecasters/garch/process.py
      - tailcast/forecasters/garch/recursions.py
      - tailcast/forecasters/garch/residuals.py
      - tailcast/forecasters/garch/risk.py
      - tailcast/forecasters/garch/simulation.py
      - tailcast/forecasters/horizon.py
      - tailcast/forecasters/outputs.py
      - tailcast/forecasters/risk.py
      - tailcast/market/history.py
      - tailcast/market/impute.py
      - tailcast/market/portfolio.py
      - tailcast/market/series.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/seeds.py
      - tailcast/settings/adjustment.py
      - tailcast/settings/base.py
      - tailcast/settings/baseline.py
      - tailcast/settings/champion.py
      - tailcast/settings/classify.py
      - tailcast/settings/compute.py
      - tailcast/settings/garch.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/tables.py
      - tailcast/validation/breaches.py
      - tailcast/validation/descriptive.py
      - tailcast/validation/losses.py
      - tailcast/validation/outcome.py
    params: [alpha, horizon, seed, baseline, champion, adjustment, garch.models, classify.models]
    outs:
      - data/assembled
      - data/forecasts.parquet

  backtest:
    cmd: python -m stages.backtest
    deps:
      - data/prepared/series.parquet
      - data/forecasts.parquet
      - stages/backtest.py
      - tailcast/arrays.py
      - tailcast/errors.py
      - tailcast/files.py
      - tailcast/market/series.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/settings/base.py
      - tailcast/settings/compute.py
      - tailcast/settings/general.py
      - tailcast/settings/parsing.py
      - tailcast/tables.py
      - tailcast/validation/basel.py
      - tailcast/validation/breaches.py
      - tailcast/validation/columns.py
      - tailcast/validation/comparison.py
      - tailcast/validation/coverage.py
      - tailcast/validation/durations.py
      - tailcast/validation/leaderboard.py
      - tailcast/validation/losses.py
      - tailcast/validation/outcome.py
      - tailcast/validation/review.py
      - tailcast/validation/scorecard.py
      - tailcast/validation/shortfall.py
      - tailcast/validation/verdict.py
    params: [alpha, horizon, seed]
    outs:
      - data/backtest
      - reports/leaderboard.csv
      - reports/plots
    metrics:
      - reports/metrics.json:
          cache: false

  report:
    cmd: python -m stages.report
    deps:
      - data/ingested
      - data/prepared
      - data/features
      - models/selection
      - models/classify
      - models/garch
      - models/price_networks
      - models/evt
      - models/quantile/linear
      - models/quantile/trees
      - models/quantile/caviar
      - models/quantile/lstm
      - models/champion
      - data/assembled
      - data/forecasts.parquet
      - data/backtest
      - stages/report.py
      - tailcast/arrays.py
      - tailcast/errors.py
      - tailcast/features/dataset.py
      - tailcast/features/schemas.py
      - tailcast/files.py
      - tailcast/forecasters/classification/adjustment_schemas.py
      - tailcast/forecasters/classification/comparisons.py
      - tailcast/forecasters/classification/metrics.py
      - tailcast/forecasters/classification/schemas.py
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/evt/tables.py
      - tailcast/forecasters/outputs.py
      - tailcast/forecasters/price_networks/tables.py
      - tailcast/forecasters/quantile/lstm/tables.py
      - tailcast/forecasters/quantile/tables.py
      - tailcast/forecasters/risk.py
      - tailcast/market/findings.py
      - tailcast/market/series.py
      - tailcast/market/sources.py
      - tailcast/parallel.py
      - tailcast/project/exits.py
      - tailcast/project/params.py
      - tailcast/project/paths.py
      - tailcast/project/stage.py
      - tailcast/report/alerts.py
      - tailcast/report/audit.py
      - tailcast/report/blocks.py
      - tailcast/report/charts.py
      - tailcast/report/diagnostics
      - tailcast/report/document.py
      - tailcast/report/evidence.py
      - tailcast/report/figures.py
      - tailcast/report/formats.py
      - tailcast/report/glossary.py
      - tailcast/report/headline.py
      - tailcast/report/layout.py
      - tailcast/report/leaderboard.py
      - tailcast/report/page.py
      - tailcast/report/results.py
      - tailcast/report/standing.py
      - tailcast/report/templates
      - tailcast/settings
      - tailcast/tables.py
      - tailcast/validation/basel.py
      - tailcast/validation/breaches.py
      - tailcast/validation/columns.py
      - tailcast/validation/comparison.py
      - tailcast/validation/coverage.py
      - tailcast/validation/descriptive.py
      - tailcast/validation/durations.py
      - tailcast/validation/leaderboard.py
      - tailcast/validation/losses.py
      - tailcast/validation/outcome.py
      - tailcast/validation/scorecard.py
      - tailcast/validation/shortfall.py
      - tailcast/validation/verdict.py
      - tailcast/version.py
    params: [alpha, seed, horizon, notional, position, data, impute, split, baseline, garch, evt, price_networks, quantile, features, select_features, classify, adjustment, champion]
    outs:
      - reports/report.html
      - reports/figures

plots:
  - var:
      template: simple
      title: Returns against VaR on the test span (first series)
      x: day
      y:
        reports/plots/var.csv: [return, minus_var]
      x_label: test day
      y_label: return
  - cumulative_loss:
      template: simple
      title: Cumulative pinball loss against garch_t (below 0 is better)
      x: day
      y:
        reports/plots/cumulative_loss.csv: excess_loss
      x_label: test day
      y_label: "% of the benchmark's total loss"
