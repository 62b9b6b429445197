"""torch's RNN, LSTM and GRU layers in double precision, compiled. torch's own are fast only in single precision."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np
import torch

from tailcast.core.arrays import Floats
from tailcast.core.parallel import MOST_THREADS, spare_threads
from tailcast.models.networks import uniform
from tailcast.models.recurrence_kernels import COLUMNS, GRU, LSTM, RNN, TILE, backward, forward

__all__ = ["GRU", "LSTM", "RNN", "Recurrent"]

_BLOCKS = {RNN: 1, LSTM: 4, GRU: 3}
_TILES_PER_THREAD = 4
_PARTS = ("weight_ih", "bias_ih", "bias_hh", "weight_hh")


class Recurrent(torch.nn.Module):
    """Stacked layers of one cell, with the parameters and initial values of torch's module of that name."""

    def __init__(self, cell: int, inputs: int, units: int, layers: int = 1) -> None:
        super().__init__()
        self.cell, self.layers, rows = cell, layers, _BLOCKS[cell] * units
        for layer in range(layers):
            shapes = {"weight_ih": (rows, units if layer else inputs), "weight_hh": (rows, units)}
            for name, shape in {**shapes, "bias_ih": (rows,), "bias_hh": (rows,)}.items():
                self.register_parameter(f"{name}_l{layer}", torch.nn.Parameter(uniform(shape, units**-0.5)))

    def forward(self, days: torch.Tensor) -> torch.Tensor:
        """From (days, batch, inputs) to the last day's state, (batch, units)."""
        parameters = (getattr(self, f"{part}_l{layer}") for layer in range(self.layers) for part in _PARTS)
        return _Unrolled.apply(self.cell, days, *parameters)


class _Unrolled(torch.autograd.Function):
    """Its gradient is by the parameters only."""

    @staticmethod
    def forward(context: Any, cell: int, days: torch.Tensor, *parameters: torch.Tensor) -> torch.Tensor:
        states, arrays = _in_tiles(days.numpy()), [parameter.detach().numpy() for parameter in parameters]
        context.cell, context.layers, units = cell, [], arrays[3].shape[1]
        for first in range(0, len(arrays), len(_PARTS)):
            weights = _joined(cell, *arrays[first : first + len(_PARTS)])
            tiles, length, inputs, _ = states.shape
            rows = (inputs + 1 + units, len(weights), units, units)
            stacked, gates, cells, shown = _in_one_block([(tiles, length + 1, count, TILE) for count in rows])
            stacked[:, :-1, :inputs], stacked[:, :, inputs], stacked[:, 0, -units:] = states, 1, 0
            _on_tiles(partial(forward, cell, weights), stacked, gates, cells, shown)
            context.layers.append((weights, stacked, gates, cells, shown))
            states = stacked[:, 1:, -units:]
        return torch.from_numpy(states[:, -1].transpose(0, 2, 1).reshape(-1, units)[: days.shape[1]].copy())

    @staticmethod
    def backward(context: Any, by_last: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        gradients: list[Floats] = []
        by_states, units = _in_tiles(by_last.numpy()[None]).copy(), by_last.shape[1]
        for layer, (weights, stacked, gates, cells, shown) in reversed(list(enumerate(context.layers))):
            tiles, length, rows, _ = stacked.shape
            by_weights = np.empty((tiles, len(weights), rows + -rows % COLUMNS))
            by_inputs = np.empty((tiles, length - 1, units if layer else 0, TILE))
            back = np.vstack([weights.T[: by_inputs.shape[2]], weights.T[-units:]]).copy()
            work = partial(backward, context.cell, back)
            _on_tiles(work, stacked, gates, cells, shown, by_states, by_weights, by_inputs)
            gradients, by_states = [*_parted(context.cell, by_weights.sum(axis=0)[:, :rows], units), *gradients], by_inputs
        return None, None, *(torch.from_numpy(gradient.copy()) for gradient in gradients)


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


def _in_one_block(shapes: list[tuple[int, ...]]) -> list[Floats]:
    """Empty arrays. Freed apart they would go back to the system, which takes long to hand them out again."""
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    return [part.reshape(shape) for part, shape in zip(np.split(np.empty(ends[-1]), ends[:-1]), shapes, strict=True)]


def _in_tiles(days: Floats) -> Floats:
    """From (days, batch, rows) to (tiles, days, rows, TILE). Zeros fill the last tile. They add to no gradient."""
    length, batch, rows = days.shape
    filled = np.zeros((length, rows, batch + -batch % TILE))
    filled[:, :, :batch] = days.transpose(0, 2, 1)
    return filled.reshape(length, rows, -1, TILE).transpose(2, 0, 1, 3)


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
