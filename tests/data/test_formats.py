"""JSON, Feather, Parquet and Stata, and the formats that are only named."""

import gzip
import json
import pickle
import sqlite3
import subprocess
import sys
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import vrtests as v
from tests.codes import refused
from tests.data.tables.case import DAYS, ISO, MINUTES, UNIX, A, B
from vrtests.data.files import grid

FRAME = pd.DataFrame({"date": ISO, "open": B, "close": A})
BY_DATE = FRAME.set_index("date")
RECORDS = FRAME.to_dict("records")
SECONDS = (DAYS.asi8 // 10**9).tolist()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fund"


def check(series, dates=DAYS, values=A):
    assert list(series.index) == list(dates)
    assert series.tolist() == pytest.approx(list(values))


DOCUMENTS = {
    "records": RECORDS,
    "records in an envelope": {"ok": True, "meta": {"n": 36}, "a": {"b": RECORDS}},
    "an envelope in a list": [{"symbol": "A", "bars": RECORDS}],
    "numbers as text": [
        {"date": r["date"], "close": f"{r['close']:.3f}"} for r in RECORDS
    ],
    "nested records": [
        {"date": r["date"], "mid": {"close": r["close"]}} for r in RECORDS
    ],
    "keyed by date": {
        "Meta Data": {"1. Information": "Daily", "2. Symbol": "A"},
        "Time Series": {
            r["date"]: {"4. close": str(r["close"])} for r in RECORDS[::-1]
        },
    },
    "a value for each date": {"bpi": dict(zip(ISO, A, strict=True))},
    "a list for each date": {d: [x] for d, x in zip(ISO, A, strict=True)},
    "rows": list(zip(SECONDS, A, strict=True)),
    "rows under a first of labels": [list(FRAME), *FRAME.to_numpy().tolist()],
    "rows beside their labels": {
        "column_names": list(FRAME),
        "data": FRAME.to_numpy().tolist(),
    },
    "columns": {"status": "ok", "time": SECONDS, "close": list(A)},
    "columns at two depths": {"time": SECONDS, "a": {"quote": [{"close": list(A)}]}},
    "records that hold lists": [r | {"c": [12, 37], "x": [1, 2]} for r in RECORDS],
    "lists of labels beside the table": {
        "a": ["x", "y"],
        "b": ["z", "w"],
        "c": RECORDS,
    },
}
TEXTS = {name: json.dumps(document) for name, document in DOCUMENTS.items()}
TEXTS |= {
    f"pandas' {orient}, {name}": frame.to_json(orient=orient)
    for orient in ("columns", "index", "split", "table")
    for name, frame in {"numbered": FRAME, "dated": BY_DATE}.items()
}
TEXTS["lines"] = FRAME.to_json(orient="records", lines=True)
TEXTS["indented"] = "\n" + json.dumps(RECORDS, indent=2)


@pytest.mark.parametrize("name", TEXTS)
def test_json(path, name):
    path.write_text(TEXTS[name])
    check(v.read_series(path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_in_another_encoding_and_packed(path, encoding):
    path.write_bytes(gzip.compress(TEXTS["records"].encode(encoding)))
    check(v.read_series(path))


def test_json_without_dates_keeps_the_order_of_its_numbered_rows(path):
    path.write_text(
        json.dumps({"close": {str(i): x for i, x in enumerate(A)}}, sort_keys=True)
    )
    assert v.read_series(path).tolist() == list(A)


def test_one_of_several_tables_in_json_is_chosen_as_a_sheet(path):
    rows = {"prices": A, "volumes": B}
    path.write_text(
        json.dumps({k: list(zip(SECONDS, x, strict=True)) for k, x in rows.items()})
    )
    with refused("ambiguous"):
        v.read_series(path)
    check(v.read_series(path, sheet="prices"))
    check(v.read_series(path, sheet=2), values=B)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (TEXTS["records"][:-30], "format"),
        ('{"error": "rate limit"}', "format"),
        ("[]", "format"),
        ("[" * 100_000, "format"),
        ('{"2024-01-02": 1.5, "2024-01-03": 2.5, "2024-01-02": 1.6}', "repeats"),
        (TEXTS["records"].replace("50.8", '"oops"'), "cell"),
    ],
    ids=["cut short", "an error", "empty", "too deep", "a date twice", "garbled"],
)
def test_bad_json(path, text, code):
    path.write_text(text)
    with refused(code):
        v.read_series(path)


def test_labels_in_brackets_are_not_json(path):
    FRAME.add_prefix("[").add_suffix("]").to_csv(path, index=False)
    check(v.read_series(path))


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


def test_parquet_is_measured_before_it_is_decoded(path):
    """The remarks would take 4 GB."""
    pq.write_table(with_remarks(10**6), path, store_schema=False)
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
    monkeypatch.setattr(grid, "MAX_BYTES", 2_200_000)
    assert len(v.read_series(path)) == 500
    monkeypatch.setattr(grid, "MAX_BYTES", 1_800_000)
    with refused("too-large"):
        v.read_series(path)


SINCE_1960 = DAYS - pd.Timestamp("1960")


@pytest.mark.parametrize(
    ("label", "counts"),
    [
        ("date", SINCE_1960.days),
        ("datetime", SINCE_1960.total_seconds() * 1000),
        ("date", (DAYS - pd.Timestamp("1899-12-30")).days),
        ("date", DAYS.strftime("%Y%m%d").astype(int)),
        ("unix", DAYS.asi8 / 10**6),
    ],
    ids=["days", "milliseconds", "a spreadsheet's days", "packed", "Unix times"],
)
def test_statas_dates_without_a_format(path, label, counts):
    pd.DataFrame({label: counts, "close": A}).to_stata(path, write_index=False)
    check(v.read_series(path))


def test_statas_years_are_no_days(path):
    years = pd.date_range("1980", periods=len(A), freq="YS")
    pd.DataFrame({"date": years.year, "close": A}).to_stata(path, write_index=False)
    check(v.read_series(path), years)


def test_statas_leap_seconds_are_refused(path):
    frame = pd.DataFrame({"date": DAYS, "close": A})
    frame.to_stata(path, write_index=False, convert_dates={"date": "tc"})
    check(v.read_series(path))
    path.write_bytes(path.read_bytes().replace(b"%tc", b"%tC"))
    with refused("format"):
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
