import json
import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests as v
from tests.codes import refused
from vrtests._notes import has_code
from vrtests.studies.replication import figures, study
from vrtests.studies.replication import prices as source
from vrtests.studies.replication.cells import Printed, Recomputed, read_printed
from vrtests.studies.replication.comparison import explanation

DATES = pd.bdate_range("1992-06-01", "2026-09-30")
SIMULATED = ["size", "power"]


def walk(seed, dates=DATES):
    returns = v.simulate.roll(len(dates), rng=seed)
    return pd.Series(100 * np.exp(returns.cumsum()), dates)


def cells(result, status=None):
    frame = result.to_frame().set_index(["table", "row", "column"]).sort_index()
    return frame if status is None else frame[frame.status == status]


def from_prices(result):
    return cells(result).drop(SIMULATED)


@pytest.fixture(scope="module")
def prices():
    return {name: walk(i) for i, name in enumerate(source.SYMBOLS.values())}


@pytest.fixture(scope="module")
def result(prices):
    return v.replicate(prices, n_reps=4)


@pytest.fixture
def no_simulation(monkeypatch):
    rates = {key: Recomputed(0.5) for key in read_printed() if key[0] in SIMULATED}
    monkeypatch.setattr(study, "simulated_figures", lambda *_: rates)


@pytest.mark.slow
def test_every_printed_value_gets_a_number(result):
    frame = result.to_frame()
    assert len(frame) == len(read_printed()) == 172
    assert frame["table"].nunique() == 10
    assert frame.computed.notna().all()
    assert frame.difference.equals(frame.computed - frame.printed)
    plain = frame[~frame.upper_bound]
    assert plain.agrees.equals(plain.difference.abs() <= plain.tolerance)
    assert (frame.agrees == (frame.explanation == "")).all()
    assert not result.missing


def test_cells_are_the_librarys_own_on_the_papers_dates(result, prices):
    spy = prices["SPY"]["1993":"2026-06-19"]
    fit = v.VarianceRatioTest(spy, 5, kind="prices").fit()
    found = result.table("variance_ratios").computed["SPY"]
    assert found[["VR(5)", "z*(5)"]].tolist() == approx([fit.vr, fit.z_robust])
    assert result.table("text").computed["SPY", "N"] == len(spy) - 1


@pytest.mark.parametrize("robust", [False, True])
def test_the_simulations_take_the_pvalue_of_the_test_itself(robust):
    x = v.simulate.garch(512, mu=0.001, rng=0)
    expected = v.VarianceRatioTest(x, 5, robust=robust).fit().pvalue
    assert figures._pvalue(x, robust) == approx(expected)


def test_other_prices_get_none_of_the_known_explanations(result):
    frame = from_prices(result)
    known = frame.index[frame.status == "known"].get_level_values("row")
    assert set(known) == {"Joint test", "Panel"}  # these use no prices
    assert (frame.status == "unexplained").sum() > 100


def test_an_explanation_needs_the_known_value_and_the_papers_ratios():
    printed, key = read_printed(), ("variance_ratios", "MSFT", "z*(5)")
    assert "not known" in explanation(key, Recomputed(-3.67), printed[key], 1, printed)
    assert not explanation(key, Recomputed(-3.5), printed[key], 1, printed)
    others = set(printed) - {("variance_ratios", "MSFT", "VR(20)")}
    assert not explanation(key, Recomputed(-3.67), printed[key], 1, others)


@pytest.mark.parametrize(
    ("key", "known", "other"),
    [
        (
            ("subperiods", "1993-1999", "N"),
            Recomputed(1748, 1747),
            Recomputed(1748, 1748),
        ),
        (("power", "Roll", "n=2048"), Recomputed(0.75, 0.11), Recomputed(0.75, 0.3)),
        (("size", "GARCH n=8192", "z"), Recomputed(0.22), Recomputed(0.3)),
    ],
)
def test_an_explanation_needs_its_evidence(key, known, other):
    printed = read_printed()
    assert explanation(key, known, printed[key], 1000, printed)
    assert not explanation(key, other, printed[key], 1000, printed)


def test_tolerances():
    assert Printed("0.850", "ratio").tolerance(0, 1) == approx(0.0015)
    assert Printed("0.05", "pvalue").margin == approx(0.005 + 0.02 * 0.1169, rel=1e-3)
    assert Printed("0.500", "rate").tolerance(0.5, 1000) == approx(3 * 0.0005**0.5)
    assert Printed("1.000", "rate").agrees(1.0, 1000)
    assert not Printed("8403", "exact").agrees(8404, 1)
    assert Printed("<1e-12", "pvalue").agrees(1e-20, 1)
    assert not Printed("<1e-12", "pvalue").agrees(2e-12, 1)


def test_reports(result):
    text = result.summary().as_text()
    assert max(map(len, text.splitlines())) <= 80
    counts = result.to_frame().status.value_counts()
    assert text.count("UNEXPLAINED") == counts["unexplained"]
    assert text.count("differs [") == counts["known"]
    assert has_code(result.notes, "few-draws")
    assert "alpha does not change" in result.to_markdown(0.01)
    assert len(json.loads(json.dumps(result.to_dict(), allow_nan=False))["table"]) > 100
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert len(repr(result)) < 80
    with pytest.raises(FrozenInstanceError):
        result.notes = ()
    with refused("option", "'weekly'"):
        result.table("weakly")


def test_the_seed_fixes_the_rates(result, prices):
    def rates(rng):
        return cells(v.replicate({"GLD": prices["GLD"]}, n_reps=4, rng=rng)).computed

    assert rates(0)[SIMULATED].equals(cells(result).computed[SIMULATED])
    assert not rates(1)[SIMULATED].equals(cells(result).computed[SIMULATED])


@pytest.mark.usefixtures("no_simulation")
def test_a_frame_with_mixed_calendars_and_other_spellings(result, prices):
    frame = pd.DataFrame(prices).rename(columns={"BTC-USD": "BTC", "SPY": "spy"})
    frame = frame.asfreq("D").tz_localize("America/New_York").assign(other="text")
    found = v.replicate(frame[::-1])
    assert from_prices(found).equals(from_prices(result))
    assert has_code(found.notes, "sorted")


@pytest.mark.usefixtures("no_simulation")
def test_bad_tickers_cost_only_their_own_cells(result, prices):
    given = {name: series for name, series in prices.items() if name != "MSFT"}
    given |= {
        "QQQ": -prices["QQQ"],
        "FXE": prices["FXE"].to_numpy(),
        "TLT": prices["TLT"][:"1992"],
        "SLV": prices["SLV"]["2020-01":"2020-02"],
        "BTC": prices["BTC-USD"],
    }
    found = v.replicate(given)
    reasons = {
        "MSFT": "Not among",
        "QQQ": "below zero",
        "FXE": "needs dates",
        "TLT": "No prices from",
        "BTC": "Keep one",
    }
    assert found.missing.keys() == reasons.keys()
    for ticker, words in reasons.items():
        assert words in found.missing[ticker]
        assert found.missing[ticker] in " ".join(found.notes)
    frame = from_prices(found)
    lost = frame.status == "missing"
    assert frame[~lost].equals(from_prices(result)[~lost])
    classes = {"US equity index", "Fixed income", "Commodities", "FX", "Cryptocurrency"}
    assert set(frame.index[lost].unique("row")) == classes | {"MSFT", "QQQ", "TLT"}
    commodities = found.table("cross_asset").computed["Commodities"]
    assert commodities["tested"] == 3
    assert not frame.agrees[lost].any()
    assert max(map(len, found.summary().as_text().splitlines())) <= 80


@pytest.mark.usefixtures("no_simulation")
@pytest.mark.parametrize("start", ["2019-12-20", "2026-05-01", "2026-06-12"])
def test_a_short_history_gives_what_it_can(prices, start):
    found = v.replicate({"SPY": prices["SPY"][start:]})
    frame = cells(found)
    assert (frame.status[frame.computed.isna()] == "missing").all()
    assert "no prices in 1993-1999" in frame.explanation["subperiods", "1993-1999", "N"]
    assert np.isfinite(frame.computed["lags", "lag 1", "rho"])


@pytest.mark.usefixtures("no_simulation")
def test_the_default_downloads(monkeypatch, prices):
    def download(tickers, start, end):
        assert (tickers, start, end) == (list(prices), "1993-01-01", "2026-06-19")
        frame = pd.DataFrame(prices)[["SPY", "BTC-USD"]]
        frame.attrs["errors"] = {"ETH-USD": "Too many requests."}
        return frame

    monkeypatch.setattr(source, "download", download)
    missing = v.replicate().missing
    assert missing["ETH"] == "Too many requests."
    assert not {"SPY", "BTC"} & missing.keys()


@pytest.mark.parametrize(
    ("given", "options", "code", "naming"),
    [
        ("prices.csv", {}, "type", "read_panel"),
        ({"NOSUCH": [1, 2]}, {}, "untested", "SPY"),
        (None, {"n_reps": 0}, "option", "n_reps"),
        (None, {"rng": -1}, "option", "rng"),
    ],
)
def test_bad_arguments_fail_before_a_download(
    monkeypatch, given, options, code, naming
):
    monkeypatch.setattr(source, "download", lambda *_: pytest.fail("downloaded"))
    with refused(code, naming):
        v.replicate(given, **options)


def test_the_papers_prices(paper_prices):
    result = v.replicate(paper_prices)
    assert set(result.to_frame().status) == {"agrees", "known"}
    known = cells(result, "known")
    differing = {
        table: set(known.loc[table].index.unique("row"))
        for table in known.index.unique("table")
    }
    assert differing == {
        "size": {"GARCH n=8192"},
        "power": {"Roll", "AR(1)"},
        "variance_ratios": {"QQQ", "IWM", "MSFT", "AAPL", "GLD"},
        "lags": {"lag 2", "lag 3"},
        "subperiods": {"1993-1999", "2000-2009", "2010-2019"},
        "weekly": {"GLD"},
        "cross_asset": {"Commodities"},
        "text": {"SPY", "SPY 2020-present", "Joint test", "Panel"},
    }
    ratios = known.loc["variance_ratios"]
    assert all(column.startswith("z*") for _, column in ratios.index)
    assert ratios.difference.abs().max() == approx(0.52, abs=0.005)
    assert known.loc["subperiods"].difference.tolist() == [1, 1, 1]
    assert known.computed["text", "SPY 2020-present", "z*(2)"] == approx(-2.2, abs=0.05)


def test_arch_gives_our_z_where_the_paper_does_not(paper_prices):
    from arch.unitroot import VarianceRatio

    for ticker in source.PRIMARY:
        logs = np.log(paper_prices[ticker])
        for q in (2, 5, 20):
            ours = v.VarianceRatioTest(logs, q, estimator="debiased", kind="log_prices")
            assert ours.fit().statistic == approx(VarianceRatio(logs, q).stat)
