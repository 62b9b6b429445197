"""A checkpoint is only a cache: whatever has happened to it, the result is that of a cold run."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from quantile_forest import RandomForestQuantileRegressor

from tailcast.core.params import Params
from tailcast.engine import run, tasks
from tailcast.engine.checkpoints import Checkpoint, NotPlainError, require_plain
from tailcast.engine.guard import before
from tailcast.models.garch.fitting.process import Specification
from tailcast.models.garch.model import Garch
from tailcast.models.quantile.trees import estimators

PARAMS = Params({"compute": {"jobs": 1}})


@pytest.fixture(scope="module")
def market(make_market):
    return make_market(500, 30, 30)


@pytest.fixture
def fits(monkeypatch):
    days, fit = [], Garch.fit
    monkeypatch.setattr(Garch, "fit", lambda self, past, previous: days.append(past.day) or fit(self, past, previous))
    return days


def forecasts(market, folder=None, params=PARAMS):
    return run.Engine(params, folder, only=["gjr_fhs"]).forecast(market)


def assert_as_cold(market, folder, params=PARAMS):
    pd.testing.assert_frame_equal(forecasts(market, folder, params), forecasts(market, None, params), check_exact=True)


def test_a_new_day_costs_one_fit_and_no_new_day_none(market, tmp_path, fits):
    forecasts(before(market, 499), tmp_path)
    fits.clear()
    forecasts(market, tmp_path)
    forecasts(market, tmp_path)
    assert fits == [500]
    assert_as_cold(market, tmp_path)


@pytest.mark.parametrize("row", [3, 460, 489])
def test_a_restated_day_is_seen(market, tmp_path, row):
    forecasts(before(market, 490), tmp_path)
    assert_as_cold(replace(market, ret=np.where(np.arange(500) == row, -0.1, market.ret)), tmp_path)


def test_lost_days_other_settings_and_another_split_are_seen(market, tmp_path):
    forecasts(market, tmp_path)
    assert_as_cold(before(market, 480), tmp_path)
    assert_as_cold(market, tmp_path, PARAMS.changed({"garch.window": 300}))
    assert_as_cold(market, tmp_path, PARAMS.changed({"garch.window": 300, "horizon": 2}))
    assert_as_cold(market, tmp_path, PARAMS.changed({"garch.window": 300, "horizon": 2, "seed": 1}))
    assert_as_cold(replace(market, validation_start=445), tmp_path)


def test_other_code_voids_it(market, tmp_path, fits, monkeypatch):
    forecasts(market, tmp_path)
    monkeypatch.setattr(tasks, "environment", lambda: "another release")
    forecasts(market, tmp_path)
    assert len(fits) == 2 * 61


def test_a_forest_is_grown_once_for_the_usual_levels(make_market, tmp_path, monkeypatch):
    market, grown, fit = make_market(1200, 30, 30), [], RandomForestQuantileRegressor.fit
    monkeypatch.setattr(RandomForestQuantileRegressor, "fit", lambda *data: grown.append(1) or fit(*data))
    few = PARAMS.changed({"quantile.trees.forest_trees": 5, "quantile.trees.refit_every": 40})

    def at(alpha, folder=None, market=market, more=()):
        grown.clear()
        params = few.changed({"alpha": alpha, "more_alphas": list(more)})
        return run.Engine(params, folder, only=["qr_forest"]).forecast(market)

    restated = replace(market, ret=np.where(np.arange(1200) == 1190, -0.1, market.ret))
    steps = [(0.05, market, 2), (0.01, market, 0), (0.02, market, 2), (0.05, market, 0), (0.025, restated, 1)]
    for alpha, data, forests in steps:
        resumed = at(alpha, tmp_path, data)
        assert len(grown) == forests
        with monkeypatch.context() as patch:
            patch.setattr(estimators, "USUAL_LEVELS", ())
            pd.testing.assert_frame_equal(resumed, at(alpha, market=data), check_exact=True)
    both = at(0.05, more=[0.01])
    assert len(grown) == 2
    for alpha in (0.05, 0.01):
        assert both["var"][both["alpha"] == alpha].tolist() == at(alpha)["var"].tolist()


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    "damage", [lambda content: b"", lambda content: content[:-99], flipped, lambda content: b"PAR1"]
)
def test_a_torn_file_costs_only_time(market, tmp_path, damage):
    forecasts(before(market, 490), tmp_path)
    files = list(tmp_path.rglob("*.parquet"))
    assert len(files) == 2
    for file in files:
        file.write_bytes(damage(file.read_bytes()))
    assert_as_cold(market, tmp_path)


def test_a_folder_that_cannot_be_written_costs_only_time(market, tmp_path):
    (tmp_path / "taken").write_text("a file")
    assert_as_cold(market, tmp_path / "taken")


def test_plain_values_come_back_as_they_were():
    frame, columns = pd.DataFrame({"a": [1, 2], "b": [0.5, np.nan]}), np.asfortranarray(np.eye(2, 3, dtype=np.float32))
    values = [None, 0.1 + 0.2, np.float64(1 / 3), (1, "a"), {1: [True]}, Specification("gjr"), float("inf")]
    checkpoint = Checkpoint("key", None)
    checkpoint.keep("all", (values, frame, columns))

    same, same_frame, same_columns = Checkpoint("key", checkpoint.content()).recall("all")

    assert same == values and list(map(type, same)) == list(map(type, values))
    pd.testing.assert_frame_equal(same_frame, frame)
    assert np.isfortran(same_columns) and same_columns.dtype == np.float32 and (same_columns == columns).all()
    assert Checkpoint("another key", checkpoint.content()).recall("all") is None


@pytest.mark.parametrize("value", [len, object(), np.array([None]), [{"deep": {1}}], PARAMS])
def test_nothing_is_pickled(value):
    with pytest.raises(NotPlainError):
        require_plain(value)
