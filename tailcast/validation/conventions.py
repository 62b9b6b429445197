"""Bring forecasts made elsewhere to tailcast's conventions, and refuse those that cannot be what they claim."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tailcast.core.arrays import Floats
from tailcast.core.errors import InputError

_ONE_SIGN = 0.8  # a VaR may cross zero now and then, when the expected return is large
_UNIT_GAP = 20.0  # percent against decimal is 100; even a very poor model is within 10
_FEWEST_FOR_UNITS = 5


def standardise(rows: pd.DataFrame, alpha: float, horizon: int, place: str) -> tuple[pd.DataFrame, list[str]]:
    """One model's rows (date, ret, var, es) in date order with VaR and ES positive, and what was changed.

    `place` names the file or argument, and the model, in error messages.
    """
    notes = []
    for column in ("ret", "var", "es"):
        if (infinite := np.isinf(rows[column])).any():
            day = _day(rows["date"][infinite].iloc[0])
            raise InputError(f"{place}: {column} is infinite at {day}; correct it or leave it empty")
    complete = rows.dropna(subset=["ret", "var"]).sort_values("date", kind="stable")
    if complete.empty:
        raise InputError(f"{place}: no day has both a return and a VaR; give both for the same dates")
    if left_out := len(rows) - len(complete):
        notes.append(f"{left_out} of {len(rows)} rows lack a return or a VaR and were left out")
    distinct = complete.drop_duplicates(["date", "ret", "var", "es"])
    if (repeated := distinct["date"].duplicated()).any():
        raise InputError(
            f"{place}: {_day(distinct['date'][repeated].iloc[0])} has two different rows; "
            "keep one row per date, or tell them apart with a model or series column"
        )
    if repeats := len(complete) - len(distinct):
        notes.append(f"{repeats} of {len(rows)} rows repeat another exactly and were left out")
    _check_overlap(distinct["date"], horizon, place)
    for column, name in (("var", "VaR"), ("es", "ES")):
        if _is_negative(distinct[column].to_numpy(), name, place):
            distinct = distinct.assign(**{column: -distinct[column]})
            notes.append(f"{name} was given as negative numbers and is read with its sign reversed")
    ret, var, es = (distinct[column].to_numpy() for column in ("ret", "var", "es"))
    _check_units(ret, var, es, alpha, place)
    if len(ret) >= 50 and ((ret >= 0).all() or (ret <= 0).all()):
        notes.append("the returns never change sign: check that they are gains and losses, with losses negative")
    return distinct, notes


def _day(date: object) -> str:
    return f"{date:%Y-%m-%d}" if isinstance(date, pd.Timestamp) else f"index {date}"


def _check_overlap(dates: pd.Series, horizon: int, place: str) -> None:
    if dates.dtype.kind == "M" and horizon > 1 and dates.diff().median() < pd.Timedelta(days=horizon):
        raise InputError(
            f"{place}: the {horizon}-day periods overlap, so even a correct model's breaches would cluster; "
            f"keep one row in every {horizon}"
        )


def _is_negative(values: Floats, name: str, place: str) -> bool:
    negative, positive = np.count_nonzero(values < 0), np.count_nonzero(values > 0)
    if max(negative, positive) < _ONE_SIGN * (negative + positive):
        raise InputError(
            f"{place}: {name} is positive on {positive} days and negative on {negative}; "
            "give it one sign throughout, positive for a loss"
        )
    return bool(negative > positive)


def _check_units(ret: Floats, var: Floats, es: Floats, alpha: float, place: str) -> None:
    if not var.any():
        raise InputError(f"{place}: VaR is zero on every day; give the forecasts with more decimal places")
    typical_var, sizes = float(np.median(np.abs(var[var != 0]))), np.abs(ret)
    remedy = "give both as decimals, both in percent or both in money"
    if len(ret) >= _FEWEST_FOR_UNITS and sizes.any():
        # The VaR of a normal law with these returns' size. Each side uses the measure of size that is slower to refuse.
        from_mean = -ndtri(alpha) * sizes.mean() * np.sqrt(np.pi / 2)
        from_median = -ndtri(alpha) * np.median(sizes) / ndtri(0.75)
        too_large = typical_var > max(_UNIT_GAP * from_mean, 2 * sizes.max())
        if too_large or typical_var < min(from_mean, from_median) / _UNIT_GAP:
            raise InputError(
                f"{place}: VaR and the returns are in different units (VaR is typically {typical_var:.3g}, "
                f"where these returns suggest about {from_mean:.3g}); {remedy}"
            )
    if (given := np.isfinite(es)).any():
        typical_es = float(np.median(es[given]))
        if not typical_var / _UNIT_GAP < typical_es < typical_var * _UNIT_GAP:
            raise InputError(
                f"{place}: ES and VaR are in different units (typically {typical_es:.3g} and {typical_var:.3g}); "
                f"{remedy}"
            )
