"""Seeds that depend on what is computed, never on the order of the work or the number of workers."""

import hashlib


def derive_seed(seed: int, *labels: str | int) -> int:
    """A 31-bit seed for the piece of work that `labels` name, such as a model and a refit day."""
    digest = hashlib.sha256("\x1f".join(map(str, (seed, *labels))).encode()).digest()
    return int.from_bytes(digest[:4], "big") >> 1
