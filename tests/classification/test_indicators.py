import numpy as np
import pandas as pd
import pytest
import ta

from tailcast.features import indicators


@pytest.fixture(scope="module")
def close(make_prices):
    return make_prices(600)["close"]


@pytest.mark.parametrize("days", [5, 15])
def test_moving_averages_match_ta(close, days):
    np.testing.assert_allclose(indicators.sma(close.to_numpy(), days), ta.trend.sma_indicator(close, days))
    np.testing.assert_allclose(indicators.ema(close.to_numpy(), days), ta.trend.ema_indicator(close, days))


def test_rsi_matches_ta(close):
    np.testing.assert_allclose(indicators.rsi(close.to_numpy()), ta.momentum.rsi(close, 14))


def test_bollinger_bands_and_their_signal_match_ta(close):
    bands = ta.volatility.BollingerBands(close, 20, 2)
    lower, upper = indicators.bollinger(close.to_numpy())
    np.testing.assert_allclose(lower, bands.bollinger_lband())
    np.testing.assert_allclose(upper, bands.bollinger_hband())
    expected = (bands.bollinger_lband_indicator() - bands.bollinger_hband_indicator())[19:]
    assert set(expected) == {-1, 0, 1}
    np.testing.assert_array_equal(indicators.band_signal(close.to_numpy(), lower, upper)[19:], expected)


def test_a_cross_signals_on_its_day_only():
    fast = np.array([np.nan, 1, 3, 4, 1, 1, 3])
    np.testing.assert_array_equal(indicators.cross_signal(fast, np.full(7, 2.0)), [np.nan, np.nan, 1, 0, -1, 0, 1])


def test_a_flat_price_gives_no_signal():
    flat = np.full(80, 7.7531)
    assert set(pd.Series(indicators.rsi(flat)).dropna()) == {50}
    assert not indicators.cross_signal(indicators.sma(flat, 5), indicators.sma(flat, 15))[15:].any()
    assert not indicators.band_signal(flat, *indicators.bollinger(flat))[19:].any()
