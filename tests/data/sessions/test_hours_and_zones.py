"""Trading hours are read on the same clock by every reader."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests as v

NEW_YORK = "America/New_York"
# Bars around the clock, on the Friday and the Monday of the spring's change.
_DAYS = [
    pd.date_range(d, periods=280, freq="5min") for d in ("2024-03-08", "2024-03-11")
]
_STAMPS = _DAYS[0].append(_DAYS[1]).tz_localize(NEW_YORK).rename("time")
BARS = pd.Series(
    100 * np.exp(v.simulate.iid(560, rng=1).cumsum()), _STAMPS, name="price"
)
STATED = {
    "UTC": BARS.tz_convert("UTC"),
    "one offset": BARS.tz_convert("Asia/Tokyo"),
    "two offsets": BARS,
    "Unix times": BARS.set_axis(pd.Index(_STAMPS.as_unit("s").asi8, name="time")),
}


def ratios(source, **options):
    table = v.by_session(source, "5min", **options)
    return table.nobs.tolist(), approx(table.vr.tolist(), nan_ok=True)


@pytest.mark.parametrize("stamps", STATED)
def test_a_stated_zone_reaches_the_hours(stamps, tmp_path):
    STATED[stamps].to_csv(path := tmp_path / "a.csv")
    hours = f"09:30-16:00 {NEW_YORK}"
    expected = v.on_grid(BARS, "5min", hours=hours, tz=NEW_YORK)
    table = v.by_session(BARS, "5min", hours=hours)
    read = v.read_series(path), v.read_panel(path), v.read_ticks(path)
    for data in (*read, pd.read_csv(path)):
        grid = v.on_grid(data, "5min", hours=hours)
        assert list(grid.index) == list(expected.index)
        assert grid.tolist() == approx(expected.tolist())
    for data in (path, read[0], read[2]):
        assert ratios(data, hours=hours) == (table.nobs.tolist(), table.vr.tolist())
    assert {data.index.tz for data in read} == {None}  # as they were released


@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
@pytest.mark.parametrize("hours", [None, "01:00-23:00"])
@pytest.mark.parametrize("stamps", STATED)
def test_plain_hours_are_on_the_clock_as_written(stamps, hours, tmp_path):
    STATED[stamps].to_csv(path := tmp_path / "a.csv")
    table = v.by_session(path, "5min", hours=hours)
    expected = table.nobs.tolist(), table.vr.tolist()
    assert ratios(v.read_ticks(path), hours=hours) == expected


def test_stamps_that_the_user_moved_are_not_moved_again(tmp_path):
    STATED["UTC"].to_csv(path := tmp_path / "a.csv")
    prices = v.read_series(path)
    assert prices.attrs["zone"] == "UTC"
    local = prices.tz_localize("UTC").tz_convert(NEW_YORK).tz_localize(None)
    assert local.attrs["zone"] == "UTC"
    hours = f"09:30-16:00 {NEW_YORK}"
    assert v.on_grid(local, "5min", hours=hours).equals(
        v.on_grid(prices, "5min", hours=hours)
    )
