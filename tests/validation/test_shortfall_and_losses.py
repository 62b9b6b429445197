"""The ES tests, the losses, the comparisons and the Basel rules against plain references."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.bootstrap import MCS
from scipy import optimize, stats
from sklearn.metrics import mean_pinball_loss

from tailcast.validation import basel
from tailcast.validation.comparison import confidence_set, diebold_mariano
from tailcast.validation.losses import fz0, pinball
from tailcast.validation.shortfall import acerbi_szekely, mcneil_frey, nolde_ziegel

ES_TESTS = (mcneil_frey, acerbi_szekely, nolde_ziegel)


def normal_forecasts(days=1000, alpha=0.025, seed=0):
    rng = np.random.default_rng(seed)
    volatility, quantile = rng.lognormal(-4.5, 0.3, days), stats.norm.isf(alpha)
    errors = rng.permutation(stats.norm.ppf((np.arange(days) + 0.4) / days))  # a typical sample, whatever the seed
    return volatility * errors, volatility * quantile, volatility * stats.norm.pdf(quantile) / alpha


def test_es_statistics_match_their_definitions():
    ret, var, es = normal_forecasts()
    hits = ret < -var
    t_ratio = stats.ttest_1samp(((-ret - es) / es)[hits], 0).statistic
    assert mcneil_frey(ret, var, es, 0.025).statistic == pytest.approx(t_ratio)
    assert acerbi_szekely(ret, var, es, 0.025).statistic == pytest.approx(np.mean(ret * hits / (0.025 * es)) + 1)
    identification = np.column_stack([0.025 - hits, var - es + hits * (-var - ret) / 0.025])
    mean = identification.mean(axis=0)
    wald = 1000 * mean @ np.linalg.solve(identification.T @ identification / 1000, mean)
    outcome = nolde_ziegel(ret, var, es, 0.025)
    assert (outcome.statistic, outcome.p_value) == pytest.approx((wald, stats.chi2.sf(wald, 2)))


def test_z2_puts_the_published_critical_value_near_five_percent():
    # Acerbi and Szekely give -0.70 for 250 days at 2.5%, almost whatever the tail.
    var, es = np.full(250, 1.96), np.full(250, 2.338)
    ret = np.where(np.arange(250) < 10, -1.70 * 6.25 * es / 10, 0.0)
    outcome = acerbi_szekely(ret, var, es, 0.025)
    assert outcome.statistic == pytest.approx(-0.70)
    assert outcome.p_value == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("test", ES_TESTS)
def test_es_tests_reject_deep_breaches_in_any_units(test):
    ret, var, es = normal_forecasts(2000)
    deep = np.where(ret < -var, 1.8 * ret, ret)
    right = test(ret, var, es, 0.025, 0)
    assert right.p_value > 0.05 > 0.01 > test(deep, var, es, 0.025, 0).p_value
    in_money = test(1e8 * ret, 1e8 * var, 1e8 * es, 0.025, 0)
    assert (in_money.p_value, in_money.simulated_p) == pytest.approx((right.p_value, right.simulated_p))


@pytest.mark.parametrize("test", ES_TESTS)
def test_es_tests_say_why_they_cannot_run(test):
    ret, var, es = normal_forecasts()
    for arguments, reason in (
        ((np.abs(ret), var, es), "breach"),
        ((ret, es, var), "below VaR"),
        ((ret, var, np.where(np.arange(1000) == 3, np.nan, es)), "missing"),
    ):
        outcome = test(*arguments, 0.025, 0)
        assert reason in outcome.reason
        assert outcome.p_value is None


def test_pinball_matches_scikit_learn():
    ret, var, _ = normal_forecasts()
    assert pinball(ret, var, 0.025).mean() == pytest.approx(mean_pinball_loss(ret, -var, alpha=0.025))


def test_the_true_var_and_es_minimise_fz0():
    ret = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    best = optimize.minimize(lambda x: fz0(ret, *x, 0.05).mean(), [1.0, 3.0], method="Nelder-Mead")
    assert best.x == pytest.approx([1.6449, 2.0627], abs=2e-3)
    assert best.fun == pytest.approx(np.log(2.0627), abs=1e-3)
    assert np.isnan(fz0(0.0, 1.0, 0.0, 0.05))


def test_diebold_mariano_matches_a_hac_regression():
    rng = np.random.default_rng(0)
    benchmark = rng.exponential(size=900)
    loss = benchmark + np.convolve(rng.normal(-0.05, 1, 902), [1, 1, 1], "valid")
    fit = sm.OLS(loss - benchmark, np.ones(900)).fit(cov_type="HAC", cov_kwds={"maxlags": 9}, use_t=True)
    outcome = diebold_mariano(loss, benchmark)
    assert (outcome.statistic, outcome.p_value) == pytest.approx((fit.tvalues[0], fit.pvalues[0]))
    for degenerate in (benchmark, benchmark + 0.1):
        assert diebold_mariano(degenerate, benchmark).p_value is None


def test_the_confidence_set_is_archs_and_copes_with_copies():
    losses = np.random.default_rng(0).exponential(size=(400, 3)) + np.array([0.5, 0.0, 0.03])
    reference = MCS(losses, size=0.1, seed=4)
    reference.compute()
    p_values = confidence_set(losses, seed=4)
    assert p_values == pytest.approx(reference.pvalues["Pvalue"].sort_index().to_numpy())
    assert p_values[0] < 0.1 < p_values[1]
    crowded = np.column_stack([losses, losses[:, 2], losses[:, 1] * (1 + 1e-15), losses[:, 1] + 0.001])
    assert confidence_set(crowded, seed=4) == pytest.approx([*p_values, p_values[2], p_values[1], 0])
    assert confidence_set(losses[:, [0, 0]]).tolist() == [1, 1]


def test_the_traffic_light_and_multiplier_match_basels_table():
    assert [basel.traffic_light(k, 250, 0.01) for k in range(12)] == 5 * ["green"] + 5 * ["yellow"] + 2 * ["red"]
    assert basel.multiplier(np.arange(4, 12)).tolist() == [3, 3.4, 3.5, 3.65, 3.75, 3.85, 4, 4]
    assert basel.traffic_light(0, 3, 0.01) == "green"
    assert basel.traffic_light(250, 250, 0.01) == "red"
    yellow = int(stats.binom.ppf(0.95, 25_000, 0.05))
    assert [basel.traffic_light(k, 25_000, 0.05) for k in (yellow - 1, yellow)] == ["green", "yellow"]


def test_rolling_zones_and_capital_match_a_day_by_day_loop():
    rng = np.random.default_rng(1)
    hits, var = rng.random(700) < np.linspace(0, 0.3, 700) ** 1.8, rng.lognormal(0, 0.8, 700)
    counts = pd.Series(hits).rolling(250).sum().dropna().astype(int)
    zones = basel.rolling_zones(hits, 0.01).tolist()
    assert zones == ["green" if k < 5 else "yellow" if k < 10 else "red" for k in counts]
    assert set(zones) == set(basel.ZONES)
    expected = [
        max(var[t], basel.multiplier(hits[t - 250 : t].sum()) * var[t - 59 : t + 1].mean()) for t in range(250, 700)
    ]
    assert basel.capital_charge(hits, var) == pytest.approx(np.sqrt(10) * np.array(expected))
    assert basel.rolling_zones(hits[:200], 0.01).size == basel.capital_charge(hits[:250], var[:250]).size == 0
