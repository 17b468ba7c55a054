"""Each job has one home, so every way in gives one answer."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests as v
from tests.codes import refused
from vrtests.data.attrs import Key

NEW_YORK = "America/New_York"
TRADES = v.simulate.trades(600, days=2, rng=0)[0][["price"]]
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


def zipped(data):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("any name", data)
    return stream.getvalue()


PACKERS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "bzip2, level 5": lambda data: bz2.compress(data, 5),
    "xz": lzma.compress,
    "zip": zipped,
    "zip in gzip": lambda data: gzip.compress(zipped(data)),
}


@pytest.fixture(scope="module")
def contents():
    """The trades in three forms, under names that say nothing of how each is packed."""
    text = TRADES.to_csv()
    return {
        "a.csv.gz": text.encode(),
        "a.zip": text.encode("utf-16"),
        "a.csv": TRADES.to_parquet(),
    }


@pytest.mark.parametrize("packer", PACKERS)
def test_the_first_bytes_decide_how_a_file_is_unpacked(packer, contents, tmp_path):
    expected = v.by_session(TRADES, "5min")
    for name, data in contents.items():
        (path := tmp_path / name).write_bytes(PACKERS[packer](data))
        assert v.read_ticks(path).price.tolist() == TRADES.price.tolist()
        assert ratios(path) == (expected.nobs.tolist(), expected.vr.tolist())


@pytest.mark.parametrize("read", [v.read_series, v.read_ticks, v.by_session])
@pytest.mark.parametrize("packer", list(PACKERS)[1:])
def test_an_archive_cut_short_is_refused(packer, read, tmp_path):
    path = tmp_path / "a"
    path.write_bytes(PACKERS[packer](TRADES.to_csv().encode())[:-30])
    with refused("format"):
        read(path)


def test_iso_dates_before_1678_are_still_dates():
    years = [f"{year}-01-01" for year in range(1600, 1640)]
    series = pd.Series(v.simulate.iid(40, rng=0), years)[::-1]
    assert v.VarianceRatioTest(series).fit().sample.start.year == 1600


def test_a_grid_is_known_by_its_attrs_and_not_by_its_name():
    hours = ["09:30-12:00", "12:03-16:00"]
    grid = v.on_grid(v.simulate.intraday(1, rng=0), "1min", hours=hours)

    def sessions(data, kind="prices"):
        return v.RollSpread(data, kind=kind, sessions="auto").fit().sample.sessions

    assert sessions(grid.rename_axis("time")) == 2
    assert sessions(v.log_returns(grid), "returns") == 2
    assert sessions(pd.Series(grid.array, grid.index)) == 1


def test_the_manual_lists_the_attrs():
    page = (Path(__file__).parents[2] / "docs" / "data.rst").read_text("utf-8")
    listed = set(
        re.findall(r'``"(\w+)"``', page.partition("\nWhat a series carries")[2])
    )
    keys = {key for name, key in vars(Key).items() if name.isupper()}
    assert listed >= keys - {Key.SESSION}
