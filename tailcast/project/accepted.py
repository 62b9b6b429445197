"""Each source as the last update accepted it. The rows stay on disk, and callers work from their `outline`."""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain
from pathlib import Path

import pandas as pd

from tailcast.core import paths
from tailcast.core.batches import in_batches
from tailcast.core.errors import InputError
from tailcast.core.tables import Schema, Tables, read_table, read_tables, series_in, writing
from tailcast.market.settings import DataSettings, Source
from tailcast.market.sources import FACTOR, OBSERVATIONS, SOURCES, TARGET, outline
from tailcast.pipeline.readings import SCHEMAS, read_sources
from tailcast.project.last_update import ACCEPTED as FILE

ACCEPTED = Schema("accepted", {**OBSERVATIONS.columns, "sha256": "text", "reading": "text"})
"""Each source's observations. Its first row also has the file's hash, and the options by which it was read."""

Key = tuple[str, str]
"""A source's role and its series' name."""

_KEY = ["role", "series"]


def sources_of(data: DataSettings) -> dict[Key, Source]:
    roles = {TARGET: data.targets, FACTOR: data.factors}
    return {(role, name): source for role, sources in roles.items() for name, source in sources.items()}


def read_ahead(sources: dict[Key, Source], folder: Path, jobs: int) -> Iterator[Tables]:
    for role in (TARGET, FACTOR):
        named = {name: source for (own, name), source in sources.items() if own == role}
        yield from read_sources(named, role, folder, jobs, ahead=True)


def by_source(rows: pd.DataFrame) -> dict[Key, pd.DataFrame]:
    return dict(list(rows.groupby(_KEY, sort=False)))


def accepted_rows(names: Iterable[str]) -> pd.DataFrame:
    return read_table(FILE, ACCEPTED, series=list(names))


def accepted_before(data: DataSettings, jobs: int) -> pd.DataFrame:
    """The outline of each source as the last update saw it, or else the last run, or else as data/raw/ has it now.

    Their rows are stored at once, so that a kill cannot hide what is about to change.
    """
    sources = sources_of(data)
    try:
        stored = outline(_stored(), data.end, ACCEPTED)
    except (InputError, OSError):
        try:
            stored = _store(_ingested(sources), data)
        except InputError:
            stored = _store([], data)
    # Reading a file in another way is the user's doing, not the vendor's.
    readings = _facts(stored, "reading")
    held = {key for key, source in sources.items() if readings.get(key) == _reading(source)}
    if held == readings.keys() == sources.keys():
        return stored
    added = read_ahead({key: source for key, source in sources.items() if key not in held}, paths.RAW, jobs)
    kept = (rows[pd.MultiIndex.from_frame(rows[_KEY]).isin(held)] for rows in _stored() if held)
    return _store(chain(kept, (_as_accepted(tables, sources) for tables in added)), data)


def accept_ingested(data: DataSettings, before: pd.DataFrame, prepared: Collection[str]) -> None:
    """A target that was not `prepared` keeps its earlier rows, so that its news is told when it is mended."""
    sources = sources_of(data)
    facts = _first_rows(read_tables(paths.INGESTED, [SOURCES])[SOURCES.name], sources)
    if hashes(facts) == hashes(before):
        return

    def sound(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[(rows["role"] != TARGET) | rows["series"].isin(list(prepared))]

    unsound = before["series"][~before["series"].isin(sound(facts)["series"])].unique()
    _store(chain(map(sound, _ingested(sources)), map(accepted_rows, in_batches(unsound))), data)


def _stored() -> Iterator[pd.DataFrame]:
    return map(accepted_rows, in_batches(series_in(FILE)))


def _store(batches: Iterable[pd.DataFrame], data: DataSettings) -> pd.DataFrame:
    """Returns their outline."""

    def written() -> Iterator[pd.DataFrame]:
        for rows in batches:
            add(rows)
            yield rows

    with writing(FILE, ACCEPTED) as add:
        return outline(written(), data.end, ACCEPTED)


def _ingested(sources: dict[Key, Source]) -> Iterator[pd.DataFrame]:
    for names in in_batches(series_in(paths.INGESTED / f"{SOURCES.name}.parquet")):
        yield _as_accepted(read_tables(paths.INGESTED, SCHEMAS, series=names), sources)


def _as_accepted(ingested: Tables, sources: dict[Key, Source]) -> pd.DataFrame:
    """The rows of ACCEPTED for those ingested series that still have these `sources`."""
    facts = _first_rows(ingested[SOURCES.name], sources)
    observations = ingested[OBSERVATIONS.name]
    facts = facts.astype({"date": observations["date"].dtype})
    return observations.merge(facts[_KEY]).merge(facts, how="left", on=[*_KEY, "date"])


def _first_rows(described: pd.DataFrame, sources: dict[Key, Source]) -> pd.DataFrame:
    """What each source's first row has beside its observations, from SOURCES."""
    facts = [
        (row.role, row.series, row.first, row.sha256, _reading(source))
        for row in described.itertuples()
        if (source := sources.get((row.role, row.series))) and (source.source, source.kind) == (row.source, row.kind)
    ]
    table = pd.DataFrame(facts, columns=[*_KEY, "date", "sha256", "reading"])
    return table.astype(dict.fromkeys([*_KEY, "sha256", "reading"], "str"))


def hashes(accepted: pd.DataFrame) -> dict[Key, str]:
    return _facts(accepted, "sha256")


def _facts(accepted: pd.DataFrame, column: str) -> dict[Key, str]:
    return {(role, name): fact for role, name, fact in accepted[[*_KEY, column]].dropna().to_numpy().tolist()}


def _reading(source: Source) -> str:
    return source.model_dump_json(exclude_defaults=True)
