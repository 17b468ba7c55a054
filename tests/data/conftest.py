"""A check that every reader gives the same answer for the same intraday rows."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pytest import approx

import vrtests as v
from tests.data.stamped_prices import codes, fitted, table_of
from vrtests.data.files import chunks
from vrtests.data.ticks import stream


@pytest.fixture
def check_every_way(tmp_path, monkeypatch):
    """Check that the `given` rows, however they are read, give what `true` gives.

    The check returns the codes of the notes that every way of reading gave.
    """

    def check(given, true, interval="1min", **options):
        given.to_csv(path := tmp_path / "a.csv")
        given.reset_index().to_parquet(tmp_path / "a.parquet")
        read = v.read_series(path), v.read_panel(path), v.read_ticks(path)
        expected, codes_by_way = fitted(true), []
        grid = v.on_grid(true, interval, **options) if options else None
        for data in given, given.reset_index(), pd.read_csv(path), *read:
            result = fitted(data)
            assert (result.nobs, result.vr) == (expected.nobs, approx(expected.vr))
            codes_by_way.append(codes(result.notes))
            if options:
                assert_allclose(v.on_grid(data, interval, **options), grid)
        table = table_of(true, interval, **options)
        assert table.vr.notna().any()
        # Once their zone is restored, these are cut into chunks as `given` is.
        tables = [table_of(data, interval, **options) for data in (read[0], read[2])]
        with monkeypatch.context() as patch:
            for module, name, size in (
                (chunks, "CHUNK_ROWS", 450),
                (chunks, "CHUNK_BYTES", 15_000),
                (chunks, "_HEAD_BYTES", 2000),
                (stream, "MAX_HELD_ROWS", 100),
            ):
                patch.setattr(module, name, size)
            for source in given, path, tmp_path / "a.parquet":
                tables.append(table_of(source, interval, **options))
        for found in tables:
            assert_frame_equal(found, table)
            codes_by_way.append(codes(found.attrs["notes"]))
        assert "reordered" not in set.union(*codes_by_way)
        return set.intersection(*codes_by_way)

    return check
