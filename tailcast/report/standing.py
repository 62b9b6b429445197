"""Where one series stands: its models' scores and next forecasts, and the model that leads its report."""

from dataclasses import dataclass

import pandas as pd

from tailcast.report.formats import confidence, counted
from tailcast.validation.leaderboard import BENCHMARK
from tailcast.validation.verdict import Verdict, verdict

CHAMPION = "champion"
MOST_DETAILED = 5
"""Series that a page shows in full, which bounds its size and the time to draw it."""

_WORST_FIRST = ("fail", "caution", "inconclusive", "pass")
_UNTESTED = Verdict("inconclusive", "Inconclusive: this model's forecasts could not be backtested.", ())


@dataclass(frozen=True)
class Standing:
    series: str
    model: str
    """The model whose figures are the headline."""
    board: pd.DataFrame
    """The test span's leaderboard, best first. In a project it also has the next forecast: date, var, es, method."""
    validation: pd.DataFrame
    alpha: float
    horizon: int
    short: bool = False
    portfolio: bool = False

    @property
    def lead(self) -> pd.Series:
        return self.board.iloc[self.board["model"].tolist().index(self.model)]

    @property
    def verdict(self) -> Verdict:
        lead = self.lead
        return _UNTESTED if pd.isna(lead["n"]) else verdict(lead)

    @property
    def benchmark(self) -> str | None:
        return next(iter(self.board["benchmark"].dropna()), None)

    @property
    def measure(self) -> str:
        """Such as `1-day 99%`."""
        return f"{self.horizon}-day {confidence(self.alpha)}"

    @property
    def period(self) -> str:
        return "day" if self.horizon == 1 else "period"


@dataclass(frozen=True)
class Light:
    """The Basel traffic light, over the last 250 days if the test span has them and otherwise over all of it."""

    zone: str
    breaches: int
    periods: int

    def describe(self, standing: Standing) -> str:
        return f"{counted(self.breaches, 'breach', 'breaches')} in {counted(self.periods, standing.period)}"


def light(row: pd.Series) -> Light | None:
    if pd.notna(row["zone_250"]):
        return Light(row["zone_250"], int(row["breaches_250"]), 250)
    return Light(row["zone"], int(row["breaches"]), int(row["n"])) if pd.notna(row["n"]) else None


def leading_model(models: list[str]) -> str:
    """The champion, or else the benchmark, or else the first. A project never leads with the test span's winner."""
    return next((model for model in (CHAMPION, BENCHMARK) if model in models), models[0])


def by_urgency(standings: list[Standing]) -> list[Standing]:
    """The portfolio, then the worst verdicts. Equals keep their order."""
    return sorted(standings, key=lambda one: (not one.portfolio, _WORST_FIRST.index(one.verdict.grade)))


def in_detail(standings: list[Standing]) -> list[Standing]:
    """The series that a page shows in full: all of a few, or the most urgent of many."""
    return standings if len(standings) <= MOST_DETAILED else by_urgency(standings)[:MOST_DETAILED]


def across_series(standings: list[Standing]) -> pd.DataFrame:
    """A row per model, lowest mean loss ratio first: model, series, loss_ratio, hit_rate, passes, in_mcs."""
    rows = pd.concat([one.board for one in standings], ignore_index=True).dropna(subset="n")
    models = rows.assign(passes=rows["verdict"] == "pass").groupby("model", sort=False)
    table = models.agg(
        series=("n", "size"),
        loss_ratio=("loss_ratio", "mean"),
        breaches=("breaches", "sum"),
        n=("n", "sum"),
        passes=("passes", "sum"),
        in_mcs=("in_mcs", "sum"),
    )
    table["hit_rate"] = table.pop("breaches") / table.pop("n")
    return table.sort_values("loss_ratio", kind="stable").reset_index()
