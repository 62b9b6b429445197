import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tailcast.core.tables import write_tables
from tailcast.market.series import DAYS, FACTORS, SERIES, Market, market_tables

ROOT = Path(__file__).resolve().parents[1]
os.environ["DVC_NO_ANALYTICS"] = "1"


@pytest.fixture(scope="session")
def shared():
    """The folder of real market data that may lie beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the market data in ../shared, which cannot be redistributed")
    return folder


def simulate_prices(days=900, seed=0):
    """Daily bars from a GJR process, with a high and low from 26 steps within each day."""
    rng = np.random.default_rng(seed)
    steps = rng.standard_normal((days, 26)) * np.sqrt(6 / rng.chisquare(8, (days, 1)) / 26)
    paths, variance = np.empty_like(steps), 1e-4
    for day in range(days):
        paths[day] = np.cumsum(steps[day]) * np.sqrt(variance)
        shock = paths[day, -1]
        variance = 2e-6 + (0.03 + 0.12 * (shock < 0)) * shock**2 + 0.89 * variance
    close = 100 * np.exp(np.cumsum(paths[:, -1]))
    within = (close / np.exp(paths[:, -1]))[:, None] * np.exp(paths)
    return pd.DataFrame(
        {
            "date": pd.bdate_range("2010-01-04", periods=days).as_unit("ns"),
            "close": close,
            "open": within[:, 0],
            "high": np.maximum(within.max(axis=1), close),
            "low": np.minimum(within.min(axis=1), close),
            "volume": np.round(np.exp(14 + 0.3 * rng.standard_normal(days))),
        }
    )


def simulate_market(days=900, validation=150, test=150, seed=0, factors=1, close_only=False, name="simulated"):
    prices = simulate_prices(days + 1, seed)
    today = prices.iloc[1:]
    levels = pd.DataFrame(
        {f"factor{k}": simulate_prices(days + 1, seed + 100 + k)["close"] for k in range(factors)}, index=prices.index
    )
    bars = {column: today[column].to_numpy(copy=True) for column in ("open", "high", "low", "volume")}
    return Market(
        name=name,
        dates=pd.DatetimeIndex(today["date"]),
        ret=np.diff(np.log(prices["close"].to_numpy())),
        previous_close=prices["close"].to_numpy(copy=True)[:-1],
        close=today["close"].to_numpy(copy=True),
        **{column: np.full(days, np.nan) if close_only else values for column, values in bars.items()},
        factor_levels=levels.iloc[1:].reset_index(drop=True),
        factor_changes=np.log(levels).diff().iloc[1:].reset_index(drop=True),
        validation_start=days - validation - test,
        test_start=days - test,
        next_date=today["date"].iloc[-1] + pd.offsets.BDay(),
    )


def store_markets(markets, folder):
    """Write markets as the prepare stage does."""
    schemas = (SERIES, DAYS, FACTORS)
    tables = {
        schema.name: schema.stack(market_tables(market)[schema.name].assign(series=market.name) for market in markets)
        for schema in schemas
    }
    write_tables(tables, folder, schemas)


@pytest.fixture(scope="session")
def make_prices():
    return simulate_prices


@pytest.fixture(scope="session")
def make_market():
    return simulate_market


@pytest.fixture(scope="session")
def write_markets():
    return store_markets
