"""A mean that differs by month or quarter is named, and little else is."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.api import OLS

import vrtests as v
from tests.data.screens.test_screens import found
from vrtests import simulate
from vrtests.data.screens.seasons import _equal_means_pvalue

QUARTERS = pd.period_range("1960Q1", periods=240, freq="Q")
MONTHS = pd.period_range("1960-01", periods=240, freq="M")
PATTERN = np.tile([-0.02, 0.01, 0, 0.01], 60)
GROWTH = simulate.iid(240, mu=0.005, rng=0) + PATTERN


def test_the_pvalue_is_that_of_a_regression_on_dummies():
    x, seasons = simulate.ar1(100, 0.3, rng=0), np.arange(100) % 12
    full = OLS(x[1:], np.column_stack([np.eye(12)[seasons[1:]], x[:-1]])).fit()
    small = OLS(x[1:], np.column_stack([np.ones(99), x[:-1]])).fit()
    assert _equal_means_pvalue(x, seasons) == approx(full.compare_f_test(small)[1])


@pytest.mark.parametrize(
    ("index", "season"),
    [
        (QUARTERS, "quarter"),
        (QUARTERS.to_timestamp(how="end").normalize(), "quarter"),
        (MONTHS, "month"),
        (MONTHS.to_timestamp().tz_localize("Asia/Tokyo"), "month"),
        (MONTHS.to_timestamp() + pd.offsets.BMonthEnd(), "month"),
    ],
)
def test_the_season_is_named_and_the_remedy_works(index, season):
    growth = pd.Series(GROWTH, index)
    note = found(growth)["seasonal"]
    assert f"by {season}" in note
    assert not note.warns
    assert "seasonal" in found(np.exp(growth.cumsum()).drop(index[50:53]), "prices")
    assert note in v.VarianceRatioTest(growth, 4).fit().notes
    adjusted = growth - growth.groupby(index.month).transform("mean")
    assert found(adjusted) == {}
    assert not v.JointVRTest(adjusted).fit().reject(0.002)


@pytest.mark.parametrize("freq", ["D", "W", "Y"])
def test_other_spacings_are_not_screened(freq):
    assert (
        found(pd.Series(GROWTH, pd.period_range("1800", periods=240, freq=freq))) == {}
    )


def test_a_pattern_without_noise():
    assert "seasonal" in found(pd.Series(PATTERN, QUARTERS))


@pytest.mark.simulation
def test_reversal_does_not_pass_for_seasons():
    # The test's level expects 1 of these.
    samples = simulate.ar1(240, -0.6, size=1000, rng=0)
    assert sum("seasonal" in found(pd.Series(x, QUARTERS)) for x in samples) <= 5
