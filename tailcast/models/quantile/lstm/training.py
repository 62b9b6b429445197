"""Minimise the mean quantile score (Schmidt 2025, eq. 10), and stop early on examples held out."""

from dataclasses import dataclass

import numpy as np

from tailcast.core.arrays import Floats
from tailcast.models.quantile.lstm.network import TRAINED, Reading, admitting, untrained, value_at_risk
from tailcast.models.quantile.lstm.windows import Rows, Windows, cut_windows
from tailcast.models.weights import Weights

DECAY = 0.85
"""The learning rate's factor from one epoch to the next."""
MIN_START = 0.1


@dataclass(frozen=True)
class Examples:
    windows: Windows
    outcomes: Floats
    """Shape (m, k): the next day's return over the window's scale. History has k = 1; a simulation may draw more."""

    def __len__(self) -> int:
        return len(self.windows)

    def __getitem__(self, rows: Rows) -> "Examples":
        return Examples(self.windows[rows], self.outcomes[rows])


@dataclass(frozen=True)
class Plan:
    epochs: int
    patience: int
    learning_rate: float
    batch_size: int


@dataclass(frozen=True)
class Curve:
    """Mean scores by epoch. Epoch 0 is the network as it came, and has no training score."""

    train: tuple[float, ...]
    held_out: tuple[float, ...]

    @property
    def best(self) -> int:
        return int(np.nanargmin(self.held_out))


def examples_from(returns: Floats, days: int, alpha: float, outcomes: Floats | None = None) -> Examples:
    """Each window with the return that followed it, or with that day's row of `outcomes`, shape (len(returns), k)."""
    windows = cut_windows(returns[:-1], days, alpha)
    following = (returns[:, None] if outcomes is None else outcomes)[days:]
    return Examples(windows, following / windows.scale[:, None])


def quantile_score(outcomes: Floats, var: Floats, alpha: float) -> tuple[float, Floats]:
    """The mean of (alpha - 1[y + var < 0]) (y + var), for outcomes (m, k) and VaR (m,), and its gradient by VaR."""
    margin = outcomes + var[:, None]
    slope = alpha - (margin < 0)
    return float((slope * margin).mean()), slope.mean(axis=1) / len(var)


def new_network(examples: Examples, hidden: int, alpha: float, seed: int) -> Weights:
    """A network that starts at the best constant multiple of the window's scale."""
    return untrained(hidden, max(-float(np.quantile(examples.outcomes, alpha)), MIN_START), seed)


def train(
    network: Weights, examples: Examples, held_out: Examples, alpha: float, plan: Plan, seed: int
) -> tuple[Weights, Curve]:
    """The network of the epoch that scores best on `held_out`, which may be the one given. That one is not changed.

    Scores are divided by each window's scale. The true quantile still minimises them, and a few wild weeks do not
    decide the fit. An epoch's network is the mean of the weights over its steps, which removes most of their jitter.
    """
    rng, best, admitted = np.random.default_rng(seed), network, admitting(network, examples.windows)
    adam = _Adam(_in_line([network[name] for name in TRAINED]))
    moving, curve = _holding(admitted, adam.weights), Curve((np.nan,), (score(network, held_out, alpha),))
    for epoch in range(1, plan.epochs + 1):
        batches = np.array_split(rng.permutation(len(examples)), -(-len(examples) // plan.batch_size))
        running, weights = 0.0, np.zeros_like(adam.weights)
        for rows in batches:
            batch = examples[rows]
            reading = Reading(moving, batch.windows)
            loss, by_var = quantile_score(batch.outcomes, reading.multiples, alpha)
            adam.step(_in_line(reading.gradients(by_var / alpha)), plan.learning_rate * DECAY ** (epoch - 1))
            running += loss / len(batches)
            weights += adam.weights / len(batches)
        averaged = _holding(admitted, weights)
        curve = Curve((*curve.train, running), (*curve.held_out, score(averaged, held_out, alpha)))
        if curve.best == epoch:
            best = averaged
        elif epoch - curve.best >= plan.patience:
            break
    return best, curve


def score(network: Weights, examples: Examples, alpha: float) -> float:
    """The mean quantile score over each window's scale."""
    return quantile_score(examples.outcomes, value_at_risk(network, examples.windows) / examples.windows.scale, alpha)[
        0
    ]


class _Adam:
    """With Kingma and Ba's constants. It moves `weights` in place."""

    def __init__(self, weights: Floats) -> None:
        self.weights, self._mean, self._square, self._steps = weights, np.zeros_like(weights), np.zeros_like(weights), 0

    def step(self, gradient: Floats, learning_rate: float) -> None:
        self._steps += 1
        self._mean += (1 - 0.9) * (gradient - self._mean)
        self._square += (1 - 0.999) * (gradient**2 - self._square)
        spread = np.sqrt(self._square / (1 - 0.999**self._steps)) + 1e-8
        self.weights -= learning_rate / (1 - 0.9**self._steps) * self._mean / spread


def _in_line(arrays: list[Floats]) -> Floats:
    return np.concatenate([array.ravel() for array in arrays])


def _holding(network: Weights, line: Floats) -> Weights:
    """With views of `line` for what is TRAINED."""
    parts = np.split(line, np.cumsum([network[name].size for name in TRAINED])[:-1])
    return network | {name: part.reshape(network[name].shape) for name, part in zip(TRAINED, parts, strict=True)}
