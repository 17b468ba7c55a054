"""Each made-up table gives the same series through every way in that applies."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import vrtests as v
from tests.codes import refused
from tests.data.tables import (
    cases_dates,
    cases_series,
    cases_ticks,
    cases_values,
    cases_vendors,
)
from vrtests.data.files.readers import read_each
from vrtests.data.tables.frames import as_column, named_series

CASES = [
    *cases_dates.CASES,
    *cases_series.CASES,
    *cases_ticks.CASES,
    *cases_values.CASES,
    *cases_vendors.CASES,
]
SHARED_OPTIONS = ("dayfirst", "decimal", "date_format")


def each(applies):
    cases = list(filter(applies, CASES))
    return pytest.mark.parametrize("case", cases, ids=[case.name for case in cases])


def by_way(way):
    return each(lambda case: case.series is not None and way in case.ways.split())


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")

    def save(case):
        frame = case.table
        if "parquet" in case.ways:
            frame.to_parquet(folder / "a.parquet")
            return folder / "a.parquet"
        headed = not isinstance(frame.columns, pd.RangeIndex)
        indexed = not isinstance(frame.index, pd.RangeIndex)
        frame.to_csv(folder / "a.csv", index=indexed, header=headed)
        return folder / "a.csv"

    return save


def check_notes(case, notes):
    codes = {note.code for note in notes}
    for code in case.notes.split():
        assert (code.lstrip("-") in codes) != code.startswith("-"), code


def check_series(case, read):
    """Compare the series that `read` gives by name, as a test would take them."""
    if isinstance(case.series, str):
        with refused(case.series):
            list(map(as_column, read().values()))
        return
    found = read()
    assert len(found) == len(case.series)
    if case.names:
        assert list(map(str, found)) == case.names
    for series, expected in zip(found.values(), case.series, strict=True):
        column = as_column(series, ticks=True)
        present = ~np.isnan(column.values)
        assert_allclose(column.values[present], expected)
        if case.on is None:
            assert column.index.dtype.kind == "i"
        elif len(expected) == len(case.on):
            assert list(column.index[present].tz_localize(None)) == list(case.on)
        check_notes(case, column.notes)


@each(
    lambda case: case.series is not None and {"file", "parquet"} & {*case.ways.split()}
)
def test_a_file(case, saved):
    path = saved(case)

    def read():
        one = "column" in case.options or len(case.series) == 1
        if one and "columns" not in case.options:
            series = v.read_series(path, **case.options)
            return {series.name: series}
        return dict(v.read_panel(path, **case.options).items())

    check_series(case, read)


@by_way("frame")
def test_a_frame(case):
    check_series(case, lambda: named_series(case.table, case.kind))


@each(lambda case: case.every)
def test_log_returns(case):
    assert list(v.log_returns(case.table)) == case.every


@by_way("series")
def test_a_series(case):
    dates, values = (column for _, column in case.table.items())
    series = pd.Series(values.array, dates.array)
    check_series(case, lambda: {"": series})


@each(lambda case: case.ticks is not None)
def test_read_ticks(case, saved):
    path = saved(case)
    if isinstance(case.ticks, str):
        with refused(case.ticks):
            v.read_ticks(path, **case.options)
        return
    ticks = v.read_ticks(path, **case.options)
    expected = pd.DataFrame(case.ticks)
    assert list(ticks) == list(expected)
    for name in expected:
        assert ticks[name].tolist() == pytest.approx(list(expected[name]), nan_ok=True)
    if len(ticks) == len(case.on):
        assert list(ticks.index.tz_localize(None)) == list(case.on)
    check_notes(case, ticks.attrs["notes"])


@pytest.mark.slow
@each(lambda case: case.ticks is not None and case.on[0].hour)
def test_by_session(case, saved):
    """A file, the frame in it and the ticks read from it give one table."""
    path = saved(case)
    sources = [path, case.table] if "frame" in case.ways else [path]

    def ratios(source, **options):
        table = v.by_session(source, q=2, **options)
        return table.index.get_level_values("session").tolist(), table.vr.tolist()

    if isinstance(case.ticks, str):
        for source in sources:
            with refused(case.ticks):
                ratios(source, **case.options)
        return
    sessions, expected = ratios(v.read_ticks(path, **case.options))
    assert np.isfinite(expected).all()
    for source in sources:
        assert ratios(source, **case.options) == (sessions, pytest.approx(expected))


def ticks_by_symbol(path, **options):
    """Return each symbol's prices, or else its midpoints, as the series would be."""
    ticks = v.read_ticks(path, **options).tz_localize(None).sort_index(kind="stable")
    ticks["value"] = ticks.price if "price" in ticks else (ticks.bid + ticks.ask) / 2
    ticks = ticks.dropna(subset="value")
    if "symbol" not in ticks:
        return [ticks.value]
    return [values for _, values in ticks.groupby("symbol").value]


def outcome(read, path, options):
    """Return the code of a refusal, or the stamps and values of each series."""
    try:
        found = read(path, **options)
    except v.InputError as error:
        return error.code
    # Whether a repeated stamp is kept once is for `read_panel` or a test to say.
    return sorted(sorted({*zip(x.index, np.round(x, 9), strict=True)}) for x in found)


def are_no_ticks(series, ticks):
    """Ticks need their dates, and one column of prices. Series need neither."""
    if ticks == "undated":
        return not isinstance(series[0][0][0], pd.Timestamp)
    return ticks in ("column", "several-series", "ambiguous") and len(series) > 1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Dropped .* a price of zero or less")
@each(lambda case: True)
def test_both_readers(case, saved):
    """Series and ticks have the same values, unless the case says why not."""
    path = saved(case)
    options = {k: x for k, x in case.options.items() if k in SHARED_OPTIONS}
    series = outcome(partial(read_each, columns=None), path, options)
    ticks = outcome(ticks_by_symbol, path, options)
    if isinstance(series, str):
        agree = isinstance(ticks, str)
    else:
        agree = series == ticks or are_no_ticks(series, ticks)
    assert agree == (case.differs is None)
