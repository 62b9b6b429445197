"""Bytes by key, which move to a temporary file once there are many."""

import os
from collections.abc import Iterator, MutableMapping
from tempfile import SpooledTemporaryFile
from typing import IO, TypeVar

Key = TypeVar("Key")

MOST_IN_MEMORY = 2**24


class Spool(MutableMapping[Key, bytes]):
    """The file goes with the last key, or with the process."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._places: dict[Key, tuple[int, int]] = {}

    def __setitem__(self, key: Key, content: bytes) -> None:
        self._file = self._file or SpooledTemporaryFile(MOST_IN_MEMORY)  # noqa: SIM115
        self._places[key] = (self._file.seek(0, os.SEEK_END), self._file.write(content))

    def __getitem__(self, key: Key) -> bytes:
        start, length = self._places[key]
        assert self._file is not None
        self._file.seek(start)
        return self._file.read(length)

    def __delitem__(self, key: Key) -> None:
        del self._places[key]
        if not self._places:
            self.clear()

    def __contains__(self, key: object) -> bool:
        return key in self._places

    def __iter__(self) -> Iterator[Key]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def clear(self) -> None:
        if self._file:
            self._file.close()
        self._file, self._places = None, {}

    __del__ = clear
