"""The panel on which models are compared, and how it is loaded from a folder of price files named NAME.csv."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tailcast.core.errors import InputError
from tailcast.market.history import next_trading_day
from tailcast.market.ranges import screen_ranges
from tailcast.market.reading.prices import read_prices
from tailcast.market.series import Market

PANEL = ("STOXX50E", "FCHI", "GDAXI", "SPX", "NDX", "N225", "JKSE", "JPM", "GLD", "BZ_F")
START, END = "2003-01-01", "2025-06-30"
TEST_DAYS = 2520
ALPHAS = (0.01, 0.025, 0.05)


def price_market(name: str, prices: pd.DataFrame, test: int = 0, validation: int = 0) -> Market:
    """A long position with no factors, from a frame with `date`, `close` and any of open, high, low and volume."""
    bars = prices[prices["close"] > 0].set_index("date").reindex(columns=["close", "open", "high", "low", "volume"])
    dates = pd.DatetimeIndex(bars.index[1:], name=None)
    if len(dates) <= test + validation:
        raise InputError(f"{name} has {len(dates):,} days, too few to forecast {test + validation:,}; supply more")
    next_date = next_trading_day(dates)
    bars, _ = screen_ranges(bars.astype(float), dates[-test] if test else next_date)
    close, no_factors = bars["close"].to_numpy(), pd.DataFrame(index=range(len(dates)))
    return Market(
        name=name,
        dates=dates,
        ret=np.log(close[1:] / close[:-1]),
        previous_close=close[:-1].copy(),
        **{column: bars[column].to_numpy(copy=True)[1:] for column in bars},
        factor_levels=no_factors,
        factor_changes=no_factors,
        validation_start=len(dates) - test - validation,
        test_start=len(dates) - test,
        next_date=next_date,
    )


def load_market(folder: Path, name: str, test: int = TEST_DAYS, validation: int = 0) -> Market:
    """One file's days from START to END, of which the last `test` are the test span."""
    prices = read_prices(folder / f"{name}.csv").frame
    return price_market(name, prices[prices["date"].between(START, END)], test, validation)


def load_panel(folder: Path, validation: int = 0) -> list[Market]:
    """`validation` days before each test span are forecast too, for models that choose something on them."""
    return [load_market(folder, name, TEST_DAYS, validation) for name in PANEL]


def close_only(market: Market) -> Market:
    absent = np.full(len(market), np.nan)
    return replace(market, open=absent, high=absent, low=absent)


def short(market: Market) -> Market:
    return replace(market, ret=-market.ret, sign=-market.sign)
