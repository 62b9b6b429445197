"""A batch's way through stacked layers of one cell, and its gradient by their parameters."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np

from tailcast.core.arrays import Floats
from tailcast.core.parallel import MOST_THREADS, spare_threads
from tailcast.models.recurrence.kernels import COLUMNS, GRU, LSTM, RNN, TILE, backward, forward

PARTS = ("weight_ih", "bias_ih", "bias_hh", "weight_hh")
"""A layer's parameters, in the order in which they are passed."""

_BLOCKS = {RNN: 1, LSTM: 4, GRU: 3}
_TILES_PER_THREAD = 4


def shapes(cell: int, inputs: int, units: int) -> dict[str, tuple[int, ...]]:
    """A layer's parameters, in the order in which torch draws them."""
    rows = _BLOCKS[cell] * units
    return {"weight_ih": (rows, inputs), "weight_hh": (rows, units), "bias_ih": (rows,), "bias_hh": (rows,)}


class Unrolled:
    """`days` is (days, batch, inputs), and `last` the last day's state, (batch, units).

    A row's state is the same to the bit whatever other rows are in its batch.
    """

    def __init__(self, cell: int, days: Floats, parameters: Sequence[Floats]) -> None:
        self._cell, self._layers = cell, list[tuple[Floats, ...]]()
        (length, batch, inputs), units = days.shape, parameters[3].shape[1]
        for first in range(0, len(parameters), len(PARTS)):
            weights = _joined(cell, *parameters[first : first + len(PARTS)])
            rows = (inputs + 1 + units, len(weights), units, units)
            stacked, *kept = _in_one_block([(-(-batch // TILE), length + 1, count, TILE) for count in rows])
            if self._layers:
                stacked[:, :-1, :inputs] = self._layers[-1][1][:, 1:, -units:]
            else:
                _fill_tiles(stacked[:, :-1, :inputs], days)
            stacked[:, :, inputs], stacked[:, 0, -units:] = 1, 0
            _on_tiles(partial(forward, cell, weights), stacked, *kept)
            self._layers.append((weights, stacked, *kept))
            inputs = units
        self.last: Floats = stacked[:, -1, -units:].transpose(0, 2, 1).reshape(-1, units)[:batch].copy()

    def gradients(self, by_last: Floats) -> list[Floats]:
        """By each of the parameters, from that by `last`."""
        (tiles, length, *_), units, found = self._layers[0][1].shape, by_last.shape[1], list[Floats]()
        _fill_tiles(by_states := np.empty((tiles, 1, units, TILE)), by_last[None])
        for layer, (weights, *kept) in reversed(list(enumerate(self._layers))):
            rows, inputs = weights.shape[1], units if layer else 0
            by_weights = np.empty((tiles, len(weights), rows + -rows % COLUMNS))
            by_inputs = np.empty((tiles, length - 1, inputs, TILE))
            back = np.vstack([weights.T[:inputs], weights.T[-units:]]).copy()
            _on_tiles(partial(backward, self._cell, back), *kept, by_states, by_weights, by_inputs)
            found, by_states = [*_parted(self._cell, by_weights.sum(axis=0)[:, :rows], units), *found], by_inputs
        return found


def _on_tiles(work: Callable[..., None], *arrays: Floats) -> None:
    """Tiles have nothing in common, so sharing them among threads changes no bit."""
    tiles = len(arrays[0])
    size = -(-tiles // min(spare_threads(), tiles // _TILES_PER_THREAD)) if tiles > _TILES_PER_THREAD else tiles
    own, *others = ([array[first : first + size] for array in arrays] for first in range(0, tiles, size))
    helping = [_helpers(os.getpid()).submit(work, *share) for share in others]
    work(*own)
    for helper in helping:
        helper.result()


@cache
def _helpers(_process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads."""
    return ThreadPoolExecutor(MOST_THREADS - 1)


def _in_one_block(sizes: list[tuple[int, ...]]) -> list[Floats]:
    """Empty arrays. Freed apart they would go back to the system, which takes long to hand them out again."""
    ends = np.cumsum([math.prod(shape) for shape in sizes])
    return [part.reshape(shape) for part, shape in zip(np.split(np.empty(ends[-1]), ends[:-1]), sizes, strict=True)]


def _fill_tiles(tiles: Floats, days: Floats) -> None:
    """From (days, batch, rows). Zeros make the last tile whole, and add nothing to a gradient."""
    (length, batch, rows), whole = days.shape, days.shape[1] // TILE
    tiles[:whole] = days[:, : whole * TILE].reshape(length, whole, TILE, rows).transpose(1, 0, 3, 2)
    if rest := batch % TILE:
        tiles[whole, :, :, :rest], tiles[whole, :, :, rest:] = days[:, -rest:].transpose(0, 2, 1), 0


def _joined(cell: int, weight_ih: Floats, bias_ih: Floats, bias_hh: Floats, weight_hh: Floats) -> Floats:
    units, inputs = weight_hh.shape[1], weight_ih.shape[1]
    weights, state_rows = np.zeros((units * (1 if cell == RNN else 4), inputs + 1 + units)), _state_rows(cell, units)
    weights[: len(bias_ih), :inputs], weights[: len(bias_ih), inputs] = weight_ih, bias_ih
    weights[state_rows, -units:] = weight_hh
    weights[state_rows, inputs] += bias_hh
    return weights


def _parted(cell: int, joined: Floats, units: int) -> tuple[Floats, ...]:
    by_inputs, by_state = joined[: _BLOCKS[cell] * units, :-units], joined[_state_rows(cell, units), -units - 1 :]
    return by_inputs[:, :-1], by_inputs[:, -1], by_state[:, 0], by_state[:, 1:]


def _state_rows(cell: int, units: int) -> Any:
    """The gates that read the state: all but a GRU's candidate from the inputs."""
    return np.delete(np.arange(4 * units), slice(2 * units, 3 * units)) if cell == GRU else slice(None)
