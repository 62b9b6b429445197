"""Descriptive statistics of a series, with tests of stationarity and normality."""

import math
import warnings
from dataclasses import dataclass, fields

import numpy as np

from tailcast.core.arrays import Floats

MIN_ADF_VALUES = 20


@dataclass(frozen=True)
class Description:
    """A statistic that the values cannot support, such as the skewness of a constant, is NaN."""

    count: int
    mean: float = math.nan
    sd: float = math.nan
    """The sample standard deviation, with n - 1."""
    min: float = math.nan
    max: float = math.nan
    skewness: float = math.nan
    kurtosis: float = math.nan
    """Excess kurtosis: 0 for a normal distribution."""
    adf: float = math.nan
    """Augmented Dickey-Fuller t statistic, with a constant and lags chosen by AIC. The null is a unit root."""
    adf_p: float = math.nan
    jarque_bera: float = math.nan
    """n (S^2 + K^2 / 4) / 6 for skewness S and excess kurtosis K. The null is normality."""
    jarque_bera_p: float = math.nan


DESCRIPTION_COLUMNS = {field.name: "int" if field.name == "count" else "float" for field in fields(Description)}
"""The columns of `dataclasses.asdict(description)`, for a table's schema."""


def describe(values: Floats) -> Description:
    """Describe the finite entries of `values`, shape (n,), in time order."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    count = len(values)
    if count == 0:
        return Description(0)
    low, high = float(values.min()), float(values.max())
    if low == high:
        return Description(count, low, 0.0 if count > 1 else math.nan, low, high)

    standard = (values - values.mean()) / values.std()
    skewness, kurtosis = shape_moments(values)
    jarque_bera = count * (skewness**2 + kurtosis**2 / 4) / 6
    return Description(
        count,
        float(values.mean()),
        float(values.std(ddof=1)),
        low,
        high,
        skewness,
        kurtosis,
        *_dickey_fuller(standard),
        jarque_bera,
        math.exp(-jarque_bera / 2),  # the chi-squared tail with two degrees of freedom
    )


def shape_moments(values: Floats) -> tuple[float, float]:
    """Skewness and excess kurtosis, with no small-sample correction. NaN for a constant."""
    if values.min() == values.max():
        return math.nan, math.nan
    standard = (values - values.mean()) / values.std()
    return float(np.mean(standard**3)), float(np.mean(standard**4) - 3)


def _dickey_fuller(values: Floats) -> tuple[float, float]:
    if len(values) < MIN_ADF_VALUES:
        return math.nan, math.nan
    from statsmodels.tools.sm_exceptions import SingularMatrixWarning
    from statsmodels.tsa.stattools import adfuller

    # A series that hardly moves can be fitted exactly, and the lag search then takes the log of zero.
    with np.errstate(divide="ignore", invalid="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", SingularMatrixWarning)
        warnings.filterwarnings("ignore", "adfuller currently returns", FutureWarning)
        statistic, p_value = tuple(adfuller(values, autolag="AIC"))[:2]
    return (float(statistic), float(p_value)) if np.isfinite(statistic) else (math.nan, math.nan)
