"""Deciding which opens, highs, lows and volumes the models may use."""

import numpy as np
import pandas as pd

from tailcast.market.findings import NOTE, WARNING, Finding, flag

ROUNDING = 1e-3
"""How far, as a share of the price, a close may lie outside its high and low."""
WILD_RANGE = 25
"""A range this many times the recent one and the day's own move is a bad tick."""

LEAK_WINDOW = 250
LEAK_STEP = 10
LEAK_COVERAGE = 0.7
LEAK_MARGIN = 0.1


def screen_ranges(bars: pd.DataFrame, test_start: pd.Timestamp) -> tuple[pd.DataFrame, list[Finding]]:
    """The bars with every unusable value set to NaN, and a finding for each reason."""
    close, high, low = bars["close"], bars["high"], bars["low"]
    absent = high.isna() | low.isna() | (high == low)
    impossible = ~absent & _impossible(close, high, low)
    usable = ~absent & ~impossible

    findings = flag("impossible range", WARNING, impossible, "The high and low are impossible, so they are not used")
    if absent.all():
        findings.append(Finding("no range", NOTE, len(bars), bars.index[0], "No high and low: models use closes only."))
    else:
        findings += flag("no range", NOTE, absent, "The high and low are absent or equal, so they are not used")

    found = _leak_found(close, high.where(usable), low.where(usable))
    if found is not None:
        # Found before the test span, it condemns the whole file. Found later, it must not rewrite earlier forecasts.
        leaking = pd.Series((bars.index >= found) | (found < test_start), bars.index)
        what = f"The high and low cover the next day's return, as found on {found:%Y-%m-%d}. "
        if found >= test_start:
            what += "Scores for the year before that may be flattered. "
        what += "They are kept out of the models"
        findings += flag("range reads ahead", WARNING, leaking & usable, what)
        usable &= ~leaking

    screened = bars.assign(
        open=bars["open"].where(usable & bars["open"].between(low * (1 - ROUNDING), high * (1 + ROUNDING))),
        high=high.where(usable),
        low=low.where(usable),
        volume=bars["volume"].where(bars["volume"] > 0),
    )
    return screened, findings


def _impossible(close: pd.Series, high: pd.Series, low: pd.Series) -> pd.Series:
    ordered = (low > 0) & (low < high) & close.between(low * (1 - ROUNDING), high * (1 + ROUNDING))
    width = np.log((high / low).where(ordered))
    usual = np.maximum(width.rolling(60, min_periods=10).mean().shift(), np.log(close).diff().abs())
    return ~ordered | (width > WILD_RANGE * usual)


def _leak_found(close: pd.Series, high: pd.Series, low: pd.Series) -> pd.Timestamp | None:
    """The first day on which the days past show that the range belongs to the next day's return.

    That happens when a vendor takes the close at the start of the day. The next close then lies inside the
    range on most days, and the range's width follows the next day's absolute return more than its own day's.
    """
    move = np.log(close).diff().abs()
    days = (
        pd.DataFrame(
            {
                "width": np.log(high / low),
                "own": move,
                "next": move.shift(-1),
                "covered": close.shift(-1).between(low, high).astype(float),
            }
        )
        .assign(seen_on=close.index.to_series().shift(-1))
        .dropna()
    )
    covered = days["covered"].rolling(LEAK_WINDOW).mean().to_numpy()
    for last in range(LEAK_WINDOW - 1, len(days), LEAK_STEP):
        if covered[last] > LEAK_COVERAGE:
            follows = days.iloc[last + 1 - LEAK_WINDOW : last + 1][["width", "own", "next"]].corr("spearman")["width"]
            if follows["next"] > follows["own"] + LEAK_MARGIN:
                return days["seen_on"].iloc[last]
    return None
