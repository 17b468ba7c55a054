"""Tables that show which columns say when a row is."""

import numpy as np
import pandas as pd

from tests.data.tables.case import (
    DAYS,
    ISO,
    MINUTES,
    MONTHS,
    PACKED,
    ROWS,
    STAMPS,
    UNIX,
    VOLUME,
    YEARS,
    YEN,
    A,
    B,
    Case,
    N,
    R,
    Why,
    change,
    cycle,
    table,
)

EVERY_WAY = "file frame series"
LATER = (DAYS + pd.Timedelta(days=2)).strftime("%Y-%m-%d")
BACK = LATER[::-1]
MONDAYS = pd.date_range("2024-01-01", periods=N, freq="7D")
QUARTERS = pd.date_range("2010-01-01", periods=N, freq="QS")
HOURS = pd.date_range("2024-01-16", periods=N, freq="h")
DAY, TIME = MINUTES.strftime("%Y-%m-%d"), MINUTES.strftime("%H:%M:%S")
CLOSES = {"price": A}
POLISH = [f"{day} sty {2000 + day}" for day in ROWS % 28 + 1]
LARGE = 1_500_000_000 + 1000 * ROWS  # as large as Unix times, and rising like them


def closes(name, header, *dates, on=DAYS, **more):
    """Make the case of a table whose last column is its one price."""
    ticks = None if on is None else CLOSES
    more = {"series": [A], "ticks": ticks} | more
    return Case(name, table(header, *dates, A), on=on, **more)


def refused(name, code, frame, **more):
    return Case(name, frame, code, **more)


CASES = [
    # One column of dates.
    closes("Yahoo: ISO dates", "Date,Close", ISO, ways=EVERY_WAY),
    closes("CRSP: YYYYMMDD", "date,Close", PACKED, ways=EVERY_WAY),
    closes("pandas: minute bars", "time,Close", STAMPS, on=MINUTES, ways=EVERY_WAY),
    Case(
        "Investing.com: named months, newest first",
        table("Date,Price", DAYS.strftime("%d %b %Y"), A)[::-1].reset_index(drop=True),
        [A],
        notes="sorted",
        ways=EVERY_WAY,
    ),
    closes("Nasdaq: month first", "Date,Close", DAYS.strftime("%m/%d/%Y")),
    closes("French: YYYYMM, unlabelled", ",Close", MONTHS.strftime("%Y%m"), on=MONTHS),
    closes("Binance: Unix times", "open_time,close", 1000 * UNIX, on=MINUTES),
    closes("Kraken: Unix times with a fraction", "time,price", UNIX + 0.0, on=MINUTES),
    closes("Excel: day numbers", "Date,Close", DAYS.asi8 // 86_400e9 + 25_569),
    closes("Shiller: a column of years", "Year,Close", YEARS.year, on=YEARS),
    closes("Parquet: typed dates", "Date,Close", DAYS, ways="parquet frame series"),
    closes(
        "Parquet: typed Unix times",
        "ts,price",
        1000 * UNIX,
        on=MINUTES,
        ways="parquet frame",
    ),
    closes("dates under an unknown label", "Stichtag,Close", ISO),
    closes("packed dates under an unknown label", "t,Close", PACKED),
    closes("R: row numbers before packed dates", ",t,Close", ROWS + 1, PACKED[:N]),
    Case(
        "Stooq: a ticker before a few packed dates",
        table("<TICKER>,<D>,<CLOSE>", ["X"] * 5, PACKED[:5], A[:5]),
        [A[:5]],
        on=DAYS[:5],
    ),
    Case(
        "a few packed dates after row numbers",
        table("n,t,Close", ROWS[:5], PACKED[:5], A[:5]),
        [A[:5]],
        on=DAYS[:5],
    ),
    Case("packed dates last", table("Close,x,t", A, B, PACKED), [A]),
    Case("Unix times last", table("Close,x,t", A, B, UNIX), [A], on=MINUTES),
    Case(
        "packed dates last, in no order",
        table("Close,x,t", np.roll(A, 5), B, np.roll(PACKED, 5)),
        [A],
    ),
    Case("no header: packed dates", table(None, PACKED, A), [A], ways="file"),
    Case(
        "no header: a few packed dates",
        table(None, PACKED[:5], A[:5]),
        [A[:5]],
        on=DAYS[:5],
        ways="file",
        differs=Why.UNNAMED,
    ),
    Case("no header: years", table(None, YEARS.year, A), [A], on=YEARS, ways="file"),
    # Several columns of dates.
    closes("a date, and a settlement date", "Settles,Date,Close", LATER, ISO),
    closes("a packed date, and a settlement date", "Settles,Date,Close", LATER, PACKED),
    closes("a packed expiry before the date", "Expiry date,Date,Close", LATER, ISO),
    closes(
        "a packed expiry, and text dates", "Expiry date,t,Close", PACKED + 10**4, ISO
    ),
    closes("Unix times beside their dates", "time,t,Close", UNIX, ISO),
    closes("a year beside packed dates", "Year,Quote date,Close", DAYS.year, PACKED),
    closes("a date twice", "Date,Day,Close", ISO, ISO),
    closes("a stamp, and its date", "Datetime,Date,Close", STAMPS, DAY, on=MINUTES),
    closes("a column of rare dates", "a,b,Close", ISO, change([""] * N, 3, ISO[9])),
    closes("CoinMarketCap: a bar's times", "timeOpen,timeClose,close", ISO, LATER),
    refused("two columns of dates", "ambiguous", table("a,b,Close", ISO, BACK, A)),
    refused("an opening, and a stamp", "ambiguous", table("Open,b,X", ISO, BACK, A)),
    refused("a stamp, and a closing", "ambiguous", table("a,Close,X", ISO, BACK, A)),
    closes(
        "the chosen column of dates",
        "a,b,Close",
        LATER,
        ISO,
        ways="file",
        options={"date_column": "b"},
        ticks=None,
    ),
    Case(
        "a frame's index outranks its expiry",
        table("date,price", MINUTES + pd.Timedelta(days=30), A).set_index(MINUTES),
        [A],
        on=MINUTES,
        ways="frame",
    ),
    closes(
        "Parquet: a time, and a later date",
        "time,date,price",
        MINUTES,
        MINUTES + pd.Timedelta(days=30),
        on=MINUTES,
        ways="parquet frame",
        series=None,
    ),
    closes(
        "Parquet: an expiry before the time",
        "expiry,time,price",
        MINUTES + pd.Timedelta(days=30),
        MINUTES,
        on=MINUTES,
        ways="parquet frame",
    ),
    # Dates in parts.
    closes(
        "year, month and day", "Year,Month,Day,Close", DAYS.year, DAYS.month, DAYS.day
    ),
    closes(
        "short names of parts", "yr,mon,Close", MONTHS.year, MONTHS.month, on=MONTHS
    ),
    closes("year and week", "Year,Week,Close", [2024] * N, ROWS + 1, on=MONDAYS),
    closes(
        "year and quarter", "Year,Q,Close", QUARTERS.year, QUARTERS.quarter, on=QUARTERS
    ),
    closes("a date and a time", "Date,Time,Close", DAY, TIME, on=MINUTES),
    closes("a time before its date", "Time,Date,Close", TIME, DAY, on=MINUTES),
    closes(
        "Finam: packed date and time",
        "<DATE>,<TIME>,<CLOSE>",
        MINUTES.strftime("%Y%m%d"),
        MINUTES.strftime("%H%M%S"),
        on=MINUTES,
    ),
    closes(
        "power prices: an hour", "Date,Hour,Close", HOURS.date, HOURS.hour, on=HOURS
    ),
    closes(
        "hour and minute",
        "Date,H,Min,Close",
        DAY,
        MINUTES.hour,
        MINUTES.minute,
        on=MINUTES,
    ),
    closes(
        "five parts, with mm twice",
        "yyyy,mm,dd,hh,mm,Close",
        *(
            getattr(MINUTES, part)
            for part in ("year", "month", "day", "hour", "minute")
        ),
        on=MINUTES,
    ),
    closes(
        "a stamp, and a time of report", "Datetime,At,Close", STAMPS, TIME, on=MINUTES
    ),
    closes("a time that is a duration", "Date,Time,Close", ISO, B),
    Case(
        "a ticker called H",
        table("Date,H", ISO, ROWS % 9 + 11),
        [ROWS % 9 + 11],
        differs=Why.UNNAMED,
    ),
    Case(
        "a ticker called Y",
        table("Y,X", 1900 + ROWS % 7, A),
        [1900 + ROWS % 7, A],
        on=None,
    ),
    closes(
        "a month called mm, and no minute",
        "yyyy,mm,Close",
        MONTHS.year,
        MONTHS.month,
        on=MONTHS,
    ),
    closes(
        "days after a date, in a label", "Days to date,Close", VOLUME % 900, on=None
    ),
    closes("a time that is no date", "Time,Close", VOLUME % 900, on=None),
    closes(
        "Parquet: a typed date, and a time",
        "date,time,price",
        MINUTES.normalize(),
        TIME,
        on=MINUTES,
        ways="parquet frame",
    ),
    # Numbers that are no dates.
    Case("no dates", table("A,B", A, B), [A, B], on=None, notes="undated", ways="file"),
    Case("a ticker called DATE", table("DATE,B", R, B), [R, B], on=None, ways="frame"),
    closes("days that count from 1", "Date,Close", ROWS + 1, on=None),
    closes("a volume as large as Unix times", "Volume,Close", LARGE, on=None),
    Case(
        "a price as large as Unix times", table("Close,X", LARGE, A), [LARGE], on=None
    ),
    Case("one column that could be dates", table("X", LARGE), [LARGE], on=None),
    Case(
        "large numbers in no order",
        table("A,B", A, 1_500_000_000 + YEN),
        [A, 1_500_000_000 + YEN],
        on=None,
    ),
    Case(
        "a few large numbers",
        table("A,B", A[:5], LARGE[:5]),
        [A[:5], LARGE[:5]],
        on=None,
    ),
    Case("rising whole numbers", table("A,B", A, ROWS**2), [A, ROWS**2], on=None),
    Case(
        "no header: prices near 2000",
        table(None, YEN // 100 + 1950, A),
        [YEN // 100 + 1950, A],
        on=None,
        ways="file",
    ),
    Case("no header: row numbers", table(None, ROWS + 1, A), [A], on=None, ways="file"),
    closes("a remark with digits", "Lot,Close", cycle("1 of 2", "2 of 2"), on=None),
    Case("codes after the price", table("Close,Lot", A, POLISH), [A], on=None),
    closes(
        "words before the price", "Remark,Close", [f"w{'x' * n}" for n in ROWS], on=None
    ),
    Case("an empty column first", table("X,Close", [np.nan] * N, A), [A], on=None),
    Case(
        "times without dates, newest first",
        table("Time,Close", TIME[::-1], A[::-1]),
        [A],
        on=None,
        notes="sorted",
    ),
    closes("times without dates", "Time,Close", TIME, on=None),
    closes(
        "times that run past midnight",
        "Time,Close",
        (MINUTES + pd.Timedelta("13h50min")).strftime("%H:%M"),
        on=None,
    ),
    # Dates that cannot be read must not be passed over.
    refused("Polish months, unlabelled", "cell", table("x,Close", POLISH, A)),
    refused("Polish months, last", "cell", table("Close,Day", A, POLISH)),
    refused(
        "Shiller: years and fractions", "cell", table("Date,X", 1900 + ROWS / 8, A)
    ),
    refused("whole numbers for dates", "cell", table("Date,X", VOLUME % 900, A)),
    Case(
        "Excel: day numbers without a gap",
        table("Date,Close", 45_293 + ROWS, A),
        [A],
        on=pd.date_range("2024-01-02", periods=N),
    ),
    refused(
        "a date is missing",
        "cell",
        table("Date,Close", change(DAYS, 3, pd.NaT), A),
        ways="parquet frame",
        ticks="cell",
    ),
    refused(
        "dayfirst without dates",
        "option",
        table("Close", A),
        ways="file",
        options={"dayfirst": True},
    ),
    refused(
        "dayfirst for typed dates",
        "option",
        table("Date,Close", DAYS, A),
        ways="parquet",
        options={"dayfirst": True},
    ),
    closes(
        "day first, by option",
        "Date,Close",
        MONTHS.strftime("%d/%m/%Y"),
        on=MONTHS,
        ways="file",
        options={"dayfirst": True},
    ),
]
