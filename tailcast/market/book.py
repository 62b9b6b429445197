"""The `prepare` stage's work: every target, and the portfolio."""

import pandas as pd

from tailcast.core.errors import InputError
from tailcast.core.parallel import Task
from tailcast.core.tables import Tables
from tailcast.market.factors import Factor
from tailcast.market.findings import NOTE, WARNING, Finding, finding_table
from tailcast.market.portfolio import HOLDINGS, build_portfolio
from tailcast.market.prepare import Preparation, check_factor, make_factor, prepare_market, target_bars
from tailcast.market.series import DAYS, FACTORS, QUALITY, SERIES, market_tables
from tailcast.market.sources import FACTOR, OBSERVATIONS, READING_WARNING, SOURCES, TARGET
from tailcast.settings.data import PORTFOLIO

SCHEMAS = (SERIES, DAYS, FACTORS, QUALITY, HOLDINGS)


def plan(ingested: Tables, how: Preparation) -> tuple[list[Task], pd.DataFrame]:
    """A task per series, and the rows of QUALITY that come from the factors and from reading the files.

    A source that could not be ingested is absent from the tables, and has been reported already.
    """
    read = dict(list(ingested[OBSERVATIONS.name].groupby(["role", "series"], sort=False)))
    targets = {name: read[TARGET, name] for name in how.data.targets if (TARGET, name) in read}
    explanatory = {name: read[FACTOR, name] for name in how.data.factors if (FACTOR, name) in read}

    since = min(rows["date"].iloc[0] for rows in targets.values())
    factors, factor_findings = [], []
    for name, rows in explanatory.items():
        try:
            factors.append(make_factor(name, rows, how.data.factors[name], how))
            findings = [] if name in targets else check_factor(factors[-1], rows, since, how)
        except InputError as error:
            findings = [
                Finding("factor dropped", WARNING, 0, rows["date"].iloc[0], f"The factor is unusable: {error}.")
            ]
        factor_findings.append(finding_table(findings).assign(series=name))

    work = [Task(name, "", _prepare_target, (name, rows, factors, how)) for name, rows in targets.items()]
    if how.data.portfolio:
        held = {
            name: targets.get(name) if name in how.data.targets else explanatory.get(name)
            for name in how.data.portfolio
        }
        work.append(Task(PORTFOLIO, "", _prepare_portfolio, (held, factors, how)))
    return work, QUALITY.stack([_reading_warnings(ingested[SOURCES.name]), *factor_findings])


def _reading_warnings(sources: pd.DataFrame) -> pd.DataFrame:
    notes = sources.assign(note=sources["notes"].str.split("\n")).explode("note")
    warned = notes[notes["note"].str.startswith(READING_WARNING)]
    message = [f"{note[0].upper()}{note[1:].rstrip('.')}." for note in warned["note"].str.removeprefix(READING_WARNING)]
    return warned[["series", "first"]].assign(check="reading", severity=WARNING, count=1, message=message)


def _prepare_target(name: str, observations: pd.DataFrame, factors: list[Factor], how: Preparation) -> Tables:
    market, findings = prepare_market(name, target_bars(observations, how), factors, how)
    return {**market_tables(market), QUALITY.name: finding_table(findings)}


def _prepare_portfolio(held: dict[str, pd.DataFrame | None], factors: list[Factor], how: Preparation) -> Tables:
    closes = {}
    for name, observations in held.items():
        if observations is None:
            raise InputError(f"its holding {name} could not be read; mend that source")
        try:
            closes[name] = target_bars(observations, how)["close"]
        except InputError as error:
            raise InputError(f"its holding {name}: {error}") from None
    bars, holdings = build_portfolio(closes, how.data.portfolio)
    market, findings = prepare_market(PORTFOLIO, bars, factors, how)
    if (longest := max(map(len, closes.values()))) > len(bars):
        message = f"It uses the {len(bars):,} days that all holdings share; the longest has {longest:,}."
        findings.append(Finding("common days", NOTE, longest - len(bars), bars.index[0], message))
    return {**market_tables(market), QUALITY.name: finding_table(findings), HOLDINGS.name: holdings}
