"""The leaderboard's columns: their order, types, headings and meaning."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from tailcast.core.tables import Schema

Kind = Literal["text", "count", "number", "share", "p_value", "flag"]

_TYPES: dict[Kind, str] = {
    "text": "text",
    "count": "int",
    "number": "float",
    "share": "float",
    "p_value": "float",
    "flag": "bool",
}


@dataclass(frozen=True)
class Column:
    """One column. A `share` reads best as a percentage, and a `p_value` below 0.05 counts against the model."""

    name: str
    kind: Kind
    heading: str
    explanation: str
    nullable: bool = True


def _statistic(name: str, heading: str, explanation: str) -> Column:
    return Column(name, "number", heading, explanation)


def _p(name: str, test: str, explanation: str) -> Column:
    return Column(name, "p_value", f"{test} p", explanation)


def _simulated(stem: str, test: str, remark: str = "") -> Column:
    explanation = f"The {test} p-value from simulated correct models, which stays accurate with few breaches{remark}."
    return Column(f"{stem}_mc_p", "p_value", f"{test} MC p", explanation)


_IN_VERDICT = "; the verdict uses it"

COLUMNS: tuple[Column, ...] = (
    Column("series", "text", "Series", "The series that was forecast.", False),
    Column("model", "text", "Model", "The model that made the forecasts.", False),
    Column("span", "text", "Span", "The days scored; validation is in-sample for whatever was tuned there.", False),
    Column("n", "count", "Days", "The number of forecasts scored.", False),
    Column("breaches", "count", "Breaches", "The days on which the loss was larger than VaR.", False),
    Column("hit_rate", "share", "Hit rate", "Breaches over days, which should be close to alpha.", False),
    Column("pinball", "number", "Pinball", "The mean quantile loss, which the true VaR makes smallest.", False),
    _statistic("loss_ratio", "Loss ratio", "Pinball loss over the benchmark's on the same days; below 1 is better."),
    _statistic("kupiec_lr", "Kupiec LR", "Kupiec's likelihood ratio for the number of breaches."),
    _p("kupiec_p", "Kupiec", "Small when there are too many or too few breaches."),
    _statistic("independence_lr", "Independence LR", "Christoffersen's likelihood ratio for back-to-back breaches."),
    _p("independence_p", "Independence", "Small when a breach changes the chance of another the next day."),
    _p("cc_p", "CC", "Conditional coverage: small when the number of breaches or their independence is wrong."),
    _p("dq_p", "DQ", "Dynamic quantile: small when a constant, the VaR or the last four days predict breaches."),
    Column("zone", "text", "Zone", "The Basel traffic light for the breaches of the whole span.", False),
    Column("verdict", "text", "Verdict", "Pass, caution, fail or inconclusive, from count, timing and depth.", False),
    Column("in_mcs", "flag", "Confidence set", "Whether the model is among those that may be best, at 90% confidence."),
    Column("mcs_p", "number", "MCS p", "The model confidence set's p-value on pinball loss; members are above 0.10."),
    _statistic("dm_stat", "DM", "The Diebold-Mariano statistic on pinball loss; negative beats the benchmark."),
    Column("dm_p", "number", "DM p", "Small when pinball loss differs from the benchmark's by more than luck."),
    _statistic("fz0", "FZ0", "The mean joint loss of VaR and ES; lower is better, and it may be negative."),
    _statistic("fz0_dm_stat", "FZ0 DM", "The Diebold-Mariano statistic on FZ0; negative is better than the benchmark."),
    Column("fz0_dm_p", "number", "FZ0 DM p", "Small when FZ0 loss differs from the benchmark's by more than luck."),
    Column("expected", "number", "Expected", "The breaches that a correct model has on average.", False),
    _p("binomial_p", "Binomial", f"The exact test: small when there are too many or too few breaches{_IN_VERDICT}."),
    _simulated("kupiec", "Kupiec"),
    _simulated("independence", "Independence"),
    _statistic("cc_lr", "CC LR", "The sum of the Kupiec and independence likelihood ratios."),
    _simulated("cc", "CC"),
    _statistic("dq_stat", "DQ", "Engle and Manganelli's dynamic quantile statistic."),
    _simulated("dq", "DQ", _IN_VERDICT),
    _statistic("tuff_lr", "TUFF LR", "The likelihood ratio for the time until the first failure."),
    _p("tuff_p", "TUFF", "Small when the first breach came implausibly early or late."),
    _simulated("tuff", "TUFF"),
    _statistic("tbf_lr", "TBF LR", "Haas's likelihood ratio for the number of failures and the times between them."),
    _p("tbf_p", "TBF", "Small when the number of breaches or the waits between them are implausible."),
    _simulated("tbf", "TBF"),
    _statistic("duration_lr", "Duration LR", "The Christoffersen-Pelletier likelihood ratio for memory in the waits."),
    _p("duration_p", "Duration", "Small when breaches come in clusters, or too regularly."),
    _simulated("duration", "Duration"),
    _statistic("es_ratio", "Loss over ES", "The mean of loss over ES on breach days, which should be close to 1."),
    _statistic("mcneil_frey_stat", "McNeil-Frey t", "The t-ratio of (loss - ES) / ES on breach days."),
    _p("mcneil_frey_p", "McNeil-Frey", "From a bootstrap: small when losses on breach days are larger than ES."),
    _simulated("mcneil_frey", "McNeil-Frey", _IN_VERDICT),
    _statistic("z2", "Z2", "Acerbi and Szekely's statistic, negative when breaches are too many or too deep."),
    _p("z2_p", "Z2", "From simulated correct models: small when VaR and ES understate the tail."),
    _statistic("nolde_ziegel_stat", "Nolde-Ziegel", "The conditional calibration statistic of VaR and ES together."),
    _p("nolde_ziegel_p", "Nolde-Ziegel", "Small when VaR or ES is off in either direction."),
    _simulated("nolde_ziegel", "Nolde-Ziegel"),
    Column("breaches_250", "count", "Last 250", "The breaches in the span's last 250 days."),
    Column("zone_250", "text", "Zone, last 250", "The Basel traffic light for the span's last 250 days."),
    Column("worst_250", "count", "Worst 250", "The most breaches in any 250 consecutive days."),
    Column("yellow_share", "share", "Yellow", "The share of rolling 250-day windows in the yellow zone."),
    Column("red_share", "share", "Red", "The share of rolling 250-day windows in the red zone."),
    _statistic("multiplier", "Multiplier", "The Basel capital multiplier, 3 to 4, at the span's end; at 1% only."),
    _statistic("capital", "Capital", "The mean Basel capital charge, in the units of VaR; at 1% only."),
    _statistic("capital_ratio", "Capital ratio", "The mean charge over the benchmark's; below 1 is less capital."),
    Column("mean_var", "number", "Mean VaR", "The mean VaR forecast.", False),
    _statistic("mean_es", "Mean ES", "The mean ES forecast."),
    Column("alpha", "number", "Alpha", "The tail probability: 0.01 is 99% VaR.", False),
    Column("horizon", "count", "Horizon", "The days that each forecast covers.", False),
    Column("benchmark", "text", "Benchmark", "The model that ratios and Diebold-Mariano tests compare with."),
    Column("notes", "text", "Notes", "Why any empty figure could not be computed; an empty test is not a pass.", False),
)

BY_NAME: dict[str, Column] = {column.name: column for column in COLUMNS}

LEADERBOARD = Schema("leaderboard", {column.name: _TYPES[column.kind] for column in COLUMNS})


def leaderboard_table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Rows as a leaderboard. A figure that a row lacks is null."""
    if unknown := {name for row in rows for name in row} - set(BY_NAME):
        raise ValueError(f"the leaderboard has no columns {sorted(unknown)}")
    return pd.DataFrame(
        {column.name: pd.array([row.get(column.name) for row in rows], dtype=_dtype(column)) for column in COLUMNS}
    )


def with_declared_types(leaderboard: pd.DataFrame) -> pd.DataFrame:
    """A leaderboard read from a file, with its nullable counts and flags restored."""
    return leaderboard[list(BY_NAME)].astype({column.name: _dtype(column) for column in COLUMNS})


def with_note(leaderboard: pd.DataFrame, note: str) -> pd.DataFrame:
    """The leaderboard with `note` put first in every row's notes."""
    notes = ["; ".join(filter(None, (note, own))) for own in leaderboard["notes"]]
    return leaderboard.assign(notes=pd.array(notes, dtype="str"))


def _dtype(column: Column) -> str:
    counts = "Int64" if column.nullable else "int64"
    return {"text": "str", "count": counts, "flag": "boolean"}.get(column.kind, "float64")
