import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import acf

from tests import literal
from vrtests.core import lagged


@given(literal.samples(2, 200), st.integers(0, 250))
def test_every_kernel_equals_the_literal_sum(x, max_lag):
    expected = [literal.products(x, j) for j in range(max_lag + 1)]
    for found in (
        lagged.lagged_products(x, max_lag),
        lagged._products_by_dots(x, len(x), max_lag),
        lagged._products_by_matrices(x, len(x), max_lag),
        lagged._products_by_fft(x, max_lag),
    ):
        assert_allclose(found, expected, atol=1e-13 * expected[0], rtol=0)


@pytest.mark.parametrize("max_lag", [0, 1, 23, 32, 59, 65, 512, 513])
@pytest.mark.parametrize("extra", [-60_000, -1, 0, 1, 40, 600, 100_001])
def test_no_product_is_lost_or_doubled_where_a_long_series_is_cut(extra, max_lag):
    # Whole numbers make every sum exact.
    x = (
        np.random.default_rng(0)
        .integers(-9, 10, lagged._CHUNK_LENGTH + extra)
        .astype(float)
    )
    expected = [x[j:] @ x[: len(x) - j] for j in range(max_lag + 1)]
    assert lagged.lagged_products(x, max_lag).round().tolist() == expected


@pytest.mark.parametrize("max_lag", [3, 40, 600])
def test_a_batch_equals_one_at_a_time_whatever_its_layout(max_lag):
    x = np.random.default_rng(0).normal(size=(9000, 3, 2)).T
    expected = [[lagged.lagged_products(row.copy(), max_lag) for row in y] for y in x]
    assert_allclose(lagged.lagged_products(x, max_lag), expected, atol=1e-9)


def test_autocorrelations_equal_statsmodels(sp500):
    found = lagged.autocorrelations(lagged.centred(sp500.to_numpy()), 64)
    assert_allclose(found, acf(sp500, nlags=64)[1:], atol=1e-14)
