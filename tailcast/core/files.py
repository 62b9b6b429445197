"""Writes that leave either the old file or the whole new one."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it into place if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def drop_partial(path: Path) -> None:
    """Delete what a process that was killed while writing `path` has left."""
    for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        partial.unlink(missing_ok=True)


def write_bytes(content: bytes, path: Path) -> None:
    with atomic_write(path) as partial:
        partial.write_bytes(content)


def write_text(text: str, path: Path) -> None:
    """UTF-8 with Unix line ends on every system, so that hashes agree between machines."""
    write_bytes(text.encode(), path)
