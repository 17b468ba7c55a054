"""Trading halts: the price is carried forward, and the next return catches up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vrtests as v
from tests.nulls import real_walks, with_halt
from tests.rates import max_z
from tests.unscreened import unscreened
from vrtests import simulate
from vrtests.data.sample import prepare
from vrtests.data.transforms import standardized

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


def literal_weighted(r, moved):
    squares = (r - r.mean()) ** 2
    recent = first = squares[moved][:20].mean()
    seen, h = [first] * 20, []
    for square, moves in zip(squares, moved, strict=True):
        h.append(0.95 * recent + 0.05 * np.mean(seen))
        if moves:
            recent = 0.94 * recent + 0.06 * square
            seen.append(square)
    h = np.array(h)
    return (r - (r / h).sum() / (1 / h).sum()) / h**0.5


def test_the_forecast_stands_still_while_the_price_does():
    r = with_halt(simulate.garch(300, mu=0.002, rng=0), 100, 60)
    r[:5] = r[200::7] = r[-3:] = 0
    assert_allclose(v.standardized_returns(r), literal_weighted(r, r != 0))


def test_the_forecast_skips_excluded_returns():
    r, kept = simulate.garch(300, mu=0.002, rng=0), np.arange(300) // 100 != 1
    sample = prepare(r, "returns", "raise", exclude=list(range(100, 200)))
    expected = literal_weighted(sample.values, kept)
    assert_allclose(standardized(sample).values[kept], expected[kept])


@pytest.mark.simulation
def test_the_weighted_test_keeps_its_size_after_a_halt():
    samples = with_halt(real_walks(500, 800, np.random.default_rng(0)), 250, 60)
    test = max_z(estimator="fejer")
    weighted = (standardized(unscreened(x)) for x in samples)
    rate = np.mean([test(sample).reject() for sample in weighted])
    assert abs(rate - 0.05) < 3 * (0.05 * 0.95 / 800) ** 0.5
