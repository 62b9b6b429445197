"""A prepared series, as every model sees it, and its tables."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tailcast.core.arrays import Floats
from tailcast.core.tables import Schema, Tables, by_series, read_tables

LOOK_AHEAD_WARNING = (
    "Missing days were filled from later prices (impute.method: midpoint), so these figures read the future."
)

_DAILY = ("ret", "previous_close", "open", "high", "low", "close", "volume")
_FACTS = {
    "validation_start": "int",
    "test_start": "int",
    "next_date": "date",
    "sign": "int",
    "simple": "bool",
    "implied_volatility": "text",
    "look_ahead": "bool",
}

SERIES = Schema("series", {"series": "text", **_FACTS})
DAYS = Schema("days", {"series": "text", "date": "date", **dict.fromkeys(_DAILY, "float")})
FACTORS = Schema("factors", {"series": "text", "factor": "text", "date": "date", "level": "float", "change": "float"})
QUALITY = Schema(
    "quality",
    {"series": "text", "check": "text", "severity": "text", "count": "int", "first": "date", "message": "text"},
)
"""Findings about the data. `severity` is `warning` or `note`; `series` may also name a factor."""


@dataclass(frozen=True)
class Market:
    """One target's n days. Row t holds what was observed on `dates[t]`, so a forecast for row t uses rows before t.

    Rows [0, validation_start) are training, [validation_start, test_start) validation, and the rest test.
    Row n is the `next` day, which has a date and nothing else.
    """

    name: str
    dates: pd.DatetimeIndex
    ret: Floats
    """The position's decimal return: the price's return times `sign`. Never NaN."""
    previous_close: Floats
    open: Floats
    """NaN on any day where it is absent or unusable, as are `high`, `low` and `volume`."""
    high: Floats
    low: Floats
    close: Floats
    """The price itself, positive, whatever the position. An index for a source that holds returns."""
    volume: Floats
    factor_levels: pd.DataFrame
    """n rows, a column per factor (perhaps none), as known on each day. NaN where the factor has no value."""
    factor_changes: pd.DataFrame
    """The same shape: returns of a price, differences of a level."""
    validation_start: int
    test_start: int
    next_date: pd.Timestamp
    sign: int = 1
    """1 for a long position, -1 for a short one."""
    simple: bool = False
    """Whether `ret` holds simple returns rather than log returns."""
    implied_volatility: str = ""
    """The factor that is an implied volatility, if any."""
    look_ahead: bool = False

    def __len__(self) -> int:
        return len(self.ret)

    def dates_from(self, row: int) -> pd.DatetimeIndex:
        """The dates of rows `row` to n, the `next` day included."""
        return pd.DatetimeIndex(self.dates[row:].append(pd.DatetimeIndex([self.next_date]))).as_unit("ns")

    @property
    def forecast_dates(self) -> pd.DatetimeIndex:
        """The days that every model forecasts: validation, test and next."""
        return self.dates_from(self.validation_start)

    @property
    def true_range(self) -> Floats:
        """log(max(high, previous close) / min(low, previous close)), NaN without a high and low."""
        return np.log(np.maximum(self.high, self.previous_close) / np.minimum(self.low, self.previous_close))


def market_tables(market: Market) -> Tables:
    """The rows of SERIES, DAYS and FACTORS, without their `series` column."""
    names = list(market.factor_levels.columns)
    factors = {
        "factor": np.repeat(names, len(market)),
        "date": np.tile(market.dates.to_numpy(), len(names)),
        "level": market.factor_levels.to_numpy(float).ravel("F"),
        "change": market.factor_changes.to_numpy(float).ravel("F"),
    }
    return {
        SERIES.name: pd.DataFrame([{fact: getattr(market, fact) for fact in _FACTS}]),
        DAYS.name: pd.DataFrame({"date": market.dates, **{column: getattr(market, column) for column in _DAILY}}),
        FACTORS.name: pd.DataFrame(factors),
    }


def read_markets(folder: Path) -> list[Market]:
    tables = read_tables(folder, (SERIES, DAYS, FACTORS))
    return [_market(name, own) for name, own in by_series(tables, tables[SERIES.name]["series"]).items()]


def reads_future(folder: Path) -> bool:
    return bool(read_tables(folder, (SERIES,))[SERIES.name]["look_ahead"].any())


def _market(name: str, tables: Tables) -> Market:
    days = tables[DAYS.name]
    factors = dict(list(tables[FACTORS.name].groupby("factor", sort=False)))

    def wide(column: str) -> pd.DataFrame:
        return pd.DataFrame({factor: rows[column].to_numpy() for factor, rows in factors.items()}, index=days.index)

    return Market(
        name=name,
        dates=pd.DatetimeIndex(days["date"]),
        factor_levels=wide("level"),
        factor_changes=wide("change"),
        **{column: days[column].to_numpy(float, copy=True) for column in _DAILY},
        **tables[SERIES.name][list(_FACTS)].to_dict("records")[0],
    )
