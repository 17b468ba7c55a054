"""The findings of the mechanisms page, within four Monte Carlo standard errors."""

import math
from functools import cache

import pytest
from pytest import approx

from benchmarks.mechanisms import (
    MECHANISMS,
    channel_tests,
    lag_tests,
    ratios,
    rejections,
)

pytestmark = pytest.mark.simulation

REPS = 40
# The lag-1 autocorrelation of each process, from the simulators' formulas.
RHO = {
    "bounce": -0.09 / 1.18,
    "non-synchronous": 0.2 * 66 / 68,
    "undershooting": 0.2,
    "overshooting": -0.2,
}


@cache
def departures(mechanism):
    """Return the mean of VR(2) - 1 in each channel, and its margin of error."""
    frame = ratios(MECHANISMS[mechanism], 2, REPS) - 1
    return frame.mean(), 4 * frame.sem()


def rates(mechanism, tests):
    return rejections(tests, REPS, {mechanism: MECHANISMS[mechanism]}).loc[mechanism]


def margin(rate):
    return 4 * math.sqrt(rate * (1 - rate) / REPS)


@pytest.mark.parametrize(("mechanism", "rho"), RHO.items())
def test_signs_follow_the_returns(mechanism, rho):
    mean, error = departures(mechanism)
    assert mean["returns"] == approx(rho, abs=error["returns"])
    arcsine = 2 / math.pi * math.asin(rho)
    assert mean["sign"] == approx(arcsine, abs=error["sign"])
    for coding in ("k=4 paired", "k=4 ordered"):
        assert math.copysign(1, rho) * mean[coding] > error[coding]


def test_a_bounce_leaves_sizes_alone():
    mean, error = departures("bounce")
    assert abs(mean["size"]) < error["size"]


@pytest.mark.parametrize("mechanism", ["undershooting", "overshooting"])
def test_correlated_returns_have_correlated_sizes(mechanism):
    mean, error = departures(mechanism)
    assert mean["size"] > error["size"]


def test_strong_autocorrelation_passes_for_clustering():
    assert rates("slow adjustment", channel_tests(20))["size"] > 0.97 - margin(0.97)


def test_clustering_reaches_only_the_size_channel_and_the_ordered_coding():
    rate = rates("clustering", channel_tests(20))
    assert (rate[["returns", "sign", "k=4 paired"]] < 0.05 + margin(0.05)).all()
    assert (rate[["k=4 ordered", "size"]] > 0.99 - margin(0.99)).all()
    assert (departures("clustering")[0][["k=4 ordered", "size"]] > 0).all()


@pytest.mark.parametrize(
    ("mechanism", "at_lag_2"), [("bounce", 0.05), ("overshooting", 0.65)]
)
def test_signs_move_most_at_lag_1(mechanism, at_lag_2):
    rate = rates(mechanism, lag_tests("sign_adjusted", (1, 2, 5)))
    assert rate["lag 1"] > 0.99 - margin(0.99)
    assert rate["lag 2"] == approx(at_lag_2, abs=margin(at_lag_2))
    assert rate["lag 5"] < 0.05 + margin(0.05)
