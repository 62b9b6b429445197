"""Tests of Expected Shortfall that need only the returns, the VaR and the ES, each of shape (days,).

A forecast file holds no predictive distribution, so the Monte Carlo null is built from what it does hold. Each day
breaches with probability alpha, and a breach passes the VaR by (ES - VaR) times a generalised Pareto draw of mean 1.
Both forecasts are then exactly right; only the tail's shape is assumed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from tailcast.core.arrays import Floats
from tailcast.validation.breaches import Histories, correct_histories, find_breaches
from tailcast.validation.outcome import Outcome, simulated_p_value

TAIL_SHAPE = 0.1  # between the normal (about -0.1 at these levels) and Student's t with 4 degrees of freedom (0.2)
_FEWEST_BREACHES = 3
_RESAMPLES = 1999


@dataclass(frozen=True)
class _Tails:
    """Breach histories with each loss beyond VaR (`excess`, shaped like `histories.days`, 0 in the padding)."""

    histories: Histories
    excess: Floats
    var: Floats
    es: Floats

    @classmethod
    def observed(cls, ret: ArrayLike, var: ArrayLike, es: ArrayLike) -> _Tails:
        returns, threshold, shortfall = (np.asarray(values, dtype=float) for values in (ret, var, es))
        if not returns.shape == threshold.shape == shortfall.shape:
            raise ValueError("ret, var and es must hold one value per day each")
        history = Histories.observed(find_breaches(returns, threshold))
        return cls(history, history.pick(-returns - threshold), threshold, shortfall)

    def under_null(self, alpha: float, seed: int) -> _Tails:
        histories = correct_histories(self.histories.n, alpha, seed)
        excess = histories.pick(self.es - self.var) * _unit_excesses(histories.n, alpha, seed)
        return _Tails(histories, excess, self.var, self.es)

    def loss_over_es(self) -> Floats:
        return self.excess * self.histories.pick(1 / self.es) + self.histories.pick(self.var / self.es)


def es_flaw(var: Floats, es: Floats) -> str:
    """Why these ES forecasts cannot be tested; empty if they can."""
    if not np.isfinite(es).all():
        return "ES is missing or infinite on some days"
    if (es <= 0).any():
        return "ES is not positive on some days"
    if (es < var * (1 - 1e-9)).any():
        return "ES is below VaR on some days"
    return ""


def mcneil_frey(ret: ArrayLike, var: ArrayLike, es: ArrayLike, alpha: float, seed: int = 0) -> Outcome:
    """McNeil and Frey's one-sided test that losses on breach days are no larger than ES on average.

    The statistic is the t-ratio of the residuals (loss - ES) / ES; ES stands in for the volatility, which forecasts
    do not carry. `p_value` is from their bootstrap of the centred residuals.
    """
    tails = _Tails.observed(ret, var, es)
    if reason := es_flaw(tails.var, tails.es):
        return Outcome(reason=reason)
    count = int(tails.histories.count[0])
    if count < _FEWEST_BREACHES:
        return Outcome(reason=f"needs at least {_FEWEST_BREACHES} breaches")
    statistic = float(_residual_t_ratio(tails)[0])
    if np.isnan(statistic):
        return Outcome(reason="every breach is the same multiple of ES")
    residuals = tails.loss_over_es()[0, :count]
    picks = np.random.default_rng([seed, 2]).integers(count, size=(_RESAMPLES if count <= 2000 else 199, count))
    resampled = _t_ratio((residuals - residuals.mean())[picks], np.full(len(picks), count))
    simulated = _residual_t_ratio(tails.under_null(alpha, seed))
    return Outcome(statistic, simulated_p_value(statistic, resampled), simulated_p_value(statistic, simulated))


def acerbi_szekely(ret: ArrayLike, var: ArrayLike, es: ArrayLike, alpha: float, seed: int = 0) -> Outcome:
    """Acerbi and Szekely's Z2 = 1 - sum(loss / ES over breaches) / (n alpha).

    It is 0 on average under a correct model, and negative when breaches are too many or too deep. The test is
    one-sided, and its `p_value` is simulated: it has no useful asymptotic law.
    """
    tails = _Tails.observed(ret, var, es)
    if reason := es_flaw(tails.var, tails.es):
        return Outcome(reason=reason)
    if tails.histories.count[0] == 0:
        return Outcome(reason="there is no breach")
    total = float(tails.loss_over_es().sum())
    p_value = simulated_p_value(total, tails.under_null(alpha, seed).loss_over_es().sum(axis=1))
    return Outcome(1 - total / (tails.histories.n * alpha), p_value)


def nolde_ziegel(ret: ArrayLike, var: ArrayLike, es: ArrayLike, alpha: float, seed: int | None = None) -> Outcome:
    """Nolde and Ziegel's simple two-sided conditional calibration test of VaR and ES together.

    V = (hit - alpha, VaR - ES + hit (loss - VaR) / alpha) has mean zero under a correct model, and
    n mean(V)' mean(V V')^-1 mean(V) is chi-square with 2 degrees of freedom.
    """
    tails = _Tails.observed(ret, var, es)
    if reason := es_flaw(tails.var, tails.es):
        return Outcome(reason=reason)
    if tails.histories.count[0] == 0:
        return Outcome(reason="there is no breach")
    statistic = float(_calibration(tails, alpha)[0])
    if np.isnan(statistic):
        return Outcome(reason="the errors in VaR and ES are proportional")
    simulated = (
        None if seed is None else simulated_p_value(statistic, _calibration(tails.under_null(alpha, seed), alpha))
    )
    return Outcome(statistic, float(chdtrc(2, statistic)), simulated)


@lru_cache(maxsize=4)
def _unit_excesses(n: int, alpha: float, seed: int) -> Floats:
    exponential = np.random.default_rng([seed, 1]).standard_exponential(correct_histories(n, alpha, seed).days.shape)
    return np.asarray(np.expm1(TAIL_SHAPE * exponential) * (1 - TAIL_SHAPE) / TAIL_SHAPE)


def _t_ratio(values: Floats, count: ArrayLike) -> Floats:
    """mean / standard error of each row, which holds `count` values and zeros; NaN where they do not vary."""
    size = np.maximum(count, 2)
    total, squares = values.sum(axis=1), np.einsum("hi,hi->h", values, values)
    spread = squares - total**2 / size
    usable = (np.asarray(count) >= _FEWEST_BREACHES) & (spread > 1e-12 * squares)
    return np.asarray(total / np.sqrt(np.where(usable, spread, np.nan) * size / (size - 1)))


def _residual_t_ratio(tails: _Tails) -> Floats:
    return _t_ratio(tails.loss_over_es() - tails.histories.real, tails.histories.count)


def _calibration(tails: _Tails, alpha: float) -> Floats:
    n, count = tails.histories.n, tails.histories.count
    gap, jump = tails.es - tails.var, tails.excess / alpha
    breach_gap = tails.histories.pick(gap)
    first, second = count - n * alpha, jump.sum(axis=1) - gap.sum()
    first_squared = count * (1 - 2 * alpha) + n * alpha**2
    second_squared = gap @ gap + np.einsum("hi,hi->h", jump, jump - 2 * breach_gap)
    cross = (jump - breach_gap).sum(axis=1) - alpha * second
    determinant = first_squared * second_squared - cross**2
    usable = (count > 0) & (determinant > 1e-12 * first_squared * second_squared)
    quadratic = first**2 * second_squared - 2 * first * second * cross + second**2 * first_squared
    return np.asarray(np.maximum(quadratic, 0) / np.where(usable, determinant, np.nan))
