"""`tailcast.forecast` and `tailcast forecast`."""

import json

import numpy as np
import pandas as pd
import pytest
from running import forecasts_in, only, run_stages, write_project
from typer.testing import CliRunner

import tailcast
from tailcast.cli.main import app


@pytest.fixture(scope="module")
def prices(make_prices):
    return make_prices(1100, seed=3)


@pytest.mark.parametrize("settings", [{}, {"alpha": 0.01, "horizon": 10, "position": "short"}])
def test_it_equals_the_pipelines_next_row(prices, tmp_path, settings):
    rows = forecasts_in(run_stages(write_project(tmp_path, {"a": prices}, **only(champion=["champion"]), **settings)))
    champion = rows[rows["model"] == "champion"]
    flags = [f"--{key}={value}" for key, value in settings.items()]

    result = tailcast.forecast(prices, **settings)
    printed = json.loads(
        CliRunner().invoke(app, ["forecast", str(tmp_path / "data/raw/a.parquet"), "--json", *flags]).stdout
    )

    assert (result.var, result.es) == (printed["var"], printed["es"]) == tuple(champion[["var", "es"]].iloc[-1])
    assert printed["date"] == f"{champion['date'].iloc[-1]:%Y-%m-%d}"
    assert result.var_money == 1_000_000 * result.var
    if not settings:
        assert result.breaches == (champion["ret"] < -champion["var"]).iloc[-251:].sum()


def test_old_data_draws_a_warning_and_fresh_data_none(prices):
    closes = prices.set_index("date")["close"]
    assert "ends on 2014-03-21" in tailcast.forecast(closes).warnings[0]
    assert tailcast.forecast(closes.set_axis(pd.date_range(end=pd.Timestamp.today(), periods=1100))).warnings == ()


def test_money_on_log_returns_owns_up_when_it_is_far_off(prices):
    wild = prices[["date"]].assign(close=prices["close"] ** 12)
    result = tailcast.forecast(wild, 0.01, position="short")
    assert (
        f"a loss of {np.expm1(result.var):.1%} of the notional, so the money figures are too low" in result.warnings[-1]
    )
    assert tailcast.forecast(wild, 0.001, horizon=60, returns="simple").es <= 1


def test_a_frame_as_yfinance_gives_it(prices):
    frame = prices.set_index("date").rename(columns=str.title).tz_localize("Asia/Tokyo")
    frame["Adj Close"] = frame["Close"]
    frame.loc[: frame.index[1090], ["Open", "High", "Low", "Close"]] *= 2
    frame.columns = pd.MultiIndex.from_product([frame.columns, ["X"]])
    expected, result = tailcast.forecast(prices), tailcast.forecast(frame[::-1])
    assert (result.var, result.last_date) == (pytest.approx(expected.var), expected.last_date)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda prices: prices["close"].tolist(), "give a pandas Series"),
        (lambda prices: prices["close"], "not dated"),
        (lambda prices: prices.drop(columns="close"), "no close"),
        (lambda prices: prices[["date", "volume"]], "no close"),
        (lambda prices: prices[:100], "too short"),
        (lambda prices: pd.concat([prices, prices.assign(close=1.0)]), "more than one row for 2010-01-04"),
    ],
)
def test_bad_prices(prices, change, expected):
    with pytest.raises(tailcast.InputError, match=expected):
        tailcast.forecast(change(prices))
