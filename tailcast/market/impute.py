"""Filling the days on which a price is missing."""

import numpy as np
import pandas as pd

from tailcast.core.arrays import Floats


def fill_midpoints(values: Floats) -> Floats:
    """Fill each NaN with the mean of the day before (itself perhaps filled) and the next observed value.

    This reads the future. NaN before the first observation or after the last stays NaN.
    """
    filled = np.array(values, float)
    upcoming = pd.Series(filled).bfill().to_numpy()
    for day in np.flatnonzero(np.isnan(filled[1:])) + 1:
        filled[day] = (filled[day - 1] + upcoming[day]) / 2
    return filled
