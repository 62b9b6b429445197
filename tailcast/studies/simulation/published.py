"""The figures in T. Schmidt, "Machine Learning for Stochastics: Risk", lecture slides, Freiburg, 2025."""

import math

SCORES = {
    name: dict(zip(("true", "lstm", "empirical", "unbiased", "garch"), row, strict=False))
    for name, row in {
        "N(0,1)": (0.104, 0.104, 0.109, 0.106),
        "t5": (0.150, 0.149, 0.159, 0.154),
        "t10": (0.118, 0.118, 0.123, 0.121),
        "t15": (0.118, 0.118, 0.124, 0.121),
        "GARCH(1,1)-n": (0.051, 0.052, 0.056, 0.056, 0.053),
        "GARCH(1,1)-t": (0.050, 0.051, 0.059, 0.056, 0.055),
        "GARCH(2,1)-n": (0.052, 0.053, 0.059, 0.057, 0.054),
        "GARCH(2,1)-t": (0.056, 0.056, 0.064, 0.062, 0.059),
        "GARCH(3,1)-n": (0.047, 0.047, 0.054, 0.053, 0.049),
        "GARCH(3,1)-t": (0.049, 0.052, 0.061, 0.058, 0.053),
        "GARCH(4,1)-n": (0.048, 0.049, 0.054, 0.053, 0.051),
        "GARCH(4,1)-t": (0.053, 0.057, 0.062, 0.060, 0.058),
    }.items()
}
"""Mean quantile scores on 5,000 test days, by process and estimator."""

BREACH_RATES = {
    name: dict(zip(("true", "lstm", "empirical", "unbiased"), row, strict=True))
    for name, row in {
        "N(0,1)": (0.0489, 0.0507, 0.0562, 0.0485),
        "t5": (0.0523, 0.0523, 0.0582, 0.0479),
        "t10": (0.0515, 0.0501, 0.0614, 0.0509),
        "t15": (0.0568, 0.0576, 0.0590, 0.0521),
    }.items()
}
"""The slides tabulate breach rates for the i.i.d. processes only."""

PLUG_IN_NASDAQ = (241, 0.061)
PLUG_IN_SIMULATED = (221, 0.056)
"""The plug-in normal estimator's breaches and breach rate on 4,000 NASDAQ-100 returns, and on normal draws."""


def score(process: str, estimator: str) -> float:
    """The slides give one plug-in GARCH figure, which stands beside both readings of it."""
    return SCORES[process].get(estimator.removesuffix("_window"), math.nan)


def ratio(process: str, estimator: str) -> float:
    """The score over the true VaR's. Both were printed to three decimals, so it is good to about 0.02."""
    return score(process, estimator) / score(process, "true")


def breach_rate(process: str, estimator: str) -> float:
    return BREACH_RATES.get(process, {}).get(estimator, math.nan)
