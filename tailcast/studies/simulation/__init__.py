"""The simulation study of Schmidt (2025): estimators of VaR against the true quantile."""
