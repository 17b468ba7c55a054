"""Dates too early for timestamps in nanoseconds."""

import pandas as pd

import vrtests as v


def test_iso_dates_before_1678_are_still_dates():
    years = [f"{year}-01-01" for year in range(1600, 1640)]
    series = pd.Series(v.simulate.iid(40, rng=0), years)[::-1]
    assert v.VarianceRatioTest(series).fit().sample.start.year == 1600
