"""Gaussian quasi-maximum likelihood for GARCH(p,1) with zero mean, quick enough to fit each of 40,000 windows."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from tailcast.core.arrays import Floats
from tailcast.core.compiled import kernel

MIN_OMEGA = 1e-6


@dataclass(frozen=True)
class GarchFit:
    coefficients: Floats
    """omega, then the p ARCH terms, then beta."""
    presample: float
    """The variance and squared return assumed before the first day: the sample's mean square."""
    converged: bool

    def volatility(self, returns: Floats) -> Floats:
        """n + 1 values: row t uses the returns before t."""
        return np.sqrt(_variances(self.coefficients, returns**2, self.presample))


def fit_garch(returns: Floats, order: int) -> GarchFit:
    """Maximise the likelihood over non-negative coefficients whose persistence is at most 1."""
    presample = float(np.mean(returns**2))
    squares = returns**2 / presample
    start = np.array([0.1, *[0.1 / order] * order, 0.8])
    lags = np.array([0.0, *[1.0] * (order + 1)])
    found = minimize(
        _objective,
        start,
        args=(squares,),
        jac=True,
        method="SLSQP",
        bounds=[(MIN_OMEGA, 10.0), *[(0.0, 1.0)] * (order + 1)],
        constraints={"type": "ineq", "fun": lambda x: 1 - lags @ x, "jac": lambda _: -lags},
        options={"ftol": 1e-9, "maxiter": 200},
    )
    coefficients = found.x if found.fun <= _objective(start, squares)[0] else start
    return GarchFit(np.array([coefficients[0] * presample, *coefficients[1:]]), presample, bool(found.success))


@kernel
def _variances(coefficients: Floats, squares: Floats, presample: float) -> Floats:
    variances = np.empty(len(squares) + 1)
    for t in range(len(variances)):
        variances[t] = coefficients[0] + coefficients[-1] * (variances[t - 1] if t else presample)
        for lag in range(1, len(coefficients) - 1):
            variances[t] += coefficients[lag] * (squares[t - lag] if t >= lag else presample)
    return variances


@kernel
def _objective(coefficients: Floats, squares: Floats) -> tuple[float, Floats]:
    """The mean of ln h + r^2 / h, and its gradient, for squared returns whose mean is 1."""
    variances = _variances(coefficients, squares, 1.0)
    total, gradient = 0.0, np.zeros(len(coefficients))
    effect = 0.0  # of day t's variance on the terms from t on
    for t in range(len(squares) - 1, -1, -1):
        ratio = squares[t] / variances[t]
        total += np.log(variances[t]) + ratio
        effect = (1 - ratio) / variances[t] + coefficients[-1] * effect
        gradient[0] += effect
        gradient[-1] += effect * (variances[t - 1] if t else 1.0)
        for lag in range(1, len(coefficients) - 1):
            gradient[lag] += effect * (squares[t - lag] if t >= lag else 1.0)
    return total / len(squares), gradient / len(squares)
