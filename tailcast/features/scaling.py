"""Min-max scaling, fitted on the training rows."""

from dataclasses import dataclass

import numpy as np

from tailcast.core.arrays import Floats

_DECIMALS = 5  # forests and networks would magnify last-digit noise, such as a change of the prices' unit


@dataclass(frozen=True)
class MinMax:
    """One feature's training minimum, maximum and median."""

    low: float
    high: float
    median: float

    @classmethod
    def fit(cls, training: Floats) -> "MinMax | None":
        """None for a feature with nothing to learn from: one that is constant, or missing throughout."""
        known = training[np.isfinite(training)]
        if not len(known) or np.ptp(known) <= 1e-10 * np.abs(known).max():
            return None
        return cls(float(known.min()), float(known.max()), float(np.median(known)))

    def scale(self, values: Floats) -> Floats:
        """(x - low) / (high - low), with the median for a missing x. Later rows may fall outside 0 to 1."""
        filled = np.where(np.isfinite(values), values, self.median)
        return np.round((filled - self.low) / (self.high - self.low), _DECIMALS)
