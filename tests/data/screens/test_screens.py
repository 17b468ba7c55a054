"""Each fault of data gets a note that names it, and ordinary data gets none."""

import json
import pickle
import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.codes import refused, warned
from vrtests import simulate

DATES = pd.bdate_range("2000-01-03", periods=3000)
RETURNS = pd.Series(simulate.garch(3000, 1e-6, rng=0), DATES)
PRICES = 100 * np.exp(RETURNS.cumsum())
READINGS = {
    "prices": ("prices", lambda p: p),
    "log prices": ("log_prices", np.log),
    "log returns": ("returns", lambda p: np.log(p).diff()),
    "simple returns": ("returns", lambda p: p.pct_change()),
    "percent": ("returns", lambda p: 100 * p.pct_change()),
}


def times(factor, rows, prices=PRICES):
    changed = prices.copy()
    changed.iloc[rows] *= factor
    return changed


def found(data, kind="returns", **options):
    return {note.code: note for note in v.screen(data, kind=kind, **options).message}


def swapped(series):
    dates = series.index
    wrong = [d.replace(month=d.day, day=d.month) if d.day <= 12 else d for d in dates]
    return series.set_axis(pd.DatetimeIndex(wrong))


def opening(data, kind):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", v.InputWarning)
        return v.diagnose(data, kind=kind, n_resamples=99).findings(alpha=0.01)


@pytest.fixture(params=READINGS)
def read(request):
    kind, convert = READINGS[request.param]
    return lambda prices: found(convert(prices), kind)


@pytest.mark.parametrize(
    ("factor", "rows", "cause"),
    [
        (10, [500], "bad tick"),
        (0.1, [500], "bad tick"),
        (1.3, [500], "bad tick"),
        (100, range(500, 2900, 200), "first of 12 such spikes"),
        (100, range(500, 512), "pence for pounds"),
        (0.01, range(500, 1500), "pence for pounds"),
    ],
)
def test_spikes(read, factor, rows, cause):
    notes = read(times(factor, list(rows)))
    assert list(notes) == ["spike"]
    assert (notes["spike"].at, notes["spike"].warns) == (DATES[500], True)
    assert cause in notes["spike"]
    assert "2001-12-03" in notes["spike"]


@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        (1 / 4, "4:1 split"),
        (1 / 2, "2:1 split"),
        (2 / 3, "3:2 split"),
        (10, "1:10 reverse split"),
        (100, "pence for pounds"),
        (0.41, "far from all others"),
    ],
)
def test_jumps(read, factor, cause):
    notes = read(times(factor, slice(500, None)))
    assert list(notes) == ["jump"]
    assert (notes["jump"].at, notes["jump"].warns) == (DATES[500], True)
    assert cause in notes["jump"]


def test_a_spike_in_prices_near_1_is_not_taken_for_returns():
    assert list(
        found(times(10, [300], PRICES[:600] / PRICES[:600].mean()), "prices")
    ) == ["spike"]


def test_every_split_is_named_though_none_holds_much_variance():
    prices = 100 * np.exp(
        pd.Series(simulate.iid(3000, sigma=0.03, rng=0), DATES).cumsum()
    )
    prices = times(0.5, slice(2000, None), times(0.5, slice(500, None), prices))
    note = found(prices, "prices")["jump"]
    assert "2001-12-03 matches" in note
    assert "2007-09-03 matches" in note


@pytest.mark.parametrize("n", [12, 20, 60])
def test_short_samples(read, n):
    assert read(PRICES[:n]) == {}
    assert read(times(10, [6], PRICES[:n]))["spike"].at == DATES[6]
    assert read(times(1 / 4, slice(6, None), PRICES[:n]))["jump"].at == DATES[6]


@pytest.mark.parametrize("row", [0, -1])
def test_a_bad_first_or_last_price(row):
    notes = found(times(10, [row]), "prices")
    assert notes["jump"].at == notes["heavy-ends"].at == DATES[row or 1]


def test_a_crash_at_an_end_warns_where_it_misleads():
    returns = np.append(simulate.iid(1000, rng=0), -0.13)
    assert list(found(returns)) == ["heavy-ends"]
    for test in (v.VarianceRatioTest, v.JointVRTest):
        with warned("heavy-ends", "position 1000") as caught:
            result = test(returns).fit()
        assert [w.message.code for w in caught] == ["heavy-ends"]
        assert [note.code for note in result.notes].count("heavy-ends") == 1
        assert "bootstrap" in result.notes[0].remedy
        test(returns, estimator="fejer").fit()
        test(returns).fit("bootstrap", n_resamples=9)


def test_a_battery_warns_once_of_a_crash_at_an_end():
    returns = np.append(simulate.iid(1000, rng=0), -0.13)
    with pytest.warns(v.InputWarning) as caught:
        result = v.battery(returns, {"plain": v.JointVRTest})
    assert [w.message.code for w in caught] == ["heavy-ends"]
    assert [note.code for note in result.notes].count("heavy-ends") == 1


@pytest.mark.parametrize(
    ("code", "scale"), [(-99.99, 100), (-99.99, 1), (-999, 100), (-0.9999, 1), (-66, 1)]
)
@pytest.mark.parametrize("rows", [slice(40, 52), slice(40, None, 250), slice(40, 2000)])
def test_missing_value_codes(code, scale, rows):
    returns = scale * RETURNS
    returns.iloc[rows] = code
    for data in (returns, returns.astype("float32")):
        notes = found(data)
        assert list(notes) == ["missing-code"]
        assert notes["missing-code"].at == DATES[40]


def test_a_value_that_others_come_near_is_no_code():
    points = np.round(4000 * simulate.iid(500, rng=0)).clip(-99, None)
    assert points.min() == -99
    assert "missing-code" not in found(points)


def test_the_level_of_a_spread():
    spread = simulate.ar1(1000, 0.85, rng=0)
    with warned("levels", 'kind="levels"'):
        assert v.VarianceRatioTest(spread, 20).fit().vr > 1
    result = v.VarianceRatioTest(spread, 20, kind="levels").fit()
    assert result.statistic == v.VarianceRatioTest(np.diff(spread), 20).fit().statistic
    assert (result.vr < 0.5, result.reject(), result.notes) == (True, True, ())
    text = " ".join(opening(spread, "levels"))
    assert "pulled back" in text
    assert "bounce" not in text
    assert not found(simulate.ar1(1000, 0.55, rng=0))["levels"].warns
    assert list(found(RETURNS, "levels")) == ["kind"]


@pytest.mark.parametrize("periods", [2, 3, 5, 21])
def test_overlapping_returns(periods):
    note = found(PRICES.pct_change(periods))["levels"]
    assert f"overlapping returns over {periods} periods" in note
    assert note.warns == (periods > 2)


def test_smoothed_prices():
    note = found(PRICES.rolling(10).mean(), "prices")["levels"]
    assert note.warns
    assert "moving average" in note


def test_averaged_prices_are_named():
    walk = pd.Series(simulate.iid(9000, rng=0), pd.bdate_range("1980", periods=9000))
    months = np.exp(walk.cumsum()).resample("MS")
    assert "averages over each period" in opening(months.mean(), "prices")[4]
    assert v.AutoVRTest(months.mean(), kind="prices").fit().notes[0].code == "averaged"
    for prices, codes in (months.mean(), ["averaged"]), (months.last(), []):
        result = v.VarianceRatioTest(prices, kind="prices").fit()
        assert [note.code for note in result.notes] == codes


@pytest.mark.parametrize("sort", [False, True])
@pytest.mark.parametrize("step", [1, -1])
def test_day_and_month_swapped(sort, step):
    prices = swapped(PRICES)[::step]
    prices = prices.sort_index() if sort else prices
    for data, kind in (prices, "prices"), (v.log_returns(prices), "returns"):
        notes = found(data, kind)
        assert list(notes) == ["reordered"]
        assert notes["reordered"].warns
    assert "reordered" in found(swapped(RETURNS))


def test_harmless_orders():
    halves = pd.concat([PRICES[1500:], PRICES[:1500]])
    for data in (
        PRICES[::-1],
        PRICES.sample(frac=1, random_state=0),
        PRICES.sort_values(),
        halves,
    ):
        assert found(data, "prices") == {}
    every_day = PRICES.set_axis(pd.date_range("2000", periods=3000))
    assert found(every_day, "prices") == {}


@pytest.mark.parametrize(
    ("fill", "how"),
    [
        (lambda p: p.ffill(), "filled forward"),
        (lambda p: p.interpolate(), "interpolated"),
        (lambda p: p.interpolate().round(2), "interpolated"),
        (lambda p: np.exp(np.log(p).interpolate()), "interpolated"),
    ],
)
def test_filled_weekends(fill, how):
    prices = fill(PRICES.asfreq("D"))
    for data in (
        prices,
        prices[:70],
        prices.to_numpy(),
        prices.tz_localize("Asia/Tokyo"),
    ):
        notes = found(data, "prices")
        assert list(notes) == ["filled"]
        assert how in notes["filled"]
        assert not notes["filled"].warns
    assert found(prices, "prices")["filled"].at == pd.Timestamp("2000-01-08")


@pytest.mark.parametrize("fill", ["ffill", "interpolate"])
def test_filled_days_give_no_false_finding(fill):
    walk = np.exp(pd.Series(simulate.iid(3000, rng=0), DATES).cumsum())
    findings = opening(getattr(walk.asfreq("D"), fill)(), "prices")
    clean = v.JointVRTest(walk, kind="prices", method="max-z").fit().pvalue
    # Zeros leave the ratios as they were, so only interpolation leads.
    assert f"(p = {clean:.4f})" in findings[0 if fill == "interpolate" else 3]
    assert "follow large" not in findings[2]


@pytest.mark.parametrize("fill", ["ffill", "interpolate"])
def test_filled_holidays_and_nights(fill):
    shut = (DATES.day_of_year == 1) | ((DATES.month == 12) & (DATES.day == 25))
    prices = getattr(PRICES.mask(shut), fill)()
    assert "Holidays" in found(prices, "prices")["filled"]
    bars = simulate.intraday(5, minutes=5, rng=0).asfreq("5min").ffill()
    assert "Closed hours" in found(bars, "prices")["filled"]


@pytest.mark.parametrize(
    ("parts", "words", "at"),
    [
        ((slice(0, 1001, 5), slice(1001, None)), "7 days to 1 day", 1000),
        ((slice(0, 101, 5), slice(101, None)), "7 days to 1 day", 100),
        ((slice(0, 1000), slice(1000, None, 5)), "1 day to 7 days", 1000),
        ((slice(0, 2001, 20), slice(2005, None, 5)), "28 days to 7 days", 2000),
    ],
)
def test_a_change_of_spacing(parts, words, at):
    note = found(pd.concat([PRICES.iloc[part] for part in parts]), "prices")["spacing"]
    assert words in note
    assert note.at == DATES[at]


def test_nights():
    bars = simulate.intraday(6, minutes=30, overnight=0.05, rng=0)
    for data, kind in (bars, "prices"), (v.log_returns(bars), "returns"):
        notes = found(data, kind)
        assert list(notes) == ["overnight"]
        assert "inside 5 returns" in notes["overnight"]
        assert found(data, kind, sessions="auto") == {}
    assert "Within sessions:" in opening(bars, "prices")[0]


def test_a_hole_is_not_taken_for_a_split():
    holed = times(0.5, slice(1000, None)).drop(DATES[500:1000])
    assert list(found(holed, "prices")) == ["gap"]


def test_the_diagnosis_gives_the_verdict_with_and_without_the_fault():
    prices = 100 * np.exp(pd.Series(simulate.ma1(3000, -0.15, rng=0), DATES).cumsum())
    findings = opening(times(10, [500], prices), "prices")
    assert findings[0].startswith("Check the data")
    assert "2001-12-03" in findings[0]
    assert "As given: the variance ratios do not reject" in findings[0]
    assert "Without the leaps: not a random walk" in findings[0]
    mended = v.diagnose(
        times(10, [500], prices), kind="prices", exclude=["2001-12-03", DATES[501]]
    )
    assert [note.code for note in mended.notes] == ["excluded"]
    assert (mended.nobs, mended.reject(0.01)) == (2999, True)
    assert "survives the loss of the 10 largest" in mended.findings()[3]
    with refused("option", "2001-12-02"):
        v.diagnose(prices, kind="prices", exclude="2001-12-02")


@pytest.mark.parametrize(
    "run",
    [
        *(
            test
            for name, test in vars(v).items()
            if name.endswith("Test") and "Panel" not in name
            if not name.startswith(("Pooled", "Multi"))
        ),
        v.FRIChannelVR,
        v.LagDecomposition,
        v.RollSpread,
        v.PersistenceDiagnostic,
        v.influence,
        partial(v.rolling_vr, q=2, window=100),
        lambda data, kind: v.PanelVRTest({"a": PRICES[:600], "b": data}, kind=kind),
    ],
)
def test_every_test_warns_once_and_keeps_the_note(run):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = run(times(10, [300], PRICES[:600]), kind="prices")
        result = result.fit() if hasattr(result, "fit") else result
    assert [w.message.code for w in caught] == ["spike"]
    assert all(isinstance(note, v.Note) for note in result.notes)
    record = json.loads(json.dumps(result.to_dict()))
    assert record["note_codes"][0] == result.notes[0].code == "spike"
    assert len(record["note_codes"]) == len(record["notes"])


def test_notes_and_errors_survive_pickling():
    note = found(times(10, [500]), "prices")["spike"]
    copy = pickle.loads(pickle.dumps(note))
    assert (copy, copy.code, copy.at, copy.remedy) == (
        note,
        "spike",
        note.at,
        note.remedy,
    )
    with pytest.raises(v.InputError) as caught:
        v.VarianceRatioTest(RETURNS, kind="prices")
    assert pickle.loads(pickle.dumps(caught.value)).code == "not-positive"


def test_notes_of_log_returns_reach_the_test():
    returns = v.log_returns(PRICES.mask(DATES[7] == DATES)[::-1])
    codes = [note.code for note in v.RollSpread(returns).fit().notes]
    assert codes[:2] == ["sorted", "missing"]
    foreign = RETURNS.copy()
    foreign.attrs["notes"] = "my own"
    assert v.JointVRTest(foreign).fit().notes == ()


@pytest.mark.simulation
@pytest.mark.parametrize("n", [20, 256, 2048])
def test_garch_samples_are_left_alone(n):
    samples = simulate.garch(n, mu=0.0005, size=600, rng=0)
    dated = (pd.Series(x, DATES[:n]) for x in samples[300:])
    assert sum(bool(found(x)) for x in (*samples[:300], *dated)) <= 6


def test_a_burst_of_volatility_is_no_jump():
    burst = 1 + 30 * np.exp(-(((np.arange(50_000) - 20_000) / 60) ** 2))
    assert found(simulate.iid(50_000, rng=0) * burst) == {}


@pytest.mark.parametrize("holes", ["scattered", "one", "nights"])
def test_any_interpolation(holes):
    prices, gone = PRICES[:1500], np.random.default_rng(0).random(1500) < 0.1
    if holes == "one":
        gone = (np.arange(1500) >= 200) & (np.arange(1500) < 230)
    prices = prices.mask(gone).dropna().reindex(prices.index)
    if holes == "nights":
        prices = simulate.intraday(10, minutes=5, rng=0).asfreq("5min")
    for data in (prices.interpolate(), prices.interpolate().to_numpy()):
        assert "interpolated" in found(data, "prices")["filled"]
    findings = opening(prices.interpolate(), "prices")
    assert "Without those rows: the variance ratios do not reject" in findings[0]
    assert "cannot be judged until" in findings[1]


def test_ticks_and_levels_are_not_taken_for_interpolation():
    trending = np.cumsum(np.sign(simulate.ar1(5000, 0.5, rng=0)))
    assert "filled" not in found(100 + 0.01 * trending, "prices")
    assert list(found(PRICES)) == ["levels"]


def test_several_faults_are_taken_out_together():
    prices = 100 * np.exp(pd.Series(simulate.ma1(3000, -0.15, rng=0), DATES).cumsum())
    spoilt = times(20, slice(2000), times(10, [500], prices))
    verdict = "Without the leaps and without the jump: not a random walk"
    assert verdict in opening(spoilt, "prices")[0]


def test_the_remedy_for_spikes_can_be_followed():
    spoilt = times(10, [500, 900])
    dates = re.findall(r"'([\d-]+)'", found(spoilt, "prices")["spike"].remedy)
    result = v.diagnose(spoilt, kind="prices", exclude=dates, n_resamples=9)
    assert [note.code for note in result.notes] == ["excluded"]


def test_periods_are_screened_as_dates_are():
    assert "reordered" in found(swapped(PRICES).to_period("D"), "prices")
    bars = simulate.intraday(6, minutes=30, rng=0).to_period("min")
    assert "overnight" in found(bars, "prices")
    assert v.RollSpread(bars, kind="prices", sessions="auto").fit().sample.sessions == 6


def test_one_fault_hides_no_other():
    early = PRICES.pct_change(5)[:1900].combine_first(PRICES.pct_change())
    assert "levels" in found(early)
    spread = simulate.ar1(1000, 0.85, rng=0)
    spread[500] = 2
    assert "levels" in found(spread)
    percent = 100 * RETURNS
    percent.iloc[40:52], percent.iloc[900] = -99.99, -100
    assert "first of 12" in found(percent)["missing-code"]


def test_months_read_as_days_of_january():
    months = PRICES[:240].set_axis(pd.date_range("2000", periods=240, freq="MS"))
    assert not found(swapped(months), "prices")["reordered"].warns


def test_real_prices_seldom_warn(data_folder):
    def warns(prices):
        return any(note.warns for note in found(prices, "prices").values())

    whole = [v.read_series(path) for path in data_folder.glob("prices/*.csv")]
    years = [y for p in whole for _, y in p.groupby(p.index.year) if len(y) > 20]
    assert len(whole) == 27
    assert sum(map(warns, whole)) <= 2
    assert np.mean([*map(warns, years)]) <= 0.03


@pytest.mark.parametrize(
    ("name", "code", "at"),
    [
        ("split", "jump", "2021-04-19"),
        ("overnight", "overnight", "2021-03-02 09:30"),
        ("weekly_then_daily", "spacing", None),
        ("ticks_many_zeros", "zeros", None),
    ],
)
def test_awkward_files(data_folder, name, code, at):
    notes = found(v.read_series(data_folder / f"awkward-files/{name}.csv"), "prices")
    assert list(notes) == [code]
    assert at is None or notes[code].at == pd.Timestamp(at)
