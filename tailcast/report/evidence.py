"""What happened to one series over the test span: the charts and the worst days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailcast.report import formats
from tailcast.report.blocks import Picture
from tailcast.report.charts import breach_chart, loss_chart, traffic_chart
from tailcast.report.layout import Cell, Grid, Heading, Part, Row
from tailcast.report.standing import Standing

WORST_DAYS = 10


@dataclass(frozen=True)
class Evidence:
    opening: tuple[Picture, ...]
    """Returns against VaR, which stands under the verdict."""
    parts: tuple[Part, ...]
    pictures: dict[str, Picture]
    """The same charts, by a name that suits a file."""


def evidence(standing: Standing, forecasts: pd.DataFrame, money: bool = False) -> Evidence:
    """`forecasts` are the series' test rows for all models; `money` says that they are amounts, not returns."""
    scored = scored_rows(forecasts)
    own = scored[scored["model"] == standing.model]
    if own.empty:
        return Evidence((), (), {})
    drawn = {
        "var": breach_chart(standing, standing.model, own, money),
        "traffic-light": traffic_chart(standing, standing.model, own),
        "cumulative-loss": loss_chart(standing, scored),
    }
    pictures = {name: chart for name, chart in drawn.items() if chart}
    titles = {"cumulative-loss": "Accuracy over time", "traffic-light": "Traffic light over time"}
    parts = [Part(title, (pictures[name],)) for name, title in titles.items() if name in pictures]
    parts.append(Part("Worst days" if standing.horizon == 1 else "Worst periods", (_worst(standing, scored, money),)))
    return Evidence((pictures["var"],), tuple(parts), pictures)


def scored_rows(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a return and a VaR, in date order."""
    return forecasts[np.isfinite(forecasts["ret"]) & np.isfinite(forecasts["var"])].sort_values("date", kind="stable")


def _worst(standing: Standing, scored: pd.DataFrame, money: bool) -> Grid:
    def amount(value: float) -> Cell:
        return Cell(formats.money(value) if money else formats.percent(value), None if pd.isna(value) else value)

    breached = (scored["ret"] < -scored["var"]).groupby(scored["date"]).agg(["sum", "size"])
    compared = standing.benchmark not in (None, standing.model)
    base = scored[scored["model"] == standing.benchmark].set_index("date")["var"]
    several = len(standing.board) > 1
    rows = []
    for day in scored[scored["model"] == standing.model].nsmallest(WORST_DAYS, "ret").itertuples():
        loss, (count, models) = -day.ret, breached.loc[day.date]
        outcome = "beyond ES" if loss > max(day.es, day.var) and pd.notna(day.es) else "beyond VaR"
        cells = [Cell(formats.plain(day.date)), amount(loss), amount(day.var), amount(day.es)]
        cells.append(Cell(outcome, tone="low") if loss > day.var else Cell("within VaR"))
        cells += [amount(base.get(day.date, np.nan))] * compared + [Cell(f"{count} of {models}", count)] * several
        rows.append(Row(tuple(cells)))
    headings = [Heading("Date" if standing.horizon == 1 else "From")]
    headings += [Heading("Loss", True), Heading("VaR", True), Heading("ES", True), Heading("Outcome")]
    headings += [Heading("Benchmark's VaR", True)] * compared + [Heading("Models breached", True)] * several
    return Grid(f"The largest losses, and what {standing.model} had forecast.", tuple(headings), tuple(rows))
