"""The keys of `attrs`: what they decide, and their list in the manual."""

import re
from pathlib import Path

import pandas as pd

import vrtests as v
from vrtests.data.attrs import Key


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
