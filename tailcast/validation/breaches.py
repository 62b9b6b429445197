"""Breach histories, observed or simulated under a correct model.

A statistic is written once, for a batch of histories. The observed history is a batch of one, and the Monte Carlo
null is a batch of thousands that every model with the same length, level and seed shares.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailcast.core.arrays import Floats
from tailcast.validation.outcome import simulated_p_value


def find_breaches(ret: ArrayLike, var: ArrayLike) -> NDArray[np.bool_]:
    """True on each day with `ret < -var`. VaR is positive for a loss."""
    return np.asarray(np.asarray(ret, dtype=float) < -np.asarray(var, dtype=float))


@dataclass(frozen=True, eq=False)
class Histories:
    """The breach days of several histories of `n` days each.

    `days` has shape (histories, width). A row holds its breach days (0-based, ascending), padded with `n`.
    """

    days: NDArray[np.int64]
    n: int

    @classmethod
    def observed(cls, hits: ArrayLike) -> Histories:
        """A batch of one, from a true-or-false flag per day."""
        flags = np.asarray(hits)
        if flags.ndim != 1 or flags.size == 0 or not np.isin(flags, (0, 1)).all():
            raise ValueError("hits must be a non-empty one-dimensional array of true or false, one per day")
        return cls(np.append(np.flatnonzero(flags), flags.size)[None, :], flags.size)

    @cached_property
    def real(self) -> NDArray[np.bool_]:
        """Which cells of `days` are breaches rather than padding."""
        return self.days < self.n

    @cached_property
    def count(self) -> NDArray[np.int64]:
        """Breaches in each history."""
        return np.asarray(self.real.sum(axis=1))

    @cached_property
    def waits(self) -> NDArray[np.int64]:
        """Days from the previous breach, or from the start, up to and including each breach."""
        return np.diff(self.days, axis=1, prepend=-1)

    def pick(self, daily: Floats) -> Floats:
        """A daily series' values on the breach days, shaped like `days`, with 0 in the padding."""
        return np.asarray(np.append(daily, 0.0)[self.days])


@lru_cache(maxsize=4)
def correct_histories(n: int, alpha: float, seed: int) -> Histories:
    """Histories in which each day breaches independently with probability `alpha`."""
    expected = n * alpha
    # With many breaches the asymptotic tests are good and each draw is dear, so fewer are drawn.
    draws = 4999 if expected <= 250 else 999
    width = min(n, int(expected + 8 * np.sqrt(expected)) + 10) + 1
    waits = np.random.default_rng([seed, 0]).geometric(alpha, size=(draws, width))
    days = np.minimum(waits.cumsum(axis=1) - 1, n)
    longest = int((days < n).sum(axis=1).max())
    return Histories(np.ascontiguousarray(days[:, : longest + 1]), n)


Statistic = Callable[[Histories, float], Floats]
"""(histories, alpha) -> one value per history: large against the null, and NaN where undefined."""


@lru_cache(maxsize=64)
def _null_distribution(statistic: Statistic, n: int, alpha: float, seed: int) -> Floats:
    return statistic(correct_histories(n, alpha, seed), alpha)


def monte_carlo_p(statistic: Statistic, history: Histories, alpha: float, seed: int | None) -> float | None:
    """The share of correct histories whose statistic is as large as this history's; None without a seed."""
    if seed is None:
        return None
    observed = float(statistic(history, alpha)[0])
    return simulated_p_value(observed, _null_distribution(statistic, history.n, alpha, seed))
