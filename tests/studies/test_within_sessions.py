"""Moving windows, subperiods and the battery within sessions."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import vrtests as v
from tests import literal_sessions as slow
from tests import real_bars
from tests.codes import refused
from tests.unscreened import unscreened
from vrtests import simulate
from vrtests._notes import has_code
from vrtests.studies.rolling import windows

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")

BARS = simulate.intraday(14, minutes=10, half_spread=2e-4, rng=0)
RETURNS = np.log(BARS).groupby(BARS.index.date).diff().dropna()
DAILY = pd.Series(
    np.exp(simulate.iid(300, rng=0).cumsum()), pd.bdate_range("2020", periods=300)
)
AUTO = {"kind": "prices", "sessions": "auto"}
CHANNELS = "returns", "sign", "size"
HALVES = {"early": (None, "2024-01-10"), "late": ("2024-01-11", None)}


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize(("q", "window", "step"), [(2, 21, 1), (5, 50, 7), (8, 16, 3)])
def test_each_window_pairs_its_returns_within_sessions(
    channel, q, window, step, monkeypatch
):
    monkeypatch.setattr(windows, "_STRETCH", 1)  # so that there are several
    day = np.arange(200) // 8
    x = simulate.iid(200, rng=0).round(2) * (1 + np.arange(200) % 8)
    frame = v.rolling_vr(x, q, window, step, channel, sessions=day).to_frame()
    u, starts = slow.channel(x, day, channel), range(0, 201 - window, step)
    expected = [slow.fejer(u[i : i + window], day[i : i + window], q) for i in starts]
    assert_allclose(frame[["vr", "stderr"]], expected, atol=1e-9)
    assert_allclose(frame.statistic, (frame.vr - frame.vr_null) / frame.stderr)


def test_windows_over_uneven_sessions_are_the_test_of_each():
    day = np.repeat(np.arange(7), [23, 1, 19, 60, 2, 3, 26])
    x = simulate.garch(len(day), rng=0) + 0.01
    fast = v.rolling_vr(x, 4, 40, sessions=day).to_frame()
    test = partial(v.VarianceRatioTest, q=4)
    each = v.rolling_test(test, x, 40, sessions=day).to_frame()
    assert_allclose(fast[["statistic", "pvalue"]], each[["statistic", "pvalue"]])


def test_the_draws_of_a_path_keep_within_sessions():
    day, x = np.arange(60) // 3, simulate.iid(60, rng=0)
    path = v.rolling_vr(x, 3, 60, sessions=day).path_test(199)
    alone = v.VarianceRatioTest(x, 3, sessions=day).fit("bootstrap", n_resamples=199)
    assert (path.statistic, path.pvalue) == approx((abs(alone.statistic), alone.pvalue))


def path_frame(data, channel, **options):
    return v.rolling_vr(data, 3, 150, 10, channel, **options).path_test(19).to_frame()


@pytest.mark.parametrize(
    "study",
    [
        *(partial(path_frame, channel=channel) for channel in CHANNELS),
        lambda x, **how: v.rolling_test(v.HurstTest, x, 400, 100, **how).to_frame(),
        lambda x, **how: v.subperiods(x, [2, 5], HALVES, **how),
        lambda x, **how: v.battery(x, n_resamples=19, **how).to_frame(),
        lambda x, **how: v.battery(x, ["joint-vr"], **how).by_series(),
        lambda x, **how: v.battery(x, v.RollSpread, **how).to_frame(),
    ],
)
def test_no_overnight_jump_changes_a_study(study):
    def numbers(data, **options):
        return study(data, sessions="auto", **options).select_dtypes("number")

    jumped = BARS * 2.0 ** (pd.factorize(BARS.index.date)[0] % 3)
    expected = numbers(BARS, kind="prices")
    assert expected.notna().all(axis=None)
    assert_allclose(numbers(jumped, kind="prices"), expected, atol=1e-9)
    assert_allclose(numbers(jumped, kind="auto"), expected, atol=1e-9)
    assert_allclose(numbers(np.log(jumped).diff()), expected, atol=1e-9)


def test_the_studies_run_on_minute_bars():
    bars = simulate.intraday(20, rng=0)
    hurst = partial(v.HurstTest, q=[2, 4])
    for result in (
        v.rolling_test(hurst, bars, 1000, 3000, **AUTO),
        v.rolling_vr(bars, 5, 1000, **AUTO),
        v.rolling_vr(bars, 5, 1000, 100, "size", **AUTO).path_test(19),
    ):
        assert (result.sample.sessions, result.nobs) == (20, 20 * 389)
        assert [note.code for note in result.notes].count("sessions") == 1
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
        assert "within 20 sessions" in str(result.summary())


def test_a_horizon_must_fit_in_a_session():
    assert has_code(v.rolling_vr(BARS, 20, 200, **AUTO).notes, "short-sessions")
    with refused("option"):
        v.rolling_vr(BARS, 39, 200, **AUTO)


def test_daily_data_needs_no_sessions_if_its_kind_is_found_too():
    for study in (
        lambda **how: v.rolling_vr(DAILY, 3, 100, 1, "sign", **how).to_frame(),
        lambda **how: v.battery(DAILY, n_resamples=19, **how).to_frame(),
        lambda **how: v.subperiods(DAILY, 5, **how),
    ):
        assert study(kind="auto", sessions="auto").equals(study(kind="prices"))


def test_a_users_test_gets_the_stamps_and_the_sessions_of_its_window():
    seen = []

    def test(returns, sessions):
        seen.append((returns, sessions))
        return 0.5

    v.rolling_test(test, BARS, 100, 7, **AUTO)  # more windows than one chunk holds
    returns, sessions = seen[-1]
    assert returns.equals(RETURNS.iloc[7 * (len(seen) - 1) :][:100].rename(None))
    assert (pd.factorize(sessions)[0] == pd.factorize(returns.index.date)[0]).all()


@pytest.mark.parametrize("test", [lambda x: 0.5, v.WrightTest])
def test_a_test_that_cannot_keep_within_sessions_is_not_run(test):
    with refused("option"):
        v.rolling_test(test, BARS, 200, 100, **AUTO)
    frame = v.battery(BARS, {"it": test, "VR": v.JointVRTest}, **AUTO).to_frame()
    assert frame.error.iloc[0].code == "option"
    assert frame.pvalue.iloc[1] == approx(v.JointVRTest(BARS, **AUTO).fit().pvalue)


def test_a_period_is_the_test_of_its_own_sessions():
    for sessions in ("auto", BARS.index.date):
        frame = v.subperiods(BARS, [5, 50], HALVES, kind="prices", sessions=sessions)
        alone = v.VarianceRatioTest(BARS["2024-01-11":], 5, **AUTO).fit()
        row = frame.loc["late", 5]
        assert (row.nobs, row.vr, row.pvalue) == approx(
            (alone.nobs, alone.vr, alone.pvalue)
        )
        assert frame.error["late", 50].code == "option"


def test_the_battery_says_what_it_left_out():
    result = v.battery({"a": BARS, "flat": BARS * 0 + 1}, n_resamples=99, **AUTO)
    assert result.left_out == ("wright", "martingale")
    assert result.notes[0].code == "tests-left-out"
    assert not set(result.left_out) & set(result.tests)
    draws, row = {"n_resamples": 99}, result.by_test().loc["a"]
    assert row.notna().all()
    assert row["automatic-vr"] == v.AutoVRTest(BARS, **AUTO).fit(**draws).pvalue
    assert row["hurst"] == v.HurstTest(BARS, **AUTO).fit(**draws).pvalue
    assert row["portmanteau"] == v.PortmanteauTest(BARS, **AUTO).fit().pvalue
    lag_one = v.VarianceRatioTest(BARS, 2, **AUTO).fit().vr - 1
    assert result.by_series().autocorr["a"] == approx(lag_one)


def test_the_battery_keeps_a_test_that_some_series_can_take():
    result = v.battery({"bars": BARS, "daily": DAILY}, n_resamples=19, **AUTO)
    assert result.left_out == ()
    assert result.by_test().wright.isna().tolist() == [True, False]


@pytest.mark.parametrize(
    "name", ["wright", "martingale", "chen-deo", "runs", "ljung-box", "adf"]
)
def test_a_test_asked_for_by_name_fails_aloud(name):
    result = v.battery(BARS, [name, "joint-vr"], **AUTO)
    error = result.to_frame().error.iloc[0]
    assert (result.tests[0], error.code, result.notes[0].code) == (
        name,
        *["option"] * 2,
    )
    assert any(test in error.remedy for test in v.__all__)
    with refused("option"):
        v.battery(BARS, [name], **AUTO)


@pytest.mark.parametrize("name", real_bars.BARS)
def test_the_battery_runs_on_real_bars(data_folder, name):
    grid = real_bars.grid(data_folder, name, "5min")
    result = v.battery(grid, n_resamples=19, **AUTO)
    assert result.by_test().shape == (1, 6)
    assert result.to_frame().error.isna().all()


def path_rates(process, day, reps, channels=CHANNELS):
    rng, found = np.random.default_rng(0), []
    for _ in range(reps):
        x = unscreened(process(rng), day)
        windows = {c: v.rolling_vr(x, 3, len(day) // 2, 40, c) for c in channels}
        found.append({c: w.path_test(19, rng).reject() for c, w in windows.items()})
    return pd.DataFrame(found).mean()


def u_shaped(rng, bars, n=390):
    time = np.tile(np.linspace(-1, 1, bars), n // bars)
    traded = rng.random(n) < 0.3 + 0.7 * time**2
    return simulate.iid(n, rng=rng) * (1 + 3 * time**2) * traded


@pytest.mark.simulation
@pytest.mark.parametrize("bars", [26, 6])
def test_the_size_of_a_path_under_a_u_shape(bars):
    found = path_rates(partial(u_shaped, bars=bars), np.arange(390) // bars, 300)
    assert found.between(0.008, 0.092).all(), found  # 3.3 standard errors


@pytest.mark.simulation
def test_the_size_of_a_path_on_real_bars_with_random_signs(data_folder):
    returns, day = real_bars.returns(data_folder, "inda", "1min", 780)
    found = path_rates(
        lambda rng: returns * rng.choice([-1, 1], 780), day, 300, CHANNELS[:2]
    )
    assert found.between(0.008, 0.092).all(), found


@pytest.mark.simulation
@pytest.mark.parametrize("bars", [39, 6])
def test_a_path_finds_a_stretch_of_dependence(bars):
    time = np.tile(np.linspace(-1, 1, bars), 2340 // bars)

    def process(rng):
        x = simulate.iid(2340, rng=rng)
        x[780:1950] = simulate.ar1(1170, 0.7, rng=rng) * 0.7
        return x * (1 + 3 * time**2)

    found = path_rates(process, np.arange(2340) // bars, 10)
    assert (found >= 0.8).all(), found
