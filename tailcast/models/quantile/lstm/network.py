"""The network: one LSTM layer, whose last state sets VaR as a multiple of the window's scale.

VaR = scale * start * exp(REACH * tanh(a / REACH)), with a linear in the last state and the summaries. It is therefore
positive, and grows with the returns into a crisis larger than any seen in training. A network is its Weights, named as
torch would name them. It is so small that torch would spend most of its time on loading and bookkeeping.
"""

import numpy as np

from tailcast.core.arrays import Floats
from tailcast.models.quantile.lstm.windows import CHANNELS, SUMMARIES, Windows
from tailcast.models.recurrence.kernels import LSTM
from tailcast.models.recurrence.unrolled import PARTS, Unrolled, shapes
from tailcast.models.weights import Weights

REACH = 3.0
"""The logarithm of the multiple stays within this of its starting value, however strange the window."""
BLOCK = 256

_LAYER = [f"lstm.{part}_l0" for part in PARTS]
TRAINED = (*_LAYER, "head.weight", "head.bias")


def untrained(hidden: int, start: float, seed: int) -> Weights:
    """A network that gives `start`. Its layer's weights are those that torch draws from `seed`."""
    twister, layer = np.random.RandomState(seed), {}
    for name, shape in shapes(LSTM, CHANNELS, hidden).items():
        draws = twister.randint(2**32, size=shape, dtype=np.uint32) % 2**24 / 2**24
        layer[f"lstm.{name}_l0"] = hidden**-0.5 * (2 * draws - 1)
    # Memories of 2 to 20 days from the outset: the usual start forgets within two, and is slow to learn more.
    memory = np.linspace(0, 3, hidden)
    layer["lstm.bias_ih_l0"][: 2 * hidden], layer["lstm.bias_hh_l0"][:] = np.append(-memory, memory), 0
    limits = np.array([0.0] * SUMMARIES + [100.0] * (CHANNELS - SUMMARIES))  # the polynomials never reach theirs
    head = {"head.weight": np.zeros((1, hidden + SUMMARIES)), "head.bias": np.zeros(1)}
    return {"start": np.array(start), "lowest": -limits, "highest": limits, **layer, **head}


def admitting(network: Weights, windows: Windows) -> Weights:
    """With the range within which the summaries are held widened to that of these training windows.

    The network learns that high volatility subsides. Extrapolated, that would shrink VaR in the worst crises.
    """
    lowest, highest = network["lowest"].copy(), network["highest"].copy()
    lowest[:SUMMARIES] = np.minimum(lowest[:SUMMARIES], windows.summaries.min(axis=0))
    highest[:SUMMARIES] = np.maximum(highest[:SUMMARIES], windows.summaries.max(axis=0))
    return network | {"lowest": lowest, "highest": highest}


class Reading:
    """A network's pass over some windows. `multiples` is each one's VaR over its scale."""

    def __init__(self, network: Weights, windows: Windows) -> None:
        held = windows.summaries.clip(network["lowest"][:SUMMARIES], network["highest"][:SUMMARIES])
        enriched = Windows(windows.scale, held, windows.deviations).enriched()
        self._unrolled, self._head = (
            Unrolled(LSTM, enriched, [network[name] for name in _LAYER]),
            network["head.weight"],
        )
        self._read = np.hstack([self._unrolled.last, held])
        # No matrix product: its last digit would depend on the batch, and appended days must change nothing.
        self._bounded = np.tanh(((self._read * self._head).sum(axis=1) + network["head.bias"]) / REACH)
        self.multiples: Floats = network["start"] * np.exp(REACH * self._bounded)

    def gradients(self, by_multiples: Floats) -> list[Floats]:
        """By each of TRAINED."""
        by_sum = (by_multiples * self.multiples * (1 - self._bounded**2))[:, None]
        by_layer = self._unrolled.gradients(by_sum * self._head[:, :-SUMMARIES])
        return [*by_layer, (by_sum * self._read).sum(axis=0, keepdims=True), by_sum.sum(axis=0)]


def value_at_risk(network: Weights, windows: Windows) -> Floats:
    """VaR for the day after each window, in the windows' units."""
    blocks = (windows[first : first + BLOCK] for first in range(0, len(windows), BLOCK))
    return np.concatenate([Reading(network, block).multiples for block in blocks]) * windows.scale
