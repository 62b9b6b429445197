# Each stage lists the library code, tables and parameters that it reads, and no others,
# so that an edit reruns only what it can change. A test holds these lists to the code.
stages:
  check:
    cmd: python -m stages.check
    deps:
      - params.yaml
      - stages/check.py
      - tailcast/core
      - tailcast/project/check.py
      - tailcast/settings
      - tailcast/staging
    outs:
      - data/checked.json

  ingest:
    cmd: python -m stages.ingest
    deps:
      - data/checked.json
      - data/raw
      - stages/ingest.py
      - tailcast/core
      - tailcast/market/ingest.py
      - tailcast/market/reading
      - tailcast/market/series.py
      - tailcast/market/sources.py
      - tailcast/settings/common
      - tailcast/settings/data.py
      - tailcast/settings/reading.py
      - tailcast/staging
    params: [data.targets, data.factors]
    outs:
      - data/ingested

  prepare:
    cmd: python -m stages.prepare
    deps:
      - data/ingested
      - stages/prepare.py
      - tailcast/core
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
      - tailcast/settings/common
      - tailcast/settings/data.py
      - tailcast/settings/reading.py
      - tailcast/staging
    params: [data, impute, split, position]
    outs:
      - data/prepared

  features:
    cmd: python -m stages.features
    deps:
      - data/prepared
      - stages/features.py
      - tailcast/core
      - tailcast/features
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/garch/fitting
      - tailcast/market/series.py
      - tailcast/settings/classify.py
      - tailcast/settings/common
      - tailcast/settings/features.py
      - tailcast/staging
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
      - tailcast/core
      - tailcast/features/dataset.py
      - tailcast/features/schemas.py
      - tailcast/features/selection.py
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/settings/common
      - tailcast/settings/selection.py
      - tailcast/staging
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
      - tailcast/core
      - tailcast/features/dataset.py
      - tailcast/features/schemas.py
      - tailcast/forecasters/classification
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/networks.py
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/settings/classify.py
      - tailcast/settings/common
      - tailcast/staging
      - tailcast/validation/descriptive.py
    params: [classify, seed]
    outs:
      - models/classify

  garch:
    cmd: python -m stages.garch
    deps:
      - data/prepared
      - stages/garch.py
      - tailcast/core
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/garch
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/settings/common
      - tailcast/settings/garch.py
      - tailcast/staging
    params: [garch]
    outs:
      - models/garch

  price_networks:
    cmd: python -m stages.price_networks
    deps:
      - data/prepared
      - stages/price_networks.py
      - tailcast/core
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/networks.py
      - tailcast/forecasters/price_networks
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/settings/common
      - tailcast/settings/price_networks.py
      - tailcast/staging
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
      - tailcast/core
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/evt
      - tailcast/forecasters/garch/fitting/process.py
      - tailcast/forecasters/garch/fitting/recursions.py
      - tailcast/forecasters/garch/models.py
      - tailcast/forecasters/garch/residuals.py
      - tailcast/forecasters/price_networks/tables.py
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/settings/common
      - tailcast/settings/evt.py
      - tailcast/staging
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
      - tailcast/core
      - tailcast/forecasters/champion
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/garch/fitting
      - tailcast/forecasters/garch/models.py
      - tailcast/forecasters/risk.py
      - tailcast/market/series.py
      - tailcast/settings/champion.py
      - tailcast/settings/common
      - tailcast/staging
    params: [champion]
    outs:
      - models/champion

  quantile:
    foreach:  # each group, with the library code that not all four import
      linear: &classical
        base: tailcast/forecasters/quantile/common
        also: tailcast/settings/quantile_inputs.py
      trees: *classical
      caviar: *classical
      lstm:
        base: tailcast/forecasters/garch/fitting
        also: tailcast/forecasters/networks.py
    do:
      cmd: python -m stages.quantile ${key}
      deps:
        - data/prepared
        - stages/quantile.py
        - tailcast/core
        - tailcast/forecasters/driver.py
        - tailcast/forecasters/quantile/${key}
        - tailcast/forecasters/quantile/shortfall.py
        - tailcast/forecasters/risk.py
        - tailcast/market/series.py
        - tailcast/settings/common
        - tailcast/settings/quantile_${key}.py
        - tailcast/staging
        - ${item.base}
        - ${item.also}
      params:
        - quantile.${key}
        - alpha
        - seed
      outs:
        - models/quantile/${key}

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
      - tailcast/core
      - tailcast/forecasters/assembly.py
      - tailcast/forecasters/baseline
      - tailcast/forecasters/champion
      - tailcast/forecasters/classification
      - tailcast/forecasters/contributions.py
      - tailcast/forecasters/distributions.py
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/evt
      - tailcast/forecasters/garch
      - tailcast/forecasters/horizon.py
      - tailcast/forecasters/outputs.py
      - tailcast/forecasters/risk.py
      - tailcast/market/history.py
      - tailcast/market/impute.py
      - tailcast/market/portfolio.py
      - tailcast/market/series.py
      - tailcast/settings/adjustment.py
      - tailcast/settings/baseline.py
      - tailcast/settings/champion.py
      - tailcast/settings/classify.py
      - tailcast/settings/common
      - tailcast/settings/garch.py
      - tailcast/staging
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
      - tailcast/core
      - tailcast/market/series.py
      - tailcast/settings/common
      - tailcast/staging
      - tailcast/validation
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
      - tailcast/core
      - tailcast/features/dataset.py
      - tailcast/features/schemas.py
      - tailcast/forecasters/classification/adjustment_schemas.py
      - tailcast/forecasters/classification/comparisons.py
      - tailcast/forecasters/classification/metrics.py
      - tailcast/forecasters/classification/schemas.py
      - tailcast/forecasters/driver.py
      - tailcast/forecasters/evt/tables.py
      - tailcast/forecasters/money.py
      - tailcast/forecasters/outputs.py
      - tailcast/forecasters/price_networks/tables.py
      - tailcast/forecasters/quantile/common
      - tailcast/forecasters/quantile/lstm/tables.py
      - tailcast/forecasters/risk.py
      - tailcast/market/findings.py
      - tailcast/market/series.py
      - tailcast/market/sources.py
      - tailcast/report
      - tailcast/settings
      - tailcast/staging
      - tailcast/validation
      - tailcast/version.py
    params:
      - alpha
      - seed
      - horizon
      - notional
      - position
      - data
      - impute
      - split
      - baseline
      - garch
      - evt
      - price_networks
      - quantile.linear
      - quantile.trees
      - quantile.caviar
      - quantile.lstm
      - features
      - select_features
      - classify
      - adjustment
      - champion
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
