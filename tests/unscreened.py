"""Samples that skip the screens, for simulations that fit thousands of tests."""

from dataclasses import replace

import numpy as np

import vrtests as v
from vrtests.data.sample import prepare

_TEMPLATE = prepare(v.simulate.iid(10, rng=0), "returns", "raise")


def unscreened(returns, sessions=None):
    """Return a sample that any test takes in place of the returns.

    The screens only add notes, so the p-values are the same without them.
    """
    sample = _TEMPLATE.trial(returns, sessions)
    scale = np.abs(returns).max() / np.abs(sample.values).max()
    return replace(sample, scale=float(scale))
