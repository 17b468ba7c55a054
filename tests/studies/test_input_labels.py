"""Results that users assign back to a frame carry the labels of its rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vrtests import (
    BreakEvenCost,
    VarianceRatioTest,
    VRBreakTest,
    diagnose,
    influence,
    log_returns,
    rolling_test,
    rolling_vr,
    simulate,
    standardized_returns,
)

N = 120
PRICES = 100 * np.exp(simulate.iid(N, rng=0).cumsum())
DAYS = pd.bdate_range("2020", periods=N)
INDEXES = {
    "row numbers": pd.RangeIndex(N),
    "from 1": pd.RangeIndex(1, N + 1),
    "with holes": pd.Index(np.arange(N) ** 2),
    "floats": pd.Index(np.arange(N) / 4),
    "names": pd.Index([f"row {i}" for i in range(N)]),
    "years": pd.Index(np.arange(1900, 1900 + N), name="year"),
    "dates": DAYS,
    "periods": DAYS.to_period("D"),
    "date objects": pd.Index(DAYS.date),
    "text": DAYS.strftime("%d %b %Y"),
    "YYYYMMDD": DAYS.strftime("%Y%m%d").astype(int),
    "one ticker": pd.MultiIndex.from_product([["A"], DAYS], names=["ticker", "day"]),
}
AS_PRICES = {"kind": "prices"}


def path(prices):
    return rolling_vr(prices, 2, 20, **AS_PRICES).path_test(19)


def any_test(prices, step=25):
    result = rolling_test(VarianceRatioTest, prices, 20, step, **AS_PRICES)
    return result.to_frame().statistic


RESULTS = {
    "log_returns": log_returns,
    "standardized_returns": lambda p: standardized_returns(p, **AS_PRICES),
    "rolling_vr": lambda p: rolling_vr(p, 2, 20, **AS_PRICES).to_frame().vr,
    "rolling_test": any_test,
    "path_test": lambda p: path(p).to_frame().vr,
    "band": lambda p: path(p).band().upper,
    "positions": lambda p: BreakEvenCost(p, burn_in=20, **AS_PRICES).fit().positions,
}


@pytest.mark.parametrize("name", RESULTS)
def test_each_value_lands_on_the_row_that_it_has_in_an_array(name):
    prices = np.where(np.isin(np.arange(N), [0, 50]), np.nan, PRICES)
    expected = RESULTS[name](prices).reindex(range(N))
    assert expected.count() > 3
    for label, index in INDEXES.items():
        frame = pd.DataFrame({"close": prices}, index)
        frame["new"] = RESULTS[name](frame.close)
        np.testing.assert_array_equal(frame.new, expected, err_msg=label)


@pytest.mark.parametrize("label", ["years", "text", "YYYYMMDD"])
def test_labels_follow_their_values_when_rows_are_sorted(label):
    prices = pd.Series(PRICES, INDEXES[label])
    for name in "log_returns", "rolling_vr":
        pd.testing.assert_series_equal(
            RESULTS[name](prices[::-1]), RESULTS[name](prices)
        )


@pytest.mark.parametrize("label", [k for k in INDEXES if k != "one ticker"])
def test_a_frames_results_have_its_labels(label):
    frame = pd.DataFrame({"A": PRICES, "B": PRICES[::-1]}, INDEXES[label])
    pd.testing.assert_frame_equal(log_returns(frame), np.log(frame).diff().iloc[1:])
    bars = pd.DataFrame({"close": PRICES, "volume": 1000}, INDEXES[label])
    assert RESULTS["rolling_vr"](bars).index.equals(bars.index[20:])


def test_stamps_that_were_mended_come_back_as_given():
    stamps = pd.date_range("2023-11-05 04:00", periods=N, freq="5min", tz="UTC")
    local = stamps.tz_convert("America/New_York").tz_localize(None)
    assert not local.is_monotonic_increasing
    assert RESULTS["rolling_vr"](pd.Series(PRICES, local)).index.equals(local[20:])


def test_within_sessions_the_first_row_of_each_has_no_result():
    prices = pd.Series(PRICES, INDEXES["with holes"])
    found = standardized_returns(prices, sessions=np.arange(N) // 40, **AS_PRICES)
    assert found.index.equals(prices.index.delete([0, 40, 80]))


@st.composite
def increasing_indexes(draw, n=40):
    steps = draw(st.lists(st.integers(1, 3), min_size=n, max_size=n))
    start = draw(st.sampled_from([-20, -1, 0, 1, 1850, 10**9]))
    numbers = pd.Index(
        start + np.cumsum(steps), name=draw(st.sampled_from([None, "year"]))
    )
    dates = pd.Timestamp("2020") + pd.to_timedelta(np.cumsum(steps), unit="D")
    forms = [pd.RangeIndex(start, start + n), numbers, numbers / 2, dates]
    forms += [dates.astype(str), dates.to_period("D"), dates.tz_localize("Asia/Tokyo")]
    return forms[draw(st.integers(0, len(forms) - 1))]


@pytest.mark.slow
@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    index=increasing_indexes(),
    row=st.integers(21, 38),
    what=st.sampled_from(["returns", "sign", "size", "rolling_test"]),
    via_returns=st.booleans(),
)
def test_no_row_gets_a_value_that_depends_on_later_rows(index, row, what, via_returns):
    def assigned(prices):
        frame = pd.DataFrame({"close": prices}, index)
        data = log_returns(frame.close) if via_returns else frame.close
        kind = "returns" if via_returns else "prices"
        if what == "rolling_test":
            result = rolling_test(VarianceRatioTest, data, 20, kind=kind)
        else:
            result = rolling_vr(data, 2, 20, channel=what, kind=kind)
        frame["z"] = result.to_frame().statistic
        return frame.z.to_numpy()

    prices = PRICES[:40]
    later = np.where(np.arange(40) > row, prices * 1.02, prices)
    before, after = assigned(prices), assigned(later)
    assert np.isfinite(before[20:]).all()
    np.testing.assert_allclose(before[: row + 1], after[: row + 1], atol=1e-9)


def test_every_ticker_gets_its_values_under_groupby_transform():
    one = pd.DataFrame({"close": PRICES})
    long = pd.concat([one.assign(ticker=name) for name in "AB"], ignore_index=True)
    vr = long.groupby("ticker").close.transform(RESULTS["rolling_vr"])
    assert vr.groupby(long.ticker).count().to_dict() == {"A": 100, "B": 100}
    np.testing.assert_array_equal(vr[:N], vr[N:])


@pytest.mark.parametrize("label", ["with holes", "text", "one ticker"])
def test_the_peak_is_a_label_but_reports_keep_dates_and_positions(label):
    result = path(pd.Series(PRICES, INDEXES[label]))
    assert abs(result.to_frame().statistic[result.peak]) == result.statistic
    plain = path(PRICES if label == "with holes" else pd.Series(PRICES, DAYS))
    assert result.to_dict() == plain.to_dict()
    assert result.to_markdown() == plain.to_markdown()


def test_what_exclude_and_at_take_back_is_still_a_position():
    returns = pd.Series(simulate.iid(N, rng=0), pd.RangeIndex(500, 500 + N))
    returns.iloc[70] = 0.05
    assert influence(returns).to_frame().index[0] == 70
    assert VRBreakTest(returns, at=70).fit(n_resamples=19).break_date == 70
    notes = diagnose(returns, exclude=70).notes
    assert [note.at for note in notes if note.code == "excluded"] == [70]
