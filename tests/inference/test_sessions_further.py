"""The portmanteau, automatic, Hurst, break and many-series tests within sessions."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests as v
from tests import literal_sessions as slow
from tests import real_bars
from tests.codes import refused, warned
from vrtests import simulate
from vrtests._notes import has_code
from vrtests.core.breaks import n_blocks
from vrtests.data.sample import prepare

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")

# Sessions of uneven length, some shorter than any horizon. The typical one has 23.
DAY = np.repeat(np.arange(9), [23, 1, 19, 30, 2, 23, 7, 26, 23])
X = simulate.garch(len(DAY), rng=0) + 0.002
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


def test_the_portmanteaus_add_up_the_pairs_within_sessions():
    z = slow.lag_z(X, DAY, 22)
    test = partial(v.PortmanteauTest, X, sessions=DAY)
    assert test(method="box-pierce").fit().statistic == approx(z[:10] @ z[:10])
    spectral = test(method="spectral").fit()
    assert spectral.lags == 22
    assert spectral.statistic == approx(sum((z / np.pi / np.arange(1, 23)) ** 2))
    chosen = test().fit()
    assert chosen.statistic == approx(sum(z[: chosen.lag] ** 2))
    decays = np.linspace(-0.8, 0.8, 161)
    halves = [(1 - a * a) * (z @ a ** np.arange(22)) ** 2 / 2 for a in decays]
    average = np.log(np.mean(np.exp(halves)))
    assert test(method="exponential").fit().statistic == approx(average)


def test_the_spectral_law_allows_for_the_lags_that_a_session_lacks():
    x, day = simulate.ma1(600, -0.05, rng=0), np.arange(600) // 2
    spectral, exact = (
        v.PortmanteauTest(x, method=method, sessions=day).fit().pvalue
        for method in ("spectral", "box-pierce")
    )
    assert 0.001 < exact < 0.2
    assert spectral == approx(exact, rel=0.1)  # one lag: they are the same test


def test_the_automatic_ratio_is_its_definition():
    result = v.AutoVRTest(X, sessions=DAY).fit(n_resamples=1)
    found = result.vr, result.bandwidth, result.statistic
    assert found == approx(slow.automatic(X, DAY, 22))


def test_the_hurst_exponents_are_their_definitions():
    q = [4, 5, 9, 23]
    ratios = [slow.fejer(X, DAY, h)[0] for h in q]
    expected = {
        "variance": 0.5 + np.polyfit(np.log(q), np.log(ratios), 1)[0] / 2,
        "dfa": slow.hurst_by_fluctuation(X, DAY, q),
    }
    for method, hurst in expected.items():
        result = v.HurstTest(X, q, method=method, sessions=DAY).fit(n_resamples=1)
        assert result.hurst == approx(hurst)


@pytest.mark.parametrize("channel", CHANNELS)
def test_the_break_statistic_is_its_definition(channel):
    day = np.arange(200) // 8
    x = simulate.iid(200, rng=0).round(2) * (1 + np.arange(200) % 8)
    result = v.VRBreakTest(x, 3, channel=channel, at=77, sessions=day).fit()
    blocks = n_blocks(200, 3, long_memory=channel == "size")
    expected = slow.break_at(slow.channel(x, day, channel), day, 3, 77, blocks)
    assert (result.vr_before, result.vr_after, result.statistic) == approx(expected)


def test_the_multivariate_ratio_is_its_definition():
    x = simulate.garch(len(DAY), size=3, rng=1).T + X[:, None]
    result = v.MultivariateVRTest(x, 4, sessions=DAY).fit()
    vr, z, lead = slow.multivariate(x, DAY, 4)
    assert result.vr.to_numpy() == approx(vr)
    assert (result.statistic, result.lead_lag.loc[0, 1]) == approx((z, lead))
    e = x - x.mean(axis=0)
    own, total = sum(slow.products(one, DAY, 1) for one in e.T), e.sum(axis=1)
    assert result.own == approx(own / (total @ total))
    both = slow.products(total, DAY, 1) / (total @ total)
    assert result.own + result.cross == approx(both)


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


def rates(process, day, reps, *, sizes=True):
    """Return the share of samples that each test rejects at 5%."""
    rng, found = np.random.default_rng(0), []
    for _ in range(reps):
        pair, draws = process(rng), {"n_resamples": 19, "rng": rng}
        x = prepare(pair[0], "returns", "raise", day)  # once
        results = {m: v.PortmanteauTest(x, method=m).fit() for m in METHODS}
        results["automatic VR"] = v.AutoVRTest(x).fit(**draws)
        results["Hurst"] = v.HurstTest(x, 2).fit(**draws)
        results["dfa"] = v.HurstTest(x, [4, 5], method="dfa").fit(**draws)
        for channel in CHANNELS if sizes else CHANNELS[:2]:
            results[f"break, {channel}"] = v.VRBreakTest(x, channel=channel).fit(
                **draws
            )
        both = v.MultivariateVRTest(pair.T, 3, sessions=day).fit()
        pvalues = {name: result.pvalue for name, result in results.items()}
        found.append(pvalues | {"trace": both.pvalue, "own": both.pvalue_own})
    return (pd.DataFrame(found) <= 0.05).mean()


def u_shaped(rng, bars, n=780, theta=0.0):
    """Return two series with many zeros. The first reverses in its later half."""
    time = np.tile(np.linspace(-1, 1, bars), n // bars)
    shocks = rng.standard_normal((2, n))
    shocks[1] += shocks[0]
    shocks[0, n // 2 :] += theta * shocks[0, n // 2 - 1 : -1]
    traded = rng.random((2, n)) < 0.6 + 0.4 * time**2
    return 1e-3 * shocks * (1 + 3 * time**2) * traded


@pytest.mark.parametrize("bars", [39, 6])
def test_size_under_a_u_shape(bars):
    found = rates(partial(u_shaped, bars=bars), np.arange(780) // bars, 400)
    assert found.between(0.014, 0.086).all(), found  # 3.3 standard errors


@pytest.mark.parametrize(("name", "interval"), [("inda", "1min"), ("dbb", "1h")])
def test_size_on_real_bars_with_random_signs(data_folder, name, interval):
    returns, day = real_bars.returns(data_folder, name, interval, 1200)

    def process(rng):
        x = returns * rng.choice([-1, 1], len(returns))
        return np.stack([x, x + returns * rng.standard_normal(len(x))])

    found = rates(process, day, 300, sizes=False)
    assert found.between(0.008, 0.092).all(), found  # 3.3 standard errors


@pytest.mark.parametrize("bars", [39, 6])
def test_power(bars):
    process = partial(u_shaped, bars=bars, n=7800, theta=-0.8)
    found = rates(process, np.arange(7800) // bars, 10, sizes=False)
    assert (found >= 0.8).all(), found


def test_the_break_test_finds_when_sizes_began_to_cluster():
    time = np.tile(np.linspace(-1, 1, 40), 200)
    x = simulate.iid(8000, rng=0) * (1 + 3 * time**2)
    x[4000:] *= np.repeat(np.random.default_rng(1).choice([0.4, 2.5], 1000), 4)
    result = v.VRBreakTest(x, channel="size", sessions=np.arange(8000) // 40).fit()
    assert result.reject(0.01)
    assert result.break_date == approx(4000, abs=400)
    assert result.vr_before == approx(1, abs=0.06)  # the U-shape is no dependence
