"""Score every model of one series, span by span, and compare them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailcast.core.arrays import Floats
from tailcast.core.tables import Schema, Tables
from tailcast.validation.columns import LEADERBOARD, leaderboard_table
from tailcast.validation.comparison import CONFIDENCE_SET_SIZE, FEWEST_DAYS, confidence_set, diebold_mariano
from tailcast.validation.losses import fz0, pinball
from tailcast.validation.scorecard import Scorecard, score_model
from tailcast.validation.verdict import grade

BENCHMARK = "garch_t"

SCORED_FORECASTS = Schema(
    "forecasts",
    dict.fromkeys(("series", "model", "span"), "text")
    | {"date": "date"}
    | dict.fromkeys(("alpha", "var", "es", "ret"), "float"),
)
"""The columns that scoring needs from a table of forecasts."""


@dataclass(frozen=True)
class _Entry:
    """One model in one span. The losses lie on the span's dates, and are NaN where the model has no forecast."""

    card: Scorecard
    pinball: Floats
    fz0: Floats


def score_series(
    forecasts: pd.DataFrame, alpha: float, seed: int, benchmark: str | None = BENCHMARK, horizon: int = 1
) -> pd.DataFrame:
    """The leaderboard of one series: a row per span and model, `test` first, and the lowest loss first in each span.

    `forecasts` has the columns series, model, date, span, var, es and ret, in any row order. The span `next` and
    rows without a return or a VaR are not scored. With `horizon` above 1, the rows must be periods that do not
    overlap. Each model is tested on all of its own days, and compared with others on the days that they share.
    """
    if forecasts["series"].nunique() > 1:
        raise ValueError("score_series takes the forecasts of one series at a time")
    known = forecasts[(forecasts["span"] != "next") & np.isfinite(forecasts["ret"]) & np.isfinite(forecasts["var"])]
    rows: list[dict[str, Any]] = []
    for span in sorted(known["span"].unique()):
        entries = _score_models(known[known["span"] == span], alpha, seed, horizon)
        _compare_with_benchmark(entries, benchmark)
        _mark_confidence_set(entries, seed)
        for model in sorted(entries, key=lambda name: _rank(entries[name].card)):
            card = entries[model].card
            names = {"series": known["series"].iloc[0], "model": model, "span": span}
            rows.append({**names, **card.figures, "verdict": grade(card.figures), "notes": card.notes})
    return leaderboard_table(rows)


def leaderboard_tables(forecasts: pd.DataFrame, alpha: float, seed: int, horizon: int) -> Tables:
    """`score_series` in the form that a parallel task returns."""
    return {LEADERBOARD.name: score_series(forecasts, alpha, seed, horizon=horizon)}


def _rank(card: Scorecard) -> tuple[float, float]:
    return card.figures.get("loss_ratio", np.inf), card.figures["pinball"]


def _score_models(forecasts: pd.DataFrame, alpha: float, seed: int, horizon: int) -> dict[str, _Entry]:
    day, dates = pd.factorize(forecasts["date"], sort=True)
    member, models = pd.factorize(forecasts["model"], sort=True)
    if len(np.unique(member * len(dates) + day)) < len(forecasts):
        raise ValueError("a model has two forecasts for the same date")
    panel = np.full((3, len(models), len(dates)), np.nan)
    panel[:, member, day] = forecasts[["ret", "var", "es"]].to_numpy(dtype=float, na_value=np.nan).T
    entries = {}
    for model, ret, var, es in zip(models, *panel, strict=True):
        own = np.isfinite(ret)
        card = score_model(ret[own], var[own], es[own], alpha, seed, horizon)
        joint = fz0(ret, var, es, alpha) if "fz0" in card.figures else np.full(len(dates), np.nan)
        entries[str(model)] = _Entry(card, pinball(ret, var, alpha), joint)
    return entries


def _compare_with_benchmark(entries: dict[str, _Entry], benchmark: str | None) -> None:
    if benchmark is None or benchmark not in entries:
        reason = "there is no benchmark" if benchmark is None else f"the benchmark {benchmark} has no forecasts"
        for entry in entries.values():
            entry.card.skip("loss_ratio, dm", reason)
        return
    base = entries[benchmark]
    for entry in entries.values():
        card, shared = entry.card, np.isfinite(entry.pinball + base.pinball)
        card.figures["benchmark"] = benchmark
        if (base_loss := base.pinball[shared].sum()) > 0:
            card.figures["loss_ratio"] = float(entry.pinball[shared].sum() / base_loss)
        else:
            card.skip("loss_ratio", "the benchmark has no loss on these days")
        _compare_capital(entry, base)
        if entry is base:
            card.skip("dm", "this is the benchmark")
            continue
        card.record("dm", "dm_stat", diebold_mariano(entry.pinball[shared], base.pinball[shared]))
        if "fz0" in card.figures and "fz0" in base.card.figures:
            card.record("fz0_dm", "fz0_dm_stat", diebold_mariano(entry.fz0[shared], base.fz0[shared]))
        elif "fz0" in card.figures:
            card.skip("fz0_dm", "the benchmark has no usable ES")


def _compare_capital(entry: _Entry, base: _Entry) -> None:
    if "capital" not in entry.card.figures:
        return
    if not np.array_equal(np.isnan(entry.pinball), np.isnan(base.pinball)):
        entry.card.skip("capital_ratio", "the benchmark covers other days")
    elif base.card.figures["capital"] <= 0:
        entry.card.skip("capital_ratio", "the benchmark needs no capital")
    else:
        entry.card.figures["capital_ratio"] = entry.card.figures["capital"] / base.card.figures["capital"]


def _mark_confidence_set(entries: dict[str, _Entry], seed: int) -> None:
    # One short history must not shrink the days on which all the others are compared.
    longest = max(entry.card.figures["n"] for entry in entries.values())
    rivals = []
    for entry in entries.values():
        if 2 * entry.card.figures["n"] >= longest:
            rivals.append(entry)
        else:
            entry.card.skip("mcs", "it has under half as many days as the longest history")
    losses = np.column_stack([entry.pinball for entry in rivals])
    losses = losses[np.isfinite(losses).all(axis=1)]
    if len(rivals) < 2 or len(losses) < FEWEST_DAYS:
        reason = "needs at least 2 models" if len(rivals) < 2 else f"needs {FEWEST_DAYS} days that all models share"
        for entry in rivals:
            entry.card.skip("mcs", reason)
        return
    for entry, p_value in zip(rivals, confidence_set(losses, seed), strict=True):
        entry.card.figures.update(mcs_p=float(p_value), in_mcs=bool(p_value > CONFIDENCE_SET_SIZE))
