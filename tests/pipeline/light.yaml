# Every model, at a size that runs in seconds.
select_features: {rounds: 8, trees: 8, depth: 3}
classify:
  networks: {hidden: 8, tcn_days: 4, tcn_channels: 4, epochs: 4, learning_rate: 0.01}
  ddqn: {hidden: 8, episodes: 3, target_every: 10, learning_rate: 0.01}
# Fixed, so that every call shows in the forecasts: 60 validation days would calibrate both to about zero.
adjustment: {b1: 0.3, b2: 0.2}
evt: {window: 500, refit_every: 5}
price_networks: {window: 300, refit_every: 100, epochs: 1, units: 8}
quantile:
  linear: {refit_every: 63, epochs: 30}
  trees: {refit_every: 126, forest_trees: 10, boosting_rounds: 20, patience: 5}
  caviar: {refit_every: 63, starts: 100, polished: 2}
  lstm: {hidden: 4, simulated_days: 1000, pretrain_epochs: 2, epochs: 2, refit_every: 100}
garch: {window: 500, arch_refit_every: 50}
compute: {jobs: 1}
