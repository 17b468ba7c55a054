"""Corrections for many tests keep their promise on real volatility."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import vrtests as v
from tests.nulls import crash_risk, real_walks
from tests.unscreened import unscreened
from vrtests import simulate
from vrtests._limits import LIMITS
from vrtests._notes import has_code
from vrtests.inference.joint import fit_together

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
FAR = 0.002  # where a correction for 25 series reads a p-value


def most(count, rate):
    """Return what a count exceeds by chance once in a thousand."""
    return stats.binom.isf(0.001, count, rate)


def samples(process, sessions=None):
    rows = process(500, size=6000, rng=np.random.default_rng(0))
    return [unscreened(x, sessions) for x in rows]


def check_tails(results):
    plain = sum(result.pvalue <= FAR for result in results)
    tail = sum(result.pvalue_tail <= FAR for result in results)
    assert tail <= most(len(results), FAR)
    assert plain > 2 * tail


@pytest.mark.simulation
@pytest.mark.parametrize(
    ("process", "options"),
    [
        (real_walks, {}),
        (crash_risk, {"estimator": "debiased"}),
        (real_walks, {"method": "wald"}),
        (real_walks, {"estimator": "blocks", "q": [2, 20, 60]}),
    ],
)
def test_the_tail_holds_where_the_normal_distribution_fails(process, options):
    tests = [v.JointVRTest(sample, **options) for sample in samples(process)]
    batches = (tests[i : i + 200] for i in range(0, len(tests), 200))  # as in a panel
    check_tails([result for batch in batches for result in fit_together(batch)])


@pytest.mark.simulation
def test_the_tail_holds_within_sessions():
    split = samples(real_walks, np.arange(500) // 100)
    check_tails([v.JointVRTest(sample).fit() for sample in split])


@pytest.mark.simulation
@pytest.mark.parametrize("theta", [-0.25, 0.25])
def test_the_tail_keeps_its_power(theta):
    x = simulate.ma1(500, theta, size=200, rng=0)
    frame = v.PanelVRTest(x.T).fit().to_frame()
    assert (frame.pvalue_tail <= FAR).mean() > 0.8  # z is 5.3, and the limit 3.6


def test_the_tail_by_its_definition():
    x, q = simulate.ar1(300, 0.3, rng=0), 10
    for sign in (1, -1):
        y = x * sign ** np.arange(300)
        result = v.VarianceRatioTest(y, q).fit()
        ratio = (1 + 2 * result.fejer_sum) / (1 - (q - 1) / 300)
        phi, shares = result.stderr**2, (y - y.mean()) ** 2 / (300 * y.var())
        if sign > 0:
            cumulant = 48 * sum(
                (1 - a / q)
                * (1 - b / q)
                * (1 - (b - a) / q)
                * (shares[:-b] * shares[a : a - b] * shares[b:]).sum()
                for b in range(2, q)
                for a in range(1, b)
            )
            side = stats.pearson3.sf((ratio - 1) / phi**0.5, cumulant / phi**1.5)
        else:
            side = stats.norm.cdf((ratio ** (1 / 3) - 1 + phi / 9) / (phi**0.5 / 3))
        assert result.pvalue_tail == approx(2 * side)
        assert v.JointVRTest(y, q).fit().to_dict()["pvalue_tail"] == approx(2 * side)
        less = v.VarianceRatioTest(y, q, alternative="less").fit().pvalue_tail
        assert less == approx(side if sign < 0 else 1 - side)


def test_a_crash_at_an_end_is_no_discovery():
    x = simulate.iid(1000, size=20, rng=0)
    x[0, -1] = -0.3
    first = v.PanelVRTest(x.T).fit().to_frame().iloc[0]
    assert first.pvalue < 1e-4
    assert first.pvalue_adjusted > 0.05


def one_among(count):
    return {i: simulate.ar1(200, 0.6 * (i == 0), rng=i) for i in range(count)}


def test_a_bootstrap_draws_enough_to_find_one_series_among_many():
    test = v.PanelVRTest(one_among(40), q=2)
    result = test.fit(inference="bootstrap", n_resamples=99)
    frame = result.to_frame()
    assert frame.pvalue[0] == 0.01
    assert frame.index[frame.pvalue_adjusted <= 0.005].tolist() == [0]
    far = frame[frame.pvalue > 0.1]
    assert far.pvalue_tail.tolist() == approx(far.pvalue.tolist())
    assert not has_code(result.notes, "few-draws")
    again = test.fit(inference="bootstrap", n_resamples=99)
    assert again.to_dict() == result.to_dict()


def test_it_says_when_it_may_not_draw_enough(monkeypatch):
    monkeypatch.setitem(LIMITS, "n_resamples", (300, ""))
    test = v.PanelVRTest(one_among(40), q=2)
    assert has_code(test.fit(inference="bootstrap", n_resamples=99).notes, "few-draws")


@pytest.mark.simulation
def test_further_draws_leave_the_pvalue_uniform():
    x = real_walks(100, 1500, np.random.default_rng(0))
    result = v.PanelVRTest(x.T, q=5).fit(inference="bootstrap", n_resamples=39)
    tails = result.to_frame().pvalue_tail
    assert tails.min() < 1 / 40
    for alpha in (0.005, 0.05):
        assert (tails <= alpha).sum() <= most(1500, alpha)


@pytest.mark.parametrize(
    ("options", "code"),
    [({"robust": False}, "constant-variance"), ({"method": "wald"}, "wald-tail")],
)
def test_the_panel_says_where_the_distribution_cannot_hold(options, code):
    test = v.PanelVRTest(simulate.iid(200, size=3, rng=0).T, **options)
    assert has_code(test.fit().notes, code)
    assert not has_code(test.fit(inference="bootstrap", n_resamples=39).notes, code)


@pytest.mark.parametrize("test", [v.JointVRTest, v.ChenDeoTest])
def test_windows_are_adjusted_by_their_tails(test):
    x = real_walks(2000, 1, np.random.default_rng(0))[0]
    frame = v.rolling_test(test, x, 250, 50).to_frame()
    tails = [test(x[i : i + 250]).fit().pvalue_tail for i in range(0, 1751, 50)]
    assert frame.pvalue_tail.tolist() == approx(tails)
    assert frame.pvalue_tail.tolist() != approx(frame.pvalue.tolist())


@pytest.mark.simulation
def test_chen_and_deos_tail():
    walks = real_walks(250, 3000, np.random.default_rng(0))
    tails = np.array([v.ChenDeoTest(unscreened(x)).fit().pvalue_tail for x in walks])
    assert (tails <= FAR).sum() <= most(3000, FAR)
    assert v.ChenDeoTest(simulate.ar1(500, 0.4, rng=0)).fit().pvalue_tail < FAR


def test_also_rejected_at_one_percent_reads_the_tail():
    for x in real_walks(1000, 400, np.random.default_rng(0)):
        joint = v.JointVRTest(x).fit()
        if joint.pvalue < 0.01 and joint.pvalue_tail > 0.03 and not joint.notes:
            assert "but not at 1%" in " ".join(v.diagnose(x).findings())
            return
    pytest.fail("no such walk")
