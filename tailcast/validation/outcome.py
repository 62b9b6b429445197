"""What every statistical test returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tailcast.core.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """A test's result, or the reason why there is none. A missing figure is None, never a p-value of 1."""

    statistic: float | None = None
    p_value: float | None = None
    simulated_p: float | None = None
    """The Monte Carlo p-value; present when the test was given a seed."""
    reason: str = ""
    """Why the test could not be computed; empty when it was."""


def simulated_p_value(observed: float, simulated: Floats) -> float | None:
    """(1 + draws at least as large as `observed`) / (1 + draws), over the draws in which the test exists.

    Ties count against rejection, so a discrete test is conservative.
    """
    usable = simulated[~np.isnan(simulated)]
    if usable.size < 99:
        return None
    as_large = np.count_nonzero(usable >= observed - 1e-9 * max(1.0, abs(observed)))
    return float((1 + as_large) / (1 + usable.size))
