"""Checks on a series' closes. They only report: nothing here changes a price."""

import numpy as np
import pandas as pd

from tailcast.market.findings import NOTE, WARNING, Finding, flag

GAP_DAYS = 7
LONG_GAP_DAYS = 14
STALE_DAYS = 5
SPIKE_SIZE = 6
"""In typical absolute returns of the surrounding days, with the spike and its reversal left out."""
SPIKE_REVERSAL = 0.8
SPLIT_RATIOS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000])
SPLIT_TOLERANCE = 0.05
PERCENT_DEVIATION = 0.15


def check_closes(bars: pd.DataFrame) -> list[Finding]:
    """Gaps, stale runs, spikes that reverse, likely splits, and returns that look like percent."""
    closes = bars["close"][bars["close"] > 0]
    change = np.log(closes).diff().iloc[1:]
    if "return" in bars and bars["return"].std() > PERCENT_DEVIATION:
        what = f"Returns vary by {bars['return'].std():.0%} a day, so they look like percent; if so, set kind: percent"
        return flag("percent", WARNING, bars["return"].notna(), what)
    spikes = _spikes(change)
    jumps = _near_split_ratio(change) & ~spikes & ~spikes.shift(fill_value=False)
    return [
        *_gaps(closes.index.to_series().diff().dt.days.iloc[1:]),
        *flag("stale", WARNING, _stale(change), f"The price stands still for {STALE_DAYS} days or more in a row"),
        *flag("spike", WARNING, spikes, "A one-day spike reverses the next day and may be a bad tick; it is kept"),
        *flag("split", WARNING, jumps, "A jump looks like an unadjusted split; it is kept, so use adjusted prices"),
    ]


def _gaps(apart: pd.Series) -> list[Finding]:
    severity = WARNING if (apart > LONG_GAP_DAYS).any() else NOTE
    return flag("gap", severity, apart > GAP_DAYS, f"A return spans a gap, the longest of {apart.max():.0f} days")


def _stale(change: pd.Series) -> pd.Series:
    still = change == 0
    return still & (still.groupby((~still).cumsum()).transform("sum") >= STALE_DAYS)


def _spikes(change: pd.Series) -> pd.Series:
    size = change.abs()
    # The median ignores the spike itself; the mean keeps a quiet, pegged series from flagging every tick.
    typical = np.maximum(size.rolling(21, center=True, min_periods=5).median(), size.mean() / 2)
    reversed_share = -change.shift(-1) / change.where(change != 0)
    return (size > SPIKE_SIZE * typical) & reversed_share.between(SPIKE_REVERSAL, 1 / SPIKE_REVERSAL)


def _near_split_ratio(change: pd.Series) -> pd.Series:
    distance = np.abs(change.abs().to_numpy()[:, None] - np.log(SPLIT_RATIOS)).min(axis=1)
    return (distance < SPLIT_TOLERANCE) & (change.abs() > 8 * change.abs().rolling(60, min_periods=1).median())
