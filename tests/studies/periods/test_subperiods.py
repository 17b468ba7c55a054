import pickle
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pytest import approx

import vrtests as v
from tests.codes import refused, warned
from tests.nulls import real_walks
from tests.stocks import listed_stocks, long_frame, wide_frame
from vrtests import VarianceRatioTest, simulate, subperiods

NUMBERS = ["nobs", "vr", "stderr", "statistic", "pvalue", "vr_null"]
DATES = pd.bdate_range("2015", "2019-12-31")
WALK = pd.Series(100 * np.exp(simulate.iid(len(DATES), rng=0).cumsum()), DATES)
STOCKS = listed_stocks(4, rng=0, shortest=300, longest=700)
quiet = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


def codes(notes):
    return [getattr(note, "code", None) for note in notes]


def check_against_each_alone(table, series, frequency, **options):
    """Compare each row of one series with the test of its period's values."""
    groups = series.groupby(series.index.to_period(frequency))
    assert list(table.index.unique("period")) == list(groups.count().index)
    for (period, q), row in zip(table.index, table.itertuples(), strict=True):
        test = partial(VarianceRatioTest, groups.get_group(period), q, **options)
        if row.error:
            with refused(row.error.code, re.escape(row.error)):
                test().fit()
            assert (row.nobs, np.isnan(row.vr)) == (0, True)
            continue
        alone = test().fit()
        expected = [getattr(alone, name) for name in NUMBERS]
        assert [getattr(row, name) for name in NUMBERS] == approx(expected, rel=1e-9)
        assert row.doubt == next((note for note in alone.notes if note.warns), None)


def test_each_period_equals_a_test_of_its_own_prices(sp500):
    prices = np.exp(sp500.cumsum())
    frame = subperiods(prices[::-1], kind="prices")
    spans = {
        "1993-1999": (None, "1999"),
        "2000-2009": ("2000", "2009"),
        "2010-2019": ("2010", None),
    }
    for name, span in spans.items():
        for q in (2, 10, 60):
            single = VarianceRatioTest(prices[slice(*span)], q, kind="prices").fit()
            row = frame.loc[(name, q), NUMBERS]
            assert row.tolist() == approx([getattr(single, key) for key in NUMBERS])
    assert {error.code for error in frame.loc["2020-present"].error} == {"empty"}
    assert frame.attrs["notes"][0].code == "sorted"


@pytest.mark.slow
@quiet
@pytest.mark.parametrize(
    ("frequency", "estimator"),
    [("M", None), ("Q", "fejer"), ("Q", "blocks"), ("Y", "debiased"), ("W", "biased")],
)
def test_each_stock_period_equals_its_own_test(frequency, estimator):
    options = {"kind": "prices", "estimator": estimator}
    table = subperiods(STOCKS, [2, 11], frequency, **options)
    assert table.index.names == ["series", "period", "q"]
    for name in list(STOCKS)[:2]:
        check_against_each_alone(table.loc[name], STOCKS[name], frequency, **options)


def spoiled():
    """Return prices with a different fault in each of several quarters."""
    prices = WALK.round(2)
    prices["2015-05-14"] *= 1.3
    prices["2015-11-10":] /= 2
    prices["2016-04-11":"2016-05-20"] = prices["2016-04-08"]
    prices["2016-10":"2016-12"] = prices["2016-09-30"]
    prices["2017-04":"2017-06"] = prices["2017-03-31"]
    prices["2017-05-15":] += 0.25
    prices["2017-10":"2017-12"] = prices["2017-09-29"] * 1.001 ** np.arange(65)
    prices["2018-04":"2018-06"] = prices.rolling(15).mean()["2018-04":"2018-06"]
    prices["2018-12-31":] *= 0.88
    prices["2019-04-10":"2019-04-12"] = np.nan
    return prices


@quiet
@pytest.mark.parametrize("frequency", ["M", "Q", "Y"])
def test_periods_with_faults_have_the_doubts_and_errors_of_their_own_tests(frequency):
    table = subperiods(spoiled(), 5, frequency, kind="prices")
    check_against_each_alone(table, spoiled(), frequency, kind="prices")
    if frequency == "Q":
        assert {"spike", "jump", "padded", "thin", "levels"} <= set(codes(table.doubt))
        assert codes(table.error.dropna()) == ["constant", "constant"]
        assert table.zero_share["2016Q4", 5] == 1


@quiet
def test_returns_keep_the_first_of_each_period():
    returns = np.log(spoiled()).diff()
    table = subperiods(returns, 5, "Q", missing="drop")
    check_against_each_alone(table, returns, "Q", missing="drop")
    assert table.nobs["2015Q2", 5] == len(returns["2015-04":"2015-06"])


def test_bad_ticks_in_a_calm_year_are_named_though_the_whole_series_is_clear():
    dates = pd.bdate_range("1995", "2024-12-31")
    steps = simulate.iid(len(dates), rng=1) * np.where(dates.year == 2005, 0.3, 1.5)
    prices = pd.Series(100 * np.exp(steps.cumsum()), dates)
    prices[["2005-02-15", "2005-06-15", "2005-10-14"]] *= 1.06
    assert v.screen(prices, kind="prices").empty
    for periods in "Y", {"2005": ("2005", "2005"), "later": ("2006", None)}:
        with warned("spike", "1 row in doubt, 2005 at q = 2") as caught:
            table = subperiods(prices, 2, periods, kind="prices")
        assert len(caught) == 1
        assert codes(table.doubt.dropna()) == ["spike"]
        assert table.attrs["notes"][0].code == "spike"


def test_a_wrong_kind_puts_every_period_in_doubt():
    with warned("levels"):
        assert set(codes(subperiods(WALK, 2, "M").doubt)) == {"levels"}


@pytest.mark.slow
def test_notes_are_summed_up_by_code_with_one_warning():
    market = {f"S{i}": spoiled() for i in range(30)}
    with pytest.warns(v.InputWarning, match="30 series, first S0") as caught:
        notes = subperiods(market, 5, "Q", kind="prices").attrs["notes"]
    assert len(caught) == 1
    with pytest.warns(v.InputWarning):
        few = subperiods(dict(list(market.items())[:2]), 5, "Q", kind="prices")
    assert codes(notes) == codes(few.attrs["notes"])
    assert any(note.startswith("60 rows not tested, first S0 2016Q4") for note in notes)


@quiet
def test_every_layout_of_a_market_gives_one_table():
    polars = pytest.importorskip("polars")
    long = long_frame(STOCKS)
    expected = subperiods(STOCKS, 5, "Q", kind="prices")
    for data in (
        long,
        long.sort_values("date"),
        long.set_index(["ticker", "date"]).close,
        wide_frame(STOCKS),
        polars.from_pandas(long),
    ):
        table = subperiods(data, 5, "Q", kind="prices").sort_index()
        assert_frame_equal(table, expected, check_index_type=False)
    mixed = STOCKS | {"S0001": np.log(STOCKS["S0001"])}
    kinds = dict.fromkeys(STOCKS, "prices") | {"S0001": "log_prices"}
    assert_allclose(subperiods(mixed, 5, "Q", kind=kinds).vr, expected.vr)


def test_when_the_table_has_a_level_for_the_series():
    def levels(data, periods):
        return subperiods(data, 5, periods, kind="prices").index.nlevels

    long, named = long_frame({"A": WALK}), {"all": (None, None)}
    bars = pd.DataFrame({"Open": WALK, "Close": WALK})
    assert [levels(x, "Y") for x in (WALK, WALK.to_frame(), bars)] == [2, 2, 2]
    assert [levels(x, "Y") for x in (long, {"A": WALK})] == [3, 3]
    assert [levels(x, named) for x in (long, {"A": WALK})] == [2, 3]


def test_one_bad_series_or_value_costs_only_its_own_rows():
    zero = WALK.copy()
    zero["2016-03-15"] = 0
    market = {"good": WALK, "zero": zero, "new": WALK[-3:], "undated": WALK.to_numpy()}
    table = subperiods(
        market | {"lost": OSError("no such file")}, 5, "Y", kind="prices"
    )
    failed = table.error.dropna()
    assert list(failed.index.get_level_values("series")) == [*list(market)[1:], "lost"]
    assert codes(failed) == ["not-positive", "too-short", "undated", "error"]
    assert failed.index.get_level_values("period").isna().tolist() == [0, 0, 1, 1]
    assert table.loc["zero"].vr.count() == 4
    assert table.vr["zero", "2017", 5] == approx(table.vr["good", "2017", 5])
    with refused("not-positive"):
        subperiods(zero, 5, "Y", kind="prices")


@quiet
def test_a_bad_value_does_not_hide_the_notes_on_its_series():
    prices = WALK.copy()
    prices["2016-02-25"] = np.nan
    as_returns = subperiods({"A": prices}, 2, "M")
    assert codes(as_returns.error.dropna()) == ["missing"]
    assert set(codes(as_returns.doubt[as_returns.nobs > 0])) == {"levels"}

    prices["2017-09-07"] = 0
    table = subperiods({"A": prices}, 2, "Y", kind="prices")
    assert codes(table.error.dropna()) == ["not-positive"]
    assert table.doubt.isna().all()
    assert any("A: Dropped 1 missing price," in note for note in table.attrs["notes"])


def test_a_note_names_an_unreadable_series_without_a_period():
    table = subperiods({"A": WALK, "B": WALK * np.nan}, 2, "Y", kind="prices")
    assert table.attrs["notes"][0].startswith("1 row not tested, B at q = 2:")


@pytest.mark.parametrize(
    ("data", "q", "periods", "ending"),
    [
        (WALK[:30], 60, None, "got 60. Use longer periods, or a shorter horizon."),
        (WALK, 2, "D", "got 0. Use longer periods."),
        (WALK, 2, {"early": ("1950", "1960")}, "Pass periods that cover the data."),
        ({"A": WALK * np.nan}, 2, "Y", "Check that this is the right column."),
    ],
)
def test_a_table_with_no_test_is_refused_for_its_real_cause(data, q, periods, ending):
    with refused("untested", re.escape(ending) + "$"):
        subperiods(data, q, periods, kind="prices")


def test_a_period_too_short_for_one_horizon_keeps_the_others(sp500):
    frame = subperiods(sp500, [2, 60], {"crash": ("2008-09", "2008-10")})
    assert frame.nobs["crash", 2] == 44
    assert frame.error["crash", 60].code == "option"
    assert "from 2 to 22" in frame.error["crash", 60]
    assert frame.attrs["notes"][-1].code == "unused"
    assert "4,986" in frame.attrs["notes"][-1]


def test_no_period_has_two_rows_when_daylight_saving_time_ends():
    times = pd.date_range("2023-11-05", periods=240, freq="min", tz="America/New_York")
    returns = pd.Series(simulate.iid(len(times), rng=0), times)
    with refused("option", "clock goes back"):
        subperiods(returns, 2, "30min")
    assert subperiods(returns.tz_convert("UTC"), 2, "30min").nobs.tolist() == [30] * 8
    assert subperiods(returns, 2, "60min").index.is_unique


def test_frequencies():
    def periods(data, frequency):
        return subperiods(data, 2, frequency, kind="prices").index.unique("period")

    assert periods(WALK, "Q").equals(pd.period_range("2015Q1", "2019Q4", freq="Q"))
    assert periods(WALK, pd.offsets.QuarterEnd(startingMonth=12)).freqstr == "Q-DEC"
    assert str(periods(WALK, "Q-JUN")[0]) == "2015Q3"
    pairs = periods(WALK, "2Y")
    assert list(pairs.start_time.year) == [2014, 2016, 2018]
    assert list(pairs.end_time.year) == [2015, 2017, 2019]
    # Midnight in Tokyo is the day before in UTC.
    tokyo = subperiods(WALK.tz_localize("Asia/Tokyo"), 2, "M", kind="prices")
    assert tokyo.equals(subperiods(WALK, 2, "M", kind="prices"))
    assert tokyo.equals(subperiods(WALK.to_period("D"), 2, "M", kind="prices"))


def test_days_of_intraday_bars():
    bars = simulate.intraday(3, minutes=5, rng=0)
    table = subperiods(bars, 5, "D", kind="prices", sessions="auto")
    check_against_each_alone(table, bars, "D", kind="prices", sessions="auto")
    with refused("option", "biased within sessions"):
        subperiods(bars, 5, "D", kind="prices", sessions="auto", estimator="sample")


@pytest.mark.simulation
@quiet
@pytest.mark.parametrize("frequency", ["M", "Q", "Y"])
def test_real_walks_average_vr_null_and_keep_their_size(frequency):
    rng = np.random.default_rng(0)
    table = subperiods(
        pd.DataFrame(real_walks(len(DATES), 300, rng).T, DATES), 5, frequency
    )
    excess = table.vr - table.vr_null
    assert abs(excess.mean()) < 3 * excess.sem()
    assert table.vr.mean() < 1 - 3 * excess.sem()
    assert (table.pvalue <= 0.05).mean() < 0.05 + 3 * (0.05 * 0.95 / len(table)) ** 0.5
    assert "drift-bias" in codes(table.attrs["notes"])


def test_progress_is_shown_for_many_series(capsys):
    subperiods({"A": WALK}, 5, "Y", kind="prices")
    assert not capsys.readouterr().err
    subperiods({"A": WALK}, 5, "Y", kind="prices", progress=True)
    assert "series" in capsys.readouterr().err


@pytest.mark.slow
@quiet
def test_a_dask_frame_that_is_partitioned_by_symbol():
    dd = pytest.importorskip("dask.dataframe")
    market = long_frame(STOCKS)

    def quarters(part):
        return subperiods(part, 5, "Q", kind="prices").reset_index()

    expected = quarters(market)
    by_symbol = dd.from_pandas(market.set_index("ticker"), npartitions=len(STOCKS))
    assert (
        by_symbol.map_partitions(lambda part: part.index.nunique()).compute().min() == 1
    )
    table = by_symbol.map_partitions(quarters, meta=expected[:0]).compute()
    assert_frame_equal(table.reset_index(drop=True), expected, check_dtype=False)


@quiet
def test_a_table_can_be_sent_to_another_process():
    table = subperiods(spoiled(), 5, "Q", kind="prices")
    copy = pickle.loads(pickle.dumps(table))
    assert codes(copy.doubt) == codes(table.doubt)
    assert codes(copy.attrs["notes"]) == codes(table.attrs["notes"])


def test_bad_arguments(sp500):
    with refused("empty"):
        subperiods(long_frame(STOCKS).head(0), 5, "Q")
    with refused("undated", "subperiods"):
        subperiods(sp500.to_numpy())
    with refused("untested"):
        subperiods(sp500, periods={"early": ("1950", "1960")})
    with refused("type", "periods"):
        subperiods(sp500, periods={"early": "1950"})
    for data in sp500, {"A": sp500, "B": sp500}:
        with refused("option", "must be a date"):
            subperiods(data, periods={"early": ("then", None)})
        with refused("option", "not a frequency"):
            subperiods(data, periods="quarterly")
        with refused("option", "estimator"):
            subperiods(data, estimator="best")
