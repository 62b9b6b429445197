"""How often each backtest rejects at the 5% level: under correct models (size), and under wrong ones (power).

    python -m benchmarks.size_and_power [--samples 2000] [--days 1000]

Returns are GARCH(1,1) with unit-variance normal or Student t(5) errors. The exit status is 1 if a p-value that the
verdict uses rejects a correct model outside 3% to 7% of the time.
"""

import argparse
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from tailcast.core.arrays import Floats
from tailcast.validation.columns import COLUMNS
from tailcast.validation.comparison import diebold_mariano
from tailcast.validation.losses import pinball
from tailcast.validation.scorecard import score_model
from tailcast.validation.verdict import COUNT_P, DEPTH_P, TIMING_P, grade

LEVEL = 0.05
ACCEPTED_SIZE = (0.03, 0.07)
TESTS = [column.name for column in COLUMNS if column.kind == "p_value"]
NULL_SEEDS = 10  # the samples are spread over several Monte Carlo nulls, so that no one seed's luck is measured


@dataclass(frozen=True)
class Scenario:
    """Returns with forecasts, each of shape (samples, days), and the VaR of a rival for Diebold-Mariano."""

    name: str
    ret: Floats
    var: Floats
    es: Floats
    rivals: tuple[Floats, Floats]


def simulate(rng: np.random.Generator, samples: int, days: int, dof: float | None) -> tuple[Floats, Floats]:
    """Returns and their true volatility, after 250 days of burn-in."""
    shape = (days + 250, samples)
    errors = rng.standard_normal(shape) if dof is None else rng.standard_t(dof, shape) * np.sqrt(1 - 2 / dof)
    volatility, variance = np.empty(shape), np.full(samples, 1e-4)
    for day, error in enumerate(errors):
        volatility[day] = np.sqrt(variance)
        variance = 2e-6 + (0.10 * error**2 + 0.88) * variance
    return (volatility * errors)[250:].T, volatility[250:].T


def unit_risk(alpha: float, dof: float | None) -> tuple[float, float]:
    """The VaR and ES of one unit-variance error."""
    if dof is None:
        quantile = stats.norm.isf(alpha)
        return quantile, stats.norm.pdf(quantile) / alpha
    quantile, scale = stats.t.isf(alpha, dof), np.sqrt(1 - 2 / dof)
    return scale * quantile, scale * stats.t.pdf(quantile, dof) * (dof + quantile**2) / ((dof - 1) * alpha)


def scenarios(alpha: float, samples: int, days: int, seed: int) -> list[Scenario]:
    rng = np.random.default_rng([seed, round(alpha * 1e4)])
    correct = []
    for name, dof in (("right, normal", None), ("right, t", 5.0)):
        ret, volatility = simulate(rng, samples, days, dof)
        var, es = (volatility * unit for unit in unit_risk(alpha, dof))
        # Two equally noisy copies of the true VaR have equal expected loss: the null of Diebold-Mariano.
        first, second = var * np.exp(0.15 * rng.standard_normal((2, *var.shape)))
        correct.append(Scenario(name, ret, var, es, (first, second)))
    ret, var, es = (values[: samples // 4] for values in (ret, var, es))  # power needs less precision than size
    # The best constant VaR: right on average, and blind to volatility.
    level = -np.quantile(correct[1].ret, alpha)
    flat, flat_es = np.full_like(var, level), np.full_like(var, -ret[ret < -level].mean())
    return [
        *correct,
        Scenario("15% low", ret, 0.85 * var, 0.85 * es, (0.85 * var, var)),
        Scenario("constant", ret, flat, flat_es, (flat, var)),
        Scenario("thin ES", ret, var, var + 0.5 * (es - var), (var, var)),
    ]


def rejection_rates(scenario: Scenario, alpha: float) -> pd.Series:
    """The share of samples in which each test rejects. A test that cannot be computed does not reject."""
    rows = []
    for sample, (ret, var, es) in enumerate(zip(scenario.ret, scenario.var, scenario.es, strict=True)):
        figures = score_model(ret, var, es, alpha, seed=sample * NULL_SEEDS // len(scenario.ret)).figures
        own, rival = (pinball(ret, forecasts[sample], alpha) for forecasts in scenario.rivals)
        rows.append({**figures, "dm_p": diebold_mariano(own, rival).p_value, "verdict": grade(figures)})
    table = pd.DataFrame(rows)
    p_values = table[[*TESTS, "dm_p"]].astype(float)
    rates = (p_values < LEVEL).mean().where(p_values.notna().any())
    rates["caution or fail"] = table["verdict"].isin(["caution", "fail"]).mean()
    rates["fail"] = (table["verdict"] == "fail").mean()
    return rates


def markdown(rates: pd.DataFrame) -> str:
    lines = ["| rejections, % | " + " | ".join(rates.columns) + " |", "|---|" + "---:|" * rates.shape[1]]
    for name, row in rates.iterrows():
        label = f"`{name}`" if str(name).endswith("_p") else f"verdict: {name}"
        label = f"**{label}**" if name in (COUNT_P, TIMING_P, DEPTH_P) else label
        lines.append(f"| {label} | " + " | ".join("" if np.isnan(rate) else f"{100 * rate:.1f}" for rate in row) + " |")
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--samples", type=int, default=2000, help="for size; power uses a quarter as many")
    parser.add_argument("--days", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    misses = []
    for alpha in (0.01, 0.05):
        cases = scenarios(alpha, options.samples, options.days, options.seed)
        rates = pd.DataFrame({case.name: rejection_rates(case, alpha) for case in cases})
        print(f"alpha = {alpha}, {options.days} days\n\n{markdown(rates)}\n", flush=True)
        for case in ("right, normal", "right, t"):
            for test in (COUNT_P, TIMING_P, DEPTH_P):
                size = rates.loc[test, case]
                lowest = 0 if test == COUNT_P else ACCEPTED_SIZE[0]  # the binomial test is discrete
                if not lowest <= size <= ACCEPTED_SIZE[1]:
                    misses.append(f"{test} at alpha {alpha} ({case}) has size {size:.1%}")
    print("\n".join(misses) or "Every p-value in the verdict has a size between 3% and 7%.", file=sys.stderr)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
