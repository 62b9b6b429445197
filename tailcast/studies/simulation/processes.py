"""The twelve processes that the study simulates, each with its true VaR."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from tailcast.core.arrays import Floats
from tailcast.core.compiled import kernel

BURN_IN = 1000


@dataclass(frozen=True)
class Process:
    """r_t = sigma_t e_t, with sigma_t^2 = omega + sum_i arch_i r_{t-i}^2 + beta sigma_{t-1}^2 (eq. 13).

    e_t is normal, or Student t with `freedom` degrees. With no `arch` terms the draws are i.i.d. A GARCH process
    scales its t innovations to variance 1, without which it would explode; an i.i.d. one does not.
    """

    name: str
    freedom: int | None = None
    omega: float = 1.0
    arch: tuple[float, ...] = ()
    beta: float = 0.0


@dataclass(frozen=True)
class Draws:
    returns: Floats
    true_var: Floats
    """Minus each return's alpha-quantile, given the returns before it."""


def _garch(arch: tuple[float, ...], beta: float) -> tuple[Process, Process]:
    name = f"GARCH({len(arch)},1)"
    return Process(f"{name}-n", None, 0.01, arch, beta), Process(f"{name}-t", 5, 0.01, arch, beta)


PROCESSES = (
    Process("N(0,1)"),
    Process("t5", 5),
    Process("t10", 10),
    Process("t15", 15),
    *_garch((0.17,), 0.8),
    *_garch((0.12, 0.05), 0.8),
    *_garch((0.12, 0.10, 0.05), 0.7),
    *_garch((0.12, 0.05, 0.05, 0.05), 0.7),
)


def simulate(process: Process, draws: int, alpha: float, seed: int) -> Draws:
    rng = np.random.default_rng(seed)
    if process.freedom is None:
        shocks, quantile = rng.standard_normal(BURN_IN + draws), ndtri(alpha)
    else:
        size = np.sqrt(1 - 2 / process.freedom) if process.arch else 1.0
        shocks = size * rng.standard_t(process.freedom, BURN_IN + draws)
        quantile = size * stdtrit(process.freedom, alpha)
    sigma = np.sqrt(_variances(shocks, process.omega, np.array(process.arch, dtype=float), process.beta))
    return Draws((sigma * shocks)[BURN_IN:], -quantile * sigma[BURN_IN:])


@kernel
def _variances(shocks: Floats, omega: float, arch: Floats, beta: float) -> Floats:
    variances = np.full(len(shocks), omega / (1 - arch.sum() - beta))
    for t in range(max(len(arch), 1), len(shocks)):
        variances[t] = omega + beta * variances[t - 1]
        for lag in range(1, len(arch) + 1):
            variances[t] += arch[lag - 1] * variances[t - lag] * shocks[t - lag] ** 2
    return variances
