"""Backtests, losses and comparisons of VaR and ES forecasts: pure functions of arrays that know no model."""
