"""GARCH-type volatility models."""
