"""Every test that needs only one model's own forecasts, gathered as one leaderboard row."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailcast.core.arrays import Floats
from tailcast.validation import basel, coverage, durations, shortfall
from tailcast.validation.breaches import find_breaches
from tailcast.validation.losses import fz0, pinball
from tailcast.validation.outcome import Outcome


@dataclass
class Scorecard:
    """A leaderboard row being filled in, with the reason for each figure that stays empty."""

    figures: dict[str, Any] = field(default_factory=dict)
    _skipped: dict[str, list[str]] = field(default_factory=dict)

    def record(self, stem: str, statistic_column: str | None, outcome: Outcome) -> None:
        """Store a test as `statistic_column`, `<stem>_p` and, if it was simulated, `<stem>_mc_p`."""
        if outcome.reason:
            self.skip(stem, outcome.reason)
            return
        if statistic_column:
            self.figures[statistic_column] = outcome.statistic
        self.figures[f"{stem}_p"] = outcome.p_value
        if outcome.simulated_p is not None:
            self.figures[f"{stem}_mc_p"] = outcome.simulated_p

    def record_simulated(self, stem: str, statistic_column: str, outcome: Outcome) -> None:
        """As `record`, for a test that owes a Monte Carlo p-value."""
        self.record(stem, statistic_column, outcome)
        if not outcome.reason and outcome.simulated_p is None:
            self.skip(f"{stem}_mc_p", "a correct model almost never has this many breaches")

    def skip(self, what: str, reason: str) -> None:
        """Note why a figure is missing."""
        self._skipped.setdefault(reason, []).append(what)

    @property
    def notes(self) -> str:
        """The reasons, each given once, after the figures that it applies to."""
        return "; ".join(f"{', '.join(names)}: {reason}" for reason, names in self._skipped.items())


def score_model(ret: Floats, var: Floats, es: Floats, alpha: float, seed: int, horizon: int = 1) -> Scorecard:
    """Test one model. The arrays have shape (days,), in date order; `es` is all NaN if there is none."""
    hits = find_breaches(ret, var)
    n, breaches = len(hits), int(hits.sum())
    card = Scorecard()
    card.figures.update(
        n=n,
        breaches=breaches,
        expected=n * alpha,
        hit_rate=breaches / n,
        pinball=float(pinball(ret, var, alpha).mean()),
        zone=basel.traffic_light(breaches, n, alpha),
        mean_var=float(var.mean()),
        alpha=alpha,
        horizon=horizon,
    )
    card.record("binomial", None, coverage.binomial(hits, alpha))
    for stem, test in (
        ("kupiec", coverage.kupiec),
        ("independence", coverage.independence),
        ("cc", coverage.conditional_coverage),
        ("tuff", durations.time_until_first_failure),
        ("tbf", durations.time_between_failures),
        ("duration", durations.duration),
    ):
        card.record_simulated(stem, f"{stem}_lr", test(hits, alpha, seed))
    card.record_simulated("dq", "dq_stat", coverage.dynamic_quantile(hits, var, alpha, seed))
    _score_shortfall(card, ret, var, es, alpha, seed)
    _score_regulation(card, hits, var, alpha, horizon)
    return card


def _score_shortfall(card: Scorecard, ret: Floats, var: Floats, es: Floats, alpha: float, seed: int) -> None:
    if np.isnan(es).all():
        card.skip("ES tests, fz0", "no ES was given")
        return
    card.record_simulated("mcneil_frey", "mcneil_frey_stat", shortfall.mcneil_frey(ret, var, es, alpha, seed))
    card.record("z2", "z2", shortfall.acerbi_szekely(ret, var, es, alpha, seed))
    card.record_simulated("nolde_ziegel", "nolde_ziegel_stat", shortfall.nolde_ziegel(ret, var, es, alpha, seed))
    if flaw := shortfall.es_flaw(var, es):
        card.skip("fz0", flaw)
        return
    card.figures.update(fz0=float(fz0(ret, var, es, alpha).mean()), mean_es=float(es.mean()))
    if (hits := find_breaches(ret, var)).any():
        card.figures["es_ratio"] = float((-ret[hits] / es[hits]).mean())


def _score_regulation(card: Scorecard, hits: NDArray[np.bool_], var: Floats, alpha: float, horizon: int) -> None:
    if horizon > 1:
        card.skip("zone_250, capital", "Basel backtests one-day VaR")
        return
    if len(hits) < basel.WINDOW:
        card.skip("zone_250, capital", f"needs at least {basel.WINDOW} days")
        return
    counts, zones = basel.rolling_breaches(hits), basel.rolling_zones(hits, alpha)
    card.figures.update(
        breaches_250=int(counts[-1]),
        zone_250=str(zones[-1]),
        worst_250=int(counts.max()),
        yellow_share=float((zones == "yellow").mean()),
        red_share=float((zones == "red").mean()),
    )
    if not np.isclose(alpha, basel.CAPITAL_ALPHA):
        card.skip("capital", f"defined at alpha {basel.CAPITAL_ALPHA} only")
        return
    card.figures["multiplier"] = float(basel.multiplier(counts[-1]))
    if (charge := basel.capital_charge(hits, var)).size:
        card.figures["capital"] = float(charge.mean())
    else:
        card.skip("capital", f"needs more than {basel.WINDOW} days")
