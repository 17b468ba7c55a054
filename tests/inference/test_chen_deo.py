"""Chen and Deo's test of power-transformed variance ratios."""

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy import stats

import vrtests as v
from tests import literal
from tests.codes import refused, warned
from vrtests import simulate

X = simulate.garch(600, rng=0)
few = settings(max_examples=15)
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


@few
@given(literal.samples(min_size=40))
def test_chen_deo_is_its_definition(x):
    q = [2, 3, len(x) // 8]
    result = v.ChenDeoTest(x, q).fit()
    *columns, joint = literal.chen_deo(x, q)
    assert result.to_frame().to_numpy()[:, :3] == approx(np.transpose(columns))
    assert (result.statistic, result.pvalue) == approx((joint, stats.chi2.sf(joint, 3)))


def test_one_horizon_of_chen_deo_is_its_own_joint_test():
    for alternative in ("two-sided", "less", "greater"):
        test = v.ChenDeoTest(X, 50, alternative=alternative)
        for result in (test.fit(), test.fit("bootstrap", n_resamples=99)):
            assert result.pvalue == approx(result.to_frame().pvalue[50])
            assert not result.notes


def test_chen_deo_says_where_its_distribution_is_rough():
    def codes(*arguments, inference="asymptotic", **options):
        notes = v.ChenDeoTest(*arguments, **options).fit(inference).notes
        return [note.code for note in notes]

    assert v.ChenDeoTest(X[:100]).fit().q == (2, 3, 5, 10, 20)
    assert codes(X[:100]) == ["horizons-left-out"]
    assert codes(X, 200) == ["few-periods"]
    assert codes(X, range(2, 14)) == ["close-horizons"]
    with warned("heavy-ends"):
        assert "heavy-ends" in codes(np.append(X, -0.5))
    assert codes(X, alternative="less") == ["one-sided"]
    assert codes(X, [2, 200], alternative="less", inference="bootstrap") == []


def test_chen_deo_refuses_a_covariance_that_is_not_one():
    calm_after_storm = X[:256] * np.exp(-np.arange(256) / 20)
    with refused("undefined"):
        v.ChenDeoTest(calm_after_storm, [2, 32, 64, 128]).fit()
