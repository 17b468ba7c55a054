"""The same p-values with less work, for tests that simulate thousands of them."""

import vrtests as v
from vrtests.data.sample import prepare

_ANY = prepare(v.simulate.iid(10, rng=0), "returns", "raise")


def unscreened(x, sessions=None):
    """Return a sample that any test takes. The screens only add notes."""
    return _ANY.trial(x, sessions)
