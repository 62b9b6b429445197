"""A project's report: which parts it has, in which order, and how it stays small."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from tailcast.files import write_text
from tailcast.market.series import LOOK_AHEAD_WARNING, Market, read_markets
from tailcast.project import paths
from tailcast.report import audit, formats, headline
from tailcast.report.alerts import failure_alerts, model_alerts, quality_alerts
from tailcast.report.blocks import Picture, Text
from tailcast.report.diagnostics.families import family_parts
from tailcast.report.evidence import evidence
from tailcast.report.figures import pictures_in, write_figures
from tailcast.report.layout import Block, Cell, Grid, Heading, Notice, Page, Part, Row
from tailcast.report.leaderboard import leaderboard_part
from tailcast.report.page import render
from tailcast.report.results import Results, read_results
from tailcast.report.standing import Standing, in_detail
from tailcast.settings.catalogue import FAMILIES

MOST_BYTES = 4_800_000

_NO_ROOM = Text("Left out to keep this page under 5 MB. A project with only this series shows them.")


def write_report(folder: Path) -> None:
    """Write the page and its pictures from the pipeline's outputs in `folder`."""
    results = read_results(folder)
    detailed = in_detail(results.standings)
    names = [one.series for one in detailed]
    markets = {market.name: market for market in read_markets(folder / paths.PREPARED) if market.name in names}
    forecasts = results.test_forecasts(names)
    parts: dict[str, list[Part]] = {}
    pictures: dict[str, dict[str, Picture]] = {}
    for one in detailed:
        shown = evidence(one, forecasts[forecasts["series"] == one.series])
        parts[one.series] = [*_contribution_parts(results, one), leaderboard_part(one, FAMILIES), *shown.parts]
        pictures[one.series] = shown.pictures

    record = (audit.failures_part(results, names), audit.quality_part(results), audit.provenance_part(results))
    room, last_size = MOST_BYTES - _size(_page(results, markets, parts, record)), 0
    for series in names:
        # One series' diagnostics are about as large as another's, so those that cannot fit are not drawn.
        diagnostics = Part("Diagnostics", (_NO_ROOM,))
        if last_size <= room:
            drawn = replace(diagnostics, blocks=tuple(family_parts(folder, markets[series])))
            last_size = _size(Page("", "", (), (drawn,)))
            if last_size <= room:
                diagnostics, room = drawn, room - last_size
        parts[series].append(diagnostics)
        pictures[series] |= pictures_in(diagnostics)

    write_figures(pictures, folder / paths.FIGURES)
    write_text(render(_page(results, markets, parts, record)), folder / paths.REPORT)


def _size(page: Page) -> int:
    return len(render(page).encode())


def _page(results: Results, markets: dict[str, Market], parts: dict[str, list[Part]], record: tuple[Part, ...]) -> Page:
    standings, notional = results.standings, results.params.notional
    first = standings[0]
    alerts = [*failure_alerts(results), *quality_alerts(results), *model_alerts(results)]
    notices = [Notice(one.title, (one.text,), "fail" if one.grave else "caution", one.anchor) for one in alerts]
    opening: list[Block] = [Notice("Not a real forecast", (LOOK_AHEAD_WARNING,), "fail")] if results.look_ahead else []
    if len(standings) == 1:
        opening += [*_first_screen(first, notional), *notices]
        subtitle = _context(first, markets[first.series], notional)
        return Page(f"Market risk: {first.series}", subtitle, tuple(opening), (*parts[first.series], *record))

    anchors = {series: f"series-{number}" for number, series in enumerate(parts, 1)}
    by_name = {one.series: one for one in standings}
    chapters = [Part("Models across series", (headline.models_overview(standings),))]
    for series, own in parts.items():
        standing = by_name[series]
        lead_in = (Text(_context(standing, markets[series], notional)), *_first_screen(standing, notional))
        chapters.append(Part(series, (*(() if standing.portfolio else lead_in), *own), anchors[series]))
    subtitle = f"{first.measure} Value-at-Risk and Expected Shortfall."
    if first.portfolio:
        opening += _first_screen(first, notional)
        subtitle = f"The portfolio. {_context(first, markets[first.series], notional)}"
    opening += notices
    overview: list[Block] = [headline.overview(standings, anchors, notional)]
    if len(parts) < len(standings):
        which = "the portfolio and " * first.portfolio + "those with the worst verdicts"
        overview.insert(
            0, Text(f"The linked series follow in detail: {which}. {paths.LEADERBOARD.as_posix()} has all.")
        )
    contents = (Part("Every series", tuple(overview)), *chapters, *record)
    return Page(f"Market risk: {len(standings):,} series", subtitle, tuple(opening), contents)


def _first_screen(standing: Standing, notional: float) -> tuple[Block, ...]:
    return headline.forecast_cards(standing, notional), headline.verdict_notice(standing)


def _context(standing: Standing, market: Market, notional: float) -> str:
    start, end = (formats.long_date(market.dates[row]) for row in (market.test_start, -1))
    return f"{headline.forecast_line(standing, notional)} Tested from {start} to {end}, where the data ends."


def _contribution_parts(results: Results, standing: Standing) -> list[Part]:
    rows = results.contributions[results.contributions["series"] == standing.series]
    if rows.empty:
        return []
    notional = results.params.notional

    def row(name: str, figures: pd.Series, marked: bool = False) -> Row:
        weight, es, share = figures["weight"], figures["es"], figures["share"]
        texts = (
            formats.percent(weight, 1),
            formats.percent(es),
            formats.money(notional * es),
            formats.percent(share, 1),
        )
        return Row((Cell(name), *map(Cell, texts, (weight, es, es, share))), marked=marked)

    holdings = [row(figures["holding"], figures) for _, figures in rows.sort_values("es", ascending=False).iterrows()]
    total = row("Total", rows[["weight", "es", "share"]].sum(min_count=1), marked=True)
    headings = (Heading("Holding"), *(Heading(text, True) for text in ("Weight", "ES", "In money", "Share of ES")))
    caption = (
        f"Each holding's part in the next day's 1-day {formats.confidence(standing.alpha)} ES, by filtered historical "
        f"simulation. The total is that method's own, so it differs from the ES of {standing.model}. "
        "A negative part is a hedge."
    )
    return [Part("Contributions to ES", (Grid(caption, headings, (*holdings, total)),))]
