"""Fail if the committed metrics, on standard input, differ from the fresh file by more than the tolerance.

Another processor rounds differently, and the training of networks and trees magnifies that. So a loss ratio may
move by 0.02, and any other figure by 1% of its size or by 0.0001.
"""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

LOSS_RATIO_TOLERANCE = 0.02
RELATIVE_TOLERANCE = 0.01
ABSOLUTE_TOLERANCE = 1e-4


def flatten(values: Any, prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in values.items():
        yield from flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def agrees(key: str, committed: float, fresh: float) -> bool:
    if "loss_ratio" in key:
        return abs(committed - fresh) <= LOSS_RATIO_TOLERANCE
    return math.isclose(committed, fresh, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)


def main() -> int:
    committed, fresh = dict(flatten(json.load(sys.stdin))), dict(flatten(json.loads(Path(sys.argv[1]).read_bytes())))
    stale = [
        key for key in committed | fresh if not agrees(key, committed.get(key, math.nan), fresh.get(key, math.nan))
    ]
    for key in stale:
        print(f"{key}: committed {committed.get(key)}, fresh {fresh.get(key)}")
    print("The committed metrics are stale: run `make` and commit them." if stale else f"{len(fresh)} metrics agree.")
    return bool(stale)


if __name__ == "__main__":
    sys.exit(main())
