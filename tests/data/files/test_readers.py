"""The readers on small files: each must give the right values or say why not."""

import bz2
import datetime
import gzip
import io
import lzma
import re
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.codes import refused
from vrtests.data.attrs import notes_on
from vrtests.data.files import limit, read_panel, read_series

DAYS = ["2024-01-12", "2024-01-15", "2024-01-16"]
VALUES = [998.5, 1001.25, 1010.0]
ROWS = "2024-01-12,998.5|2024-01-15,1001.25|2024-01-16,1010"
PLAIN = "Date,Close|" + ROWS


@pytest.fixture
def save(tmp_path):
    """Write a file, given with | between its lines."""

    def save(text, encoding="utf-8", newline="\n"):
        path = tmp_path / "fund.csv"
        path.write_bytes((text + "|").replace("|", newline).encode(encoding))
        return path

    return save


def table(header, *columns, mark=";"):
    rows = (mark.join(map(str, row)) for row in zip(*columns, strict=True))
    return "|".join([header, *rows] if header else rows)


def check(series, values=VALUES, dates=DAYS):
    assert series.dtype == np.float64
    assert series.tolist() == values
    assert list(series.index) == [pd.Timestamp(date) for date in dates]


def notes(data, code):
    return " ".join(note for note in data.attrs["notes"] if note.code == code)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_endings(save, encoding, newline):
    text = table("Date;Ouverture;Clôture", DAYS, [1, 5, 2], VALUES)
    series = read_series(save(text, encoding, newline))
    check(series)
    assert series.attrs["column"] == "Clôture"


def test_accents_and_damaged_bytes_do_not_split_a_series(save):
    path = save(table("Date;Ticker;X", DAYS, ["É", "E\u0301", "É"], VALUES))
    check(read_series(path))
    path.write_bytes(path.read_bytes().replace(b"E", b"\xc9"))
    with refused("encoding", "line 3"):
        read_series(path)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Дата;Откр;Цена", "cp1251"),
        ("Дата;Откр;Цена", "koi8_r"),
        ("Дата;Откр;Цена", "cp866"),
        ("日期;开盘价;收盘价", "gbk"),
        ("日期;開盤價;收盤價", "big5"),
        ("日付;始値;終値", "shift_jis"),
        ("日付;始値;終値", "euc_jp"),
        ("날짜;시가;종가", "euc_kr"),
        ("Tarih;Açılış;Kapanış", "cp1254"),
        ("Ngày;Giá mở cửa;Giá đóng cửa", "utf-8"),
    ],
)
def test_a_code_page_shows_in_the_headers_words(save, header, encoding):
    path = save(table(header, DAYS, [1, 5, 2], VALUES), encoding)
    for series in read_series(path), read_series(path, encoding=encoding):
        check(series)
        assert series.attrs["column"] == header.split(";")[-1]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Société Générale", "Nestlé"], "cp1252"),
        (["Сбербанк России", "Газпром нефть"], "cp1251"),
        (["トヨタ自動車", "ソニーグループ"], "shift_jis"),
    ],
)
def test_a_code_page_without_known_words(save, names, encoding):
    frame = read_panel(
        save(table(";".join(["Date", *names]), DAYS, VALUES, VALUES), encoding)
    )
    assert list(frame) == names
    assert "encoding=" in notes(frame, "encoding")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (PLAIN.replace(",", "\t"), ""),
        (PLAIN.replace(",", " ; ").upper(), ""),
        (PLAIN.replace("|", ",|"), ""),
        ("Date,Close|" + ROWS.replace("|", ",|") + ",", ""),
        ("," + PLAIN.replace("|", "|,"), ""),
        (ROWS, ""),
        ('"' + PLAIN.replace(",", '","').replace("|", '"|"') + '"', ""),
        ("My fund|" + ROWS, "above"),
        ("sep=,|" + PLAIN, "above"),
        ("Fund, daily|Source,Vendor|" + PLAIN, "2 lines above"),
        ("Rows,3|Saved,2024-02-01||" + PLAIN, "2 lines above"),
        ("2024-02-01|" + PLAIN, "1 line above"),
        ("Date,Close|,USD|" + ROWS, ""),
        ("Date,Close|,-|" + ROWS, "without a date or a value"),
        (table("Open;Close;Price|A;A;Ticker|;;Date", [5, 3, 9], VALUES, DAYS), ""),
        (table("Price;Close;Note|Ticker;A;x|Date;;x", DAYS, VALUES, "xxx"), ""),
        (table("Dag;Close", [20240116, 20240115, 20240112], VALUES[::-1]), "reversed"),
        (PLAIN.replace("5|", "5|,|", 1), "blank"),
        (PLAIN.replace("5|", "5|Date,Close|", 1), "repeating the header"),
        (PLAIN + "|2024-01-17", "short row"),
        (PLAIN + "|Total,3009.75", "footer"),
        (PLAIN + "||Copyright 2024, Vendor", "footer"),
        (PLAIN + "||Yearly|Date,Close|2023,5|2024,6", "second table"),
        (PLAIN + "||Date,Close|2024-01-17,5|2024-01-18,6", "second table"),
        (table("Date;Close", DAYS[::-1], VALUES[::-1]), "reversed"),
        ("Date,Close|2024-01-15,1001.25|2024-01-12,998.5|2024-01-16,1010", "sorted"),
        (table(";Date;X", [0, 1, 2], DAYS, VALUES), ""),
        (table("Year;Month;Day;X", [2024] * 3, [1] * 3, [12, 15, 16], VALUES), ""),
        (table("Date;Close;Note", DAYS, VALUES, ['"a|b"', "", 'a 5" disk']), ""),
    ],
)
def test_layouts(save, text, note):
    series = read_series(save(text))
    check(series)
    code = "sorted" if note in ("reversed", "sorted") else "layout"
    assert note in notes(series, code)


@pytest.mark.parametrize("header", ["", "Close|", "0|"])
def test_no_dates(save, header):
    series = read_series(save(header + "1.5|NaN|2.5|2.25"))
    assert series.tolist() == [1.5, 2.5, 2.25]
    assert series.index.equals(pd.RangeIndex(3))
    assert "1 missing value" in notes(series, "missing")


def test_one_column_with_decimal_commas(save):
    assert read_series(save("Kurs|1,5|2,25|3")).tolist() == [1.5, 2.25, 3]
    assert read_series(save("1,5|2,25|3"), decimal=",").tolist() == [1.5, 2.25, 3]


def test_times_without_dates_set_the_order(save):
    assert read_series(save("Time,Price|10:02,3|10:01,2.5")).tolist() == [2.5, 3]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["998,5", "1.001,25", "1.010"], VALUES),
        (["$998.50", "$1,001.25", "1,010"], VALUES),
        (["998,5 €", "1\xa0001,25 €", "1 010 €"], VALUES),
        (["CHF 998.5", "CHF 1'001.25", "CHF 1’010"], VALUES),
        (["9.985e2", "+1001.25", "1010."], VALUES),
        (["(1.5)", "−2", "3.5-"], [-1.5, -2, -3.5]),
        (["-$1.5", "$-2", ".5"], [-1.5, -2, 0.5]),
        (["0,125", "1,250", "2,500"], [0.125, 1.25, 2.5]),
        (["1,23,456.5", "1", "2"], [123456.5, 1, 2]),
        (["0.1", "169.68783569335938", "1e-300"], [0.1, 169.68783569335938, 1e-300]),
    ],
)
def test_numbers(save, cells, values):
    check(read_series(save(table("Date;X", DAYS, cells))), values)


@pytest.mark.parametrize("cell", ["", ".", "null", "N/A", "#N/A", "-", "NaN", "-99.99"])
def test_missing_values(save, cell):
    series = read_series(save(f"{PLAIN}|2024-01-17,{cell}"))
    check(series)
    assert "1 missing value" in notes(series, "missing")


def test_a_code_among_large_losses_is_a_value(save):
    check(read_series(save(table("Date;X", DAYS, [-999, -500, 3]))), [-999, -500, 3])


def test_an_unclear_mark_is_settled_by_option_or_by_other_columns(save):
    cells = ["998", "1.001", "1.010"]
    for mark in ";,":
        path = save(table(f"Date{mark}Close", DAYS, cells, mark=mark))
        with refused("ambiguous", r"'1.001' on line 3.*decimal="):
            read_series(path)
    check(read_series(path, decimal=","), [998, 1001, 1010])
    check(read_series(path, decimal="."), [998, 1.001, 1.01])
    path = save(table("Date;Close;Open", DAYS, cells, ["997,5", 1, 2]))
    check(read_series(path), [998, 1001, 1010])


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%Y.%m.%d", "%Y%m%d"),
        *("%d-%b-%y", "%b %d, %Y", "%A, %d %B %Y", "%d. Jänner %Y", "%d%b%Y"),
        *("%d de enero de %Y", "%Y年%m月%d日", "%Y-%m-%dT00:00:00Z", "%Y%m%d0000"),
        "%m/%d/%Y 12:00:00 AM",
    ],
)
def test_date_spellings(save, spelling):
    dates = [datetime.date.fromisoformat(day).strftime(spelling) for day in DAYS]
    check(read_series(save(table("Date;Close", dates, VALUES))))


@pytest.mark.parametrize("header", ["", "timestamp;Close"])
@pytest.mark.parametrize("unit", [1, 10**3, 10**6, 10**9])
def test_unix_times(save, header, unit):
    times = [pd.Timestamp(day).value // 10**9 * unit for day in DAYS]
    check(read_series(save(table(header, times, VALUES))))


def test_spreadsheet_day_numbers(save):
    check(read_series(save(table("Date;Close", [45303, 45306, 45307], VALUES))))


@pytest.mark.parametrize("spelling", ["2024{:02}", "2024-{:02}", "2024M{}", "{}/2024"])
def test_months(save, spelling):
    text = table(";X", map(spelling.format, (1, 2, 3)), VALUES)
    check(read_series(save(text)), dates=["2024-01", "2024-02", "2024-03"])


def test_day_or_month_first_is_never_guessed(save):
    path = save("Date,Close|01/02/2024,1|01/03/2024,2")
    with refused("ambiguous", r"line 2.*dayfirst=True"):
        read_series(path)
    check(read_series(path, dayfirst=True), [1, 2], ["2024-02-01", "2024-03-01"])
    check(read_series(path, dayfirst=False), [1, 2], ["2024-01-02", "2024-01-03"])


@pytest.mark.parametrize(
    "times", [["13:05", "9:30"], ["1:05 PM", "9:30 am"], [130500, 93000], [1305, 930]]
)
def test_separate_times(save, times):
    text = table("<DATE>;<TIME>;<CLOSE>", [20240112] * 2, times, [2, 1])
    check(read_series(save(text)), [1, 2], ["2024-01-12 09:30", "2024-01-12 13:05"])


def test_daily_offsets_keep_the_local_date(save):
    stamps = ["2024-03-29 00:00:00+01:00", "2024-04-02 00:00:00+02:00"]
    series = read_series(save(table("Date;Close", stamps, [1, 2])))
    check(series, [1, 2], ["2024-03-29", "2024-04-02"])


def test_intraday_offsets_keep_the_true_order(save):
    stamps = ["2024-11-03 01:30-04:00", "2024-11-03 01:15-05:00"]
    series = read_series(save(table("Date;Close", stamps, [1, 2])))
    check(series, [1, 2], ["2024-11-03 05:30", "2024-11-03 06:15"])


def test_trades_at_one_time_are_reversed_with_the_rest(save):
    stamps = [f"2024-01-12 10:00:0{s}" for s in ("1.5", "1.5", "0")]
    text = table("time;id;price", stamps, [9, 8, 7], [3, 2, 1])
    check(read_series(save(text)), [1, 2, 3], stamps[::-1])


@pytest.mark.parametrize(
    ("other", "best"),
    [
        ("Close", "Adj Close"),
        ("close", "adjClose"),
        ("4. close", "5. adjusted close"),
        ("SPY.Close", "SPY.Adjusted"),
        ("Cierre", "Cierre ajustado"),
        ("Eröffnung", "Schlusskurs"),
        ("Prev Close", "Close Price"),
        ("Open Price", "Last Price"),
        ("PX_OPEN", "PX_LAST"),
        ("始値", "終値"),
        ("Volume", "SPX"),
    ],
)
def test_the_best_price_is_chosen(save, other, best):
    series = read_series(save(table(f"Date;{other};{best}", DAYS, [5, 3, 9], VALUES)))
    check(series)
    assert series.attrs["column"] == best


@pytest.mark.parametrize("column", ["b", "B", 3, "3", np.int64(3)])
def test_column_by_name_or_position(save, column):
    series = read_series(save(table("Date;A;B", DAYS, [5, 3, 9], VALUES)), column)
    check(series)
    assert series.name == "B"


def test_names(save):
    assert read_series(save(PLAIN)).name == "fund"
    text = table("Date;Symbol;Close", DAYS, ["NA"] * 3, VALUES)
    assert read_series(save(text)).name == "NA"
    for corner in ("", "Date"):
        text = table(f"{corner};6758;7203", DAYS, [5, 3, 9], VALUES)
        check(read_series(save(text), "7203"))


def test_bars_without_a_header(save):
    close = np.array([10, 11, 13, 12, 15, 14.5])
    start = np.r_[9, close[:-1]]
    high, low = np.fmax(start, close) + 1, np.fmin(start, close) - 1
    days = range(20240101, 20240107)
    series = read_series(save(table("", days, start, high, low, close, [7] * 6)))
    assert series.tolist() == close.tolist()
    for columns in [(close, high, low, start), (start, high, low, close, close / 2)]:
        with refused("column", "column="):
            read_series(save(table("", days, *columns)))


NOISE = np.random.default_rng(0).normal(size=300).round(5)


@pytest.mark.parametrize(
    ("label", "values", "kind", "percent"),
    [
        ("Close", VALUES, "prices", False),
        ("Close", NOISE, None, False),
        ("X", VALUES, None, False),
        ("X", NOISE, "returns", False),
        ("X", 100 + NOISE.cumsum(), "prices", False),
        ("X", NOISE.cumsum(), None, False),
        ("X", 1 + NOISE / 100, None, False),
        ("log price", 100 + NOISE.cumsum(), None, False),
        ("Total Return Index", 100 + NOISE.cumsum(), "prices", False),
        ("DGS10", 4 + NOISE.cumsum() / 20, "levels", False),
        ("Risk-free", 4 + NOISE.cumsum() / 20, "levels", False),
        ("10-year yield", NOISE.cumsum(), "levels", False),
        ("Interest rate (%)", 4 + NOISE.cumsum() / 20, "levels", True),
        ("Exchange rate", 100 + NOISE.cumsum(), "prices", False),
        ("Rate of return", NOISE, "returns", False),
        ("bid", VALUES, "prices", False),
        ("Return", ["1.5%", "-2%", "0"], "returns", True),
        ("Change %", [1.5, -2, 0], "returns", True),
        ("pct_change", [0.015, -0.02, 0], "returns", False),
    ],
)
def test_kind_and_percent(save, label, values, kind, percent):
    series = read_series(save(table(label, values)))
    assert (series.attrs["kind"], series.attrs["percent"]) == (kind, percent)
    assert series.iloc[0] == float(str(values[0]).rstrip("%"))


@pytest.mark.parametrize(
    ("text", "code", "naming"),
    [
        ("", "format", ""),
        ("Date,Close", "format", ""),
        (PLAIN.replace("998.5", "99B.5"), "cell", "'99B.5' on line 2"),
        (PLAIN.replace("1001.25", '1001""25'), "cell", "on line 3"),
        (PLAIN.replace("1001.25", "inf"), "cell", "'inf' on line 3"),
        (PLAIN.replace("1001.25", "1e999"), "cell", "'1e999' on line 3"),
        (PLAIN.replace("1001.25", "1.0.1"), "cell", "'1.0.1' on line 3"),
        (PLAIN.replace("1001.25", "#REF!"), "cell", "'#REF!' on line 3"),
        (PLAIN.replace("1001.25", "1,001.25"), "format", "line 3 has 3 cells"),
        (PLAIN.replace("1001.25", '"1001,25"'), "cell", "'1001,25' on line 3"),
        (PLAIN.replace("1001.25", "1001%"), "cell", "'1001%' on line 3"),
        (PLAIN.replace("2024-01-12", "oops"), "cell", "'oops' on line 2"),
        (PLAIN.replace("2024-01-15", "oops"), "cell", "'oops' on line 3"),
        (PLAIN.replace("2024-01-16", "oops"), "cell", "'oops' on line 4"),
        (PLAIN.replace("2024-01-12", ""), "cell", "'' on line 2"),
        (PLAIN.replace("01-15", "02-30"), "cell", "'2024-02-30' on line 3"),
        (PLAIN.replace("2024-01-15", "2024"), "cell", "line 3"),
        (PLAIN.replace("5|", "5|lost,row|", 1), "cell", "'lost' on line 3"),
        ("Date,X|2024,1|2024-01-12,2", "cell", "'2024' on line 2"),
        ("Month,Close|Jan-24,1.5|Dec-23,2.5", "cell", "'Jan-24' on line 2"),
        (",Close|15 sty 2024,1.5|12 sty 2024,2.5", "cell", "'15 sty 2024' on line 2"),
        (
            table("Date,X,Note", DAYS, [998, "1,001", 999], [""] * 3, mark=","),
            "format",
            "4 cells",
        ),
        (table("Date;Ticker;X", DAYS, "AaA", VALUES), "ambiguous", "'a' on line 3"),
        (
            table("Date;Name;X", [*DAYS, "2024-01-17"], "AABB", "1357"),
            "column",
            "'A', 'B'",
        ),
        ("Close|1.5|2\0", "format", "line 3"),
        (
            "Open,Close,Volume|1.5,2.5,900|2.5,800|1.5,2.5,700",
            "cell",
            "'800' on line 3",
        ),
        ("Close|1.5|2.5|3.o", "cell", "'3.o' on line 4"),
        ("Close|1.o|2.5|3.5", "cell", "'1.o' on line 2"),
        ("Close|oops|2.5|3.5", "cell", "'oops' on line 2"),
        ("Close|1.5|2.5|oops|3.5|4.5", "cell", "'oops' on line 4"),
        (table("Date;Close;Note", DAYS, VALUES, ['"a', "", ""]), "format", "on line 2"),
        (table("Date;Adj Close;Close", DAYS, "xyz", VALUES), "cell", "'x' on line 2"),
        (table("Date;A;B", DAYS, VALUES, VALUES), "column", "'A', 'B'.*column="),
        (table("Date;Close;Close", DAYS, VALUES, VALUES), "column", "column 3"),
        (table("Date;Volume", DAYS, VALUES), "column", "'Volume'"),
        (table("Date;Date;A", DAYS, DAYS[::-1], VALUES), "ambiguous", "date_column="),
        ("Date,X|13/01/2024,1|01/14/2024,2", "cell", "'13/01/2024' on line 2"),
        (
            "Date,X|2024-11-01,1|2024-12-01,2|13/01/2024,3",
            "ambiguous",
            "'2024-11-01' on line 2",
        ),
        (
            "Date,X|20-01-30,1|20-01-31,2|20-02-01,3",
            "ambiguous",
            "'20-01-30' on line 2",
        ),
        ("Date,X|2024-01-12 09:00Z,1|2024-01-12 10:00,2", "cell", "10:00' on line 3"),
    ],
)
def test_bad_files(save, text, code, naming):
    with refused(code, naming) as caught:
        read_series(save(text))
    assert str(caught.value).startswith("fund.csv: ")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"sheet": 1}, "option"),
        ({"dayfirst": True}, "option"),
        ({"decimal": ","}, "option"),
        ({"decimal": ";"}, "option"),
        ({"encoding": "klingon"}, "encoding"),
        ({"date_column": "when"}, "option"),
        ({"column": "Open"}, "column"),
        ({"column": 0}, "column"),
        ({"column": 1}, "column"),
        ({"column": True}, "type"),
        ({"repeats": "first"}, "option"),
    ],
)
def test_options_that_cannot_apply_are_refused(save, options, code):
    with refused(code, next(iter(options))):
        read_series(save(PLAIN), **options)


def test_dayfirst_is_true_or_false(save):
    with pytest.raises(TypeError, match="dayfirst") as caught:
        read_series(save(PLAIN), dayfirst="yes")
    assert caught.value.code == "option"


def test_date_column(save):
    text = table("Bought;Sold;X", DAYS[::-1], DAYS, VALUES)
    check(read_series(save(text), date_column="sold"))


def test_size_limit(save, monkeypatch):
    monkeypatch.setattr(limit, "MAX_BYTES", 20)
    with refused("too-large"):
        read_series(save(PLAIN))


def test_a_late_cell_decides_the_format_and_keeps_its_line(save):
    text = "Date;X|" + "01/02/2024;1.234|" * 999
    series = read_series(save(text + "13/02/2024;1,5"))
    assert (series.index[0], series.iloc[0]) == (pd.Timestamp("2024-02-01"), 1234)
    with refused("cell", "line 1001"):
        read_series(save(text + "13/02/2024;x"))


PANEL = pd.DataFrame(
    {"LOW": [1.5, np.nan, 3.5], "DAY": [4.5, 5.5, 6.5]},
    index=pd.DatetimeIndex(DAYS, name="Date").as_unit("ns"),
)
FIELDS = pd.concat(
    {"Close": PANEL, "Open": PANEL + 1}, axis=1, names=["Price", "Ticker"]
)
LONG = PANEL.reset_index().melt("Date", var_name="Ticker", value_name="Close")
LAYOUTS = {
    "wide": PANEL,
    "field over ticker": FIELDS,
    "ticker over field": FIELDS.swaplevel(axis=1),
    "long": LONG.assign(Open=7.5).set_index("Ticker"),
    "long, unknown labels": LONG.set_axis(["a", "b", "c"], axis=1),
}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_panels(tmp_path, layout, suffix):
    path = tmp_path / f"panel.{suffix}"
    getattr(LAYOUTS[layout], "to_csv" if suffix == "csv" else "to_excel")(path)
    frame = read_panel(path)
    pd.testing.assert_frame_equal(frame, PANEL, check_names=False, check_freq=False)
    assert list(frame.attrs["kinds"]) == ["LOW", "DAY"]
    assert list(read_panel(path, ["day", "low"])) == ["DAY", "LOW"]
    check(read_series(path, "low"), [1.5, 3.5], DAYS[::2])
    with refused("column", "'LOW', 'DAY'"):
        read_series(path)


def test_fields_of_a_multi_ticker_file(save):
    path = save(FIELDS.to_csv())
    check(read_series(path, "open/day"), [5.5, 6.5, 7.5])
    assert read_panel(path, "Open")["DAY"].tolist() == [5.5, 6.5, 7.5]
    assert read_panel(path).attrs["kinds"] == {"LOW": "prices", "DAY": "prices"}


def test_repeated_dates(save):
    path = save(PLAIN + "|2024-01-16,1010")
    check(read_series(path), [*VALUES, 1010], [*DAYS, DAYS[-1]])
    check(read_panel(path)["fund"])
    with refused("repeats", r"line 4 and '7' on line 5"):
        read_panel(save(PLAIN + "|2024-01-16,7"))


def workbook(path, number_format="General", **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Remarks only"])
    for name, values in sheets.items():
        sheet = book.create_sheet(name)
        sheet.append(["Date", "X"])
        for day, value in zip(DAYS, values, strict=True):
            sheet.append([datetime.date.fromisoformat(day), value])
            sheet.cell(sheet.max_row, 2).number_format = number_format
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


def test_workbook_numbers_are_never_ambiguous(tmp_path):
    values = [1.234, 998, 2.345]
    check(read_series(workbook(tmp_path, a=values)), values)


def test_workbook_percentages_are_read_as_shown(tmp_path):
    series = read_series(workbook(tmp_path, "0.0%", a=[0.015, -0.07, 0]))
    check(series, [1.5, -7, 0])
    assert series.attrs["percent"]


def test_sheets(tmp_path):
    path = workbook(tmp_path, a=[5, 3, 9], b=VALUES)
    check(read_series(path, sheet="B"))
    check(read_series(path, sheet=3))
    for code, options in ("ambiguous", {}), ("option", {"sheet": "c"}):
        with refused(code, r"'a', 'b'.*sheet="):
            read_series(path, **options)
    with refused("option", "encoding="):
        read_series(path, encoding="utf-8")


@pytest.mark.parametrize("library", ["openpyxl", "xlrd"])
def test_a_workbook_names_its_extra(tmp_path, monkeypatch, library):
    path = workbook(tmp_path, a=VALUES)
    if library == "xlrd":
        path.write_bytes(b"\xd0\xcf\x11\xe0")
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=rf"pip install {library}.*\[excel\]"):
        read_series(path)


def rewritten(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(old, new, parts[part], count=1)
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def test_a_style_that_openpyxl_rejects(tmp_path):
    path = workbook(tmp_path, "0.0%", a=[0.015, -0.07, 0])
    rewritten(path, "xl/styles.xml", rb"<fill>.*?</fill>", b"<fill/>")
    with pytest.raises(TypeError):
        openpyxl.load_workbook(path)
    check(read_series(path), [1.5, -7, 0])


def test_a_damaged_workbook_is_an_input_error(tmp_path):
    path = workbook(tmp_path, a=VALUES)
    rewritten(path, "xl/worksheets/sheet2.xml", rb"998.5", b"oops")
    with refused("format"):
        read_series(path)


@pytest.mark.parametrize("number_format", ["0.00_%", "0.00*%", '0.00"%"', r"0.00\%"])
def test_a_percent_sign_that_only_pads_or_labels(tmp_path, number_format):
    check(read_series(workbook(tmp_path, number_format, a=VALUES)))


def sheet_of(path, *rows, epoch=openpyxl.utils.datetime.WINDOWS_EPOCH):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row in rows:
        book.active.append(row)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


def test_formulas_without_values_are_not_passed_over(tmp_path):
    rows = zip(DAYS, VALUES, ["=B2/2", "=B3/2", "=B4/2"], strict=True)
    path = sheet_of(tmp_path, ["Date", "Close", "Adj Close"], *rows)
    with refused("cell", "'=B2/2' on line 2 is a formula"):
        read_series(path)
    check(read_series(path, "Close"))
    for value in b"<v>1</v>", b"<v>2</v>":
        rewritten(path, "xl/worksheets/sheet1.xml", rb"<v ?/>|<v></v>", value)
    rewritten(path, "xl/worksheets/sheet1.xml", rb'r="C4"', b'r="C4" t="str"')
    check(read_series(path), [1, 2], DAYS[:2])  # the last one gave ""


def test_day_numbers_count_from_the_workbooks_own_year(tmp_path):
    rows = zip([43841, 43844, 43845], VALUES, strict=True)
    epoch = openpyxl.utils.datetime.MAC_EPOCH
    check(read_series(sheet_of(tmp_path, ["Date", "Close"], *rows, epoch=epoch)))


def test_a_failed_formula_is_missing_only_at_an_end(save):
    series = read_series(save(table("Date;Return", DAYS, ["#DIV/0!", -1, 2])))
    check(series, [-1, 2], DAYS[1:])
    assert "'#DIV/0!' on line 2" in notes(series, "missing")
    with refused("cell", "line 3"):
        read_series(save(table("Date;Return", DAYS, [-1, "#DIV/0!", 2])))


def zipped(data, *others):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("folder/a.csv", "__MACOSX/._a.csv", *others):
            archive.writestr(name, data)
    return stream.getvalue()


PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zip": zipped}


@pytest.mark.parametrize("suffix", PACKERS)
def test_packed_files(save, tmp_path, monkeypatch, suffix):
    pack, path = PACKERS[suffix], tmp_path / f"fund.csv.{suffix}"
    for plain in workbook(tmp_path, a=VALUES), save(PLAIN + "|" * 5000):
        path.write_bytes(pack(plain.read_bytes()))
        check(read_series(path))
    assert read_series(path).name == "fund"
    monkeypatch.setattr(limit, "MAX_BYTES", 2000)
    with refused("too-large"):
        read_series(path)
    path.write_bytes(pack(b"1\n2\n")[:-9])
    with refused("format"):
        read_series(path)


def test_an_archive_of_several_files_is_refused(save):
    path = save("")
    path.write_bytes(zipped(b"1\n2\n", "b.csv"))
    with refused("format", "'folder/a.csv', 'b.csv'"):
        read_series(path)


@pytest.mark.parametrize("form", ["parquet", "stata"])
def test_typed_files(tmp_path, form):
    path = tmp_path / "a.bin"
    for frame in PANEL, LONG.set_index("Date"):
        getattr(frame, f"to_{form}")(path)
        got = read_panel(path)
        pd.testing.assert_frame_equal(got, PANEL, check_names=False, check_freq=False)
    for option in {"sheet": 1}, {"encoding": "cp1251"}, {"dayfirst": True}:
        with refused("option", f"{next(iter(option))}="):
            read_panel(path, **option)


def test_parquet_keeps_local_dates_and_names_its_extra(tmp_path, monkeypatch):
    PANEL.tz_localize("Asia/Tokyo").to_parquet(path := tmp_path / "a.parquet")
    check(read_series(path, "DAY"), [4.5, 5.5, 6.5])
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ImportError, match=r"\[parquet\]"):
        read_series(path)


@pytest.mark.parametrize(
    "text",
    [
        table("Date   Close", DAYS, VALUES, mark="    "),
        table('"Date" "Adj Close" "Close"', DAYS, VALUES, [1, 2, 3], mark=" "),
        table("Datum Kurs", DAYS, ["998,5", "1001,25", "1010"], mark=" "),
        table("", DAYS, ["00:00"] * 3, VALUES, mark=" "),
    ],
)
def test_spaces_between_cells(save, text):
    check(read_series(save(text)))


def test_spaces_do_not_hide_a_lost_cell_or_a_split_label(save):
    for text in (
        table("Date Open Close", DAYS, [1, "", 3], VALUES, mark=" "),
        table("Date Open Price Close Price", DAYS, [1, 2, 3], VALUES, mark=" "),
    ):
        with refused("format", "on line"):
            read_series(save(text))
    assert read_series(save("Close|1 001.5|1 002.5")).tolist() == [1001.5, 1002.5]


@pytest.mark.parametrize(
    ("header", "parts", "second"),
    [
        ("yr;mon;dy", ["2024", "Jan", "{}"], "2024-01-02"),
        ("YYYY;MM;DD", ["2024.0", "1.0", "{}.0"], "2024-01-02"),
        ("Date;Month;Year", ["{}", "1", "2024"], "2024-01-02"),
        ("年;月;日", ["2024", "1", "{}"], "2024-01-02"),
        ("Year;Qtr", ["2024", "{}"], "2024-04-01"),
        ("Year;Quarter", ["2024", "Q{}"], "2024-04-01"),
        ("y;m;d;hh;mm", ["2024", "1", "5", "9", "{}"], "2024-01-05 09:02"),
        ("Date;Hour", ["2024-01-05", "{}"], "2024-01-05 02:00"),
        ("Date;Hour;Min;Sec", ["20240105", "9", "30", "{}"], "2024-01-05 09:30:02"),
    ],
)
def test_dates_split_over_columns(save, header, parts, second):
    columns = [[part.format(i) for i in (1, 2, 3)] for part in parts]
    series = read_series(save(table(f"{header};X", *columns, VALUES)))
    assert (series.tolist(), series.index[1]) == (VALUES, pd.Timestamp(second))


def test_a_bar_is_dated_by_its_opening(save):
    ends = [f"{day} 23:59:59" for day in DAYS]
    text = table("timeOpen;timeClose;close;timestamp", DAYS, ends, VALUES, ends)
    check(read_series(save(text)))


def test_crsp(save):
    ids, prices = [10001] * 3 + [10002] * 3, [-5, 0, 7, *VALUES]
    returns = ["C", -66, 0.25, -0.5, 0.125, 0]
    text = table("PERMNO;date;TICKER;PRC;RET", ids, DAYS * 2, "AAAXYY", prices, returns)
    path = save(text)
    assert read_panel(path).attrs["columns"]["10002"] == "RET / 10002"
    for name in ("10002", 10002, "y", "ret / X"):  # its ticker changed
        check(read_series(path, name), returns[3:])
    check(read_series(path, "A"), [0.25], DAYS[2:])
    series = read_series(path, "PRC / A")
    check(series, [5, 7], DAYS[::2])
    assert notes(series, "midpoint")


@pytest.mark.parametrize("name", ["Stkcd", "firm"])
def test_numbered_firms_are_kept_apart(save, name):
    ids = ["000991"] * 3 + ["600991"] * 3
    text = table(f"{name};Trddt;Opnprc;Clsprc", ids, DAYS * 2, "123456", VALUES * 2)
    assert list(read_panel(save(text))) == ["000991", "600991"]
    check(read_series(save(text), "000991"))


def test_dates_that_mostly_repeat_are_told_of(save):
    series = read_series(save(table("Year;Season;Close", [2024] * 3, "abc", VALUES)))
    assert "2 of 3" in notes(series, "repeats")


def test_repeats_last_and_keep(save):
    days = [DAYS[0], DAYS[1], DAYS[1], DAYS[2], DAYS[2]]
    rows = table("Date;A;B", days[::-1], "54321", ["", 9, 8, 7, 6])
    path = save(rows)
    with refused("repeats", r'on 2 dates.*repeats="last" or repeats="keep"'):
        read_panel(path)
    check(read_series(path, "A", repeats="last"), [1, 3, 5])
    check(read_panel(path, repeats="last").B, [6, 8, 9])
    frame = read_panel(path, repeats="keep")
    check(frame.A, [1, 2, 3, 4, 5], days)
    check(frame.B.dropna(), [6, 7, 8, 9], days[:4])


def test_series_on_their_own_stamps_make_a_sparse_frame(save, monkeypatch):
    stamps = pd.date_range("2024-01-12", periods=300, freq="s")
    text = table("time;ticker;return", stamps, np.arange(300) % 30, NOISE.round(1))
    dense = read_panel(save(text))
    monkeypatch.setattr("vrtests.data.files.series._MAX_DENSE_CELLS", 0)
    sparse = read_panel(save(text))
    assert (dense == 0).any().any()
    assert sparse.sparse.density == pytest.approx(1 / 30)
    pd.testing.assert_frame_equal(sparse.sparse.to_dense(), dense)


def test_a_note_on_a_column_goes_to_that_series_alone(save):
    frame = read_panel(save(table("Date;A;B", DAYS, [1, -99.99, 2], VALUES)))
    assert re.match(r"A: .*'-99.99' on line 3", notes(frame, "missing"))
    assert (len(notes_on(frame.A, "A")), notes_on(frame.B, "B")) == (1, ())


def test_one_line_of_prices(save):
    with refused("column", r"1,001 series.*has one row"):
        read_series(save(",".join(["101.25"] * 1001)))


@pytest.mark.parametrize("digits", [3, 14, 15, 17])
def test_every_number_is_the_nearest_float(save, digits):
    numbers = np.random.default_rng(digits).lognormal(2, 1, 6000)
    cells = [f"{number:.{digits}g}" for number in numbers]
    text = table("Close", cells)
    for mark in ".,":
        series = read_series(save(text.replace(".", mark)))
        assert series.tolist() == list(map(float, cells))


def test_days_of_six_centuries(save):
    days = pd.date_range("1678-01-01", "2261-12-31", freq="3D", unit="ns")
    text = table("Date;Close", days.strftime("%d/%m/%Y"), np.ones(len(days)))
    assert read_series(save(text)).index.equals(days)
