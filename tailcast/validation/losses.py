"""Daily losses that rank forecasts; lower is better. Inputs broadcast, and VaR and ES are positive for a loss."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tailcast.core.arrays import Floats


def pinball(ret: ArrayLike, var: ArrayLike, alpha: float) -> Floats:
    """(alpha - 1[ret < -var]) (ret + var), in the units of `ret`. The true VaR minimises its mean."""
    margin = np.asarray(ret, dtype=float) + np.asarray(var, dtype=float)
    return np.asarray((alpha - (margin < 0)) * margin)


def fz0(ret: ArrayLike, var: ArrayLike, es: ArrayLike, alpha: float) -> Floats:
    """The Fissler-Ziegel loss of degree zero: max(-ret - var, 0) / (alpha es) + var / es + ln(es) - 1.

    The true VaR and ES jointly minimise its mean. Differences between models do not depend on the units, though the
    level does. It is NaN where ES is not positive.
    """
    threshold, shortfall = np.asarray(var, dtype=float), np.asarray(es, dtype=float)
    shortfall = np.where(shortfall > 0, shortfall, np.nan)
    excess = np.maximum(-np.asarray(ret, dtype=float) - threshold, 0)
    return np.asarray((excess / alpha + threshold) / shortfall + np.log(shortfall) - 1)
