"""The same p-values with less work, for tests that simulate thousands of them."""

import vrtests as v
from vrtests.data.sample import prepare

_ANY = prepare(v.simulate.iid(10, rng=0), "returns", "raise")


def unscreened(x, sessions=None):
    """Return a sample that any test takes. The screens only add notes."""
    return _ANY.trial(x, sessions)


def max_z_at_five_percent(x, **options):
    """Return a p-value on the same side of 5% as that of the max-z test.

    That one takes an integral, and lies between the smallest single p-value and the
    Chow-Denning bound.
    """
    sample = unscreened(x)
    bound = v.JointVRTest(sample, method="chow-denning", **options).fit()
    if bound.reject() or bound.statistic < 1.95:
        return bound.pvalue
    return v.JointVRTest(sample, method="max-z", **options).fit().pvalue
