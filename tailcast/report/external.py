"""The report on forecasts that were made elsewhere."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tailcast.core.files import write_text
from tailcast.report import formats
from tailcast.report.blocks import Text
from tailcast.report.charts import breach_chart
from tailcast.report.evidence import evidence, scored_rows
from tailcast.report.headline import accuracy_cards, light_card, models_overview, overview, verdict_notice
from tailcast.report.layout import Block, Card, Cards, Notice, Page, Part
from tailcast.report.leaderboard import leaderboard_part
from tailcast.report.page import render
from tailcast.report.standing import MOST_DETAILED, Standing, in_detail

MOST_CHARTED = 4
"""Models of one series whose breaches are drawn."""


def write_backtest_report(
    path: Path, forecasts: pd.DataFrame, leaderboard: pd.DataFrame, notes: Sequence[str], money: bool
) -> None:
    """`forecasts` has series, model, date, span, ret, var and perhaps es. With `money` they are amounts."""
    forecasts = forecasts.reindex(columns=["series", "model", "date", "span", "ret", "var", "es"])
    standings = [_standing(str(series), rows) for series, rows in leaderboard.groupby("series", sort=False)]
    understood = (Notice("How the file was understood", tuple(notes), "neutral"),) if notes else ()
    first = standings[0]
    if len(standings) == 1:
        opening, parts = _series(first, forecasts, money)
        page = Page(f"Backtest: {first.series}", _subtitle(first), (*opening, *understood), parts)
    else:
        detailed = in_detail(standings)
        anchors = {one.series: f"series-{number}" for number, one in enumerate(detailed, 1)}
        parts = (Part("Models across series", (models_overview(standings),)),)
        for one in detailed:
            opening, own = _series(one, forecasts, money)
            parts += (Part(one.series, (Text(_subtitle(one)), *opening, *own), anchors[one.series]),)
        subtitle = "Each series is shown by its most accurate model."
        if len(detailed) < len(standings):
            subtitle += f" The {MOST_DETAILED} with the worst verdicts follow in detail."
        title = f"Backtest: {len(standings):,} series"
        page = Page(title, subtitle, (overview(standings, anchors, None), *understood), parts)
    write_text(render(page), path)


def _standing(series: str, rows: pd.DataFrame) -> Standing:
    scored = rows["span"] == ("test" if (rows["span"] == "test").any() else rows["span"].iloc[0])
    best = rows[scored].iloc[0]
    validation = rows[~scored & (rows["span"] == "validation")]
    return Standing(series, best["model"], rows[scored], validation, float(best["alpha"]), int(best["horizon"]))


def _subtitle(standing: Standing) -> str:
    line = f"{standing.measure} forecasts by {standing.model}"
    models = len(standing.board)
    return f"{line}." if models == 1 else f"{line}, which has the lowest pinball loss of the {models} models."


def _series(standing: Standing, forecasts: pd.DataFrame, money: bool) -> tuple[tuple[Block, ...], tuple[Part, ...]]:
    lead = standing.lead
    rows = scored_rows(forecasts[(forecasts["series"] == standing.series) & (forecasts["span"] == lead["span"])])
    count = Card(
        "Breaches",
        f"{lead['breaches']:,}",
        f"{formats.percent(lead['hit_rate'])} of {formats.counted(lead['n'], standing.period)}",
        f"A correct model has {lead['expected']:,.1f} on average.",
    )
    cards = [count, light_card(standing), *accuracy_cards(standing)]
    if pd.notna(lead["es_ratio"]):
        cards.append(Card("Loss over ES", f"{lead['es_ratio']:.0%}", "when VaR was passed", "It should be near 100%."))
    shown = evidence(standing, rows, money)
    parts = [leaderboard_part(standing, {}), *shown.parts]
    others = standing.board["model"].tolist()[1:MOST_CHARTED]
    if others:
        charts = (breach_chart(standing, model, rows[rows["model"] == model], money) for model in others)
        parts.append(Part("The next best models" if len(standing.board) > MOST_CHARTED else "Other models", (*charts,)))
    return (Cards(tuple(cards)), verdict_notice(standing), *shown.opening), tuple(parts)
