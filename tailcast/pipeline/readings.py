"""Reading many sources at once. A command that must look at them before the `ingest` stage does reads them once."""

import hashlib
import pickle
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from tailcast.core.batches import in_batches
from tailcast.core.errors import InputError
from tailcast.core.parallel import FAILURES, START_SECONDS, Task, run_batches
from tailcast.core.params import ComputeSettings
from tailcast.core.spool import Spool
from tailcast.core.tables import Tables
from tailcast.market.ingest import ingest, locate
from tailcast.market.settings import Source
from tailcast.market.sources import OBSERVATIONS, SOURCES

SCHEMAS = (OBSERVATIONS, SOURCES)
FEW_FILES = 10
"""Reading this many takes less time than starting worker processes."""

_Key = tuple[str, str, Source, str]
"""Role, name, source and the file's hash."""
_read_ahead = Spool[_Key]()


def read_sources(
    sources: Mapping[str, Source], role: str, folder: Path, jobs: int, ahead: bool = False
) -> Iterator[Tables]:
    """OBSERVATIONS, SOURCES and FAILURES by batch. What is read `ahead` is kept for the next call on the same bytes."""

    def task(name: str) -> Task:
        key = (role, name, sources[name], file_hash(sources[name], folder))
        if key in _read_ahead:
            return Task(name, "", pickle.loads, (_read_ahead[key] if ahead else _read_ahead.pop(key),), 0)
        keep = partial(_keep, key) if ahead else None
        return Task(name, "", ingest, (sources[name], role, folder), START_SECONDS / (FEW_FILES + 1), deliver=keep)

    def tasks(names: list[str]) -> list[Task]:
        return [task(name) for name in names]

    # Always on this machine: a cluster's workers need not see data/raw/.
    return run_batches(
        [partial(tasks, names) for names in in_batches(sources)], SCHEMAS, ComputeSettings(jobs=jobs), "ingest"
    )


def _keep(key: _Key, tables: Tables) -> None:
    if FAILURES.name not in tables:  # whose message names the folder
        _read_ahead[key] = pickle.dumps(tables)


def file_hash(source: Source, folder: Path) -> str:
    """SHA-256, or nothing for a file that cannot be opened, which the reader will explain."""
    try:
        with locate(source, folder).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, InputError):
        return ""
