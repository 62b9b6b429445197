"""Corrections to the pooled curves, learned from how they fared on the series' own past days."""

import numpy as np

from tailcast.arrays import Floats
from tailcast.forecasters.champion.averages import decayed_mean
from tailcast.forecasters.champion.curve import CORE, LEVELS, core_width

MIN_DAYS = 100

IMPLIED_PENALTY = 10.0
"""The ridge penalty: a day's noise variance over the prior variance of a coefficient."""

USUAL_MISFIT = 0.03
"""How far, in logs, the pooled widths are expected to be from an ordinary series' own."""

QUANTILE_NOISE = 1.6
"""The standard error of the mean log quantile over the core levels, times the root of the days."""

MAX_STRETCH = 4.0


def implied_signals(implied: Floats, curves: Floats) -> Floats:
    """Two inputs per row: implied volatility against the pooled width, and against its own last week.

    Each is a log ratio less its trailing mean, so the unit of `implied` is irrelevant. Zero where it is missing.
    """
    known = (implied > 0) & np.isfinite(curves[:, 0])
    level = np.log(implied[known])
    premium = level - np.log(core_width(curves[known]))
    signals = np.zeros((len(implied), 2))
    signals[known] = np.column_stack([premium - decayed_mean(premium, 250), level - decayed_mean(level, 5)])
    return np.clip(signals, -1, 1)


def implied_slopes(ret: Floats, curves: Floats, signals: Floats) -> Floats:
    """Ridge regression on the signals of each day's absolute return, relative to its forecast width."""
    sizes = np.minimum(np.abs(ret - curves[:, 0]) / core_width(curves), 1.5)
    if len(ret) < MIN_DAYS or not sizes.any():
        return np.zeros(signals.shape[1])
    penalty = IMPLIED_PENALTY * np.eye(signals.shape[1])
    return np.linalg.solve(signals.T @ signals + penalty, signals.T @ (sizes / sizes.mean() - 1))


def stretched(curves: Floats, log_factor: Floats | float) -> Floats:
    """The curves with all of each row's widths multiplied."""
    return np.hstack([curves[:, :1], curves[:, 1:] * np.exp(np.reshape(log_factor, (-1, 1)))])


def coverage_stretch(ret: Floats, curves: Floats) -> float:
    """The log factor on the widths that would have given the right breach rates, shrunk toward zero.

    A misfit within sampling noise is mostly ignored. One far beyond it marks a market unlike those in the pool,
    and is corrected nearly in full.
    """
    if len(ret) < MIN_DAYS:
        return 0.0
    depths = (curves[:, :1] - ret[:, None]) / curves[:, 1:][:, CORE]
    needed = np.quantile(depths, 1 - LEVELS[CORE], axis=0, method="weibull").diagonal()
    misfit = float(np.log(np.clip(needed, 1 / MAX_STRETCH, MAX_STRETCH)).mean())
    signal = USUAL_MISFIT**2 + (misfit / 3) ** 2
    return misfit * signal / (signal + QUANTILE_NOISE**2 / len(ret))
