"""Frames of every layout give the series that they hold, and nothing else."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import vrtests as v
from tests.codes import refused
from vrtests.data.tables.frames import named_series

DATES = pd.bdate_range("2020-01-01", periods=80, name="Date")
STEPS = np.random.default_rng(0).normal(0, 0.01, (80, 2))
WIDE = pd.DataFrame(50 * np.exp(STEPS.cumsum(0)), DATES, ["A", "B"])
VOLUME = np.arange(80) % 7 * 100
PACKED = DATES.strftime("%Y%m%d").astype(int)
BARS = pd.DataFrame({"Open": WIDE.B, "Close": WIDE.A, "Volume": VOLUME})
LEVELS = pd.concat(
    {"Open": WIDE[::-1].set_axis(DATES), "Close": WIDE, "Volume": WIDE // 1}, axis=1
)
LONG = WIDE.reset_index().melt("Date", var_name="Ticker", value_name="Close")


def polars(frame):
    return pl.DataFrame({name: values.tolist() for name, values in frame.items()})


def expected(series):
    result = v.JointVRTest(series, [2, 5], kind="prices").fit()
    return result.statistic, result.nobs


@pytest.fixture(scope="module")
def alone():
    """What each series gives by itself."""
    return {name: expected(WIDE[name]) for name in WIDE}


def unread(notes):
    [note] = (note for note in notes if note.code == "unread")
    return note


PANELS = {
    "date index": WIDE,
    "date column": WIDE.reset_index(),
    "integer dates": WIDE.reset_index().assign(Date=PACKED)[::-1],
    "integer dates beside the index": WIDE.assign(date=PACKED),
    "integer dates, last": WIDE.reset_index(drop=True).assign(t=PACKED, n=range(80)),
    "one firm's number": WIDE.assign(permno=10001, t=PACKED),
    "Unix nanoseconds": WIDE.reset_index().assign(Date=DATES.as_unit("ns").asi8),
    "text dates": WIDE.reset_index().assign(Date=DATES.strftime("%m/%d/%Y")),
    "text index": WIDE.set_axis(DATES.strftime("%d %b %Y"))[::-1],
    "date objects": WIDE.reset_index().assign(Date=DATES.date),
    "parts": WIDE.assign(year=DATES.year, month=DATES.month, day=DATES.day).reset_index(
        drop=True
    ),
    "volume and remarks": WIDE.assign(
        Volume=VOLUME, remark="x", up=True, id=VOLUME + 7
    ),
    "field over ticker": LEVELS,
    "ticker over field": LEVELS.swaplevel(axis=1).reset_index(),
    "long": LONG.assign(Volume=7),
    "long, text dates": LONG.astype({"Date": str}).sort_values("Date", kind="stable"),
    "long, by date": LONG.set_index("Date"),
    "long, by ticker": LONG.set_index("Ticker"),
    "long, categories": LONG.astype({"Ticker": "category", "Close": "Float64"}),
    "stacked": LONG.set_index(["Date", "Ticker"]),
    "stacked series": WIDE.stack(),
    "sparse": WIDE.astype(pd.SparseDtype(float)),
    "polars": polars(WIDE.reset_index()),
    "polars, long": polars(LONG.assign(Date=LONG.Date.dt.date)),
}


@pytest.mark.parametrize("layout", PANELS)
def test_panels(layout, alone):
    data = PANELS[layout]
    result = v.PanelVRTest(data, [2, 5], kind="prices").fit().to_frame()
    assert list(result.index) == ["A", "B"]
    for name, series in named_series(data).items():
        found = result.statistic[name], result.nobs[name]
        # A batch adds in another order than one series does.
        assert found == pytest.approx(alone[name], rel=1e-12)
        assert list(v.log_returns(series).index) == list(DATES[1:])


@pytest.mark.parametrize(
    "name", ["volumeto", "OpenInt", "Open Interest", "open_interest"]
)
def test_counts_under_other_names_are_not_tested(name):
    counts = np.random.default_rng(0).integers(1, 10**6, len(WIDE))
    result = v.PanelVRTest(WIDE.assign(**{name: counts}), [2], kind="prices").fit()
    assert list(result.to_frame().index) == ["A", "B"]
    assert name in unread(result.notes)


SINGLES = {
    "bars": BARS,
    "date and close": BARS.Close.reset_index(),
    "text": BARS.reset_index().astype(str),
    "one ticker": LONG[LONG.Ticker == "A"],
    "two levels": LEVELS.loc[:, (slice(None), "A")],
    "polars": polars(BARS.reset_index()),
}


@pytest.mark.parametrize("layout", SINGLES)
def test_a_frame_of_one_series(layout, alone):
    assert expected(SINGLES[layout]) == alone["A"]
    for convert in v.log_returns, v.weekly_prices:
        assert expected(convert(WIDE.A) + 9) == expected(convert(SINGLES[layout]) + 9)
    result = v.VarianceRatioTest(SINGLES[layout], kind="prices").fit()
    assert result.sample.end == DATES[-1]


def test_several_series_are_never_joined():
    for data in PANELS["long, text dates"], LEVELS:
        with refused("several-series", "'A', 'B'"):
            v.VarianceRatioTest(data, kind="prices")


def test_what_was_left_out_is_noted():
    notes = v.VarianceRatioTest(BARS, kind="prices").fit().notes
    assert "'Open', 'Volume'" in unread(notes)


def test_the_kind_chooses_between_prices_and_returns():
    frame = BARS.assign(Return=STEPS[:, 1])
    assert v.VarianceRatioTest(frame).fit().sample.name == "Return"
    assert v.VarianceRatioTest(frame, kind="prices").fit().sample.name == "Close"


def test_plain_columns_keep_their_labels_types_and_zone():
    labels = [0, ("a", "b"), "Low vol", "High dividend", "DAY", "empty"]
    frame = pd.DataFrame(STEPS[:, [0, 1, 0, 1, 0, 1]], DATES.tz_localize("Asia/Tokyo"))
    frame = frame.astype("float32").set_axis(labels, axis=1).assign(empty=np.nan)
    for data in frame, frame.reset_index():
        found = named_series(data)
        assert list(found) == labels
        pd.testing.assert_series_equal(found[0], frame[0], check_freq=False)


def test_numbered_firms_keep_their_numbers():
    frame = LONG.assign(Ticker=np.repeat([10001, 10002], 80), Close=-LONG.Close)
    found = named_series(frame.set_axis(["date", "permno", "prc"], axis=1))
    assert_allclose(found[10002], WIDE.B)


def test_a_garbled_column_fails_alone():
    frame = WIDE.astype({"B": object})
    frame.iloc[5, 1] = "oops"
    errors = v.PanelVRTest(frame, kind="prices").fit().to_frame().error
    assert errors["A"] is None
    assert errors["B"].code == "cell"
    assert "'oops' on row 6" in errors["B"]


def test_dates_with_two_readings_are_refused():
    frame = BARS[:8].reset_index().assign(Date=DATES[:8].strftime("%d/%m/%Y"))
    with refused("ambiguous", "on row 2.*DatetimeIndex") as caught:
        v.VarianceRatioTest(frame, kind="prices")
    assert "dayfirst" not in str(caught.value)


def test_log_returns_keep_every_price_and_widen_a_long_frame():
    assert list(v.log_returns(BARS)) == ["Open", "Close"]
    assert v.log_returns(LEVELS)["Close"].equals(v.log_returns(WIDE))
    assert_allclose(v.log_returns(LONG)[["A", "B"]], STEPS[1:])


def test_each_series_gets_its_own_notes_of_a_frame(tmp_path):
    frame = WIDE.assign(Volume=VOLUME)
    frame.iloc[7, 0] = np.nan
    frame.to_csv(tmp_path / "a.csv")
    returns = v.log_returns(v.read_panel(tmp_path / "a.csv"))
    for data in returns, pickle.loads(pickle.dumps(returns)):
        for name, codes in ("A", ["unread", "missing"]), ("B", ["unread"]):
            notes = v.VarianceRatioTest(data[name].dropna()).fit().notes
            assert [note.code for note in notes] == codes
    notes = v.PanelVRTest(returns, [2], missing="drop").fit().notes
    assert unread(notes).startswith("Every series:")
    assert "'Volume'" in unread(notes)


def test_taking_a_column_copies_nothing_that_grows_with_the_frame(tmp_path):
    WIDE.to_csv(tmp_path / "a.csv")
    frame = v.read_panel(tmp_path / "a.csv")
    assert all(frame.A.attrs[key] is value for key, value in frame.attrs.items())


def test_swapped_day_and_month_are_caught_after_a_reader_sorted_them(tmp_path):
    dates = pd.bdate_range("2020-01-01", periods=600)
    text = np.where(dates.day <= 12, *(dates.strftime(f) for f in ("%Y-%d-%m", "%F")))
    walk = np.exp(v.simulate.iid(600, rng=0).cumsum())
    pd.Series(walk, text, name="Close").to_csv(path := tmp_path / "a.csv")
    for test, data in (
        (v.JointVRTest, v.read_series(path)),
        (v.PanelVRTest, v.read_panel(path)),
    ):
        with pytest.warns(v.InputWarning) as caught:
            test(data, kind="prices").fit()
        assert [one.message.code for one in caught] == ["reordered"]


def test_prices_that_list_late_are_not_written_out_as_text(monkeypatch):
    days = pd.bdate_range("2020", periods=900)
    late = pd.DataFrame({"A": np.nan, "B": np.nan}, days)
    late.iloc[-80:] = WIDE.to_numpy()
    monkeypatch.setattr("vrtests.data.tables.table.cell_text", pytest.fail)
    assert list(named_series(late, "prices")) == ["A", "B"]


def test_dates_beyond_nanoseconds_are_refused_in_a_column_and_read_as_an_index():
    early = np.arange("1500-01", "1506-09", dtype="M8[M]").astype("M8[s]")
    frame = pd.DataFrame({"date": early, "close": WIDE.A.to_numpy()})
    with refused("dates", "index of a Series"):
        v.VarianceRatioTest(frame, kind="prices")
    series = frame.set_index("date").close
    assert v.VarianceRatioTest(series, kind="prices").fit().nobs == 79
