import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from stepping import fitted

from tailcast.core.tables import read_tables, write_tables
from tailcast.models.builtin import Request
from tailcast.models.quantile.lstm.network import value_at_risk
from tailcast.models.quantile.lstm.settings import LstmSettings
from tailcast.models.quantile.lstm.tables import SCHEMAS
from tailcast.models.quantile.lstm.windows import cut_windows, in_units
from tailcast.models.weights import stored_weights

LIGHT = {"lookback": 20, "hidden": 4, "simulated_days": 600, "pretrain_epochs": 2, "epochs": 2, "refit_every": 100}


def run(market, alpha=0.05, seed=0, **changes):
    tables = fitted("lstm_quantile", market, LstmSettings(**{**LIGHT, **changes}), request=Request(alpha, seed=seed))
    return {name: rows.assign(series=market.name) for name, rows in tables.items()}


@pytest.fixture(scope="module")
def market(make_market):
    return make_market(days=620, validation=60, test=60)


@pytest.fixture(scope="module")
def tables(market):
    return run(market)


def test_every_day_is_forecast_and_every_refit_recorded(market, tables):
    forecasts, refit_dates = tables["forecasts"], list(market.dates[[500, 600]])
    assert list(forecasts["date"]) == list(market.forecast_dates)
    assert (forecasts["es"] > forecasts["var"]).all()
    assert list(tables["refits"]["date"]) == list(tables["weights"]["date"].unique()) == refit_dates
    kept = tables["curves"].groupby(["date", "phase"])["kept"].sum()
    assert kept.tolist() == [1, 1, 1, 1]


@pytest.mark.parametrize("row", [550, 600])
def test_no_forecast_depends_on_its_own_day_or_later(market, tables, row):
    ret = market.ret.copy()
    ret[row:] *= -3
    changed, same = run(replace(market, ret=ret))["forecasts"], row - 500 + 1
    pd.testing.assert_frame_equal(changed[:same], tables["forecasts"][:same], check_exact=True)
    assert changed["var"][same] != tables["forecasts"]["var"][same]


def test_appending_days_changes_no_forecast(market, tables):
    shorter = run(replace(market, ret=market.ret[:603], dates=market.dates[:603], next_date=market.dates[603]))
    pd.testing.assert_frame_equal(shorter["forecasts"], tables["forecasts"][:104], check_exact=True)


def test_the_seed_matters(market, tables):
    assert not run(market, seed=1)["forecasts"]["var"].equals(tables["forecasts"]["var"])


def test_var_is_in_the_units_of_the_returns(market, tables):
    larger = run(replace(market, ret=10 * market.ret))["forecasts"]
    np.testing.assert_allclose(larger["var"], 10 * tables["forecasts"]["var"], rtol=1e-9)


def test_the_saved_weights_give_the_forecast_again(market, tables, tmp_path):
    write_tables(tables, tmp_path, SCHEMAS)
    weights = read_tables(tmp_path, SCHEMAS)["weights"]
    state = stored_weights(weights[weights["date"] == weights["date"].max()])
    unit = state["unit"].item()
    var = unit * value_at_risk(state, cut_windows(in_units(market.ret[-20:], unit), 20, 0.05))
    assert var[0] == pytest.approx(tables["forecasts"]["var"].iloc[-1], rel=1e-4)


def test_a_level_too_deep_for_the_held_out_days_is_learnt_from_simulation_alone(market, tables):
    deep = run(market, alpha=0.0005)
    assert set(deep["curves"]["phase"]) == {"simulated"}
    assert "2 of 2 refits" in deep["notes"]["note"].item()
    assert (deep["forecasts"]["var"] > 1.5 * tables["forecasts"]["var"]).all()
    assert tables["notes"].empty


def test_without_pretraining_a_deep_level_carries_a_warning(market):
    plain = run(market, alpha=0.001, pretrain_epochs=0)
    assert set(plain["curves"]["phase"]) == {"observed"}
    assert "may be far too low" in plain["notes"]["note"].item()


def test_var_follows_a_price_out_of_its_peg(market):
    ret = np.where(np.arange(620) < 510, 0, market.ret)
    tables = run(replace(market, ret=ret))
    var = tables["forecasts"]["var"].to_numpy()
    assert tables["refits"]["status"][0] == "fallback"
    assert var[:10].max() < 1e-6
    assert np.mean(ret[540:] < -var[40:-1]) < 0.2
    assert var.max() < 0.1


def test_a_crash_raises_var_and_then_leaves_the_window(market, tables):
    ret = market.ret.copy()
    ret[520] = np.log(0.5)
    var, calm = run(replace(market, ret=ret))["forecasts"]["var"], tables["forecasts"]["var"]
    assert 3 * calm[21] < var[21] < 1
    assert var[41:100].equals(calm[41:100])
    assert 0.5 < var.iloc[-1] / calm.iloc[-1] < 2


def test_the_tables_and_their_diagnostics_import_no_torch():
    code = (
        "import sys, tailcast.models.quantile.lstm.tables, tailcast.report.diagnostics.lstm;"
        "sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
