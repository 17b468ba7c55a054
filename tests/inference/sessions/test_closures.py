"""What a closure changes in a test: overnight returns, defaults and refusals."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests as v
from tests.codes import refused, warned
from vrtests import simulate
from vrtests._notes import has_code

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
BARS = simulate.intraday(14, minutes=10, half_spread=2e-4, tick=0.02, rng=0)
OTHER = simulate.intraday(14, minutes=10, rng=1)
AUTO = {"kind": "prices", "sessions": "auto"}
METHODS = "automatic", "box-pierce", "spectral", "exponential"
CHANNELS = "returns", "sign", "size"
OF_ONE = [
    *(partial(v.PortmanteauTest, method=method) for method in METHODS),
    v.AutoVRTest,
    v.HurstTest,
    partial(v.HurstTest, method="dfa"),
    *(partial(v.VRBreakTest, q=3, channel=channel) for channel in CHANNELS),
]
OF_MANY = [v.MultivariateVRTest, v.PooledVRTest]


def numbers(model):
    result = model.fit("bootstrap", n_resamples=39)
    return [result.statistic, result.pvalue, *result.to_frame().to_numpy().flat]


def with_jumps(prices, seed=0):
    day = pd.factorize(prices.index.date)[0]
    return prices * 2.0 ** np.random.default_rng(seed).integers(-3, 4, 99)[day]


def test_the_pooled_test_pools_the_tests_within_sessions():
    late = OTHER["2024-01-10":]
    result = v.PooledVRTest({"a": BARS, "b": late}, **AUTO).fit(n_resamples=1)
    alone = [v.AutoVRTest(x, **AUTO).fit(n_resamples=1) for x in (BARS, late)]
    assert result.to_frame().statistic.tolist() == approx([r.statistic for r in alone])
    assert result.sample.sessions == 14


@pytest.mark.parametrize("test", OF_ONE)
def test_no_overnight_jump_changes_a_test_of_one_series(test):
    # Whole ticks, so that equal sizes stay equal after a jump.
    ticks = (BARS * 50).round()
    jumped = ticks + 1000 * pd.factorize(BARS.index.date)[0] ** 2
    expected = numbers(test(ticks, kind="levels", sessions="auto"))
    assert numbers(test(jumped, kind="levels", sessions="auto")) == approx(expected)
    assert numbers(test(jumped.diff(), sessions="auto")) == approx(expected)
    assert numbers(test(jumped, kind="levels")) != approx(expected)


@pytest.mark.parametrize("test", OF_MANY)
def test_no_overnight_jump_changes_a_test_of_many(test):
    calm = pd.DataFrame({"a": BARS, "b": OTHER})
    jumped = pd.DataFrame({"a": with_jumps(BARS), "b": with_jumps(OTHER, 1)})
    logs, expected = np.log(jumped), numbers(test(calm, **AUTO))
    for data, options in (
        (jumped, AUTO),
        (jumped[::-1], AUTO),
        (jumped.asfreq("10min"), AUTO),
        (jumped, {"kind": "auto", "sessions": "auto"}),
        (jumped, {"kind": "prices", "sessions": iter(jumped.index.date)}),
        (jumped.to_numpy(), {"kind": "prices", "sessions": jumped.index.date}),
        (logs.diff(), {"sessions": "auto"}),
        (logs.groupby(logs.index.date).diff(), {"sessions": "auto"}),
    ):
        assert numbers(test(data, **options)) == approx(expected)


def test_a_common_session_ends_where_any_series_closes():
    stamps = pd.date_range(BARS.index[0], BARS.index[-1], freq="10min")
    always = pd.Series(np.exp(simulate.iid(len(stamps), rng=2).cumsum()), stamps)
    result = v.MultivariateVRTest({"coin": always, "stock": BARS}, **AUTO).fit()
    cut = v.MultivariateVRTest({"coin": always[BARS.index], "stock": BARS}, **AUTO)
    assert result.statistic == approx(cut.fit().statistic)
    assert (result.sample.sessions, result.nobs) == (14, 14 * 38)
    assert sum(note.code == "sessions" for note in result.notes) == 2  # one a series


@pytest.mark.parametrize("test", OF_MANY)
def test_ticks_that_share_a_stamp_cannot_be_matched(test):
    ticks = BARS.set_axis(BARS.index.floor("30min"))
    with refused("unaligned"):
        test({"a": ticks, "b": OTHER}, **AUTO)


def test_defaults_fit_in_a_session():
    bars = simulate.intraday(20, rng=0)
    minutes = v.HurstTest(bars, **AUTO).fit(n_resamples=19)
    assert (minutes.q, minutes.sample.sessions) == ((2, 4, 8, 16, 32, 64), 20)
    assert not has_code(minutes.notes, "short-sessions")
    hourly = simulate.intraday(60, minutes=65, rng=0)
    result = v.HurstTest(hourly, **AUTO).fit(n_resamples=19)
    assert result.q == (2, 4)
    assert has_code(result.notes, "short-sessions")
    assert v.PortmanteauTest(hourly, **AUTO).fit().lags == 4
    for test, code in (
        (partial(v.HurstTest, method="dfa"), "too-short"),
        (partial(v.HurstTest, q=[2, 6]), "option"),
        (partial(v.HurstTest, q=[4, 6], method="dfa"), "option"),
        (partial(v.PortmanteauTest, lags=5), "option"),
        (partial(v.VRBreakTest, q=6), "option"),
    ):
        with refused(code):
            test(hourly, **AUTO)


def test_zeros_are_a_warning_only_where_they_get_a_sign():
    x = simulate.iid(600, rng=0) * (np.random.default_rng(1).random(600) < 0.7)
    with warned("zeros", 'zeros="skip"') as caught:
        result = v.VRBreakTest(x, channel="sign").fit(n_resamples=1)
    (warning,) = caught
    assert str(warning.message) in result.notes
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        v.VRBreakTest(x, channel="sign", sessions=np.arange(600) // 30)


@pytest.mark.parametrize("test", [v.WrightTest, v.MartingaleTest, v.ChenDeoTest])
def test_a_refusal_names_a_test_that_works(test):
    with refused("option") as caught:
        test(BARS, **AUTO)
    named = [name for name in v.__all__ if name in caught.value.remedy]
    assert named
    for name in named:
        assert getattr(v, name)(BARS, **AUTO).fit().sample.sessions == 14
