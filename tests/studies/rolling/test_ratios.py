import json
import pickle
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from tests import literal
from tests.codes import refused
from tests.unscreened import unscreened
from vrtests import FRIChannelVR, VarianceRatioTest, rolling_vr, simulate
from vrtests._notes import has_code
from vrtests.core.resampling import multipliers
from vrtests.studies.rolling import windows

REFITS = {
    "returns": VarianceRatioTest,
    "sign": FRIChannelVR,
    "size": partial(FRIChannelVR, coding="size"),
}
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


def check_against_refits(x, q, window, step, channel, **options):
    frame = rolling_vr(x, q, window, step, channel, **options).to_frame()
    if channel == "returns":
        assert (frame.pop("vr_null") == 1).all()
    assert frame.index.tolist() == list(range(window - 1, len(x), step))
    expected = {}
    for end in frame.index:
        try:
            refit = REFITS[channel](x[end - window + 1 : end + 1], q, **options).fit()
        except ValueError:
            assert np.isnan(frame.statistic[end])
        else:
            expected[end] = [getattr(refit, name) for name in frame]
    found = frame.loc[list(expected)].to_numpy()
    assert_allclose(found.ravel(), np.ravel(list(expected.values())), rtol=0, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("channel", REFITS)
@settings(max_examples=25)
@given(literal.samples(20, 60), st.data())
def test_each_window_equals_a_refit(channel, x, data):
    window = data.draw(st.integers(8, len(x)))
    q, step = data.draw(st.integers(2, window // 2)), data.draw(st.integers(1, 3))
    check_against_refits(x, q, window, step, channel)


@pytest.mark.slow
@pytest.mark.parametrize("channel", REFITS)
@pytest.mark.parametrize(("position", "n"), [(49, 700), (60, 250)])
def test_outliers_ties_flat_stretches_and_shifts_leave_no_trace(channel, position, n):
    x = simulate.garch(700, rng=0).round(3)
    x[position], x[250:370] = 1e10, 0
    x[550:] += 1e3
    check_against_refits(x[:n], 5, 100, 1, channel)  # later windows lack the outlier


@pytest.mark.parametrize("estimator", ["fejer", "biased", "debiased"])
@pytest.mark.parametrize(("q", "window"), [(2, 9), (7, 31), (20, 40)])
def test_each_estimator_equals_its_refits(estimator, q, window):
    x = simulate.garch(260, mu=0.01, rng=0)
    x[19], x[100:150] = 1e6, 0
    x[200:] += 10
    check_against_refits(x, q, window, 3, "returns", estimator=estimator)


@pytest.mark.parametrize(
    ("options", "naming"),
    [
        ({"estimator": "blocks"}, "rolling_test"),
        ({"estimator": "x"}, "debiased"),
        ({"estimator": "debiased", "channel": "sign"}, "returns"),
        ({"estimator": "debiased", "sessions": np.arange(100) // 25}, "fejer"),
    ],
)
def test_an_estimator_that_cannot_be_followed_is_refused(options, naming):
    with refused("option", naming):
        rolling_vr(simulate.iid(100, rng=0), 2, 50, **options)


@pytest.mark.parametrize("channel", REFITS)
def test_working_in_stretches_changes_nothing(monkeypatch, channel):
    run = partial(rolling_vr, simulate.garch(500, rng=0), 4, 30, 7, channel)
    whole = run().to_frame()
    monkeypatch.setattr(windows, "_STRETCH", 50)
    pd.testing.assert_frame_equal(run().to_frame(), whole)


@pytest.mark.slow
@pytest.mark.parametrize("channel", REFITS)
def test_memory_does_not_grow_with_the_horizon(channel):
    x, peaks = simulate.iid(3000, rng=0), []
    for q in (2, 200):
        tracemalloc.start()
        rolling_vr(x, q, 1000, channel=channel)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def fejer_z(x, q, window, step):
    starts = range(0, len(x) - window + 1, step)
    fits = (VarianceRatioTest(x[i : i + window], q, estimator="fejer") for i in starts)
    return np.array([test.fit().statistic for test in fits])


@pytest.mark.parametrize("channel", REFITS)
def test_path_equals_a_literal_bootstrap(monkeypatch, channel):
    monkeypatch.setattr(windows, "_STRETCH", 50)
    x, setting = simulate.garch(200, mu=0.003, rng=0), (4, 31, 13)
    rolled = rolling_vr(x, *setting, channel)
    z = fejer_z(x, *setting) if channel == "returns" else rolled.to_frame().statistic
    eta = multipliers("rademacher", 19, len(x), np.random.default_rng(5))
    wild, large = x.mean() + eta * (x - x.mean()), abs(x) > np.median(abs(x))
    resamples = {"returns": wild, "sign": np.sign(wild), "size": eta * (large - 0.5)}
    draws = np.array([abs(fejer_z(y, *setting)).max() for y in resamples[channel]])

    path = rolled.path_test(19, rng=5)
    frame = path.to_frame()
    assert_allclose(frame.statistic, z, atol=1e-9)
    assert_allclose(frame.pvalue_adjusted, [(1 + sum(draws >= abs(v))) / 20 for v in z])
    assert_allclose([path.statistic, path.critical_value()], [max(abs(z)), max(draws)])
    assert (path.pvalue, path.peak) == (
        frame.pvalue_adjusted.min(),
        frame.statistic.abs().idxmax(),
    )


@pytest.mark.parametrize("channel", REFITS)
def test_path_leaves_its_band_where_it_rejects(channel):
    x = simulate.iid(900, rng=0)
    x[300:500] = 3 * simulate.ar1(200, 0.7, rng=1)
    path = rolling_vr(x, 5, 100, channel=channel).path_test(99)
    frame, band = path.to_frame(), path.band(0.1)
    assert path.reject()
    outside = (frame.vr < band.lower) | (frame.vr > band.upper)
    assert outside.equals(frame.pvalue_adjusted <= 0.1)

    x[600:750] = 0
    path = rolling_vr(x, 5, 100, channel=channel).path_test(99)
    assert path.to_frame().pvalue_adjusted.loc[699:749].isna().all()
    assert np.isfinite([path.statistic, path.critical_value()]).all()


def rejections(samples, channel):
    paths = (rolling_vr(unscreened(x), 5, 100, 4, channel) for x in samples)
    return np.mean([p.path_test(19, rng=i).reject() for i, p in enumerate(paths)])


@pytest.mark.simulation
@pytest.mark.parametrize("channel", REFITS)
def test_size_of_the_path_test(channel):
    # Under GARCH sizes do depend on each other, so their null is another process.
    process = simulate.iid if channel == "size" else simulate.garch
    samples = process(400, df=5, mu=0.001, size=500, rng=0)
    assert abs(rejections(samples, channel) - 0.05) < 3 * (0.05 * 0.95 / 500) ** 0.5


@pytest.mark.simulation
def test_a_crash_does_not_hide_a_stretch_of_dependence():
    samples = simulate.iid(400, size=60, rng=0)
    samples[:, 100:200] = simulate.ar1(100, 0.5, size=60, rng=1)
    power = rejections(samples, "returns")
    samples[:, 299] = -0.3  # the last return of a window
    error = (power * (1 - power) / 60) ** 0.5
    assert rejections(samples, "returns") > power - 3 * error > 0.5


def test_path_results(sp500):
    path = rolling_vr(sp500, 5, 1000, 100).path_test(99)
    text = " ".join(str(path.summary()).split())
    assert not has_code(path.notes, "pointwise")
    assert f"{path.peak:%Y-%m-%d}" in text
    record = json.loads(json.dumps(path.to_dict(), allow_nan=False))
    assert pickle.loads(pickle.dumps(path)).to_dict() == record
    ax = path.plot(Figure().subplots(), alpha=0.1)
    edge = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose(
        [edge.min(), edge.max()],
        [path.band(0.1).lower.min(), path.band(0.1).upper.max()],
    )


def test_sessions_need_time_stamps():
    with refused("undated"):
        rolling_vr(simulate.iid(100, rng=0), 2, 50, sessions="auto")


def test_results(sp500):
    result = rolling_vr(sp500, 5, 1000, 100)
    assert result.to_frame().index.equals(sp500.index[999::100])
    assert [note.code for note in result.notes[-2:]] == ["unused", "pointwise"]
    assert "30 returns" in " ".join(str(result.summary()).split())
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert pickle.loads(pickle.dumps(result)).to_dict() == record


@pytest.mark.parametrize(
    ("arguments", "naming"),
    [
        ((5, 101), "4 to 100"),
        ((26, 50), "2 to 25"),
        ((5, 50, 0), "step"),
        ((5, 50, 1, "x"), "channel"),
    ],
)
def test_bad_arguments(arguments, naming):
    with refused("option", naming):
        rolling_vr(simulate.iid(100, rng=0), *arguments)
