"""Size and power by seeded simulation.

With 2,000 samples a 5% rate has a standard error of 0.5 points, so 3% to 7% is four
standard errors. A resampled p-value is exact for any number of draws with
0.05 (draws + 1) whole, so 19 draws test its size; power needs more.
"""

from functools import partial

import numpy as np
import pytest

import vrtests as v
from vrtests import monte_carlo, simulate

GARCH = partial(simulate.garch, mu=0.001)  # a drift of 0.045 sd, as in equities
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


def resampled(test, *inference, draws=19, weights=None, **options):
    law = {"weights": weights} if weights else {}
    return lambda x, rng: test(x, **options).fit(
        *inference, n_resamples=draws, rng=rng, **law
    )


def rate(test, process, n=2048, reps=2000):
    return monte_carlo(test, process, n, n_reps=reps).rejection_rate.item()


def garch_ma1(n, size, rng):
    x = GARCH(n + 1, size=size, rng=rng)
    return x[:, 1:] - 0.3 * x[:, :-1]


def with_zeros(n, rng):
    return simulate.iid(n, rng=rng) * (rng.random(n) > 0.3)


def with_ties(n, rng):
    return simulate.iid(n, rng=rng).round(2)


def with_break(n, rng):
    return np.append(
        simulate.iid(n // 2, rng=rng), simulate.ar1(n // 2, -0.25, rng=rng)
    )


def sign_tests_together(x):
    return v.LagDecomposition(x).fit().pvalue_sign


def largest_autocorrelation(x, rng):
    return v.PersistenceDiagnostic(x).fit(n_resamples=19, rng=rng).pvalue_max


RETURNS = {
    "z*": partial(v.VarianceRatioTest, q=5),
    "robust blocks": partial(v.VarianceRatioTest, q=5, estimator="blocks"),
    "max-z": partial(v.JointVRTest, method="max-z"),
    "adjusted sign": partial(v.FRISignTest, null="independent"),
    "VR_2(20)": v.FRIChannelVR,
    "lags": v.LagDecomposition,
    "lags of signs": sign_tests_together,
    "G": largest_autocorrelation,
    "automatic": resampled(v.AutoVRTest),
    "Wright signs": resampled(v.WrightTest, scores="signs"),
    "joint bootstrap": resampled(v.JointVRTest, "bootstrap", q=[2, 5, 10]),
    "Wald bootstrap": resampled(
        v.JointVRTest, "bootstrap", q=[2, 5, 10], method="wald"
    ),
    "sign bootstrap": resampled(v.FRISignTest, "bootstrap", null="independent"),
    "VR_2(20) bootstrap": resampled(v.FRIChannelVR, "bootstrap"),
    "lags bootstrap": resampled(v.LagDecomposition, "bootstrap", lags=3),
    **{
        f"z* bootstrap, {law}": resampled(v.VarianceRatioTest, "bootstrap", weights=law)
        for law in ("rademacher", "normal", "mammen")
    },
}
OTHERS = {
    "R_N": resampled(v.PersistenceDiagnostic),
    "Roll": v.RollSpread,
    "Roll bootstrap": resampled(v.RollSpread, "bootstrap"),
}
SIZES = {
    "size": partial(v.FRIChannelVR, coding="size"),
    "size, k=3": partial(v.FRIChannelVR, coding="size", k=3),
    "ordered": partial(v.FRIChannelVR, k=4),
    "ordered bootstrap": resampled(v.FRIChannelVR, "bootstrap", q=5, k=4),
    "size bootstrap": resampled(v.FRIChannelVR, "bootstrap", q=5, coding="size"),
}


@pytest.mark.parametrize("name", RETURNS | OTHERS)
def test_size_under_garch_with_drift(name):
    assert 0.03 <= rate((RETURNS | OTHERS)[name], GARCH) <= 0.07


@pytest.mark.parametrize("name", RETURNS)
def test_power_against_ar1(name):
    assert rate(RETURNS[name], partial(simulate.ar1, phi=0.3), reps=100) > 0.9


def test_power_of_the_roll_test_and_the_persistence_ratio():
    for name in ("Roll", "Roll bootstrap"):
        assert (
            rate(OTHERS[name], partial(simulate.roll, half_spread=0.005), reps=100)
            > 0.9
        )
    # R_N is near 1 under the alternative, which is only the edge of its range under
    # noise, so it has little power. It must still beat its size by four errors.
    assert rate(OTHERS["R_N"], partial(simulate.ar1, phi=0.15), reps=2000) > 0.07


@pytest.mark.parametrize("name", SIZES)
def test_size_channels_keep_their_size_and_find_volatility_clustering(name):
    assert 0.03 <= rate(SIZES[name], partial(simulate.iid, df=5, mu=0.001)) <= 0.07
    assert rate(SIZES[name], GARCH, reps=100) > 0.9


def test_a_trailing_window_keeps_its_size_and_its_power():
    test = partial(v.FRIChannelVR, coding="size", window=60)
    error = np.sqrt(0.05 * 0.95 / 400)
    assert abs(rate(test, simulate.iid, n=500, reps=400) - 0.05) < 4 * error
    short_spells = partial(simulate.garch, omega=1e-5, alpha=0.3, beta=0.6)
    assert rate(test, short_spells, reps=40) > 0.9


def test_a_crash_on_the_last_day_fools_neither_fejer_nor_the_bootstrap():
    def crash(n, rng):
        return np.append(simulate.iid(n - 1, rng=rng), -0.2)

    assert rate(RETURNS["z*"], crash, n=1000, reps=100) > 0.5  # hence its note
    fejer = partial(v.VarianceRatioTest, q=5, estimator="fejer")
    for test in (fejer, RETURNS["joint bootstrap"]):
        assert 0.03 <= rate(test, crash, n=1000) <= 0.07


def test_the_paired_coding_is_blind_to_volatility_clustering():
    assert 0.03 <= rate(partial(v.FRIChannelVR, k=4, coding="paired"), GARCH) <= 0.07


def test_the_fair_coin_keeps_its_size_only_without_drift():
    for test in (v.FRISignTest, resampled(v.FRISignTest, "bootstrap")):
        assert 0.03 <= rate(test, simulate.garch) <= 0.07
        assert rate(test, partial(simulate.iid, mu=0.003), reps=200) > 0.2


def test_tests_that_assume_constant_variance_reject_too_often_under_garch():
    assert rate(partial(v.VarianceRatioTest, q=5, robust=False), GARCH) > 0.07
    assert rate(resampled(v.WrightTest, scores="normal"), GARCH) > 0.07


@pytest.mark.parametrize(
    "process", [partial(simulate.iid, mu=0.003), with_ties, with_zeros]
)
@pytest.mark.parametrize("scores", ["ranks", "normal", "signs"])
def test_wright_keeps_its_size_under_drift_ties_and_zeros(process, scores):
    test = resampled(v.WrightTest, q=[2, 5], scores=scores)
    assert 0.03 <= rate(test, process, n=300) <= 0.07


@pytest.mark.parametrize("scores", ["ranks", "normal"])
def test_wright_power(scores):
    test = resampled(v.WrightTest, scores=scores)
    assert rate(test, partial(simulate.ar1, phi=0.15), reps=100) > 0.9


def test_the_automatic_test_keeps_its_size_under_a_large_drift():
    assert (
        0.03
        <= rate(RETURNS["automatic"], partial(simulate.iid, mu=0.003), n=500)
        <= 0.07
    )


@pytest.mark.parametrize(
    ("process", "options"),
    [
        (GARCH, {}),
        (GARCH, {"at": 600}),
        (garch_ma1, {"q": 5}),
        (GARCH, {"channel": "sign", "q": 5}),
        (GARCH, {"channel": "size"}),
        (GARCH, {"channel": "size", "q": 20}),
    ],
)
def test_break_size(process, options):
    assert 0.03 <= rate(resampled(v.VRBreakTest, **options), process, n=2000) <= 0.07


@pytest.mark.parametrize("at", [None, 1000])
def test_break_power(at):
    test = resampled(v.VRBreakTest, draws=199, at=at)
    assert rate(test, with_break, n=2000, reps=200) > 0.9
