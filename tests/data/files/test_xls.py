"""Excel's old format, written here record by record."""

import struct

import pandas as pd
import pytest

import vrtests as v

GENERAL, DATE, PERCENT, TIME = range(4)  # the styles, whose number formats follow
FORMATS = 0, 14, 10, 21
NOT_AVAILABLE = object()


def record(code, body=b""):
    return struct.pack("<HH", code, len(body)) + body


def text(value, size):
    return struct.pack(f"<{size}B", len(value), 1) + value.encode("utf-16-le")


def cell(row, column, value):
    value, style = value if isinstance(value, tuple) else (value, GENERAL)
    place = struct.pack("<3H", row, column, style)
    if isinstance(value, str):
        return record(0x204, place + text(value, "H"))
    if value is NOT_AVAILABLE:
        return record(0x205, place + b"\x2a\x01")
    return record(0x203, place + struct.pack("<d", value))


def workbook(rows, year_zero):
    def begin(what):
        return record(0x809, struct.pack("<4H2I", 0x600, what, 0, 1997, 0, 6))

    font = struct.pack("<5H4B", 200, 0, 0x7FFF, 400, 0, 0, 0, 0, 0) + text("A", "B")
    head = begin(5) + record(0x22, struct.pack("<H", year_zero == 1904))
    head += record(0x31, font)
    head += b"".join(record(0xE0, struct.pack("<3H14x", 0, f, 0xFFF4)) for f in FORMATS)
    name = b"\0\0" + text("Prices", "B")
    start = len(head) + len(name) + 12
    head += record(0x85, struct.pack("<I", start) + name) + record(0x0A)
    cells = (cell(i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row))
    return head + begin(0x10) + b"".join(cells) + record(0x0A)


def compound_file(stream):
    """Wrap a stream of eight sectors, after one of their chain and one of names."""
    free, end, chain = -1, -2, -3
    header = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(16)
    header += struct.pack(
        "<5H10x8i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0
    )
    header += struct.pack("<109i", 0, *[free] * 108)
    sectors = struct.pack("<128i", chain, end, *range(3, 10), end, *[free] * 118)

    def entry(name, kind, child, first, size):
        about = 2 * len(name) + 2, kind, 1, free, free, child, first, size
        return struct.pack("<64sH2B3i36x2i4x", name.encode("utf-16-le"), *about)

    names = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, 4096)
    return header + sectors + names.ljust(512, b"\0") + stream.ljust(4096, b"\0")


@pytest.mark.parametrize(("year_zero", "day"), [(1900, 45_303), (1904, 43_841)])
def test_dates_times_percentages_and_errors(tmp_path, year_zero, day):
    rows = [
        ["Date", "Time", "Clôture", "Return"],
        [(day, DATE), (0.5, TIME), 1.234, NOT_AVAILABLE],
        [(day + 3, DATE), (0.75, TIME), 998, (-0.07, PERCENT)],
        [(day + 4, DATE), (0.25, TIME), 2.5, (0.015, PERCENT)],
    ]
    path = tmp_path / "fund.xls"
    path.write_bytes(compound_file(workbook(rows, year_zero)))
    prices, returns = v.read_series(path), v.read_series(path, "Return", sheet="prices")
    stamps = ["2024-01-12 12:00", "2024-01-15 18:00", "2024-01-16 06:00"]
    assert list(prices.index) == list(map(pd.Timestamp, stamps))
    assert (prices.tolist(), prices.attrs["column"]) == ([1.234, 998, 2.5], "Clôture")
    assert (returns.tolist(), returns.attrs["percent"]) == ([-7, 1.5], True)
