"""In a long sample, two bootstraps are drawn from their normal limits."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import vrtests as v
from vrtests import simulate
from vrtests.core.resampling import Draws
from vrtests.inference import resampler


@pytest.fixture
def draws(monkeypatch):
    """Return a test's draws, by the bootstrap itself and by its limit."""
    seen, in_batches = [], Draws._in_batches

    def keep(*arguments):
        seen.append(in_batches(*arguments))
        return seen[-1]

    def both(fit):
        monkeypatch.setattr(Draws, "_in_batches", keep)
        assert fit().resampling.method == "wild bootstrap"
        monkeypatch.setattr(resampler, "LONG_SAMPLE", 0)
        assert fit().resampling.method == "normal limit of the wild bootstrap"
        return seen

    return both


@pytest.mark.simulation
@pytest.mark.parametrize("sessions", [None, np.arange(20_000) // 100])
def test_the_limits_are_the_bootstraps_distributions(draws, sessions):
    x = simulate.garch(20_000, 1e-6, 0.05, 0.94, mu=0.003, rng=0)
    x[::7] = 0
    test = v.FRIChannelVR(x, zeros="skip", sessions=sessions)
    real, limit = draws(partial(test.fit, "bootstrap"))
    assert real.mean() > 0.5  # drift and clustering have moved it
    assert stats.ks_2samp(real, limit).pvalue > 0.001


@pytest.mark.simulation
def test_so_is_that_of_persistence(draws):
    test = v.PersistenceDiagnostic(
        simulate.garch(20_000, mu=0.001, rng=0), split="dyadic"
    )
    real, limit = draws(test.fit)
    for one, other in zip(real.T, limit.T, strict=True):
        assert stats.ks_2samp(one, other).pvalue > 0.001


def test_a_dominant_return_or_other_weights_get_the_bootstrap_itself():
    x = simulate.iid(resampler.LONG_SAMPLE, rng=0)
    fit = partial(v.PersistenceDiagnostic(x).fit, n_resamples=3)
    assert "limit" in fit().resampling.method
    assert "limit" not in fit(weights="normal").resampling.method
    x[9] = 0.55
    assert (
        "limit" not in v.PersistenceDiagnostic(x).fit(n_resamples=3).resampling.method
    )
