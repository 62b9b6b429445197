"""A leaderboard row in plain words.

The verdict asks three questions and takes one p-value for each, the one that keeps its size when breaches are few.
Counting every test would flag most correct models by chance alone.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

COUNT_P, TIMING_P, DEPTH_P = "binomial_p", "dq_mc_p", "mcneil_frey_mc_p"
CAUTION_LEVEL = 0.05
FAIL_LEVEL = 0.01
GRADES = ("pass", "caution", "fail", "inconclusive")

_FEWEST_EXPECTED = 2.0  # just under the 2.5 breaches that Basel's 250 days at 1% expect

Row: TypeAlias = Mapping[str, Any] | pd.Series


@dataclass(frozen=True)
class Verdict:
    """`grade` is one of GRADES; `headline` is one sentence, and `findings` are the sentences that support it."""

    grade: str
    headline: str
    findings: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join((self.headline, *self.findings))


def grade(row: Row) -> str:
    """Fail if a question's p-value is below 1% or the last 250 days are red; caution below 5%; otherwise pass.

    Where nothing is rejected but the evidence is too thin to have rejected anything, it is inconclusive.
    """
    if _rejected(row, FAIL_LEVEL) or _value(row, "zone_250") == "red":
        return "fail"
    if _rejected(row, CAUTION_LEVEL):
        return "caution"
    if row["expected"] < _FEWEST_EXPECTED or row["breaches"] == 0 or _value(row, TIMING_P) is None:
        return "inconclusive"
    return "pass"


def verdict(row: Row) -> Verdict:
    """The verdict on one leaderboard row (a Series or a dict), for a reader who knows no test by name."""
    findings = (_count(row), _timing(row), _depth(row), _recent(row), _comparison(row))
    return Verdict(grade(row), _headline(row), tuple(sentence for sentence in findings if sentence))


def _value(row: Row, name: str) -> Any:
    value = row.get(name)
    return None if value is None or pd.isna(value) else value


def _rejected(row: Row, level: float) -> list[str]:
    return [name for name in (COUNT_P, TIMING_P, DEPTH_P) if (p := _value(row, name)) is not None and p < level]


def _headline(row: Row) -> str:
    outcome, rejected = grade(row), _rejected(row, CAUTION_LEVEL)
    if outcome == "inconclusive":
        return "Inconclusive: there are too few breaches or days to judge this model."
    if outcome == "pass":
        if _value(row, DEPTH_P) is None:
            return "Pass: the backtests find no fault with its VaR; ES was not tested."
        return "Pass: the backtests find no fault with its VaR, and no sign that its ES is too low."
    faults = []
    if COUNT_P in rejected:
        faults.append("VaR is too low" if row["breaches"] > row["expected"] else "VaR is higher than it needs to be")
    elif TIMING_P in rejected:  # DQ also reacts to a wrong count, so it is named only when the count is right
        faults.append("VaR tracks changes in risk poorly")
    if DEPTH_P in rejected:
        faults.append("ES is too low")
    if _value(row, "zone_250") == "red":
        faults.append("the last 250 days are in the red zone")
    if outcome == "fail":
        return f"Fail: {', and '.join(faults)}."
    return f"Caution: there are signs that {', and that '.join(faults)}."


def _count(row: Row) -> str:
    horizon, breaches = int(row["horizon"]), int(row["breaches"])
    unit = "day" if horizon == 1 else f"{horizon}-day period"
    reading = "within chance"
    if COUNT_P in _rejected(row, CAUTION_LEVEL):
        reading = f"too {'many' if breaches > row['expected'] else 'few'} to be chance"
    return (
        f"Losses passed VaR {breaches:,} time{'' if breaches == 1 else 's'} in {int(row['n']):,} "
        f"{unit}{'' if row['n'] == 1 else 's'}, against {row['expected']:,.1f} expected: {reading}."
    )


def _timing(row: Row) -> str:
    rejected = _rejected(row, CAUTION_LEVEL)
    if _value(row, TIMING_P) is None or row["breaches"] == 0:
        return "The timing of breaches could not be tested."
    if TIMING_P not in rejected:
        return "Breaches show no clear pattern in time."
    if COUNT_P in rejected:
        return "The joint test of their number and timing also rejects."
    return "Breaches were partly predictable, from recent breaches or from the level of VaR."


def _depth(row: Row) -> str:
    if _value(row, "mean_es") is None:
        return ""
    if _value(row, DEPTH_P) is None:
        return "The size of losses beyond VaR could not be tested against ES."
    reading = (
        "too much to be chance" if DEPTH_P in _rejected(row, CAUTION_LEVEL) else "no clear sign that ES is too low"
    )
    return f"When VaR was passed, the loss averaged {row['es_ratio']:.0%} of ES: {reading}."


def _recent(row: Row) -> str:
    if _value(row, "zone_250") is None:
        return ""
    breaches = int(row["breaches_250"])
    return f"The last 250 days are {row['zone_250']}, with {breaches} breach{'' if breaches == 1 else 'es'}."


def _comparison(row: Row) -> str:
    if row["breaches"] < 2:  # pinball loss then only rewards the lowest VaR
        return ""
    ratio, benchmark, p_value = _value(row, "loss_ratio"), _value(row, "benchmark"), _value(row, "dm_p")
    sentences = []
    if ratio is not None and p_value is not None:
        reading = "more than luck" if p_value < CAUTION_LEVEL else "which may be luck"
        side = "lower" if ratio < 1 else "higher"
        sentences.append(f"Its forecast error is {abs(1 - ratio):.1%} {side} than that of {benchmark}, {reading}.")
    if (member := _value(row, "in_mcs")) is not None:
        sentences.append("No other model is clearly more accurate." if member else "Other models are more accurate.")
    return " ".join(sentences)
