"""Fail if the committed metrics, on standard input, differ from the fresh file by more than processors may."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tailcast.project.review import Change


def flatten(values: Any, prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in values.items():
        yield from flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def main() -> int:
    committed, fresh = dict(flatten(json.load(sys.stdin))), dict(flatten(json.loads(Path(sys.argv[1]).read_bytes())))
    changes = [Change(key, committed.get(key), fresh.get(key)) for key in committed | fresh]
    stale = [change for change in changes if change.old != change.new and not change.is_rounding]
    for change in stale:
        print(f"{change.key}: committed {change.old}, fresh {change.new}")
    print("The committed metrics are stale: run `make` and commit them." if stale else f"{len(fresh)} metrics agree.")
    return bool(stale)


if __name__ == "__main__":
    sys.exit(main())
