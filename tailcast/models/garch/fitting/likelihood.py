"""The compiled GJR likelihood with its analytic score and Hessian, and the Newton search that maximises it.

    r[t] = mu + e[t],    e[t] = sqrt(h[t]) z[t],    z ~ normal, or Student t with variance 1
    h[t] = omega + gain e[t-1]^2 (e[t-1] >= 0) + loss e[t-1]^2 (e[t-1] < 0) + beta h[t-1] + delta x[t-1]

`x` is the squared range. A symmetric model uses `gain` for both signs. Returns come scaled to unit variance, and
h, e^2 and x before the first day are at their sample means. The vector is
(mu, omega, gain, loss, beta, delta, 1 / nu); in these coordinates every constraint but one is a plain bound.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tailcast.core.arrays import Floats
from tailcast.core.compiled import kernel
from tailcast.core.lanes import load, unpack, zeros

MU, OMEGA, GAIN, LOSS, BETA, DELTA, INVERSE_NU = range(7)
SIZE = 7
WIDTH = 4
LOWER = np.array([-10.0, 1e-8, 0.0, 0.0, 0.0, 0.0, 1 / 500])
UPPER = np.array([10.0, 10.0, 2.0, 2.0, 1.0, 2.0, 1 / 2.05])
TOLERANCE = 1e-9
MAX_STEPS = 200
# Newton's method squares the gain that is left, so a step this small ends within TOLERANCE, and needs no check.
# Its length must be small too: along a flat ridge the quadratic model is poor.
SURE_GAIN, SURE_STEP = 3e-6, 1e-4

# The rows of `weights`: what each day's derivative of h is multiplied by, in the score and the Hessian.
BY_H, BY_H_MU, BY_H_NU, ADJOINT, BY_H_H = range(5)


@kernel
def _digamma_trigamma(x: float) -> tuple[float, float]:
    digamma = trigamma = 0.0
    while x < 12:
        digamma -= 1 / x
        trigamma += 1 / (x * x)
        x += 1
    y = 1 / (x * x)
    digamma += math.log(x) - 0.5 / x - y * (1 / 12 - y * (1 / 120 - y * (1 / 252 - y / 240)))
    trigamma += 1 / x + y / 2 + y / x * (1 / 6 - y * (1 / 30 - y * (1 / 42 - y / 30)))
    return digamma, trigamma


@kernel
def _sum_of_logs(values: Floats) -> float:
    # One logarithm per 12 days: no product of that many variances leaves the range of a float.
    total, whole = 0.0, len(values) // 12
    for block in range(whole):
        product = 1.0
        for t in range(12):
            product *= values[np.uintp(12 * block + t)]
        total += math.log(product)
    product = 1.0
    for t in range(12 * whole, len(values)):
        product *= values[t]
    return total + math.log(product)


@kernel
def _recursion(theta: Floats, ret: Floats, x: Floats, free: NDArray[np.bool_], h: Floats, dh: Floats) -> None:
    """Fill h, and its derivatives by the first six parameters."""
    mu, omega, gain, beta, delta = theta[MU], theta[OMEGA], theta[GAIN], theta[BETA], theta[DELTA]
    asymmetric, ranged = free[LOSS], free[DELTA]
    loss, fall_below = (theta[LOSS], 0.0) if asymmetric else (gain, -np.inf)
    up, down = (0.5, 0.5) if asymmetric else (1.0, 0.0)
    d_mu, d_omega, d_gain, d_loss, d_beta, d_delta = 0.0, 1.0, up, down, 1.0, x.mean() if ranged else 0.0
    variance = omega + gain * up + loss * down + beta + delta * d_delta
    for t in range(len(ret)):
        h[t] = variance
        dh[MU, t], dh[OMEGA, t], dh[GAIN, t] = d_mu, d_omega, d_gain
        dh[LOSS, t], dh[BETA, t] = d_loss, d_beta
        e = ret[t] - mu
        fell = 1.0 if e < fall_below else 0.0
        slope, fall = gain + (loss - gain) * fell, e * e * fell
        d_mu = beta * d_mu - 2 * slope * e
        d_omega = beta * d_omega + 1
        d_gain = beta * d_gain + (e * e - fall)
        d_loss = beta * d_loss + fall
        d_beta = beta * d_beta + variance
        news = omega + slope * e * e
        if ranged:
            dh[DELTA, t], d_delta, news = d_delta, beta * d_delta + x[t], news + delta * x[t]
        variance = beta * variance + news


@kernel
def _normal_terms(ret: Floats, mu: float, h: Floats, weights: Floats, score: Floats, hessian: Floats) -> float:
    """The log-likelihood. Fills each day's derivatives by (h), (h, h) and (h, mu), and the terms free of h."""
    squares = by_mu = by_mu_mu = 0.0
    for t in range(len(ret)):
        e, precision = ret[t] - mu, 1 / h[t]
        square = e * e * precision
        weights[BY_H, t] = 0.5 * (square - 1) * precision
        weights[BY_H_H, t] = (0.5 - square) * precision * precision
        weights[BY_H_MU, t] = -e * precision * precision
        weights[BY_H_NU, t] = 0.0
        squares += square
        by_mu += e * precision
        by_mu_mu -= precision
    score[MU], hessian[MU, MU] = by_mu, by_mu_mu
    return -0.5 * (len(ret) * math.log(2 * math.pi) + _sum_of_logs(h) + squares)


@kernel
def _student_terms(
    ret: Floats, mu: float, nu: float, h: Floats, weights: Floats, score: Floats, hessian: Floats
) -> float:
    """As `_normal_terms`, and the derivatives by (h, 1 / nu) too."""
    n, m, k, chain = len(ret), nu - 2, nu + 1, -nu * nu
    inverses, ratio = np.empty(n), np.empty(n)
    for t in range(n):  # the divisions, in a loop free of sums so that it is vectorised
        e, precision = ret[t] - mu, 1 / h[t]
        inverses[t] = inverse = 1 / (m * h[t] + e * e)
        share = e * e * inverse
        ratio[t] = 1 + e * e * precision / m
        weights[BY_H, t] = 0.5 * (k * share - 1) * precision
        weights[BY_H_H, t] = 0.5 * (k * m * m * inverse * inverse - nu * precision * precision)
        weights[BY_H_MU, t] = -k * m * e * inverse * inverse
        weights[BY_H_NU, t] = chain * 0.5 * share * (precision - k * inverse)
    by_mu = by_mu_mu = by_mu_nu = shares = squared_shares = 0.0
    for t in range(n):
        e, inverse = ret[t] - mu, inverses[t]
        share = e * e * inverse
        by_mu += k * e * inverse
        by_mu_mu += k * inverse * (2 * share - 1)
        by_mu_nu += e * inverse * (1 - k * h[t] * inverse)
        shares += share
        squared_shares += share * share
    logs = _sum_of_logs(ratio)
    upper, lower = _digamma_trigamma(k / 2), _digamma_trigamma(nu / 2)
    by_nu = 0.5 * (n * (upper[0] - lower[0] - 1 / m) - logs + k * shares / m)
    by_nu_nu = n * (0.25 * (upper[1] - lower[1]) + 0.5 / m**2) + shares / m - k * (shares - squared_shares / 2) / m**2
    score[MU], hessian[MU, MU] = by_mu, by_mu_mu
    score[INVERSE_NU], hessian[MU, INVERSE_NU] = chain * by_nu, chain * by_mu_nu
    hessian[INVERSE_NU, INVERSE_NU] = chain * chain * by_nu_nu + 2 * nu**3 * by_nu
    constant = math.lgamma(k / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * m)
    return n * constant - 0.5 * (_sum_of_logs(h) + k * logs)


@kernel
def _fill_adjoint(theta: Floats, ret: Floats, asymmetric: bool, weights: Floats) -> tuple[float, float, float]:
    """One backward pass, in place of nine forward ones, for the sum of dl/dh times h's second derivatives.

    Returns its terms by (mu, mu), (mu, gain) and (mu, loss). Those by beta are the adjoint's products with dh.
    """
    mu, beta, n, fall_below = theta[MU], theta[BETA], len(ret), 0.0 if asymmetric else -np.inf
    later = all_days = falls = all_shocks = fall_shocks = 0.0
    for back in range(n):
        t = np.uintp(n - 1 - back)  # unsigned, which spares a test for a negative index
        weights[ADJOINT, t] = later
        e = ret[t] - mu
        fell = 1.0 if e < fall_below else 0.0
        all_days += later
        falls += later * fell
        all_shocks += later * e
        fall_shocks += later * e * fell
        later = beta * later + weights[BY_H, t]
    return (
        2 * (theta[GAIN] * (all_days - falls) + theta[LOSS] * falls),
        -2 * (all_shocks - fall_shocks),
        -2 * fall_shocks,
    )


@kernel
def _products(weights: Floats, w: int, dh: Floats, i: int, ranged: bool, sums: Floats) -> None:
    """For each j >= i, sum weights[w] dh[j] over the days, times dh[i] too unless i is negative."""
    whole = dh.shape[1] - dh.shape[1] % WIDTH
    mu = omega = gain = loss = beta = delta = zeros(WIDTH)
    for t in range(0, whole, WIDTH):
        weight = load(weights, w, t, WIDTH) if i < 0 else load(weights, w, t, WIDTH) * load(dh, i, t, WIDTH)
        if i <= OMEGA:
            mu, omega = mu + weight * load(dh, MU, t, WIDTH), omega + weight * load(dh, OMEGA, t, WIDTH)
        if i <= LOSS:
            gain, loss = gain + weight * load(dh, GAIN, t, WIDTH), loss + weight * load(dh, LOSS, t, WIDTH)
        beta = beta + weight * load(dh, BETA, t, WIDTH)
        if ranged:
            delta = delta + weight * load(dh, DELTA, t, WIDTH)
    for j, lanes in enumerate((mu, omega, gain, loss, beta, delta)):
        first, second, third, fourth = unpack(lanes)
        for t in range(whole, dh.shape[1] if ranged or j != DELTA else 0):
            first += (weights[w, t] if i < 0 else weights[w, t] * dh[i, t]) * dh[j, t]
        sums[j] = (first + second) + (third + fourth)


@kernel
def evaluate(theta: Floats, ret: Floats, x: Floats, free: NDArray[np.bool_]) -> tuple[float, Floats, Floats]:
    """The log-likelihood, score and Hessian. `free` marks the parameters that the model has; ignore the others."""
    dh, weights, h = np.empty((INVERSE_NU, len(ret))), np.empty((BY_H_H + 1, len(ret))), np.empty(len(ret))
    score, hessian = np.zeros(SIZE), np.zeros((SIZE, SIZE))
    _recursion(theta, ret, x, free, h, dh)
    if free[INVERSE_NU]:
        value = _student_terms(ret, theta[MU], 1 / theta[INVERSE_NU], h, weights, score, hessian)
    else:
        value = _normal_terms(ret, theta[MU], h, weights, score, hessian)
    by_mu_mu, by_mu_gain, by_mu_loss = _fill_adjoint(theta, ret, free[LOSS], weights)
    sums = np.empty((BY_H_H + INVERSE_NU, INVERSE_NU))
    for row in range(len(sums)):
        if row < BY_H_H or free[row - BY_H_H]:
            _products(weights, min(row, BY_H_H), dh, row - BY_H_H, free[DELTA], sums[row])
    for i in range(INVERSE_NU):
        if free[i]:
            score[i] += sums[BY_H, i]
            hessian[MU, i] += (2 if i == MU else 1) * sums[BY_H_MU, i]
            hessian[i, INVERSE_NU] += sums[BY_H_NU, i]
            for j in range(i, INVERSE_NU):
                hessian[i, j] += sums[BY_H_H + i, j] if free[j] else 0.0
    hessian[MU, MU] += by_mu_mu
    hessian[MU, GAIN] += by_mu_gain
    hessian[MU, LOSS] += by_mu_loss
    for i in range(INVERSE_NU):
        hessian[min(i, BETA), max(i, BETA)] += (2 if i == BETA else 1) * sums[ADJOINT, i]
    for i in range(SIZE):
        for j in range(i):
            hessian[i, j] = hessian[j, i]
    return value, score, hessian


@kernel
def _solve_moving(score: Floats, hessian: Floats, damping: float, moving: NDArray[np.bool_], step: Floats) -> bool:
    """Set the moving entries of `step` to the damped Newton step, given the others. False if it is no maximum."""
    system = np.zeros((SIZE, SIZE + 1))
    for i in range(SIZE):
        if moving[i]:
            for j in range(SIZE):
                system[i, j] = -hessian[i, j]
            system[i, i] += damping * abs(hessian[i, i]) + 1e-9
            system[i, SIZE] = score[i]
        else:
            system[i, i], system[i, SIZE] = 1.0, step[i]
    for pivot in range(SIZE):
        if not system[pivot, pivot] > 0:
            return False
        for i in range(SIZE):
            factor = 0.0 if i == pivot else system[i, pivot] / system[pivot, pivot]
            for j in range(pivot, SIZE + 1):
                system[i, j] -= factor * system[pivot, j]
    for i in range(SIZE):
        step[i] = system[i, SIZE] / system[i, i]
    return True


@kernel
def _propose(
    theta: Floats, score: Floats, hessian: Floats, free: NDArray[np.bool_], damping: float
) -> tuple[Floats, float]:
    """A feasible Newton point, and the gain that the quadratic model expects of it (negative if there is none)."""
    share = 0.5 if free[LOSS] else 1.0
    persistence = theta[BETA] + share * (theta[GAIN] + theta[LOSS])
    point, score, hessian = theta.copy(), score.copy(), hessian.copy()
    # Of beta >= 0 and persistence <= 1, make the nearer one a plain bound by using it as the coordinate.
    swap = 1 - persistence < theta[BETA]
    if swap:
        point[BETA] = min(persistence, 1.0)
        for i in (GAIN, LOSS):
            score[i] -= share * score[BETA]
            for j in range(SIZE):
                hessian[i, j] -= share * hessian[BETA, j]
            for j in range(SIZE):
                hessian[j, i] -= share * hessian[j, BETA]

    moving, step = free.copy(), np.zeros(SIZE)
    for i in range(SIZE):
        if (point[i] <= LOWER[i] + 1e-14 and score[i] <= 0) or (point[i] >= UPPER[i] - 1e-14 and score[i] >= 0):
            moving[i] = False
    while True:
        if not _solve_moving(score, hessian, damping, moving, step):
            return theta, -1.0
        first, reach = -1, 1.0
        for i in range(SIZE):
            room = (LOWER[i] if step[i] < 0 else UPPER[i]) - point[i]
            if moving[i] and step[i] != 0 and room / step[i] < reach:
                first, reach = i, room / step[i]
        if first < 0:
            break
        moving[first] = False
        step[first] *= reach

    gain = 0.0
    for i in range(SIZE):
        bend = 0.0
        for j in range(SIZE):
            bend += hessian[i, j] * step[j]
        gain += step[i] * (score[i] + 0.5 * bend)
        if free[i]:
            point[i] = min(max(point[i] + step[i], LOWER[i]), UPPER[i])
    shocks = share * (point[GAIN] + point[LOSS])
    if shocks > 1:
        point[GAIN], point[LOSS], shocks = point[GAIN] / shocks, point[LOSS] / shocks, 1.0
    point[BETA] = max(point[BETA] - shocks, 0.0) if swap else min(point[BETA], 1 - shocks)
    return point, gain


@kernel
def _settles(theta: Floats, point: Floats, score: Floats, hessian: Floats, free: NDArray[np.bool_]) -> bool:
    """Whether the step to `point` is short, and frees no parameter from its bound."""
    ahead = score.copy()
    for j in range(SIZE):
        if abs(point[j] - theta[j]) > SURE_STEP:
            return False
        for i in range(SIZE):
            ahead[i] += hessian[i, j] * (point[j] - theta[j])
    return abs(_propose(point, ahead, hessian, free, 0.0)[1]) < TOLERANCE / 10


@kernel
def maximise(start: Floats, ret: Floats, x: Floats, free: NDArray[np.bool_]) -> tuple[Floats, float, bool]:
    """Damped, projected Newton steps from `start`: the parameters, their log-likelihood, and whether it converged."""
    theta = start.copy()
    for i in range(SIZE):
        theta[i] = min(max(theta[i], LOWER[i]), UPPER[i]) if free[i] else 0.0
    value, score, hessian = evaluate(theta, ret, x, free)
    if not np.isfinite(value):
        return theta, -np.inf, False
    damping = 0.0
    for _ in range(MAX_STEPS):
        point, expected = _propose(theta, score, hessian, free, damping)
        if abs(expected) < TOLERANCE:
            return theta, value, True
        if 0 < expected < SURE_GAIN and damping == 0 and _settles(theta, point, score, hessian, free):
            return point, value + expected, True
        if expected > 0:
            trial = evaluate(point, ret, x, free)
            if trial[0] > value:
                theta = point
                value, score, hessian = trial
                damping = damping / 8 if damping > 1e-5 else 0.0
                continue
        damping = max(4 * damping, 1e-4)
    return theta, value, False
