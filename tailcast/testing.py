"""`check_model`: the tests that every built-in model passes, for a model of your own."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tailcast.core.errors import FitError, InputError
from tailcast.core.params import Params
from tailcast.core.tables import NOTES
from tailcast.engine.custom import adopt
from tailcast.engine.guard import Guarded, before, design_arrays
from tailcast.engine.run import Engine, require_forecasts
from tailcast.market.memory import Prices, prepare_prices
from tailcast.market.prepare import Preparation
from tailcast.market.series import Market, markets_in
from tailcast.models.builtin import BuiltIn, Job, Request
from tailcast.models.interface import Model
from tailcast.models.registry import CUSTOM

__all__ = ["check_model"]

_DAYS, _SPAN, _ALTERED, _HORIZON = 800, 60, 30, 5


def check_model(model: Any, prices: Prices | None = None, *, alpha: float = 0.05, **factors: Prices) -> None:
    """Raise AssertionError, naming the rule, unless the model obeys all of them.

    The rules: it raises nothing and leaves its data alone; VaR and ES are finite, with es >= var > 0; it is
    repeatable; it does not look ahead; and resuming from a checkpoint changes nothing. It is tried on the last 120
    days of simulated bars, or of `prices` and any `factors` by name. Give a list if it needs others of yours.
    """
    spans = {"validation": _SPAN, "test": _SPAN}
    params = Params({"alpha": alpha, "split": spans, "compute": {"jobs": 1}}, "check_model")
    market = markets_in(prepare_prices(_simulated() if prices is None else prices, Preparation.of(params), factors))[0]
    if len(market) - market.validation_start < 2 * _SPAN:
        raise InputError(f"prices has {len(market)} returns, too few to check a model on; give 400 or more, or none")
    for adopted in adopt(model if isinstance(model, list | tuple) else [model], "checked"):
        _check(adopted, market, params)


def _check(model: BuiltIn[Any], market: Market, params: Params) -> None:
    def forecasts(series: Market, checkpoints: Path | None = None, horizon: int = 1) -> pd.DataFrame:
        stages = Engine(params.changed({"horizon": horizon}), checkpoints, only=()).run([series], [model])
        try:
            rows = require_forecasts(stages)
        except FitError as error:
            raise AssertionError(f"{model.name} gives no sound forecast: {error}") from None
        remarks.update(stages[CUSTOM][NOTES.name]["note"])
        return rows.set_index("date")[["var", "es"]]

    def require_same(rule: str, found: pd.DataFrame, expected: pd.DataFrame) -> None:
        if len(moved := expected.index[(found != expected).any(axis=1)]):
            raise AssertionError(f"{model.name} {rule}, first on {moved[0]:%Y-%m-%d}")

    remarks: set[str] = set()
    whole, cut = forecasts(market), len(market) - _ALTERED
    for remark in sorted(remarks):
        warnings.warn(f"{model.name}: {remark}", RuntimeWarning, stacklevel=3)
    altered, known = _altered_from(market, cut), cut + 1 - market.validation_start
    require_same(
        "is not repeatable: a second run gave other forecasts (use the sample's seed)", forecasts(market), whole
    )
    require_same("has look-ahead: later days changed its forecasts", forecasts(altered)[:known], whole[:known])
    if isinstance(model, Guarded) and hasattr(model.model, "design"):
        original, other = (_inputs(model, series, params.alpha)[: cut + 1] for series in (market, altered))
        if not np.allclose(original, other, rtol=1e-9, atol=0, equal_nan=True):
            raise AssertionError(
                f"{model.name} has look-ahead: a row of its inputs uses its own day or a later one, so it learns from "
                "what it will not have when it forecasts (scale by trailing figures, or inside fit)"
            )
    with tempfile.TemporaryDirectory() as folder:
        for day in (cut, cut + 1):  # so that one of them, at least, is no day of a refit
            forecasts(before(market, day), Path(folder))
        rule = "is not repeatable: resuming gave other forecasts (keep all that it learns in the state from fit)"
        require_same(rule, forecasts(market, Path(folder)), whole)
    if isinstance(model, Guarded) and getattr(type(model.model), "simulate", Model.simulate) is not Model.simulate:
        forecasts(market, horizon=_HORIZON)


def _inputs(model: Guarded, market: Market, alpha: float) -> np.ndarray:
    needed = model.gather(Job(market, Request(alpha)))
    return design_arrays(model.model.design(before(market, len(market)), *needed), len(market), market)[1]


def _simulated() -> pd.DataFrame:
    """Daily bars whose volatility wanders."""
    rng = np.random.default_rng(0)
    sigma = 0.01 * np.exp(0.4 * np.sin(np.arange(_DAYS) / 40))
    close = 100 * np.exp(np.cumsum(sigma * rng.standard_t(6, _DAYS)))
    opening = np.append(100, close[:-1]) * np.exp(0.2 * sigma * rng.standard_normal(_DAYS))
    above, below = np.exp(0.4 * sigma * np.abs(rng.standard_normal((2, _DAYS))))
    bars = {"open": opening, "high": np.maximum(opening, close) * above, "low": np.minimum(opening, close) / below}
    volume = np.round(np.exp(14 + 0.3 * rng.standard_normal(_DAYS)))
    return pd.DataFrame({**bars, "close": close, "volume": volume}, pd.bdate_range("2015-01-05", periods=_DAYS))


def _altered_from(market: Market, day: int) -> Market:
    """A crash on row `day`, and a wilder market after it."""
    later = np.arange(len(market)) >= day
    ret = np.where(later, -3 * np.abs(market.ret) - 0.02, market.ret)
    shift = np.exp(np.cumsum(ret - market.ret))
    return replace(
        market,
        ret=ret,
        previous_close=market.previous_close * np.append(1, shift[:-1]),
        **{name: getattr(market, name) * shift for name in ("open", "high", "close")},
        low=market.low * shift * np.where(later, 0.97, 1),
        volume=market.volume * np.where(later, 5, 1),
        **{
            name: getattr(market, name).mul(np.where(later, 2, 1), axis=0)
            for name in ("factor_levels", "factor_changes")
        },
    )
