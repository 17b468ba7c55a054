"""No return and no lagged product crosses a session."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

import vrtests as v
from tests import literal
from tests.codes import refused
from tests.rates import asymptotic, max_z, rates, resampled
from vrtests import simulate

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")

ORDERLESS = [
    partial(v.VarianceRatioTest, q=3),
    partial(v.VarianceRatioTest, q=3, robust=False),
    partial(v.JointVRTest, q=[2, 3]),
    partial(v.FRISignTest, null="independent"),
    partial(v.FRIChannelVR, q=3),
    partial(v.LagDecomposition, lags=2),
    v.RollSpread,
]
TESTS = [*ORDERLESS, partial(v.PersistenceDiagnostic, max_lag=2)]
BARS = simulate.intraday(8, minutes=5, half_spread=2e-4, rng=0)
days = st.lists(literal.samples(8, 30), min_size=2, max_size=5)


def labels(parts, extra=0):
    return np.repeat(np.arange(len(parts)), [len(part) + extra for part in parts])


def numbers(test, *data, **options):
    model = test(*data, **options)
    few = {"n_resamples": 9} if isinstance(model, v.PersistenceDiagnostic) else {}
    result = model.fit(**few)
    return [
        result.statistic,
        *result.to_frame().select_dtypes("number").fillna(9).to_numpy().flat,
    ]


@pytest.mark.slow
@given(literal.samples_and_horizons())
def test_one_session_is_the_fejer_estimator(case):
    x, q = case
    for test in (v.VarianceRatioTest, v.JointVRTest):
        for robust in (True, False):
            one = numbers(test, x, q, robust=robust, sessions=["a"] * len(x))
            assert one == numbers(test, x, q, robust=robust, estimator="fejer")


@pytest.mark.slow
@given(days, st.randoms(use_true_random=False))
def test_reordering_whole_sessions_changes_nothing(parts, random):
    shuffled = random.sample(parts, len(parts))
    for test in ORDERLESS:
        a, b = (
            numbers(test, np.concatenate(p), sessions=labels(p))
            for p in (parts, shuffled)
        )
        assert_allclose(a, b, atol=1e-9)


@pytest.mark.slow
@given(days, st.floats(-50, 50))
def test_no_overnight_jump_changes_anything(parts, jump):
    logs = np.concatenate([np.append(0, part.cumsum()) for part in parts])
    day = labels(parts, 1)
    for test in TESTS:
        moved = numbers(test, logs + jump * day**2, kind="log_prices", sessions=day)
        within = numbers(test, np.concatenate(parts), sessions=labels(parts))
        assert_allclose(moved, within, atol=1e-7)


@given(days)
def test_the_ratio_sums_the_pairs_within_each_session(parts):
    x = np.concatenate(parts)
    energy, w = ((x - x.mean()) ** 2).sum(), 2 * (1 - np.arange(1, 4) / 4)

    def total(power, lag):
        return sum(literal.products((p - x.mean()) ** power, lag) for p in parts)

    result = v.VarianceRatioTest(x, 4, sessions=labels(parts)).fit()
    assert result.vr == approx(1 + w @ [total(1, j) for j in (1, 2, 3)] / energy)
    assert result.stderr**2 == approx(
        w**2 @ [total(2, j) for j in (1, 2, 3)] / energy**2
    )
    agree = [a * b > 0 for p in parts for a, b in zip(p, p[2:], strict=False)]
    sign = v.FRISignTest(x, 2, sessions=labels(parts)).fit()
    assert sign.continuation == approx(np.mean(agree))


@pytest.mark.parametrize("test", TESTS)
def test_every_way_of_giving_sessions_agrees(test):
    expected = numbers(test, BARS, kind="prices", sessions=BARS.index.date)
    spanning = np.log(BARS).diff()
    for data, kind in (
        (BARS, "prices"),
        (BARS[::-1], "prices"),
        (BARS.asfreq("5min"), "prices"),
        (spanning, "returns"),
        (np.log(BARS).groupby(BARS.index.date).diff(), "returns"),
    ):
        assert numbers(test, data, kind=kind, sessions="auto") == approx(expected)
    backward = BARS[::-1]
    found = numbers(test, backward, kind="prices", sessions=backward.index.day)
    assert found == approx(expected)


def test_ticks_that_share_a_stamp_keep_their_order():
    ticks = BARS.set_axis(BARS.index.floor("15min"))
    options = {"kind": "prices", "sessions": BARS.index.date}
    assert numbers(v.RollSpread, ticks, **options) == numbers(
        v.RollSpread, BARS, **options
    )
    with refused("repeats", 'sessions="auto"'):
        v.RollSpread(ticks, kind="prices")


def test_the_results_say_what_was_found():
    result = v.diagnose(BARS, kind="prices", sessions="auto", n_resamples=19)
    assert (result.sample.sessions, result.joint.estimator) == (8, "fejer")
    assert result.sign.zeros == result.size_channel.zeros == "skip"
    assert result.joint.q == (2, 3, 5, 10, 20)
    assert any(n.code == "sessions" and "8 sessions" in n for n in result.notes)
    assert "within 8 sessions" in str(result.summary())


@pytest.mark.parametrize(
    ("options", "code", "naming"),
    [
        ({"estimator": "sample"}, "option", 'estimator="fejer"'),
        ({"q": 100}, "option", "from 2 to 77"),
        ({"sessions": "daily"}, "option", '"auto"'),
        ({"sessions": [1, 2]}, "option", "2 labels"),
        ({"sessions": [None] * len(BARS)}, "option", "position 0"),
        ({"sessions": range(len(BARS))}, "too-short", ""),
        ({"data": BARS.to_numpy()}, "undated", ""),
    ],
)
def test_refusals(options, code, naming):
    with refused(code, naming):
        v.VarianceRatioTest(
            **{"data": BARS, "kind": "prices", "sessions": "auto", **options}
        )


NULL_TESTS = {
    "VR(5)": asymptotic(v.VarianceRatioTest, q=5),
    "max-z": max_z([2, 10]),
    "sign": asymptotic(v.FRISignTest, null="independent", zeros="skip"),
    "sign channel": asymptotic(v.FRIChannelVR, q=10, zeros="skip"),
    "Roll": asymptotic(v.RollSpread),
}


@pytest.mark.simulation
def test_size_under_a_u_shape_with_many_zeros():
    time = np.tile(np.linspace(-1, 1, 40), 30)
    sessions = np.arange(1200) // 40

    def process(n, size, rng):
        for _ in range(size):
            traded = rng.random(n) < 0.4 + 0.4 * time**2
            yield simulate.iid(n, rng=rng) * (1 + 3 * time**2) * traded

    persistence = resampled(v.PersistenceDiagnostic, max_lag=10)
    tests = NULL_TESTS | {
        "bootstrap": resampled(v.VarianceRatioTest, "bootstrap", q=5),
        "size": asymptotic(v.FRIChannelVR, q=10, coding="size"),
        "size, skipping": asymptotic(v.FRIChannelVR, q=10, coding="size", zeros="skip"),
        "G": lambda x, rng: persistence(x, rng).pvalue_max,
    }
    found = rates(tests, process, len(sessions), 1200, sessions)
    assert found.between(0.03, 0.07).all(), found  # 3.2 standard errors


def test_the_size_channel_still_sees_clustering():
    time = np.tile(np.linspace(-1, 1, 78), 60)
    x = simulate.garch(len(time), rng=0) * (1 + 3 * time**2)
    test = v.FRIChannelVR(x, coding="size", sessions=np.arange(len(x)) // 78)
    assert test.fit().reject(1e-6)


@pytest.mark.simulation
def test_size_on_real_bars_with_random_signs(data_folder):
    bars = pd.read_csv(data_folder / "intraday/dbb_bars.csv.gz", nrows=4000)
    stamps = pd.to_datetime(bars.iloc[:, 0])
    sizes = np.log(bars["close"]).groupby(stamps.dt.date).diff().dropna().abs()
    sessions = pd.factorize(stamps.dt.date[sizes.index])[0]

    def process(n, size, rng):
        return (sizes.to_numpy() * rng.choice([-1, 1], n) for _ in range(size))

    found = rates(NULL_TESTS, process, len(sessions), 1200, sessions)
    assert found.between(0.03, 0.07).all(), found


def test_a_market_that_never_closes_has_a_daily_pattern_too():
    stamps = pd.date_range("2024", periods=20 * 288, freq="5min")
    x = simulate.iid(len(stamps), rng=0) * (2 + np.sin(stamps.hour / 24 * 2 * np.pi))
    test = partial(v.FRIChannelVR, pd.Series(x.to_numpy(), stamps), coding="size")
    assert test().fit().reject(1e-6)
    assert not test(sessions="auto").fit().reject(0.002)
