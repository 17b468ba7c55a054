"""Size and power within sessions of the portmanteau, Hurst, break and other tests."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests as v
from tests import real_bars
from tests.unscreened import unscreened
from vrtests import simulate

pytestmark = [
    pytest.mark.simulation,
    pytest.mark.filterwarnings("ignore::vrtests.InputWarning"),
]
METHODS = "automatic", "box-pierce", "spectral", "exponential"
CHANNELS = "returns", "sign", "size"


def rates(process, day, reps, *, sizes=True):
    """Return the share of samples that each test rejects at 5%."""
    rng, found = np.random.default_rng(0), []
    for _ in range(reps):
        pair, draws = process(rng), {"n_resamples": 19, "rng": rng}
        x = unscreened(pair[0], day)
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
