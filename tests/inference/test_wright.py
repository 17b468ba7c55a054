"""Wright's rank and sign tests."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats

from tests import literal
from vrtests import WrightTest

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


@given(literal.samples_and_horizons(20))
def test_wright_equals_its_definition_with_ties(case):
    x, q = case
    x, n = np.ceil(2 * case[0]), len(x)
    ranks = stats.rankdata(x)
    scores = {
        "ranks": (ranks - (n + 1) / 2) / np.sqrt((n - 1) * (n + 1) / 12),
        "normal": stats.norm.ppf(ranks / (n + 1)),
        "signs": np.where(x > 0, 1.0, -1.0),
    }
    for name, s in scores.items():
        vr = literal.variance_ratio(s, q, "biased", demean=False)
        z = (vr - 1) / literal.variance(s, q, "biased", robust=False) ** 0.5
        assert WrightTest(x, q, scores=name).fit(n_resamples=1).statistic == approx(z)


def test_wright_pvalue_is_that_of_the_full_permutation_distribution():
    s, draws = np.array([1.0, 1, 1, 1, 1, 1, 1, -1, -1, -1]), 20_000
    ratios = []
    for downs in itertools.combinations(range(10), 3):
        order = np.ones(10)
        order[list(downs)] = -1
        ratios.append(literal.variance_ratio(order, 3, "biased", demean=False))
    distance = np.abs(np.array(ratios) - np.mean(ratios))
    exact = (distance >= distance[-1] - 1e-12).mean()
    found = WrightTest(s, 3, scores="signs").fit(n_resamples=draws).pvalue
    assert found == approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / draws))
