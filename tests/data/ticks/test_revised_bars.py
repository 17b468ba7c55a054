"""Bars that repeat a stamp with another value are not ticks."""

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.codes import refused, warned

AUTO = {"kind": "auto", "sessions": "auto"}
RNG = np.random.default_rng(0)
HOURS = pd.date_range("2024-01-02", periods=300, freq="h", name="time")


def walk(times):
    return pd.Series(100 * np.exp(RNG.normal(0, 1e-3, len(times)).cumsum()), times)


def revised(bars):
    """Join two downloads that overlap, and differ by a cent there."""
    return pd.concat([bars[:120] + 0.01, bars[100:]]).rename("price")


@pytest.mark.parametrize(
    ("bars", "header"),
    [
        (walk(HOURS), "price"),
        (v.simulate.intraday(2, rng=0), "price"),
        (walk(HOURS[RNG.random(len(HOURS)) < 0.6]), "close"),
    ],
    ids=["round the clock", "with nights", "thin, and headed as closes"],
)
def test_they_are_refused_with_a_remedy_that_works(bars, header, tmp_path):
    path = tmp_path / "a.csv"
    revised(bars).rename(header).to_csv(path)
    with refused("repeats", 'on 20 stamps.*repeats="last"'):
        v.VarianceRatioTest(v.read_series(path), **AUTO)
    last, kept = (
        v.VarianceRatioTest(v.read_series(path, repeats=repeats), **AUTO).fit().nobs
        for repeats in ("last", "keep")
    )
    assert last == v.VarianceRatioTest(bars, **AUTO).fit().nobs < kept


def test_with_a_stated_kind_they_are_tested_with_a_warning():
    with warned("repeats", "one row for each stamp"):
        v.VarianceRatioTest(revised(walk(HOURS)), kind="prices", sessions="auto").fit()


@pytest.mark.parametrize("unit", ["s", "min"])
@pytest.mark.parametrize("rate", [0.3, 1, 1.6, 5])
def test_ticks_with_rounded_stamps_stay_ticks(unit, rate):
    slots = pd.date_range("2024-01-02", periods=1000, freq=unit)
    ticks = walk(slots.repeat(RNG.poisson(rate, len(slots)))).rename("price")
    assert (
        "repeats"
        not in v.VarianceRatioTest(ticks, **AUTO).fit().to_dict()["note_codes"]
    )


def test_snapshots_each_second_stay_ticks():
    ticks = revised(walk(pd.date_range("2024-01-02", periods=300, freq="s")))
    assert v.VarianceRatioTest(ticks, **AUTO).fit().nobs == len(ticks) - 1


def test_trades_within_days_stay_ticks():
    days = pd.bdate_range("2024-01-02", periods=300)
    ticks = revised(walk(days))
    fit = v.VarianceRatioTest(ticks, kind="prices", sessions=ticks.index.year).fit()
    assert "repeats" not in fit.to_dict()["note_codes"]


def test_an_hour_that_the_clock_repeats_is_no_revision():
    utc = pd.date_range("2023-11-04 20:00", periods=1000, freq="min", tz="UTC")
    bars = walk(utc.tz_convert("America/New_York").tz_localize(None)).rename("close")
    with warned("clock-change"):
        v.VarianceRatioTest(bars.sort_index(kind="stable"), **AUTO).fit()
