"""A list of horizons, given to a test that takes one."""

from functools import partial

import numpy as np
import pytest

import vrtests as v
from tests.codes import refused
from vrtests import simulate

X = simulate.iid(300, size=2, rng=0).T
TESTS = [
    partial(v.VarianceRatioTest, X[:, 0]),
    partial(v.FRIChannelVR, X[:, 0]),
    partial(v.VRBreakTest, X[:, 0]),
    partial(v.BreakEvenCost, X[:, 0]),
    partial(v.MultivariateVRTest, X),
    partial(v.fejer_sum, X[:, 0]),
    partial(v.influence, X[:, 0]),
    partial(v.rolling_vr, X[:, 0], window=100),
    partial(v.by_session, simulate.intraday(1, rng=0)),
]


@pytest.mark.parametrize("test", TESTS, ids=lambda test: test.func.__name__)
@pytest.mark.parametrize("q", [[2, 4], range(2, 5), np.array([2, 4])])
def test_the_error_names_the_joint_test(test, q):
    with refused("option", "single integer.*JointVRTest"):
        test(q=q)
