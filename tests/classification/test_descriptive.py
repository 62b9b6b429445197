import math

import numpy as np
import pytest
from scipy import stats

from tailcast.validation.descriptive import describe


def test_moments_and_jarque_bera_match_scipy():
    values = np.random.default_rng(0).standard_t(12, 400) * 0.01
    found = describe(np.append(values, [np.nan, np.inf]))
    assert (found.count, found.min, found.max) == (400, values.min(), values.max())
    assert (found.mean, found.sd) == pytest.approx((stats.tmean(values), stats.tstd(values)))
    assert (found.skewness, found.kurtosis) == pytest.approx((stats.skew(values), stats.kurtosis(values)))
    assert (found.jarque_bera, found.jarque_bera_p) == pytest.approx(tuple(stats.jarque_bera(values)))


def test_dickey_fuller_tells_noise_from_a_random_walk():
    noise = np.random.default_rng(1).standard_normal(400)
    assert describe(noise).adf_p < 1e-6
    assert describe(noise.cumsum()).adf_p > 0.1


@pytest.mark.filterwarnings("error")
def test_degenerate_series_give_nan_rather_than_an_error():
    assert describe(np.array([])).count == 0
    constant = describe(np.full(50, 0.1))
    assert constant.sd == 0 and math.isnan(constant.skewness) and math.isnan(constant.adf)
    assert math.isnan(describe(np.arange(5.0)).adf)
    assert describe(np.append(np.zeros(99), 1.0)).count == 100
