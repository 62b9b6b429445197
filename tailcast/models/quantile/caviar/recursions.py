"""The four CAViaR recursions, their loss, and Nelder and Mead's search on it, compiled together.

VaR is positive for a loss, r is yesterday's return, and returns are of about unit size.

    symmetric    VaR = b0 + b1 VaR' + b2 |r|
    asymmetric   VaR = b0 + b1 VaR' + b2 max(r, 0) + b3 max(-r, 0)
    indirect     VaR = sqrt(b0 + b1 VaR'^2 + b2 r^2)
    adaptive     VaR = VaR' + b0 (1 / (1 + exp(G (r + VaR'))) - level)
"""

import math

import numpy as np

from tailcast.core.arrays import Floats
from tailcast.core.compiled import kernel

SYMMETRIC, ASYMMETRIC, INDIRECT, ADAPTIVE = range(4)

SMOOTHING = 10.0
"""G, which smooths the adaptive model's breach indicator."""

MAX_PERSISTENCE = 0.999

MAX_STEP = 8 / SMOOTHING
"""The adaptive model's bounds keep |d VaR / d VaR'| <= 1. Below 0 a breach lowers VaR and brings on the next. Above
this the path is chaotic, and its loss has narrow minima that a change in the data's last digit removes."""


@kernel
def _pinball(margin: float, level: float) -> float:
    return level * margin - min(margin, 0.0)


@kernel
def fill_path(form: int, beta: Floats, ret: Floats, first: float, level: float, var: Floats) -> float:
    """Write VaR into `var`, which is one longer than `ret`, starting from `first`, and give the sum of pinball losses.

    Each day waits for the one before, so the sum costs nothing in the same loop.
    """
    var[0] = state = today = first
    total = 0.0
    if form == ADAPTIVE:
        for t in range(len(ret)):
            total += _pinball(ret[t] + state, level)
            margin = SMOOTHING * (ret[t] + state)
            state += beta[0] * (1 / (1 + math.exp(min(margin, 700.0))) - level)
            var[t + 1] = state
    elif form == INDIRECT:
        constant, persistence, slope = beta[0], beta[1], beta[2]
        state = first * first
        for t in range(len(ret)):
            total += _pinball(ret[t] + today, level)
            state = (constant + slope * ret[t] * ret[t]) + persistence * state
            var[t + 1] = today = math.sqrt(state)
    else:
        constant, persistence, on_gain, on_loss = beta[0], beta[1], beta[2], beta[len(beta) - 1]
        for t in range(len(ret)):
            total += _pinball(ret[t] + state, level)
            state = (constant + on_gain * max(ret[t], 0.0) + on_loss * max(-ret[t], 0.0)) + persistence * state
            var[t + 1] = state
    return total


@kernel
def loss(form: int, beta: Floats, ret: Floats, first: float, level: float, var: Floats) -> float:
    """The sum of pinball losses, or infinity for coefficients that explode or leave VaR undefined."""
    if form != ADAPTIVE and not 0 <= beta[1] <= MAX_PERSISTENCE:
        return math.inf
    if form == INDIRECT and (beta[0] < 0 or beta[2] < 0):
        return math.inf
    if form == ADAPTIVE and not 0 <= beta[0] <= MAX_STEP:
        return math.inf
    total = fill_path(form, beta, ret, first, level, var)
    return total if math.isfinite(total) else math.inf


@kernel
def losses(form: int, betas: Floats, ret: Floats, first: float, level: float) -> Floats:
    """The loss of each row of `betas`."""
    values, var = np.empty(len(betas)), np.empty(len(ret) + 1)
    for row in range(len(betas)):
        values[row] = loss(form, betas[row], ret, first, level, var)
    return values


@kernel
def _along(centre: Floats, point: Floats, factor: float, result: Floats) -> None:
    for j in range(len(centre)):
        result[j] = centre[j] + factor * (point[j] - centre[j])


@kernel
def nelder_mead(
    form: int, simplex: Floats, ret: Floats, first: float, level: float, tolerance: float, limit: int
) -> tuple[int, float]:
    """Move the (p + 1, p) simplex in place until its losses agree within `tolerance`; give its best row and loss."""
    p = simplex.shape[1]
    values, var = losses(form, simplex, ret, first, level), np.empty(len(ret) + 1)
    centre, reflected, trial = np.empty(p), np.empty(p), np.empty(p)
    for step in range(limit + 1):
        best = worst = 0
        for row in range(p + 1):
            best = row if values[row] < values[best] else best
            worst = row if values[row] >= values[worst] else worst
        if step == limit or not values[worst] - values[best] > tolerance:
            break
        second_worst = values[best]
        for j in range(p):
            centre[j] = 0.0
        for row in range(p + 1):
            if row != worst:
                second_worst = max(second_worst, values[row])
                for j in range(p):
                    centre[j] += simplex[row, j] / p

        _along(centre, simplex[worst], -1.0, reflected)
        point, value = reflected, loss(form, reflected, ret, first, level, var)
        if value < values[best] or value >= second_worst:
            expands = value < values[best]
            _along(centre, simplex[worst], -2.0 if expands else -0.5 if value < values[worst] else 0.5, trial)
            trial_value = loss(form, trial, ret, first, level, var)
            if trial_value < min(value, values[worst]):
                point, value = trial, trial_value
            elif not expands:
                for row in range(p + 1):
                    if row != best:
                        _along(simplex[best], simplex[row], 0.5, simplex[row])
                        values[row] = loss(form, simplex[row], ret, first, level, var)
                continue
        for j in range(p):
            simplex[worst, j] = point[j]
        values[worst] = value
    return best, values[best]
