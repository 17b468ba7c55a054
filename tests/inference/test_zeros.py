"""Zero returns that keep their place, and the interval for VR."""

import numpy as np
import pytest
from pytest import approx

import vrtests as v
from tests.codes import warned
from tests.rates import asymptotic, rates, resampled
from vrtests import simulate


def stale(x, share, rng, run=1):
    """Put runs of returns to zero."""
    still = np.random.default_rng(rng).random(-(-len(x) // run)) < share
    return np.where(still.repeat(run)[: len(x)], 0, x)


X = stale(simulate.ar1(400, -0.4, mu=0.002, rng=0), 0.5, 0)


@pytest.mark.parametrize("lag", [1, 3])
def test_skipping_leaves_out_the_pairs_that_hold_a_zero(lag):
    s = np.sign(X)
    pairs = np.array([(a, b) for a, b in zip(s, s[lag:], strict=False) if a and b])
    u = (pairs - s[s != 0].mean()) / s[s != 0].std()
    result = v.FRISignTest(X, lag, zeros="skip").fit()
    assert result.continuation == approx(np.mean(pairs[:, 0] == pairs[:, 1]))
    assert result.up_share == approx((X > 0).sum() / (X != 0).sum())
    expected = np.array([pairs.prod(axis=1).sum(), u.prod(axis=1).sum()])
    assert result.to_frame().statistic.tolist() == approx(expected / len(pairs) ** 0.5)
    row = v.LagDecomposition(X, 3, zeros="skip").fit().to_frame().loc[lag]
    assert [row.z_sign, row.z_sign_adjusted] == approx(expected / len(pairs) ** 0.5)
    e = X - X.mean()
    moved = (e[lag:] * e[:-lag])[X[lag:] * X[:-lag] != 0]
    assert row.direction_part == approx(
        np.sign(moved).mean() * abs(moved).sum() / (e @ e)
    )
    channel = v.FRIChannelVR(X, 4, zeros="skip").fit()
    assert channel.autocorr[lag] == approx(result.autocorr)


@pytest.mark.parametrize(
    "test", [v.FRISignTest, v.FRIChannelVR, v.LagDecomposition, v.WrightTest]
)
def test_skipping_changes_nothing_without_zeros(test):
    x = simulate.garch(300, rng=0)
    assert test(x, zeros="skip").fit().to_frame().equals(test(x).fit().to_frame())


@pytest.mark.simulation
def test_size_under_clustered_zeros_with_drift():
    tests = {
        "sign": asymptotic(v.FRISignTest, null="independent", zeros="skip"),
        "lags": lambda x, rng: v.LagDecomposition(x, 5, zeros="skip").fit().pvalue_sign,
        "channel": asymptotic(v.FRIChannelVR, q=10, zeros="skip"),
        "size": asymptotic(v.FRIChannelVR, q=10, coding="size", zeros="skip"),
        "wright": resampled(v.WrightTest, q=5, zeros="skip", draws=39),
    }

    def process(n, size, rng):
        for x in simulate.iid(n, mu=0.001, size=size, rng=rng):
            yield stale(x, 0.6, rng, run=3)

    found = rates(tests, process, 1500, 1200)
    assert found.between(0.03, 0.07).all(), found  # 3.2 standard errors


@pytest.mark.simulation
@pytest.mark.parametrize("share", [0.05, 0.5, 0.85])
def test_the_findings_are_right_however_many_returns_are_zero(share):
    def diagnosis(x, run=1):
        return v.diagnose(stale(x, share, 1, run), n_resamples=999)

    noise = diagnosis(simulate.iid(20_000, rng=0), run=5)
    assert "no firm evidence" in noise.findings(0.002)[1]
    assert "no evidence that large" in noise.findings(0.002)[2]
    assert {note.code for note in noise.notes} <= {"zeros"}
    reversal = diagnosis(simulate.ma1(20_000, -0.5, mu=0.001, rng=0))
    assert "less often than by chance" in reversal.findings(0.002)[1]
    assert reversal.lags.to_frame().direction_part[1] < 0
    assert diagnosis(simulate.garch(20_000, rng=0)).size_channel.reject(0.002)


def test_zeros_are_no_sign_of_a_drift():
    with warned("zeros", 'zeros="skip"'):
        result = v.FRISignTest(stale(simulate.iid(3000, rng=0), 0.7, 0)).fit()
    assert "strong-drift" not in [note.code for note in result.notes]


def test_a_grid_is_seen_however_far_the_price_ranges():
    prices = np.round(
        10 * np.exp(simulate.iid(20_000, sigma=5e-4, mu=1e-4, rng=0).cumsum()), 1
    )
    assert (
        "coarse grid" in v.diagnose(prices, kind="prices", n_resamples=9).findings()[2]
    )


def test_a_few_lone_moves_get_no_confident_verdict():
    x = np.zeros(390)
    x[[50, 150, 250, 350]] = 0.001
    for test in (v.VarianceRatioTest(x, 30), v.JointVRTest(x)):
        with warned("thin", "4 price moves, with 0 pairs"):
            assert test.fit().reject()  # for no reason but the mean
