"""Statistics within sessions, against their literal definitions."""

from functools import partial

import numpy as np
import pytest
from pytest import approx

import vrtests as v
from tests import literal_sessions as slow
from vrtests import simulate
from vrtests.core.breaks import n_blocks

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")

# Sessions of uneven length, some shorter than any horizon. The typical one has 23.
DAY = np.repeat(np.arange(9), [23, 1, 19, 30, 2, 23, 7, 26, 23])
X = simulate.garch(len(DAY), rng=0) + 0.002
CHANNELS = "returns", "sign", "size"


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


def test_the_spectral_distribution_allows_for_the_lags_that_a_session_lacks():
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
