"""The paper's sample: eight Yahoo series on their common dates."""

from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd

from tailcast.core.errors import InputError
from tailcast.market.series import Market
from tailcast.studies.inputs import load_prices

TARGET = "^STOXX50E"
FACTORS = ("^AEX", "^FCHI", "^GDAXI", "FEZ", "BZ=F", "EURUSD=X", "EURGBP=X")
FIRST, LAST = pd.Timestamp("2008-09-01"), pd.Timestamp("2025-03-13")
SPAN_DAYS = 1008
_MIN_TRAINING = 500
_SLACK = pd.Timedelta(days=7)


@dataclass(frozen=True)
class StudySample:
    market: Market
    returns: pd.DataFrame
    """Log returns between the common dates, a column per ticker."""
    left_out: tuple[str, ...]
    """Factors whose files do not cover the period. They are described, but neither cut the dates nor are features."""


def load_sample(data: Path | None) -> StudySample:
    prices = {ticker: _period(ticker, data) for ticker in (TARGET, *FACTORS)}
    covering = [ticker for ticker, frame in prices.items() if _covers(frame)]
    common = reduce(pd.Index.intersection, (prices[ticker].index for ticker in covering), prices[TARGET].index)
    if TARGET not in covering or len(common) < 2 * SPAN_DAYS + _MIN_TRAINING:
        raise InputError(
            f"{data or 'Yahoo'}: the study needs daily prices of {TARGET} and its factors from {FIRST:%Y-%m-%d} to "
            f"{LAST:%Y-%m-%d}, and these share only {len(common):,} days of that; get them with `tailcast fetch`"
        )
    closes = pd.DataFrame({ticker: frame["close"].reindex(common) for ticker, frame in prices.items()})
    returns = closes.apply(lambda close: np.log(close.dropna()).diff()).reindex(common[1:]).reset_index(drop=True)
    factors = [ticker for ticker in FACTORS if ticker in covering]
    bars = prices[TARGET].reindex(index=common[1:], columns=["open", "high", "low", "close", "volume"])
    market = Market(
        name="STOXX50E",
        dates=pd.DatetimeIndex(bars.index).as_unit("ns"),
        ret=returns[TARGET].to_numpy(copy=True),
        previous_close=closes[TARGET].to_numpy()[:-1],
        **{str(column): bars[column].to_numpy(float) for column in bars},
        factor_levels=closes[factors].iloc[1:].reset_index(drop=True),
        factor_changes=returns[factors],
        validation_start=len(bars) - 2 * SPAN_DAYS,
        test_start=len(bars) - SPAN_DAYS,
        next_date=common[-1] + pd.offsets.BDay(),
    )
    return StudySample(market, returns, tuple(ticker for ticker in FACTORS if ticker not in covering))


def _period(ticker: str, data: Path | None) -> pd.DataFrame:
    frame = load_prices(ticker, data)
    if "close" not in frame:
        raise InputError(f"{data}: the file for {ticker} holds returns; the study needs its closing prices")
    return frame[frame["close"] > 0].set_index("date").loc[FIRST:LAST]


def _covers(prices: pd.DataFrame) -> bool:
    return len(prices) > 0 and prices.index[0] <= FIRST + _SLACK and prices.index[-1] >= LAST - _SLACK
