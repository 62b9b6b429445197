"""The VaR tests against published values and slow plain references."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

from tailcast.validation.breaches import Histories, correct_histories
from tailcast.validation.coverage import (
    _LagRegression,
    binomial,
    conditional_coverage,
    dynamic_quantile,
    independence,
    kupiec,
)
from tailcast.validation.durations import duration, time_between_failures, time_until_first_failure


def first(breaches, days):
    return np.arange(days) < breaches


def on_days(days, n):
    return np.isin(np.arange(n), days)


@pytest.mark.parametrize(
    ("breaches", "days", "alpha", "statistic", "p_value"),
    [
        (57, 1043, 0.05, "0.46147", "0.49694"),
        (17, 1043, 0.01, "3.5118", "0.060933"),
        (3, 250, 0.05, "10.812", "0.0010083"),
        (19, 1008, 0.01, "6.3276", "0.0119"),
        (0, 250, 0.01, "5.0252", "0.02498"),
    ],
)
def test_kupiec_matches_published_values_to_their_last_digit(breaches, days, alpha, statistic, p_value):
    outcome = kupiec(first(breaches, days), alpha)
    for ours, published in ((outcome.statistic, statistic), (outcome.p_value, p_value)):
        assert f"{ours:.{len(published.split('.')[1])}f}" == published


def test_independence_and_conditional_coverage_match_published_values():
    starts = 10 + 19 * np.arange(53)
    hits = on_days([*starts, *(starts[:4] + 1)], 1043)  # n00 932, n01 53, n10 53, n11 4
    outcome = independence(hits)
    assert (outcome.statistic, outcome.p_value) == pytest.approx((0.25866, 0.61104), abs=5e-6)
    joint = conditional_coverage(hits, 0.05)
    assert joint.statistic == pytest.approx(0.46147 + 0.25866, abs=1e-5)
    assert joint.p_value == pytest.approx(np.exp(-joint.statistic / 2))


@pytest.mark.parametrize(("days", "alpha"), [(12, 0.4), (300, 0.2), (25_000, 0.05)])
def test_independence_is_the_g_test_of_the_transition_table(days, alpha):
    for seed in range(5):
        hits = np.random.default_rng(seed).random(days) < alpha
        table = np.zeros((2, 2))
        np.add.at(table, (hits[:-1].astype(int), hits[1:].astype(int)), 1)
        expected = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
        outcome = independence(hits)
        assert (outcome.statistic, outcome.p_value) == pytest.approx((expected.statistic, expected.pvalue), abs=1e-6)


@pytest.mark.parametrize(
    ("breaches", "days", "alpha"),
    [(0, 250, 0.01), (17, 1043, 0.01), (50, 1000, 0.05), (30, 30, 0.05), (1310, 25_000, 0.05)],
)
def test_binomial_and_kupiec_match_scipy(breaches, days, alpha):
    hits = first(breaches, days)
    assert binomial(hits, alpha).p_value == pytest.approx(stats.binomtest(breaches, days, alpha).pvalue, rel=1e-7)
    ratio = 2 * (stats.binom.logpmf(breaches, days, breaches / days) - stats.binom.logpmf(breaches, days, alpha))
    assert kupiec(hits, alpha).statistic == pytest.approx(ratio, abs=1e-7)


def plain_dq(hits, var, alpha, lags=4):
    h = hits - alpha
    design = np.column_stack([np.ones(len(h) - lags), var[lags:], *(h[lags - k : -k] for k in range(1, lags + 1))])
    coefficients, _, rank, _ = np.linalg.lstsq(design, h[lags:], rcond=1e-10)
    statistic = ((design @ coefficients) ** 2).sum() / (alpha * (1 - alpha))
    return statistic, stats.chi2.sf(statistic, rank)


@pytest.mark.parametrize(
    ("days", "rate"), [(40, 0.4), (60, 0.02), (250, 0.0), (250, 1.0), (1000, 0.05), (25_000, 0.05)]
)
@pytest.mark.parametrize("constant", [False, True])
def test_dynamic_quantile_matches_least_squares(days, rate, constant):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        hits = rng.random(days) < rate
        var = np.full(days, 0.023) if constant else rng.lognormal(-4, 0.3, days)
        outcome = dynamic_quantile(hits, var, 0.05)
        assert (outcome.statistic, outcome.p_value) == pytest.approx(plain_dq(hits, var, 0.05), rel=1e-7)
        assert dynamic_quantile(hits, 1e9 * var, 0.05).p_value == pytest.approx(outcome.p_value)


def test_dynamic_quantile_when_the_var_only_echoes_yesterdays_breach():
    hits = np.random.default_rng(0).random(500) < 0.05
    var = 0.02 + 0.01 * np.roll(hits, 1)
    outcome = dynamic_quantile(hits, var, 0.05)
    assert (outcome.statistic, outcome.p_value) == pytest.approx(plain_dq(hits, var, 0.05))


def test_simulated_dynamic_quantile_statistics_match_least_squares():
    var = np.random.default_rng(0).lognormal(size=80)
    batch = Histories(correct_histories(80, 0.05, 0).days[:100], 80)
    expected = [plain_dq(on_days(days, 80), var, 0.05)[0] for days in batch.days]
    assert _LagRegression.fit(batch, 0.05, 4).with_var(var)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("alpha", "beta", "breaches", "p_value"),
    [(0.01, (0.1476, 0.8729, -0.0139, 0.4969), 8, 0.0476), (0.05, (0.0378, 0.9025, 0.0377, 0.2871), 32, 0.0007)],
)
def test_dynamic_quantile_matches_engle_and_manganelli(shared, alpha, beta, breaches, p_value):
    ret = np.loadtxt(shared / "data/benchmarks/dataCAViaR.txt")[:, 2]
    var = [-np.sort(ret[:300])[round(300 * alpha) - 1]]
    for r in ret[:-1]:
        var.append(np.dot(beta, (1, var[-1], max(r, 0), max(-r, 0))))
    hits = (ret < -np.array(var))[-500:]
    assert hits.sum() == breaches
    assert dynamic_quantile(hits, var[-500:], alpha).p_value == pytest.approx(p_value, abs=1e-4)


def test_no_breaches_and_only_breaches():
    none, only = np.zeros(250, bool), np.ones(250, bool)
    assert conditional_coverage(none, 0.01).statistic == pytest.approx(-500 * np.log(0.99))
    assert conditional_coverage(only, 0.01).statistic == pytest.approx(-500 * np.log(0.01))
    assert kupiec(only, 0.01, seed=0).simulated_p == 1 / 5000
    assert time_between_failures(only, 0.01, seed=0).simulated_p < 0.001
    undefined = [
        test(none, 0.01, 0) for test in (independence, time_until_first_failure, time_between_failures, duration)
    ]
    for outcome in (*undefined, independence(only), duration(only, 0.01)):
        assert outcome.reason
        assert (outcome.statistic, outcome.p_value, outcome.simulated_p) == (None, None, None)


def wait_ratio(wait, alpha):
    return 2 * (stats.geom.logpmf(wait, 1 / wait) - stats.geom.logpmf(wait, alpha))


def test_waiting_time_tests_match_the_geometric_likelihood():
    hits = on_days([57, 58, 100, 240], 250)
    assert time_until_first_failure(hits, 0.05).statistic == pytest.approx(wait_ratio(58, 0.05))
    expected = kupiec(hits, 0.05).statistic + sum(wait_ratio(wait, 0.05) for wait in (58, 1, 42, 140))
    outcome = time_between_failures(hits, 0.05)
    assert (outcome.statistic, outcome.p_value) == pytest.approx((expected, stats.chi2.sf(expected, 5)))


@pytest.mark.parametrize("days", [[20, 21, 23, 150, 152, 380], [0, 30, 35, 200, 399], [40, 95, 160, 210, 290, 340]])
def test_duration_matches_a_censored_weibull_fit(days):
    waits = np.diff(days)
    censored = [spell for spell, seen in ((days[0] + 1, days[0] > 0), (399 - days[-1], days[-1] < 399)) if seen]

    def misfit(log_scale, shape):
        scale = np.exp(log_scale)
        law = stats.weibull_min
        return -law.logpdf(waits, shape, scale=scale).sum() - law.logsf(censored, shape, scale=scale).sum()

    free = optimize.minimize(lambda x: misfit(*x), [4.0, 1.0], bounds=[(0, 10), (0.1, 10)]).fun
    memoryless = optimize.minimize_scalar(misfit, bounds=(0, 10), args=(1.0,)).fun
    assert duration(on_days(days, 400), 0.02).statistic == pytest.approx(2 * (memoryless - free), abs=1e-4)


@pytest.mark.parametrize("test", [kupiec, conditional_coverage, time_until_first_failure, duration])
def test_monte_carlo_p_values_match_full_enumeration(test):
    alpha, observed = 0.25, on_days([1, 2, 3, 7], 9)
    threshold = test(observed, alpha).statistic
    as_large = defined = 0.0
    for hits in map(np.array, itertools.product((False, True), repeat=9)):
        if (statistic := test(hits, alpha).statistic) is not None:
            weight = alpha ** hits.sum() * (1 - alpha) ** (9 - hits.sum())
            defined += weight
            as_large += weight * (statistic >= threshold - 1e-9)
    assert test(observed, alpha, seed=0).simulated_p == pytest.approx(as_large / defined, abs=0.03)


def test_the_seed_alone_fixes_a_monte_carlo_p_value():
    hits, var = on_days([5, 80, 83, 200], 250), np.linspace(1, 2, 250)
    once, other = (dynamic_quantile(hits, var, 0.01, seed).simulated_p for seed in (1, 2))
    for seed in range(3, 8):  # pushes the first null out of the cache
        dynamic_quantile(hits, var, 0.01, seed)
    assert dynamic_quantile(hits, var, 0.01, 1).simulated_p == once != other


@pytest.mark.parametrize("hits", [[], [[0, 1]], [0.02, -0.01], [0, np.nan]])
def test_anything_but_flags_is_refused(hits):
    with pytest.raises(ValueError, match="true or false"):
        kupiec(hits, 0.05)
