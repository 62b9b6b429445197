"""Technical indicators and trading signals.

Each takes values of shape (n,) and returns that shape. Entry t uses days up to and including t, and is NaN until
there are enough of them. A signal is 1 to buy, -1 to sell and 0 to stay.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from tailcast.core.arrays import Floats

OVERSOLD, OVERBOUGHT = 30, 70


def sma(values: Floats, days: int) -> Floats:
    """The mean of the last `days` values."""
    return _trailing(values, days).mean(axis=1)


def ema(values: Floats, days: int) -> Floats:
    """e[t] = w x[t] + (1 - w) e[t - 1], with w = 2 / (days + 1), starting from the first value."""
    return _smooth(values, 2 / (days + 1), days)


def rsi(close: Floats, days: int = 14) -> Floats:
    """Wilder's relative strength index: 100 gains / (gains + losses), each smoothed with weight 1 / days.

    It is 50 for a price that has never moved.
    """
    change = np.diff(close, prepend=close[0])
    gains, moves = _smooth(np.maximum(change, 0), 1 / days, days), _smooth(np.abs(change), 1 / days, days)
    return 100 * np.divide(gains, moves, out=np.full(len(close), 0.5), where=moves != 0)


def bollinger(close: Floats, days: int = 20, deviations: float = 2) -> tuple[Floats, Floats]:
    """The lower and upper bands: the moving mean, less and plus `deviations` population standard deviations."""
    recent = _trailing(close, days)
    middle, width = recent.mean(axis=1), deviations * recent.std(axis=1)
    return middle - width, middle + width


def cross_signal(fast: Floats, slow: Floats) -> Floats:
    """Buy on the day that the fast average rises above the slow one, and sell on the day that it falls back."""
    return np.diff(_above(fast, slow), prepend=np.nan)


def band_signal(values: Floats, lower: Floats | float, upper: Floats | float) -> Floats:
    """Buy while below `lower`, and sell while above `upper`."""
    return _above(lower, values) - _above(values, upper)


def _above(first: Floats | float, second: Floats | float) -> Floats:
    # The margin keeps rounding error from making signals out of a flat price.
    gap = np.subtract(first, second)
    return np.where(np.isnan(gap), np.nan, gap > 1e-10 * np.abs(second))


def _trailing(values: Floats, days: int) -> Floats:
    # Each window is summed afresh: a running sum would carry a crash's rounding error forward.
    return sliding_window_view(np.concatenate([np.full(days - 1, np.nan), values]), days)


def _smooth(values: Floats, weight: float, days: int) -> Floats:
    return pd.Series(values).ewm(alpha=weight, adjust=False, min_periods=days).mean().to_numpy()
