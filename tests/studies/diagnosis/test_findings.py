"""The findings say what the tests show, and no more."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from benchmarks.findings import autoregressive, coarse_clock, joint_test, moving_mean
from tests.data.screens.test_seasons import GROWTH, QUARTERS
from tests.studies.diagnosis.test_faults import diagnosis
from vrtests import simulate
from vrtests.report.document import probability
from vrtests.studies.diagnosis.power import detectable

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
quick = partial(v.diagnose, n_resamples=99)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["clean", "momentum", "small leaps", "bad tick", "gaps", "limit", "sweeps"]
)
def test_every_quoted_pvalue_is_in_a_table(name):
    result = diagnosis(name)
    quoted = re.findall(r"p (?:= |(?=<))(<? ?[\d.e-]*\d)", " ".join(result.findings()))
    tables = str(result.summary()).partition("each horizon alone")[2].split()
    assert len(quoted) >= 4
    assert {figure.replace(" ", "") for figure in quoted} <= set(tables)


def test_below_one_percent_a_verdict_quotes_and_follows_the_tail():
    result = quick(moving_mean(np.random.default_rng(0)))
    ordinary, tail = result.pvalue, result.joint.pvalue_tail
    assert 1.2 * ordinary < tail < 0.01
    assert f"(tail p = {probability(tail)})" in result.findings()[0]
    assert probability(ordinary) not in result.findings()[0]
    assert not result.findings((ordinary * tail) ** 0.5)[0].startswith("Not a random")


def test_tests_that_reject_in_opposite_ways_are_not_said_to_agree():
    shocks = simulate.iid(10_001, rng=0)
    crisis = np.arange(10_000) % 2500 // 250 == 5
    x = shocks[1:] + np.where(crisis, -0.5, 0.2) * shocks[:-1]
    opening = quick(x * np.where(crisis, 2, 0.2)).findings()[0]
    plain, weighted = opening.split("Weighted by volatility")
    assert "mean reversion" in plain
    assert "momentum" in weighted


def test_signs_that_reverse_are_not_blamed_on_skew():
    # Small moves reverse, and the large ones between them hide that from the mean.
    small = simulate.ma1(8000, -0.8, sigma=0.001, rng=0)
    large = np.random.default_rng(1).random(8000) < 0.6
    result = quick(np.where(large, simulate.iid(8000, sigma=0.03, rng=2), small))
    assert result.pvalue_direction < 0.002 < result.pvalue_direction_mean
    causes = result.findings(0.002)[4]
    assert "bounce" in causes
    assert "skew" not in causes


@pytest.mark.parametrize("freq", ["D", "W", "M", "Q", "Y"])
def test_a_bounce_is_not_offered_for_monthly_or_slower_data(freq):
    periods = pd.period_range("1800", periods=200, freq=freq)
    indexes = [periods, periods.to_timestamp()]
    if freq == "Y":
        indexes.append(periods.year.rename("year"))
    for index in indexes:
        causes = quick(pd.Series(simulate.ar1(200, -0.4, rng=0), index)).findings()[4]
        assert "overshoots" in causes
        assert ("bounce" in causes) == ("inventory" in causes) == (freq in "DW")


def test_seasonality_is_a_cause_and_the_rejection_stands():
    found = quick(pd.Series(GROWTH, QUARTERS)).findings()
    assert found[0].startswith("Not a random walk")
    assert "seasonality" in found[4]
    assert "subtract each quarter's mean" in found[4]
    assert "overshoots" not in found[4]
    assert "notes tell" not in found[3]


def test_momentum_on_a_coarse_clock_is_not_called_a_sweep():
    prices, kind = coarse_clock(np.random.default_rng(0))
    causes = quick(prices, kind=kind, sessions="auto").findings(0.002)[4]
    assert "continuation" in causes
    assert "sweep" not in causes


@pytest.mark.simulation
def test_the_detectable_departure_holds_in_a_short_sample():
    reps, found = 300, 0
    for x, shocks in simulate.iid(40, size=2 * reps, rng=0).reshape(reps, 2, -1):
        size = detectable(joint_test(x), 0.05)
        found += joint_test(autoregressive(size, shocks)).reject()
    assert 0.8 - 2 * (0.16 / reps) ** 0.5 < found / reps < 0.95
