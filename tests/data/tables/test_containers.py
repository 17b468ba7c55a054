"""What is no plain table: arrays, stacked Series, sparse and empty frames."""

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.codes import refused
from tests.data.tables.case import DAYS, ISO, ROWS, STAMPS, A, B, N, R, change, table
from vrtests.data.attrs import Key
from vrtests.data.tables.frames import named_series

WIDE = table("A,B", A, B).set_index(DAYS)


@pytest.mark.parametrize(
    "data", [WIDE.to_numpy(), WIDE.stack(), WIDE.astype(pd.SparseDtype(float))]
)
def test_two_series(data):
    assert [list(x) for x in named_series(data).values()] == [list(A), list(B)]


@pytest.mark.parametrize("data", [A, WIDE.A])
def test_one_series_is_no_panel(data):
    with refused("type"):
        named_series(data)


@pytest.mark.parametrize("data", ["SPY.csv", 1.5])
def test_a_path_or_a_number_is_no_series(data):
    with refused("type", "read_series"):
        v.screen(data)


def test_a_sparse_frame_loses_only_what_is_missing():
    holes = WIDE.assign(A=np.where(A > 55, np.nan, A), B=np.where(A > 55, 0, B))
    found = named_series(
        holes.astype({"A": "Sparse[float]", "B": pd.SparseDtype(float, 0)})
    )
    assert list(found["A"]) == list(holes.A.dropna())
    assert list(found["B"]) == list(holes.B)


def test_an_empty_frame_keeps_its_names():
    assert list(named_series(WIDE[:0].assign(C=pd.Series([], dtype=object)))) == [
        *"ABC"
    ]


def test_values_keep_their_precision():
    for frame in WIDE, WIDE.reset_index():
        assert named_series(frame.astype({"A": "float32"}))["A"].dtype == "float32"


@pytest.mark.parametrize("wanted", [True, 1.5])
def test_a_role_takes_a_label_or_a_position(wanted, tmp_path):
    table("time,p", STAMPS, A).to_csv(tmp_path / "a.csv", index=False)
    with refused("type"):
        v.read_ticks(tmp_path / "a.csv", {"price": wanted})


@pytest.mark.parametrize(("zone", "kept"), [("Asia/Tokyo", True), (None, False)])
def test_a_column_of_dates_keeps_its_zone(zone, kept):
    frame = table("Date,A,B", DAYS.tz_localize(zone) if zone else ISO, A, B)
    assert (named_series(frame)["A"].index.tz is not None) == kept


def test_series_keep_their_order():
    assert list(named_series(WIDE[::-1])["A"]) == list(A[::-1])
    pairs = table("Date,A,Date.1,B", ISO, A, ISO[::-1], B)
    assert list(named_series(pairs)["B"]) == list(B)


def test_frames_put_end_to_end_keep_their_row_numbers():
    frame = table("A,B", A, B).set_index(ROWS % 20)
    assert list(named_series(frame)["A"].index) == list(frame.index)


@pytest.mark.parametrize(
    ("header", "columns", "count"),
    [
        ("Date,Close", (ISO, A), 1),
        ("Date,Return", (ISO, np.abs(R)), 0),
        ("Close", (A,), 0),
    ],
    ids=["a dated price", "a return", "no dates"],
)
def test_dividends_go_only_with_a_dated_price(header, columns, count, tmp_path):
    frame = table(f"{header},Dividends", *columns, change([0] * N, 9, 0.5))
    frame.to_csv(tmp_path / "a.csv", index=False)
    attrs = v.read_series(tmp_path / "a.csv").attrs
    assert len(attrs.get(Key.DIVIDENDS, ())) == count


def test_pairs_keep_an_empty_ticker_but_no_blank_column():
    empty = [np.nan] * N
    frame = table("Date,A,C,Unnamed: 3,Date.1,B", ISO, A, empty, empty, ISO[::-1], B)
    assert list(named_series(frame)) == ["A", "C", "B"]


def test_simulated_paths_lose_the_level_that_names_them():
    paths = pd.concat({"a": pd.Series(A), "b": pd.Series(B)}, names=["path", "step"])
    assert [x.index.nlevels for x in named_series(paths).values()] == [1, 1]
