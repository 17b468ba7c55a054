"""The test for a break in the variance ratio."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests import literal
from tests.codes import refused
from vrtests import VarianceRatioTest, VRBreakTest, simulate
from vrtests._notes import has_code

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


@pytest.mark.parametrize("channel", ["returns", "sign", "size"])
def test_the_break_path_equals_its_definition(channel):
    n, q, x = 100, 3, simulate.garch(100, rng=0)
    y = {"returns": x, "sign": x > 0, "size": abs(x) > np.median(abs(x))}[channel] * 1.0
    e = y - y.mean()
    c = literal.variance_ratio(y, q, "fejer") - 1
    lagged = [
        sum(2 * (1 - j / q) * e[t - j] for j in range(1, q) if j <= t) for t in range(n)
    ]
    score = e * lagged - c * e**2
    variance = (score.reshape(10, 10).sum(axis=1) ** 2).sum()
    expected = {}
    for k in range(15, 86):
        share = (e[:k] ** 2).sum() / (e @ e)
        expected[k] = score[:k].sum() ** 2 / (share * (1 - share) * variance)
    result = VRBreakTest(x, q, channel=channel).fit(n_resamples=1)
    assert result.to_frame().statistic.to_dict() == approx(expected)
    assert result.break_date == max(expected, key=expected.get)
    assert result.statistic == approx(max(expected.values()))
    given = VRBreakTest(x, q, channel=channel, at=30).fit(n_resamples=1)
    assert given.statistic == approx(expected[30])


@pytest.fixture
def broken():
    x = np.append(simulate.iid(1500, rng=0), simulate.ar1(2500, -0.5, rng=1))
    return pd.Series(x, pd.bdate_range("2000-01-03", periods=4000))


def test_the_break_is_found_with_the_ratio_on_each_side(broken):
    result = VRBreakTest(broken).fit(n_resamples=199)
    k = broken.index.get_loc(result.break_date)
    assert abs(k - 1500) < 100
    assert result.pvalue == 1 / 200
    for vr, side in ((result.vr_before, broken[:k]), (result.vr_after, broken[k:])):
        assert vr == approx(
            VarianceRatioTest(side, estimator="fejer").fit().vr, abs=0.01
        )


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_given_date_starts_the_later_period_even_outside_the_trim(broken, zone):
    result = VRBreakTest(broken.tz_localize(zone), at="2001-01-27").fit(n_resamples=9)
    assert result.break_date == pd.Timestamp("2001-01-29", tz=zone)  # the Monday
    assert result.statistic == result.to_frame().statistic[result.break_date]


@pytest.mark.parametrize(
    ("options", "code", "naming"),
    [
        ({"at": "1990-01-01"}, "option", "from 2000-01-17"),
        ({"at": "03/04/2005"}, "option", "^at "),
        ({"at": 2005}, "type", "^at "),
        ({"at": "2005-01-03", "trim": 0.2}, "option", "trim.* at "),
        ({"trim": 0.5}, "option", "^trim"),
    ],
)
def test_bad_break_options(broken, options, code, naming):
    with refused(code, naming):
        VRBreakTest(broken, **options)


def test_a_note_gives_the_later_ratio_without_large_products_across_the_break():
    x = simulate.iid(1000, rng=0)
    assert not has_code(
        VRBreakTest(x, 10, at=600).fit(n_resamples=9).notes, "spans-break"
    )
    x[595:600], x[600:603] = -0.05, 0.05  # a crash, and its rebound
    result = VRBreakTest(x, 10, at=600).fit(n_resamples=9)
    later = (x - x.mean())[600:]
    own = VarianceRatioTest(later, 10, estimator="fejer", trend="n").fit("bootstrap").vr
    [note] = [note for note in result.notes if note.code == "spans-break"]
    assert f"it is {own:.3f}, not {result.vr_after:.3f}" in note
