"""The readers on vendors' files, against the readings listed beside them."""

import json
import os
import re
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from vrtests.data.files import read_panel, read_series

pytestmark = pytest.mark.slow

panel_of = cache(read_panel)  # a file has a case for each of its series


def readings():
    """Yield a case for each table row of the folder's README."""
    folder = Path(os.environ.get("VRTESTS_DATA", ""), "user-files")
    if not os.environ.get("VRTESTS_DATA") or not folder.is_dir():
        skip = pytest.mark.skip(reason="VRTESTS_DATA has no user-files folder")
        yield pytest.param(None, None, marks=skip)
        return
    for section in (folder / "README.md").read_text("utf-8").split("\n## ")[1:]:
        name = section.split()[0]
        for row in re.findall(r"^\| (.*) \|$", section, re.M)[1:]:
            cells = row.split(" | ")
            yield pytest.param(folder / name, cells, id=f"{name}:{cells[0]}")


@pytest.mark.parametrize(("path", "cells"), list(readings()))
def test_reading(path, cells):
    label, kind, count, missing, start, end, first, last = cells
    position = re.match(r"(\d+)th column", label)
    series = read_series(path, position[1] if position else label)
    assert len(series) == int(count)
    assert series.index.is_monotonic_increasing
    assert list(series.index[[0, -1]]) == [pd.Timestamp(start), pd.Timestamp(end)]
    assert series.iloc[[0, -1]].tolist() == [float(first), float(last)]
    told = " ".join(note for note in series.attrs["notes"] if note.code == "missing")
    dropped = re.search(r"(\d+) missing value", told)
    assert (dropped[1] if dropped else "0") == missing
    panel = panel_of(path)
    assert panel.attrs["kinds"][series.name].startswith(kind.split(",")[0])
    unique = series[~series.index.duplicated()]
    assert panel[series.name].dropna().tolist() == unique.tolist()


@pytest.mark.parametrize("name", ["awkward-files", "vendor-files", "real-files"])
def test_listed_readings(data_folder, name):
    folder = data_folder / name
    for row in pd.read_csv(folder / "expected.csv").itertuples():
        series = read_series(folder / row.file, **json.loads(row.options))
        ends = [pd.Timestamp(row.first_date), pd.Timestamp(row.last_date)]
        assert (len(series), list(series.index[[0, -1]])) == (row.count, ends), row.file
        values = [row.first_value, row.last_value]
        # Stata keeps single precision, and a midpoint is rounded.
        close = pytest.approx(values, rel=1e-7 if row.file.endswith(".dta") else 1e-14)
        assert series.iloc[[0, -1]].tolist() == close, row.file


def test_minute_bars_need_no_option(data_folder):
    paths = list(data_folder.glob("intraday/*_bars.csv.gz"))
    assert paths
    for path in paths:
        headless = path.name.startswith("spy")
        table = pd.read_csv(path, **{"sep": ";", "header": None} if headless else {})
        close = table[4] if headless else table.filter(regex="(?i)close").iloc[:, 0]
        assert read_series(path).tolist() == pytest.approx(close.tolist(), rel=1e-15)
