"""The panel on which models are compared, and how it is loaded from a folder of price files named NAME.csv."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tailcast.errors import InputError
from tailcast.market.reading.prices import read_prices
from tailcast.market.series import Market

PANEL = ("STOXX50E", "FCHI", "GDAXI", "SPX", "NDX", "N225", "JKSE", "JPM", "GLD", "BZ_F")
START, END = "2003-01-01", "2025-06-30"
TEST_DAYS = 2520
ALPHAS = (0.01, 0.025, 0.05)


def price_market(name: str, prices: pd.DataFrame, test: int = 0, validation: int = 0) -> Market:
    """A long position with no factors, from a frame with `date`, `close` and any of open, high, low and volume."""
    prices = prices[prices["close"] > 0].reindex(columns=["date", "close", "open", "high", "low", "volume"])
    today, previous_close = prices.iloc[1:], prices["close"].to_numpy(float)[:-1]
    bars = {column: today[column].where(today[column] > 0).to_numpy(float) for column in today.columns[1:]}
    for column in ("open", "high", "low"):
        bars[column] = np.where(today["high"] > today["low"], bars[column], np.nan)
    no_factors = pd.DataFrame(index=range(len(today)))
    return Market(
        name=name,
        dates=pd.DatetimeIndex(today["date"]),
        ret=np.log(bars["close"] / previous_close),
        previous_close=previous_close,
        **bars,
        factor_levels=no_factors,
        factor_changes=no_factors,
        validation_start=len(today) - test - validation,
        test_start=len(today) - test,
        next_date=today["date"].iloc[-1] + pd.offsets.BDay(),
    )


def load_market(folder: Path, name: str, test: int = TEST_DAYS, validation: int = 0) -> Market:
    """One file's days from START to END, of which the last `test` are the test span."""
    path = folder / f"{name}.csv"
    prices = read_prices(path).frame
    market = price_market(name, prices[prices["date"].between(START, END)], test, validation)
    if market.validation_start < 250:
        raise InputError(f"{path} has {len(market):,} days from {START} to {END}; supply a longer history")
    return market


def load_panel(folder: Path, validation: int = 0) -> list[Market]:
    """`validation` days before each test span are forecast too, for models that choose something on them."""
    return [load_market(folder, name, TEST_DAYS, validation) for name in PANEL]


def close_only(market: Market) -> Market:
    absent = np.full(len(market), np.nan)
    return replace(market, open=absent, high=absent, low=absent)


def short(market: Market) -> Market:
    return replace(market, ret=-market.ret, sign=-market.sign)
