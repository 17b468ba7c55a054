"""`by_session` takes what `read_ticks` takes, and a fault costs one session."""

import bz2
import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tests.codes import warned
from tests.data.files.test_packing import zipped
from tests.studies.sessions.test_by_session import (
    HOURS,
    TABLE,
    TRADES,
    market,
    refused,
    rows,
    small_chunks,  # noqa: F401
    told,
)
from vrtests import InputWarning, by_session, read_ticks
from vrtests.cli import main
from vrtests.data.files import chunks, limit
from vrtests.data.ticks import stream

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("small_chunks")]
TEXT = TRADES.to_csv(lineterminator="\n")
LINES = TEXT.splitlines()
ONE = TRADES[TRADES.symbol == "AAA"][["price"]]


def failed(table):
    return {(s, t.day): e.code for (s, t), e in table.error.dropna().items()}


def test_a_frame_in_any_order():
    unique = TRADES[~TRADES.reset_index().duplicated(["time", "symbol"]).to_numpy()]
    table = by_session(unique.sample(frac=1, random_state=0), hours=HOURS)
    assert_frame_equal(table, by_session(unique, hours=HOURS))
    assert_frame_equal(by_session(TRADES[::-1], hours=HOURS), TABLE)
    assert "sorted" in told(table)


def test_a_stamp_that_is_late_within_a_step_is_noted():
    stamps = pd.date_range("2024-01-15", periods=9000, freq="5s").to_numpy().copy()
    stamps[2003] = stamps[2002] - np.timedelta64(3, "ms")
    prices = pd.Series(np.resize(ONE.price, 9000), stamps)
    table = by_session(prices)
    assert_frame_equal(table, by_session(prices.sort_index()))
    assert "sorted" in told(table)


def test_a_stamp_an_hour_late_finds_its_session(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 2000)
    monkeypatch.setattr(stream, "MAX_HELD_ROWS", 1)
    stamps = pd.date_range("2024-01-15 22:00", periods=3000, freq="5s", name="time")
    true = pd.Series(ONE.price.to_numpy()[:3000], stamps, name="price")
    given = true.iloc[[*range(1428), *range(1429, 2140), 1428, *range(2140, 3000)]]
    given.to_csv(tmp_path / "price.csv")
    for hours in None, "22:00-00:00,00:00-03:00":
        found, expected = (by_session(x, "5s", hours=hours) for x in (tmp_path, true))
        assert_frame_equal(found, expected)


def test_a_row_far_from_its_session_costs_that_session(tmp_path):
    late = next(line for line in LINES[100:] if "AAA" in line)
    (tmp_path / "a.csv").write_text("\n".join([*LINES[:6000], late, *LINES[6000:]]))
    with pytest.warns(InputWarning) as caught:
        table = by_session(tmp_path / "a.csv", hours=HOURS)
    assert [w.message.code for w in caught] == ["out-of-order"]
    assert failed(table) == {("AAA", 2): "out-of-order"}
    assert rows(table[1:]) == rows(TABLE[1:])


@pytest.mark.parametrize("year", ["1999", "2042"])
def test_a_wild_stamp_costs_nothing_else(year, tmp_path):
    wild = f"{year}-01-05 15:59:00,AAA,100"
    (tmp_path / "a.csv").write_text("\n".join([*LINES[:3000], wild, *LINES[3000:]]))
    table = by_session(tmp_path / "a.csv", hours=HOURS)
    assert_frame_equal(table[table.error.isna()], TABLE)
    assert len(table) == len(TABLE) + 1


GARBLED = {
    "price": ("{time},AAA,1o0", "cell"),
    "time": ("2024-13-45 10:00:00,AAA,100", "cell"),
    "both": ("never,AAA,1o0", "cell"),
    "cut short": ("{time},AAA", "format"),
    "split": ("{time},AAA,1,000.5", "format"),
}


@pytest.mark.parametrize("fault", GARBLED)
@pytest.mark.parametrize(("line", "day"), [(30, 2), (6000, 4)])
def test_a_garbled_line_costs_its_session(fault, line, day, tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "_HEAD_BYTES", 9000)
    text, code = GARBLED[fault]
    bad = text.format(time=LINES[line][:19])
    (tmp_path / "a.csv").write_text("\n".join([*LINES[:line], bad, *LINES[line:]]))
    with warned(code, f"on line {line + 1}"):
        table = by_session(tmp_path / "a.csv", hours=HOURS)
    assert failed(table) == {("AAA", day): code}
    assert rows(table[table.error.isna()]) == rows(TABLE[table.error.isna()])


def test_a_frame_with_a_missing_time_or_an_infinite_price():
    frame = TRADES.reset_index()
    first, last = frame.index[frame.symbol == "BBB"][[9, -9]]
    frame.loc[first, "time"], frame.loc[last, "price"] = pd.NaT, np.inf
    with warned("cell"):
        table = by_session(frame, hours=HOURS)
    assert failed(table) == {("BBB", 2): "cell", ("BBB", 4): "cell"}


def test_many_garbled_lines_refuse_the_file(tmp_path):
    for end in "x", ",9":
        lines = [x + end * (i > 3000 and i % 9 == 0) for i, x in enumerate(LINES)]
        (tmp_path / "a.csv").write_text("\n".join(lines))
        refused("cell" if end == "x" else "format", tmp_path / "a.csv")


FILES = {
    "returns alone": TEXT.replace("\n", "\r").encode(),
    "returns and feeds": TEXT.replace("\n", "\r\n").encode(),
    "UTF-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": TEXT.encode("utf-16-be"),
    "UTF-32": gzip.compress(TEXT.encode("utf-32")),
    "lines within cells": TRADES.assign(note='x"y\nb\r\nc').to_csv().encode(),
    "a stray quotation mark": TRADES.assign(note=["a", "b", "c"] * 2060)
    .to_csv()
    .replace(",a\n", ',5" disk\n', 1)
    .encode(),
    "a title and a footer": f"Trades\n\n{TEXT}\nSource: an exchange\nEnd\n".encode(),
    "a repeated header": "\n".join([*LINES[:4000], LINES[0], *LINES[4000:]]).encode(),
    "bzip2, level 1": bz2.compress(TEXT.encode(), 1),
    "packed within": TRADES.to_parquet(compression="gzip"),
    "Parquet in gzip": gzip.compress(TRADES.to_parquet()),
    "zip in gzip": gzip.compress(zipped(TEXT.encode())),
}


@pytest.mark.parametrize("name", FILES)
def test_any_line_ending_or_container_is_streamed(name, tmp_path, monkeypatch):
    (path := tmp_path / "a.csv.gz").write_bytes(FILES[name])
    assert len(read_ticks(path)) == len(TRADES)
    monkeypatch.setattr(limit, "MAX_BYTES", 25_000)  # too little to hold it whole
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 9001)
    assert_frame_equal(by_session(path, hours=HOURS), TABLE)


def test_a_line_without_an_end_meets_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limit, "MAX_BYTES", 50_000)
    (tmp_path / "a.csv").write_text(TEXT.replace("\n", " "))
    refused("too-large", tmp_path / "a.csv")


@pytest.mark.parametrize("how", ["returns alone", "newest first", "through midnight"])
def test_memory_does_not_grow(how, tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 2**16)
    monkeypatch.setattr(stream, "MAX_HELD_ROWS", 2000)
    peaks = []
    for days in (10, 50):
        trades = market({"A": 1000}, days)
        trades = trades.shift(12, "h") if how == "through midnight" else trades
        trades = trades[::-1] if how == "newest first" else trades
        ending = "\r" if how == "returns alone" else "\n"
        trades.to_csv(tmp_path / "t.csv", lineterminator=ending)
        tracemalloc.start()
        assert by_session(tmp_path / "t.csv", "5s").error.isna().all()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %T", "%m/%d/%Y %T"])
def test_a_late_day_settles_day_and_month(pattern, tmp_path):
    later = TRADES.shift(9, "D")  # the 11th to the 13th
    later.to_csv(tmp_path / "a.csv", date_format=pattern)
    assert_frame_equal(by_session(tmp_path / "a.csv"), by_session(later))
    TRADES.to_csv(tmp_path / "a.csv", date_format=pattern)
    refused("ambiguous", tmp_path / "a.csv")


@pytest.mark.parametrize("encoding", ["cp1251", "koi8_r", "utf-16-le"])
def test_a_stated_encoding(encoding, tmp_path):
    (path := tmp_path / "a.csv").write_bytes(
        TEXT.replace("CCC", "Сбер").encode(encoding)
    )
    table = by_session(path, hours=HOURS, encoding=encoding)
    assert_frame_equal(table, TABLE.rename({"CCC": "Сбер"}))


def test_an_encoding_that_cannot_apply(tmp_path):
    TRADES.to_parquet(tmp_path / "a.parquet")
    (tmp_path / "a.csv").write_bytes(TEXT.encode("utf-16"))
    for source in TRADES, tmp_path / "a.parquet":
        refused("option", source, encoding="cp1251")
    for encoding in "cp1251", "utf-32", "runes":
        refused("encoding", tmp_path / "a.csv", encoding=encoding)
    refused("type", tmp_path / "a.csv", encoding=1251)


def test_damage_far_into_utf_16_is_refused(tmp_path):
    half_a_pair = TEXT.replace(LINES[4000], "\ud800").encode("utf-16", "surrogatepass")
    (tmp_path / "a.csv").write_bytes(half_a_pair)
    refused("encoding", tmp_path / "a.csv")


def symbols(source):
    return list(by_session(source).index.unique("symbol"))


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        (["sym"], ["A", "B"]),
        (["symbol", "exchange_code"], ["A", "B"]),
        (["symbol"], ["BTC/USD", "^GSPC"]),
        (["pair", "id"], ["A", "B"]),
        (["wertpapier"], ["A", "B"]),
    ],
)
def test_partitions_name_their_symbols(keys, names, tmp_path):
    day = ONE[:600].reset_index().assign(**dict.fromkeys(keys[1:], "N"))
    frame = pd.concat(day.assign(**{keys[0]: name}) for name in names)
    frame.to_parquet(tmp_path / "set", partition_cols=keys, index=False)
    assert symbols(tmp_path / "set") == names


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("run_id=7/raw/AAPL.csv", "AAPL"),
        ("run_id=7/AAPL.csv", "AAPL"),
        ("asset=equity/raw/AAPL.csv", "AAPL"),
        ("date=2024-01-02/000001.csv", "000001"),
        ("code=7203/trades.csv", "7203"),
        ("symbol=A/2024/01.csv", "A"),
        ("SPY/date=2024-01-02/part-0.csv", "SPY"),
        ("SPY.parquet/4fd9da5503d14d549db30b29db18e9b2-0.csv", "SPY"),
    ],
)
def test_a_file_is_named_by_what_tells_its_symbol(path, name, tmp_path):
    (file := tmp_path / path).parent.mkdir(parents=True)
    ONE[:600].to_csv(file)
    assert symbols(file) == symbols(file.parent) == [name]


def test_files_that_overlap_cost_the_sessions_that_they_share(tmp_path):
    (tmp_path / "a.csv").write_text("\n".join(LINES[:5000]))
    (tmp_path / "b.csv").write_text("\n".join([LINES[0], *LINES[4500:]]))
    with warned("overlap"):
        table = by_session(tmp_path, hours=HOURS)
    assert failed(table) == {(name, 4): "overlap" for name in ("AAA", "BBB", "CCC")}


def test_the_output_may_not_replace_a_file_in_a_partition(tmp_path, capsys):
    (file := tmp_path / "symbol=A/day=1/a.csv").parent.mkdir(parents=True)
    file.write_text(TEXT)
    assert main(["sessions", str(tmp_path), "-o", str(file)]) == 1
    assert "overwrite" in capsys.readouterr().err
    assert file.read_text() == TEXT
