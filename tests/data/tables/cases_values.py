"""Tables whose values show how they are to be read: marks, codes, quotes and bars."""

import numpy as np
import pandas as pd

from tests.data.tables.case import (
    BARS,
    DAYS,
    ISO,
    MINUTES,
    ROWS,
    STAMPS,
    VOLUME,
    A,
    B,
    Case,
    N,
    R,
    Why,
    change,
    cycle,
    mingle,
    table,
)

PRICES = {"price": A}
PAIR = {"symbol": ["A", "B"] * N, "price": mingle(A, B)}
TWICE = mingle(STAMPS, STAMPS)


def minutes(name, header, *columns, series, **more):
    frame = table(header and f"time,{header}", STAMPS, *columns)
    return Case(name, frame, series, on=MINUTES, **more)


def days(name, header, *columns, series, **more):
    return Case(name, table(f"Date,{header}", ISO, *columns), series, **more)


POINTS = np.rint(19 * A).astype(int)  # from below 1,000 to above it
GROUPED = [f"{x:,}".replace(",", ".") for x in POINTS]
MARKS = [
    minutes(
        "998 beside 1.002", "price", GROUPED, series="ambiguous", ticks="ambiguous"
    ),
    minutes(
        "998 beside 1.002, with the mark given",
        "price",
        GROUPED,
        series=[POINTS],
        ticks={"price": POINTS},
        options={"decimal": ","},
        ways="file",
    ),
]

CORRECTIONS = [
    minutes(
        "a correlation under corr",
        "price,corr",
        *(A, np.linspace(0.3, 0.9, N).round(2)),
        series=[A],
        ticks=PRICES,
        notes="-corrected",
        ways="file",
    ),
    minutes(
        "a correlation that starts at 1",
        "price,corr",
        *(A, change([0.5] * N, 0, 1)),
        ways="file",
        series=[A],
        ticks=PRICES,
    ),
    minutes(
        "a letter for a corrected trade",
        "price,correction",
        *(A, change([""] * N, 0, "X")),
        series=[A[1:]],
        ticks={"price": A[1:]},
        notes="corrected",
    ),
    minutes(
        "codes of correction that are named, and seldom 0",
        "price,corr",
        *(A, ROWS // 12),
        series=None,
        ticks={"price": A[:12]},
        options={"columns": {"correction": "corr"}},
    ),
]

CODED = change(100 * R, 0, -99.99)
HOLIDAYS = np.where(ROWS % 12 == 0, 0, A)
OPEN_DAYS = A[ROWS % 12 > 0]
FALLING = (np.abs(ROWS - 18) / 100).round(2)  # a rate that touches zero
CODES = [
    *(
        Case(
            f"-99.99 among typed returns, as {kind}",
            table("Date,ret", ISO, CODED).astype({"ret": kind}),
            [100 * R[1:]],
            notes="missing",
            ways="parquet frame",
            differs=Why.RETURNS,
        )
        for kind in ("float64", "float32")
    ),
    days(
        "-99.99 among typed values as low",
        "X",
        change(CODED, 1, -120),
        series=[change(CODED, 1, -120)],
        ways="parquet frame",
        differs=Why.UNNAMED,
    ),
    days(
        "FRED: holidays saved as 0",
        "DEXAABB",
        HOLIDAYS,
        series=[OPEN_DAYS],
        notes="missing",
    ),
    days(
        "a rate that touches 0", "DTB3", FALLING, series=[FALLING], differs=Why.UNNAMED
    ),
    days(
        "zeros where levels are asked for",
        "Close",
        HOLIDAYS,
        series=[HOLIDAYS],
        kind="levels",
        ways="frame",
    ),
    Case(
        "holidays of one ticker, in turn with a rate",
        table(
            "Date,Ticker,x", mingle(ISO, ISO), ["A", "B"] * N, mingle(HOLIDAYS, FALLING)
        ),
        [OPEN_DAYS, FALLING],
        differs=Why.SIGN,
    ),
    Case(
        "too few prices to tell a holiday",
        table("Date,Close", ISO[:6], HOLIDAYS[:6]),
        [HOLIDAYS[:6]],
        differs=Why.SIGN,
    ),
]

BID, ASK = change(A - 0.01, 0, A[0] + 0.01), change(A + 0.01, 0, A[0] - 0.01)
CROSSED, SOUND = {"bid": BID, "ask": ASK}, {"bid": BID[1:], "ask": ASK[1:]}
QUOTES = [
    days("daily closes that cross", "bid,ask", BID, ASK, series=[A], ticks=CROSSED),
    Case(
        "FXCM: daily closes that cross, stamped at 22:00",
        table("time,BidClose,AskClose", ISO + " 22:00", BID, ASK),
        [A],
        on=DAYS + pd.Timedelta(hours=22),
        notes="-crossed",
    ),
    minutes(
        "quotes that cross a little", "bid,ask", BID, ASK, series=[A[1:]], ticks=SOUND
    ),
    days(
        "daily closes that cross by far",
        "bid,ask",
        *(change(BID, 0, 99), ASK),
        series=[A[1:]],
        ticks=SOUND,
        notes="crossed",
    ),
]

COLUMNS = [
    minutes("prices under VALUE", "VALUE", A, series=[A], ticks=PRICES),
    minutes(
        "prices under VALUE, with their volumes",
        "VALUE,volume",
        *(A, VOLUME),
        series=[A],
        ticks={"price": A, "size": VOLUME},
    ),
    minutes(
        "a yield is no price of ticks",
        "yield",
        A / 10,
        series=[A / 10],
        ticks="column",
        differs=Why.UNNAMED,
    ),
    minutes(
        "a sequence number is no price of ticks",
        "seq",
        5000 + 3 * ROWS,
        series=None,
        ticks="column",
        differs=Why.UNNAMED,
    ),
    Case(
        "no header: bars, newest first",
        table(None, STAMPS, *BARS)[::-1].reset_index(drop=True),
        on=MINUTES[::-1],
        notes="header",
        ways="file",
        ticks={"price": A[::-1]},
    ),
    Case(
        "no header: bars after row numbers",
        table(None, ROWS, STAMPS, *BARS),
        [A],
        on=MINUTES,
        ticks=PRICES,
        ways="file",
    ),
    Case(
        "no header: bars of two symbols in turn",
        table(None, TWICE, ["A", "B"] * N, *(mingle(x, x / 2) for x in BARS)),
        [A, A / 2],
        on=MINUTES,
        ticks=PAIR | {"price": mingle(A, A / 2)},
        ways="file",
    ),
    minutes(
        "no header: bars with a garbled open",
        None,
        *(change(BARS[0], 3, "x"), *BARS[1:]),
        series=[A],
        ticks=PRICES,
        ways="file",
    ),
    minutes(
        "NSE: bars of the series EQ",
        "series,close",
        cycle("EQ"),
        A,
        series=[A],
        ticks=PRICES,
    ),
    Case(
        "symbols in turn, under an unknown label",
        table("time,token,price", MINUTES, cycle(256, 738), mingle(A, B)[:N]),
        [mingle(A, B)[:N]],
        on=MINUTES,
        ticks="symbols",
        notes="symbols",
        ways="file",
        differs=Why.MIXED,
    ),
    Case(
        "symbols with a point, headed as the warning says",
        table("time,symbol,price", MINUTES, cycle(600.1, 600.2), mingle(A, B)[:N]),
        [A[: N // 2], B[: N // 2]],
        on=MINUTES,
        notes="-symbols",
    ),
]

CASES = [*MARKS, *CORRECTIONS, *CODES, *QUOTES, *COLUMNS]
