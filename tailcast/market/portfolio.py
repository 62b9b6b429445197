"""A portfolio that is rebalanced to fixed weights every day."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tailcast.core.errors import InputError
from tailcast.core.tables import Schema
from tailcast.market.history import BAR_COLUMNS

HOLDINGS = Schema("holdings", {"series": "text", "holding": "text", "weight": "float", "date": "date", "ret": "float"})
"""Each holding's simple return between the days that all holdings share."""


def build_portfolio(closes: Mapping[str, pd.Series], weights: Mapping[str, float]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The portfolio's bars (an index from 1) and its rows of HOLDINGS. Weights are shares of the notional."""
    common = pd.concat({name: closes[name] for name in weights}, axis=1, join="inner")
    if len(common) < 2:
        raise InputError("its holdings share no trading days; check their dates")
    returns = (common / common.shift() - 1).iloc[1:]
    growth = 1 + returns.to_numpy() @ np.array(list(weights.values()))
    if (growth <= 0).any():
        day = returns.index[np.argmax(growth <= 0)]
        raise InputError(f"it loses everything on {day:%Y-%m-%d}; give weights as shares of the notional, such as 0.6")
    bars = pd.DataFrame({"close": np.append(1.0, growth.cumprod())}, index=common.index).reindex(columns=BAR_COLUMNS)
    holdings = [
        pd.DataFrame({"holding": name, "weight": weight, "date": returns.index, "ret": returns[name].to_numpy()})
        for name, weight in weights.items()
    ]
    return bars, pd.concat(holdings, ignore_index=True)
