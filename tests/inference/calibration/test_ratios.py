"""Size and power by seeded simulation.

With 2,000 samples a 5% rate has a standard error of 0.5 points, so 3% to 7% is four
standard errors.
"""

from functools import partial

import numpy as np
import pytest

import vrtests as v
from tests.nulls import halts
from tests.rates import asymptotic, max_z, rates, resampled
from vrtests import simulate

pytestmark = pytest.mark.simulation

GARCH = partial(simulate.garch, mu=0.001)  # a drift of 0.045 sd, as in equities
# Asymptotic p-values need a long sample. The wild bootstrap and permutations do not.
LONG, SHORT = 2048, 512


def assert_size(found):
    assert found.between(0.03, 0.07).all(), found


def garch_ma1(n, size, rng):
    x = GARCH(n + 1, size=size, rng=rng)
    return x[:, 1:] - 0.3 * x[:, :-1]


def with_zeros(n, size, rng):
    return simulate.iid(n, size=size, rng=rng) * (rng.random((size, n)) > 0.3)


def with_ties(n, size, rng):
    return simulate.iid(n, size=size, rng=rng).round(2)


def with_break(n, size, rng):
    before = simulate.iid(n // 2, size=size, rng=rng)
    return np.hstack([before, simulate.ar1(n // 2, -0.25, size=size, rng=rng)])


def with_crash(n, size, rng):
    return np.c_[simulate.iid(n - 1, size=size, rng=rng), np.full(size, -0.2)]


def lags(x, rng):
    result = v.LagDecomposition(x).fit()
    return {"lags": result.pvalue, "lags of signs": result.pvalue_sign}


def persistence(x, rng):
    result = v.PersistenceDiagnostic(x).fit(n_resamples=19, rng=rng)
    return {"R_N": result.pvalue, "G": result.pvalue_max}


ASYMPTOTIC = {
    "z*": asymptotic(v.VarianceRatioTest, q=5),
    "robust blocks": asymptotic(v.VarianceRatioTest, q=5, estimator="blocks"),
    "max-z": max_z(),
    "adjusted sign": asymptotic(v.FRISignTest, null="independent"),
    "VR_2(20)": asymptotic(v.FRIChannelVR),
    "lags": lags,
}
RESAMPLED = {
    "persistence": persistence,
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
        f"z* bootstrap, {distribution}": resampled(
            v.VarianceRatioTest, "bootstrap", weights=distribution
        )
        for distribution in ("rademacher", "normal", "mammen")
    },
}
ROLL = {"Roll": asymptotic(v.RollSpread)}
ROLL_BOOTSTRAP = {"Roll bootstrap": resampled(v.RollSpread, "bootstrap")}
# These assume a constant variance, and so show that the samples are hard enough.
PLAIN_Z = {"naive": asymptotic(v.VarianceRatioTest, q=5, robust=False)}
WRIGHT_NORMAL = {"naive": resampled(v.WrightTest, scores="normal")}
# This coding is blind to volatility clustering.
PAIRED = {"paired": asymptotic(v.FRIChannelVR, k=4, coding="paired")}
SIZES = {
    "size": asymptotic(v.FRIChannelVR, coding="size"),
    "size, k=3": asymptotic(v.FRIChannelVR, coding="size", k=3),
    "ordered": asymptotic(v.FRIChannelVR, k=4),
}
SIZES_BOOTSTRAP = {
    "ordered": resampled(v.FRIChannelVR, "bootstrap", q=5, k=4),
    "size": resampled(v.FRIChannelVR, "bootstrap", q=5, coding="size"),
}


@pytest.mark.parametrize(
    ("tests", "n"),
    [
        (ASYMPTOTIC | ROLL | PAIRED | PLAIN_Z, LONG),
        (RESAMPLED | ROLL_BOOTSTRAP | WRIGHT_NORMAL, SHORT),
    ],
)
def test_size_under_garch_with_drift(tests, n):
    found = rates(tests, GARCH, n, 2000)
    assert found.pop("naive") > 0.07
    assert_size(found)


@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
def test_size_with_trading_halts():
    of_returns = ["z*", "robust blocks", "max-z", "lags", "persistence", "automatic"]
    tests = {name: (ASYMPTOTIC | RESAMPLED)[name] for name in of_returns} | ROLL
    tests |= {
        "joint bootstrap": RESAMPLED["joint bootstrap"],
        "break": resampled(v.VRBreakTest),
        "sign": asymptotic(v.FRISignTest, null="independent", zeros="skip"),
        "sign channel": asymptotic(v.FRIChannelVR, zeros="skip"),
        "Wright signs": resampled(v.WrightTest, scores="signs", zeros="skip"),
    }
    found = rates(tests, halts, SHORT, 400)
    # By default a zero counts as down, so a halt passes for a run of falls.
    assert found.pop("lags of signs") > 0.5
    assert (found < 0.05 + 3 * (0.05 * 0.95 / 400) ** 0.5).all(), found


def test_power_against_ar1():
    found = rates(ASYMPTOTIC | RESAMPLED, partial(simulate.ar1, phi=0.3), LONG, 100)
    assert (found.drop("R_N") > 0.9).all(), found


def test_power_of_the_roll_test():
    bounce = partial(simulate.roll, half_spread=0.005)
    assert (rates(ROLL | ROLL_BOOTSTRAP, bounce, LONG, 100) > 0.9).all()


def test_power_of_the_persistence_ratio():
    # R_N is near 1 under the alternative, which is only the edge of its range under
    # noise, so it has little power. It must still beat its size by four errors.
    process = partial(simulate.ar1, phi=0.15)
    assert rates({"persistence": persistence}, process, LONG, 2000)["R_N"] > 0.07


@pytest.mark.parametrize(("tests", "n"), [(SIZES, LONG), (SIZES_BOOTSTRAP, SHORT)])
def test_size_channels_keep_their_size_and_find_volatility_clustering(tests, n):
    assert_size(rates(tests, partial(simulate.iid, df=5, mu=0.001), n, 2000))
    assert (rates(tests, GARCH, LONG, 100) > 0.9).all()


def test_a_trailing_window_keeps_its_size_and_its_power():
    test = {"window": asymptotic(v.FRIChannelVR, coding="size", window=60)}
    error = np.sqrt(0.05 * 0.95 / 400)
    assert abs(rates(test, simulate.iid, 500, 400).item() - 0.05) < 4 * error
    short_spells = partial(simulate.garch, omega=1e-5, alpha=0.3, beta=0.6)
    assert rates(test, short_spells, LONG, 40).item() > 0.9


def test_a_crash_on_the_last_day_fools_neither_fejer_nor_the_bootstrap():
    fooled = rates({"z*": ASYMPTOTIC["z*"]}, with_crash, 1000, 100)
    assert fooled.item() > 0.5  # hence its note
    tests = {
        "fejer": asymptotic(v.VarianceRatioTest, q=5, estimator="fejer"),
        "bootstrap": RESAMPLED["joint bootstrap"],
    }
    assert_size(rates(tests, with_crash, 1000, 2000))


@pytest.mark.parametrize(
    ("test", "n"),
    [(asymptotic(v.FRISignTest), LONG), (resampled(v.FRISignTest, "bootstrap"), SHORT)],
)
def test_the_fair_coin_keeps_its_size_only_without_drift(test, n):
    assert_size(rates({"fair": test}, simulate.garch, n, 2000))
    drift = partial(simulate.iid, mu=0.003)
    assert rates({"fair": test}, drift, LONG, 200).item() > 0.2


@pytest.mark.parametrize(
    ("process", "scores"),
    [
        (partial(simulate.iid, mu=0.003), ["ranks", "normal", "signs"]),
        (with_ties, ["ranks", "normal"]),
        (with_zeros, ["ranks", "normal", "signs"]),
    ],
)
def test_wright_keeps_its_size_under_drift_ties_and_zeros(process, scores):
    tests = {name: resampled(v.WrightTest, q=[2, 5], scores=name) for name in scores}
    assert_size(rates(tests, process, 300, 2000))


def test_wright_power():
    tests = {name: resampled(v.WrightTest, scores=name) for name in ("ranks", "normal")}
    assert (rates(tests, partial(simulate.ar1, phi=0.15), LONG, 100) > 0.9).all()


def test_break_size():
    tests = {
        "searched": resampled(v.VRBreakTest),
        "given": resampled(v.VRBreakTest, at=600),
        "sign": resampled(v.VRBreakTest, channel="sign", q=5),
        "size": resampled(v.VRBreakTest, channel="size"),
        "size, q=20": resampled(v.VRBreakTest, channel="size", q=20),
    }
    assert_size(rates(tests, GARCH, 2000, 2000))


def test_break_size_with_a_constant_ratio_other_than_1():
    assert_size(rates({"break": resampled(v.VRBreakTest, q=5)}, garch_ma1, 2000, 2000))


def test_break_power():
    tests = {
        f"at {at}": resampled(v.VRBreakTest, draws=199, at=at) for at in (None, 1000)
    }
    assert (rates(tests, with_break, 2000, 200) > 0.9).all()
