"""The evening's job: take in new days, bring every output up to date, and add to the ledger.

It may be killed at any moment. Each file is replaced whole, and what the last update saw is overwritten only at the
very end, so the next one finishes the work and reports the same news.
"""

from collections.abc import Collection
from contextlib import chdir
from pathlib import Path
from typing import Any

import pandas as pd

from tailcast.core import paths
from tailcast.core.errors import InputError
from tailcast.core.params import ComputeSettings, Params, load_params
from tailcast.core.settings import unknown_name
from tailcast.core.tables import read_table
from tailcast.market import yahoo
from tailcast.market.series import Market, read_markets
from tailcast.market.settings import DataSettings, SplitSettings
from tailcast.market.sources import TARGET
from tailcast.pipeline.stage import prepared_batches
from tailcast.project import intake, last_update
from tailcast.project import manifest as record
from tailcast.project.accepted import accept_ingested, accepted_before
from tailcast.project.briefing import Evening, briefing
from tailcast.project.choices import Choices, Note
from tailcast.project.creation import opened_project, pin_split
from tailcast.project.issuing import ISSUED_MODELS, issue, issued_forecasts, require_same_terms
from tailcast.project.last_update import Standing
from tailcast.project.running import running
from tailcast.validation.columns import LEADERBOARD
from tailcast.validation.ledger import LEDGER, read_ledger


def update_project(folder: Path, accept: Collection[str], note: Note) -> dict[str, Any]:
    """Returns the briefing. The sources of the series in `accept` are taken however they have changed."""
    if not (folder / record.NAME).is_file():
        raise InputError(
            f"{folder / record.NAME} is missing; name a project's folder, or make one with `tailcast init`"
        )
    with opened_project(folder, Choices(), note), chdir(folder):
        with last_update.updating() as resumed:
            evening = _update(load_params(), accept, resumed, note)
        if evening.intake.refused:
            last_update.leave_incomplete(f"refused a source: {next(iter(evening.intake.refused.values()))}")
        result = briefing(evening)
        _remember(evening)
    return {**result, "report": str(folder / paths.REPORT), "ledger": str(folder / LEDGER)}


def _update(params: Params, accept: Collection[str], resumed: bool, note: Note) -> Evening:
    data, jobs = params.section(DataSettings), params.section(ComputeSettings).jobs
    for name in set(accept) - {*data.targets, *data.factors}:
        raise InputError(f"--accept: {unknown_name('series', name, [*data.targets, *data.factors])}")
    earlier = read_ledger(LEDGER)
    require_same_terms(params, earlier)
    accepted = accepted_before(data, jobs)
    before = _standing_before(accepted, earlier)

    taken = intake.take_in(data, jobs, accepted, accept)
    if all(source.source in taken.refused for source in data.targets.values()):
        first, *others = taken.refused.values()
        raise InputError(first + (f" ({len(others)} more were refused too)" if others else ""))
    pinned = None if params.section(SplitSettings).as_of else pin_split(Path(), accepted, data)
    if pinned:
        note(f"pinned split.as_of at {pinned} in params.yaml, so that new days change no earlier forecast")
    intake.move_in([file for file in taken.arrived if file != data.holdings])
    _fetch_earnings(data, note)
    if data.holdings in taken.arrived:
        _settle_old_holdings(earlier, data)
        intake.move_in([data.holdings])

    with running(Path()) as run:
        run.until("backtest")
        markets, forecasts = _markets(), issued_forecasts()
        ledger = issue(forecasts[forecasts["span"] == "next"], markets, data)
        # The report shows the ledger, which DVC does not watch.
        run.until(force=["report"] if resumed or not ledger.equals(earlier) else [])
    after = Standing({name: f"{market.dates[-1]:%Y-%m-%d}" for name, market in markets.items()}, _zones())
    return Evening(params, pinned, taken, accepted, markets, forecasts, earlier, ledger, before, after)


def _standing_before(accepted: pd.DataFrame, ledger: pd.DataFrame) -> Standing:
    """As the last update left it. A clone knows only its ledger, and a first update only the last run."""
    if stored := last_update.read_standing():
        return stored
    ends = accepted[accepted["role"] == TARGET].groupby("series")["date"].max().to_dict()
    ends |= (ledger.groupby("series")["date"].max() - pd.Timedelta(days=1)).to_dict()
    standing = Standing({name: f"{day:%Y-%m-%d}" for name, day in ends.items()}, _zones())
    last_update.write_standing(standing)
    return standing


def _zones() -> list[tuple[str, str, float, str]]:
    try:
        board = read_table(
            paths.BACKTEST / f"{LEADERBOARD.name}.parquet", LEADERBOARD, model=ISSUED_MODELS, span=["test"]
        )
    except InputError:
        return []
    lights = board[board["zone_250"].fillna("") != ""]
    return list(lights[["series", "model", "alpha", "zone_250"]].itertuples(index=False, name=None))


def _markets() -> dict[str, Market]:
    return {market.name: market for names in prepared_batches() for market in read_markets(paths.PREPARED, names)}


def _settle_old_holdings(ledger: pd.DataFrame, data: DataSettings) -> None:
    """A book's forecast is judged on the holdings for which it was made, so before the new ones replace them."""
    if ledger["ret"].isna().any():
        with running(Path()) as run:
            run.until("prepare")
            issue(ledger.iloc[:0], _markets(), data)


def _fetch_earnings(data: DataSettings, note: Note) -> None:
    """Renew the calendar that `tailcast fetch` keeps, unless the project's comes from elsewhere."""
    origins = record.read_manifest(Path()).origins
    if data.events != yahoo.EVENTS_FILE or (paths.RAW / data.events).as_posix() in origins:
        return
    for ticker in (origin.removeprefix(yahoo.PREFIX) for origin in origins.values() if origin.startswith(yahoo.PREFIX)):
        try:
            if yahoo.may_report_earnings(ticker):
                yahoo.fetch_earnings(ticker, paths.RAW / data.events)
        except InputError as error:
            note(str(error))


def _remember(evening: Evening) -> None:
    """A series that failed this evening keeps its earlier state, so that its news is told when it is mended."""
    accept_ingested(evening.params.section(DataSettings), evening.accepted, evening.markets)
    zones = {zone[:3]: zone for zone in (*evening.before.zones, *evening.after.zones)}
    last_update.write_standing(Standing(evening.before.last_days | evening.after.last_days, list(zones.values())))
