"""Which days count as high-risk."""

import numpy as np

from tailcast.core.arrays import Floats

_SMALLEST_LOSS = 1e-7  # a day without a loss is never high-risk


def risk_threshold(ret: Floats, var: Floats, alpha: float) -> tuple[float, int]:
    """c = max{r[t] : r[t] < -VaR[t]}, the mildest return that breached, and the number of breaches.

    Give the training days only. Without a breach, c is their `alpha` quantile.
    """
    breaches = ret[ret < -np.maximum(var, _SMALLEST_LOSS)]
    mildest = breaches.max() if len(breaches) else min(np.quantile(ret, alpha), -_SMALLEST_LOSS)
    return float(mildest), len(breaches)


def risk_class(ret: Floats, threshold: float) -> Floats:
    """1 for a high-risk day, whose return is at most the threshold, and 0 for a low-risk one."""
    return (ret <= threshold).astype(float)


def class_by_share(forecast: Floats, training: int, share: float) -> Floats:
    """1 where a forecast is among the lowest `share` of the first `training` forecasts.

    Forecasts of a daily return stay near zero and hardly ever reach the threshold. Cut this way, they call "high" as
    often as it happens.
    """
    return (forecast < np.quantile(forecast[:training], share)).astype(float)
