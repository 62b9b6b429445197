"""Tests on the waits between breaches, which under a correct model are geometric with mean 1 / alpha.

Each takes `hits`, one true-or-false flag per day. With a `seed` it also gives a Monte Carlo p-value, which is the one
to trust: the chi-square laws treat whole days as continuous time and reject too often.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from tailcast.core.arrays import Floats
from tailcast.validation.breaches import Histories, monte_carlo_p
from tailcast.validation.coverage import bernoulli_ratio, chi_square_outcome, kupiec_ratio
from tailcast.validation.outcome import Outcome

_FEWEST_BREACHES = 3
_SHAPE_BOUNDS = (0.01, 10.0)  # evenly spaced breaches send the Weibull shape to infinity


def time_until_first_failure(hits: ArrayLike, alpha: float, seed: int | None = None) -> Outcome:
    """Kupiec's test of the first wait v: the LR of 1 breach in v days, chi-square with 1 degree of freedom."""
    history = Histories.observed(hits)
    if history.count[0] == 0:
        return Outcome(reason="there is no breach")
    return chi_square_outcome(_first_wait_ratio, history, alpha, 1, seed)


def time_between_failures(hits: ArrayLike, alpha: float, seed: int | None = None) -> Outcome:
    """Haas's mixed test: Kupiec's LR plus the first-failure LR of each of the x waits, chi-square with x + 1."""
    history = Histories.observed(hits)
    if history.count[0] == 0:
        return Outcome(reason="there is no breach")
    statistic = float(_mixed_ratio(history, alpha)[0])
    p_value = float(chdtrc(history.count[0] + 1, statistic))
    return Outcome(statistic, p_value, monte_carlo_p(_mixed_surprise, history, alpha, seed))


def duration(hits: ArrayLike, alpha: float, seed: int | None = None) -> Outcome:
    """Christoffersen and Pelletier's test that waits have no memory: Weibull shape b = 1, chi-square with 1.

    The spells before the first breach and after the last are censored. With k complete waits D, the profile
    log-likelihood is k ln b + (b - 1) sum(ln D) - k ln(sum of D^b over all spells), up to a constant.
    """
    history = Histories.observed(hits)
    if history.count[0] < _FEWEST_BREACHES:
        return Outcome(reason=f"needs at least {_FEWEST_BREACHES} breaches")
    if history.count[0] == history.n:
        return Outcome(reason="every day is a breach")
    return chi_square_outcome(_weibull_ratio, history, alpha, 1, seed)


def _first_wait_ratio(histories: Histories, alpha: float) -> Floats:
    return np.where(histories.count > 0, bernoulli_ratio(1, histories.waits[:, 0], alpha), np.nan)


def _mixed_ratio(histories: Histories, alpha: float) -> Floats:
    by_wait = np.append(0.0, bernoulli_ratio(1, np.arange(1, histories.n + 1), alpha))
    waits = by_wait[histories.waits * histories.real].sum(axis=1)
    return np.where(histories.count > 0, kupiec_ratio(histories, alpha) + waits, np.nan)


def _mixed_surprise(histories: Histories, alpha: float) -> Floats:
    # The degrees of freedom differ between histories, so they are ranked by p-value rather than by LR.
    p_values = chdtrc(histories.count + 1, _mixed_ratio(histories, alpha))
    return np.asarray(-np.log(np.maximum(p_values, 1e-300)))


def _weibull_ratio(histories: Histories, alpha: float) -> Floats:
    ratio = np.full(len(histories.days), np.nan)
    enough = histories.count >= _FEWEST_BREACHES
    spells, count = histories.waits[enough].astype(float), histories.count[enough]
    complete = histories.real[enough]
    complete[:, 0] = False
    spells[spells[:, 0] == 1, 0] = 0  # a breach on the first day leaves no spell before it
    spells[np.arange(spells.shape[1]) == count[:, None]] -= 1  # the padding day is not part of the last spell
    present = spells > 0
    logs = np.log(spells, out=np.zeros_like(spells), where=present)
    k = count - 1
    mean_log = (logs * complete).sum(axis=1) / k

    def profile(shape: Floats) -> Floats:
        total = (np.exp(shape[:, None] * logs) * present).sum(axis=1)
        return np.asarray(k * (np.log(shape) + (shape - 1) * mean_log - np.log(total)))

    shape, moving = np.ones(len(k)), np.arange(len(k))
    for _ in range(50):  # Newton's method on a concave function; most histories settle in four steps
        if moving.size == 0:
            break
        b, x = shape[moving], logs[moving]
        weights = np.exp(b[:, None] * x) * present[moving]
        weights /= weights.sum(axis=1, keepdims=True)
        mean = np.einsum("hi,hi->h", weights, x)
        variance = np.einsum("hi,hi,hi->h", weights, x, x) - mean**2
        step = (1 / b + mean_log[moving] - mean) / (1 / b**2 + variance)
        shape[moving] = np.clip(np.maximum(b + step, b / 2), *_SHAPE_BOUNDS)
        moving = moving[np.abs(shape[moving] - b) > 1e-5]
    ratio[enough] = np.maximum(2 * (profile(shape) - profile(np.ones(len(k)))), 0)
    return ratio
