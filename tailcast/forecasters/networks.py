"""What the torch models share: repeatable training, and state dicts stored as tables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailcast.core.tables import Schema

if TYPE_CHECKING:
    import torch

WEIGHTS = Schema(
    "weights",
    {"series": "text", "model": "text", "date": "date", "name": "text", "shape": "ints", "values": "floats"},
)
"""A state dict, a row per tensor. `date` is the first day that the weights forecast."""


@contextmanager
def repeatable(seed: int) -> Iterator[None]:
    """Run torch on one thread from `seed`, and leave its random state as it was."""
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(threads)


def weight_table(model: str, date: pd.Timestamp, state: Mapping[str, "torch.Tensor"]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "model": model,
            "date": date,
            "name": list(state),
            "shape": [list(tensor.shape) for tensor in state.values()],
            "values": [tensor.detach().double().numpy().ravel() for tensor in state.values()],
        }
    )


def state_dict(weights: pd.DataFrame) -> dict[str, "torch.Tensor"]:
    """The inverse of `weight_table`, for the rows of one model and date."""
    import torch

    rows = zip(weights["name"], weights["shape"], weights["values"], strict=True)
    return {name: torch.tensor(np.reshape(values, tuple(shape)), dtype=torch.float32) for name, shape, values in rows}
