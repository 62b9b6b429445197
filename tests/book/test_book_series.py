import numpy as np
import pandas as pd
import pytest
from running import TO_FORECASTS, failures_in, forecasts_in, only, run_stages, write_project

from tailcast.book.series import ingest_book
from tailcast.market.settings import DataSettings

QUANTITIES = "symbol,quantity\nAAA,1000\nEEE.DE,-400\nEUR,5000"


def ingested(folder, text, closes):
    folder.mkdir()
    (folder / "held.csv").write_text(text)
    closes.rename_axis("date").to_csv(folder / "all_prices.csv")
    return ingest_book(DataSettings(holdings="held.csv"), {}, folder)


def test_the_series_is_the_profit_on_the_gross_and_a_new_day_changes_no_earlier_one(closes, tmp_path):
    tables = ingested(tmp_path / "now", QUANTITIES, closes)
    held = pd.concat(
        [1000 * closes["AAA"], -400 * closes["EEE.DE"] * closes["EURUSD"], 5000 * closes["EURUSD"]], axis=1
    )
    index = tables["observations"]["close"]
    assert index.pct_change()[1:].to_numpy() == pytest.approx(
        (held.sum(axis=1).diff() / held.abs().sum(axis=1).shift())[1:]
    )
    assert tables["valuation"].iloc[0].tolist() == ["USD", pytest.approx(58_000), pytest.approx(154_000)]
    earlier = ingested(tmp_path / "before", QUANTITIES, closes.iloc[:-3])["observations"]["close"]
    assert earlier.tolist() == index[:-3].tolist()


def test_weights_are_shares_of_the_notional(closes, tmp_path):
    tables = ingested(tmp_path / "raw", "symbol,weight\nAAA,1.3\nBBB,-0.3", closes)
    expected = closes[["AAA", "BBB"]].pct_change()[1:] @ np.array([1.3, -0.3])
    assert tables["observations"]["close"].pct_change()[1:].to_numpy() == pytest.approx(expected)
    assert tables["valuation"].empty


def project(folder, closes, holdings):
    tables = {name: closes[name].rename("close").rename_axis("date").reset_index() for name in closes}
    data = {"holdings": "held.csv", "portfolio": {"AAA": 0.7, "BBB": 0.3}}
    write_project(folder, {name: tables[name] for name in ("AAA", "BBB")}, data=data, **only(champion=["champion"]))
    for name in ("EEE.DE", "EURUSD"):
        tables[name].to_csv(folder / f"data/raw/{name}.csv", index=False)
    (folder / "data/raw/held.csv").write_text(holdings)
    return folder


def test_a_project_forecasts_the_book_and_contributions_sum_to_each_headline(closes, tmp_path):
    folder = run_stages(project(tmp_path, closes, QUANTITIES), TO_FORECASTS)
    assert failures_in(folder) == []
    headline = forecasts_in(folder).query("span == 'next' and model == 'champion'").set_index("series")["es"]
    parts = pd.read_parquet(next(folder.glob("**/contributions.parquet")))
    assert parts.groupby("series")["es"].sum().to_dict() == pytest.approx(headline[["book", "portfolio"]].to_dict())
    assert parts.query("series == 'book'")["holding"].tolist() == ["AAA", "EEE.DE", "EUR"]


def test_a_position_without_prices_fails_the_book_by_name_and_nothing_else(closes, tmp_path):
    folder = run_stages(project(tmp_path, closes, "symbol,value\nAAA,3\nZZZ,1"), ["check", "ingest", "prepare"])
    (failure,) = failures_in(folder)
    assert failure["series"] == "book"
    assert "ZZZ (25% of the gross; no prices). Add prices to data/raw/" in str(failure)
