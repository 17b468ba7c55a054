"""Feather and Parquet, and the formats that are only named."""

import gzip
import pickle
import sqlite3
import subprocess
import sys
import tarfile
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import vrtests as v
from tests.codes import refused
from tests.data.tables.case import DAYS, ISO, MINUTES, UNIX, A, B
from vrtests.data.files import arrow, limit

FRAME = pd.DataFrame({"date": ISO, "open": B, "close": A})
BY_DATE = FRAME.set_index("date")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fund"


def check(series, dates=DAYS, values=A):
    assert list(series.index) == list(dates)
    assert series.tolist() == pytest.approx(list(values))


@pytest.mark.parametrize("write", ["to_feather", "to_json"])
def test_ticks_in_feather_and_json(path, write):
    ticks = pd.DataFrame({"time": UNIX, "price": A})
    getattr(ticks, write)(path)
    check(v.read_ticks(path).price, MINUTES)
    assert v.by_session(path, q=2).vr.tolist() == v.by_session(ticks, q=2).vr.tolist()


def test_feather_keeps_its_index_and_takes_no_sheet(path):
    BY_DATE.set_axis(DAYS).to_feather(path)
    check(v.read_series(path))
    with refused("option"):
        v.read_series(path, sheet=1)
    path.write_bytes(path.read_bytes()[:-20])
    with refused("format"):
        v.read_series(path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "read", ["v.read_series(path).index[0]", "v.by_session(path, q=2).index[0][1]"]
)
def test_periods_in_parquet_are_known_to_a_fresh_process(path, read):
    """This one has registered their type with pyarrow, by writing them."""
    index = pd.period_range("2024-01-16", periods=len(A), freq="min", name="time")
    pd.DataFrame({"close": A}, index).to_parquet(path)
    code = f"import vrtests as v; path = {str(path)!r}; print({read})"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stdout.strip() == "2024-01-16 00:00:00", run.stderr


def with_remarks(rows, wrap=lambda remarks: remarks):
    remarks = pa.DictionaryArray.from_arrays(np.zeros(rows, "i4"), ["x" * 4000])
    dates = pa.array(np.arange(rows) * 10**9, pa.timestamp("ns"))
    return pa.table({"date": dates, "close": np.ones(rows), "note": wrap(remarks)})


def feather_of(column, compression=None):
    def write(path):
        table = pa.table({"close": column()})
        options = pa.ipc.IpcWriteOptions(compression=compression)
        with pa.ipc.new_file(str(path), table.schema, options=options) as file:
            file.write(table)

    return write


def repeated_by_polars(path):
    pytest.importorskip("pyarrow", "16")  # older ones cannot read its text
    frame = pl.DataFrame({"close": np.ones(10**5)})
    frame.with_columns(note=pl.lit("x" * 4000)).write_ipc(path, compression="zstd")


LARGE = {
    "Parquet": lambda path: pq.write_table(
        with_remarks(10**6), path, store_schema=False
    ),
    "Feather, by LZ4": feather_of(lambda: np.zeros(10**7), "lz4"),
    "Feather, by Zstandard": feather_of(lambda: np.zeros(10**7), "zstd"),
    "Feather of nulls": feather_of(lambda: pa.nulls(10**7)),
    "Feather, with views of one text": repeated_by_polars,
}


@pytest.mark.parametrize("name", LARGE)
def test_a_file_is_measured_before_it_is_decoded(path, monkeypatch, name):
    LARGE[name](path)
    monkeypatch.setattr(limit, "MAX_BYTES", 2**26)
    pool, before = (
        pa.proxy_memory_pool(pa.default_memory_pool()),
        pa.default_memory_pool(),
    )
    POOLS.append(pool)
    pa.set_memory_pool(pool)
    try:
        with refused("too-large"):
            v.read_series(path)
    finally:
        pa.set_memory_pool(before)
    assert pool.max_memory() < 2**26


def test_a_value_is_no_mark_of_compression(path):
    mark = 0x184D2204
    volumes = np.resize([10**6, mark], len(A))
    BY_DATE.assign(volume=volumes).to_feather(path, compression="uncompressed")
    assert arrow._uncompressed_bytes(path.read_bytes()) == 0


POOLS = []  # a pool must outlive whatever it has allocated
WRAPS = {
    "text": lambda remarks: remarks,
    "a struct": lambda remarks: pa.StructArray.from_arrays([remarks], ["a"]),
    "lists": lambda remarks: pa.ListArray.from_arrays(range(len(remarks) + 1), remarks),
    "bytes of one length": lambda remarks: pa.array(
        [text.encode() for text in remarks.to_pylist()], pa.binary(4000)
    ),
    "differences": lambda remarks: remarks.cast(pa.string()),
}


@pytest.mark.parametrize("name", [*WRAPS, "Feather"])
def test_the_limit_is_on_the_decoded_size(path, monkeypatch, name):
    table = with_remarks(500, WRAPS.get(name, WRAPS["text"]))
    deltas = {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}}
    if name == "Feather":
        with pa.ipc.new_file(str(path), table.schema) as file:
            file.write(table)
    else:
        more = deltas if name == "differences" else {}
        pq.write_table(table, path, store_schema=False, **more)
    monkeypatch.setattr(limit, "MAX_BYTES", 2_200_000)
    assert len(v.read_series(path)) == 500
    monkeypatch.setattr(limit, "MAX_BYTES", 1_800_000)
    with refused("too-large"):
        v.read_series(path)


def _database(path):
    database = sqlite3.connect(path)
    FRAME.to_sql("prices", database)
    database.close()


def _tar(path):
    with tarfile.open(path, "w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


def _xlsb(path):
    with zipfile.ZipFile(path, "w") as archive:
        for name in "[Content_Types].xml", "xl/workbook.bin":
            archive.writestr(name, "")


def _arrow_stream(path):
    table = pa.table({"close": A})
    with pa.ipc.new_stream(str(path), table.schema) as stream:
        stream.write(table)


def _numpy(path):
    with path.open("wb") as file:
        np.save(file, A)


OTHERS = {
    "pickle": lambda path: path.write_bytes(pickle.dumps(FRAME)),
    "NumPy": _numpy,
    "SQLite": _database,
    "tar": _tar,
    "xlsb": _xlsb,
    "Arrow stream": _arrow_stream,
    "Zstandard": lambda path: path.write_bytes(
        pa.compress(b"1,2", "zstd", asbytes=True)
    ),
    "R data": lambda path: path.write_bytes(gzip.compress(b"X\n\0\0\0\3\0\4")),
    "HDF5": lambda path: path.write_bytes(b"\x89HDF\r\n\x1a\n\0\0"),
    "SAS": lambda path: path.write_bytes(bytes(12) + b"\xc2\xea\x81\x60\xb3\x14"),
}


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize("read", [v.read_series, v.by_session])
def test_other_formats_are_named(path, name, read):
    OTHERS[name](path)
    with refused("other-format", name) as caught:
        read(path)
    assert caught.value.remedy


def test_a_ticker_is_no_mark_of_a_format(path):
    pd.DataFrame({"ORCL": A, "date": ISO}).to_csv(path, index=False)
    check(v.read_series(path))
