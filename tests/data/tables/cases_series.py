"""Tables that show which columns are series, and which rows belong to each."""

import numpy as np
import pandas as pd

from tests.data.tables.case import (
    BARS,
    DAYS,
    ISO,
    MINUTES,
    PACKED,
    ROWS,
    STAMPS,
    VOLUME,
    WON,
    YEN,
    A,
    B,
    C,
    Case,
    N,
    R,
    S,
    T,
    Why,
    blocks,
    change,
    cycle,
    mingle,
    stack,
    table,
)

TWICE, BOTH, FIRMS = stack(ISO, ISO), stack(A, B), blocks(10001, 10002)
NEXT_YEAR = (DAYS + pd.Timedelta(weeks=52)).strftime("%Y-%m-%d")
IN_TURN = pd.date_range("2024-01-16 10:00", periods=2 * N, freq="30s")
FEW = np.rint(100 + 4 * np.sin(ROWS / 3)).astype(int)  # whole prices that recur


def daily(name, header, *columns, series, **more):
    return Case(name, table(f"Date,{header}", ISO, *columns), series, **more)


def two_firms(name, header, *columns, **more):
    """Make the case of a long table of the prices A and B."""
    return Case(name, table(header, *columns, BOTH), [A, B], **more)


def two_levels(name, header, *columns, series, **more):
    frame = table(header, *columns).set_index(pd.Index(ISO, name="Date"))
    return Case(name, frame, series, **more)


def chosen(name, frame, column, series, **more):
    return Case(name, frame, series, ways="file", options={"column": column}, **more)


CRSP = table(
    "PERMNO,date,TICKER,PRC,RET", FIRMS, TWICE, blocks("X", "Y"), BOTH, stack(R, S)
)

ONE_INSTRUMENT = [
    daily(
        "an opening price is no price",
        "Open Price,X",
        B,
        A,
        series=[B, A],
        names=["Open Price", "X"],
        ways="file",
    ),
    daily("a slow VOLUME, in capitals", "X,VOLUME", A, B, series=[A], ways="file"),
    Case(
        "one row of one ticker",
        table("Date,Ticker,Close", ISO[:1], ["A"], [1.5]),
        [[1.5]],
        on=DAYS[:1],
        notes="-lone-name",
    ),
    daily(
        "bars, for log_returns",
        "Open,Close,Volume",
        B,
        A,
        VOLUME,
        series=[A],
        every=["Open", "Close"],
    ),
    daily(
        "one dividend, paid daily",
        "X,Fund dividend",
        A,
        [0.5] * N,
        series=[A],
        differs=Why.UNNAMED,
    ),
    daily(
        "a volume that is often 0",
        "X,Base volume",
        A,
        np.where(ROWS % 4, B, 0),
        series=[A],
        differs=Why.UNNAMED,
    ),
    daily(
        "a volume that hovers",
        "X,Base volume",
        A,
        5000 + VOLUME % 100,
        series=[A],
        differs=Why.UNNAMED,
    ),
    daily(
        "a price beside the volume of a fund",
        "Close,Gold Shares",
        A,
        B,
        series=[A],
        every=["Close", "Gold Shares"],
    ),
    daily(
        "a close, and a slow volume", "Close,Volume", A, B, series=[A], every=["Close"]
    ),
    daily(
        "CLOSE beside an indicator",
        "CLOSE,SMA",
        A,
        B,
        series=[A],
        ways="file",
        options={"columns": None},
        differs=Why.CAPITALS,
    ),
    daily(
        "a price beside a word",
        "PRICE,Inflation",
        A,
        B,
        series=[A],
        ways="file",
        options={"columns": None},
    ),
    daily(
        "text that was named",
        "X,Remark",
        A,
        cycle("a", "b"),
        series=[A],
        kind={"Remark": "prices"},
        ways="frame",
    ),
    daily(
        "text with a kind for each",
        "Close,Open",
        A.astype(str),
        B,
        series=[A],
        kind=pd.Series({"Close": "prices"}),
        ways="frame",
    ),
    Case(
        "text prices on a frame's dates",
        table("Close,Open", A.astype(str), B).set_index(DAYS),
        [A],
        ways="frame",
    ),
    daily("Yahoo: bars", "Open,Close,Adj Close,Volume", B, C, A, VOLUME, series=[A]),
    daily("quantmod: bars", "SPY.Close,SPY.Adjusted", B, A, series=[A]),
    daily("a close and its 52-week high", "Close,52-week close", A, B, series=[A]),
    daily("a split-adjusted close", "Close,Split-adjusted close", B, A, series=[B, A]),
    daily("NSE: previous close", "Prev Close,Close Price", B, A, series=[A]),
    daily("an opening price", "Open Price,Last Price", B, A, series=[A]),
    daily(
        "a closing bid", "Closing Bid,Open", A, B, series=[A, B], differs=Why.COLUMNS
    ),
    daily(
        "an adjusted closing price", "Close,Adjusted Closing Price", B, A, series=[A]
    ),
    daily("an adjustment that is no price", "Close,Adj for splits", A, B, series=[A]),
    daily("a price beside its fields", "Price,Open,High", A, B, C, series=[A]),
    daily("a price beside an index", "Price,Inflation", A, B, series=[A], ways="file"),
    daily(
        "a price beside a ticker",
        "Price,CPI",
        A,
        B,
        series=[A],
        ways="file",
        names=["a"],
    ),
    daily("a close beside an indicator", "Close,SMA", A, B, series=[A]),
    daily("a price beside a volume", "PRICE,SMA,Volume", A, B, VOLUME, series=[A]),
    daily("a price beside whole codes", "PRICE,FLAG", A, ROWS % 2, series=[A]),
    daily("a price and its return", "Close,Return", A, R, series=[A]),
    daily(
        "a return is asked for",
        "Close,Return",
        A,
        R,
        series=[R],
        kind="returns",
        ways="frame",
    ),
    daily(
        "an index and its dividend",
        "SPX,Dividend",
        A,
        B,
        series=[A],
        ways="file",
        differs=Why.UNNAMED,
    ),
    daily(
        "a coin's volume",
        "BTC,Base volume",
        A,
        VOLUME / 7,
        series=[A],
        differs=Why.UNNAMED,
    ),
    daily("a steady volume", "Close,VOL", A, B, series=[A], notes="unread"),
    daily("whole volumes that move slowly", "X,Volume", A, YEN, series=[A]),
    daily(
        "open interest with -1 for none",
        "X,OpenInt",
        A,
        change(VOLUME, 0, -1),
        series=[A],
        differs=Why.UNNAMED,
    ),
    daily("remarks beside a price", "X,Remark", A, cycle("ok", "late"), series=[A]),
    daily("an empty column", "X,Y", A, [""] * N, series=[A], notes="unread"),
    daily("a comma ends each line", "X,", A, [""] * N, series=[A], notes="-unread"),
    daily("a garbled close", "Close,Open", cycle("x", "y"), A, series="cell"),
    daily("nothing but volume", "Volume", VOLUME, series="column"),
    daily(
        "row numbers after the date",
        "X,No",
        A,
        ROWS + 1,
        series=[A],
        differs=Why.UNNAMED,
    ),
    daily("a second, packed date", "X,t", A, PACKED, series=[A], differs=Why.UNNAMED),
    daily("a firm's number", "X,permno", A, [10001] * N, series=[A]),
    daily(
        "a month's number", "X,month", A, DAYS.month, series=[A], differs=Why.UNNAMED
    ),
    daily(
        "a count that is the only column",
        "X",
        ROWS + 1,
        series=[ROWS + 1],
        differs=Why.UNNAMED,
    ),
    Case(
        "R: row numbers first",
        table("x,Date,X", ROWS + 1, ISO, A),
        [A],
        differs=Why.UNNAMED,
    ),
    Case(
        "a rising price after a frame's index",
        table("X,Y", ROWS + 1, A).set_index(DAYS),
        [ROWS + 1, A],
        ways="frame",
        differs=Why.UNNAMED,
    ),
    Case(
        "no header: bars",
        table(None, ISO, *BARS, VOLUME),
        [A],
        notes="header",
        ways="file",
        ticks={"price": A},
    ),
    Case("no header: bars without volume", table(None, ISO, *BARS), [A], ways="file"),
    Case(
        "no header: close first",
        table(None, ISO, A, *BARS[1:3], BARS[0]),
        [A, *BARS[1:3], BARS[0]],
        ways="file",
    ),
    Case(
        "no header: an adjusted close",
        table(None, ISO, *BARS, A / 2),
        [*BARS, A / 2],
        ways="file",
    ),
    Case(
        "no header: four tickers",
        table(None, ISO, BARS[0], B, C, A),
        [BARS[0], B, C, A],
        ways="file",
    ),
    Case(
        "no header: three tickers",
        table(None, ISO, A, B, C),
        [A, B, C],
        ways="file",
        ticks="column",
    ),
    Case(
        "no header: undated bars", table(None, *BARS), list(BARS), on=None, ways="file"
    ),
    Case(
        "no header: too few bars to tell",
        table(None, ISO, *BARS)[:4],
        [x[:4] for x in BARS],
        on=DAYS[:4],
        ways="file",
    ),
    Case(
        "no header: bounded spreads",
        table(None, ISO, *(x - 55 for x in BARS)),
        [x - 55 for x in BARS],
        ways="file",
    ),
    daily("bars under other names", "a,b,c,d", *BARS, series=list(BARS)),
    daily(
        "returns are asked for, beside a close",
        "Close,Return",
        A,
        R,
        series=[R],
        kind="returns",
        notes="-other-column",
        ways="frame",
    ),
    Case(
        "a reference and a lot on each row",
        table("Ref,Lot,Close", [f"T{row}" for row in ROWS], [100] * N, A),
        [A],
        on=None,
    ),
    daily(
        "a close that starts a day late",
        "Close,Last",
        change(A, 0, np.nan),
        B,
        series=[A[1:]],
        differs=Why.LAST,
    ),
]

WIDE = [
    Case(
        "a word beside two tickers",
        table("Date,Price,AAPL", ISO, A, B),
        [A],
        ways="file",
        options={"columns": None},
    ),
    daily(
        "a ticker called RET beside PRICE", "PRICE,RET,AAPL", A, B, C, series=[A, B, C]
    ),
    daily("a ticker called PRC, with prices", "PRC,AAPL", A, B, series=[A, B]),
    daily("a noisy price beside PRICE", "PRICE,X", A, 2 + R, series=[A, 2 + R]),
    daily("a rising whole price", "A,B", A, ROWS + 100, series=[A, ROWS + 100]),
    daily(
        "a negative ticker called ID",
        "ID,B",
        cycle(-1, -2),
        B,
        series=[cycle(-1, -2), B],
    ),
    Case(
        "one label twice",
        table("Date,A,A", ISO, A, B),
        [A, B],
        names=["A (column 2)", "A (column 3)"],
        ways="file",
    ),
    daily(
        "a ticker's close beside another series",
        "A.Close,CPI",
        A,
        B,
        series=[A, B],
        names=["A", "CPI"],
        ways="file",
        differs=Why.COLUMNS,
    ),
    two_levels(
        "yfinance, for log_returns",
        "Close/A,Volume/A",
        A,
        VOLUME,
        series=[A],
        every=[("Close", "A")],
    ),
    daily("tickers", "A,B", A, B, series=[A, B], names=["A", "B"]),
    daily("a ticker called PRICE", "PRICE,AAPL", A, B, series=[A, B]),
    daily(
        "a ticker called CLOSE",
        "CLOSE,AAPL",
        A,
        B,
        series=[A],
        ways="file",
        differs=Why.CAPITALS,
    ),
    daily("a ticker called SLOT", "SLOT,AAPL", A, B, series=[A, B]),
    daily("a ticker called AJ", "AJ,Close", B, A, series=[A]),
    daily(
        "whole prices beside PRICE",
        "PRICE,SONY",
        A,
        YEN,
        series=[A, YEN],
        differs=Why.COLUMNS,
    ),
    daily("a ticker called PRC", "PRC,AAPL", R, S, series=[R, S]),
    daily(
        "a factor called Price",
        "Market return,Price,Size",
        R,
        S,
        T,
        series=[R, S, T],
        differs=Why.COLUMNS,
    ),
    daily("a ticker called VOL", "VOL,AAPL", A, B, series=[A, B]),
    daily("whole prices of VOL", "VOL,SONY", YEN, WON, series=[YEN, WON]),
    daily("whole prices of DAY", "DAY,SONY", YEN, WON, series=[YEN, WON]),
    daily("whole prices of TIC", "TIC,SONY", FEW, WON, series=[FEW, WON]),
    daily(
        "prices of a ticker called ID",
        "ID,B",
        cycle(1.5, 2.5),
        B,
        series=[cycle(1.5, 2.5), B],
    ),
    daily("gold shares", "Close,SPDR Gold Shares", A, B, series=[A]),
    daily(
        "funds named like counts",
        "Low Vol,High Dividend",
        A,
        B,
        series=[A, B],
        ways="file",
    ),
    daily("returns of volume deciles", "Low Volume,High Volume", R, S, series=[R, S]),
    daily("whole prices of a fund's shares", "Gold Shares,B", YEN, B, series=[YEN, B]),
    daily(
        "a firm called Close Brothers",
        "Close Brothers,VOL",
        A,
        B,
        series=[A, B],
        differs=Why.COLUMNS,
    ),
    daily("a slow volume in a frame", "X,Volume", A, B, series=[A, B], ways="frame"),
    Case(
        "capitals throughout",
        table("DATE,X,VOL", ISO, A, B),
        [A],
        ways="file",
        differs=Why.UNNAMED,
    ),
    daily(
        "two tickers' fields",
        "A.Open,A.Close,B.Open,B.Close",
        C,
        A,
        C,
        B,
        series=[A, B],
    ),
    daily(
        "a stock's price",
        "Stock price,Remark",
        cycle("1", "2"),
        cycle("a", "b"),
        series=[cycle(1, 2)],
        differs=Why.MIXED,
    ),
    two_levels(
        "yfinance: field over ticker",
        "Close/A,Close/B,Open/A,Open/B",
        A,
        B,
        C,
        C,
        series=[A, B],
        names=["A", "B"],
    ),
    two_levels(
        "yfinance: ticker over field",
        "A/Open,A/Close,B/Open,B/Close",
        C,
        A,
        C,
        B,
        series=[A, B],
        names=["A", "B"],
    ),
    two_levels("units under the labels", "Open/USD,Close/EUR", B, A, series=[A]),
    two_levels(
        "a unit under one label", "Open/x,Close/", B, A, series=[A], ways="frame"
    ),
    two_levels(
        "sectors over tickers",
        "Tech/A,Energy/B",
        A,
        B,
        series=[A, B],
        names=["Tech / A", "Energy / B"],
        ways="file",
    ),
    two_levels(
        "two levels, all read",
        "Close/A,Close/B",
        A,
        B,
        series=[A, B],
        names=["('Close', 'A')", "('Close', 'B')"],
        ways="frame",
    ),
    two_levels(
        "yfinance: only one ticker is adjusted",
        "Close/A,Close/B,Adj Close/A",
        *(C, B, A),
        series=[A, B],
        names=["A", "B"],
    ),
    daily(
        "quantmod: a frame keeps its labels",
        "A.Close,A.Volume,B.Close,B.Volume",
        *(A, VOLUME, B, VOLUME),
        series=[A, B],
        names=["A.Close", "B.Close"],
        ways="frame",
    ),
    Case(
        "yfinance: a column that the user added",
        table("Close/A,Close/B,Signal/", A, B, R).set_index(DAYS),
        [A, B],
        ways="frame",
    ),
]

LONG = [
    Case(
        "firms in an index called period",
        table("Date,Close", TWICE, BOTH).set_index(pd.Index(FIRMS, name="period")),
        [A, B],
        ways="frame",
    ),
    daily(
        "one ticker, with a point",
        "Ticker,Close",
        ["BRK.A"] * N,
        A,
        series=[A],
        names=["BRK.A"],
    ),
    Case(
        "a melted fund's gross returns",
        table(
            "Date,variable,value", TWICE, blocks("A", "Low Vol"), stack(A, 1 + 30 * R)
        ),
        [A, 1 + 30 * R],
    ),
    Case(
        "long bars, for log_returns",
        table("Date,Ticker,Open,Close", TWICE, blocks("A", "B"), stack(C, C), BOTH),
        [A, B],
        every=["A", "B"],
    ),
    two_firms(
        "long, with a column named",
        "Date,Ticker,Open,Close",
        TWICE,
        blocks("A", "B"),
        stack(C, C),
        kind={"Open": "prices"},
        ways="frame",
    ),
    two_firms(
        "tickers with a point",
        "Date,Ticker,Close",
        TWICE,
        blocks("BRK.A", "BRK.B"),
        names=["BRK.A", "BRK.B"],
    ),
    two_firms(
        "numbers that move like prices", "Date,tic,Close", TWICE, blocks(101, 102)
    ),
    *(
        Case(
            name,
            table(f"Date,x,y,z,{label}", TWICE, BOTH, BOTH, BOTH, values),
            "repeats",
            differs=differs,
        )
        for name, label, values, differs in [
            ("two prices of a stock", "Stock price", blocks(1, 2), Why.COLUMNS),
            ("two fractions under id", "id", blocks(0.5, 1.5), None),
            ("two signs under id", "id", blocks(1, -1), None),
        ]
    ),
    two_firms(
        "a lot before firms' numbers", "Date,Lot,grp,Close", TWICE, [100] * 2 * N, FIRMS
    ),
    Case(
        "a long table's row numbers",
        table("Date,Ticker,No,X", TWICE, blocks("A", "B"), range(2 * N), BOTH),
        [A, B],
    ),
    Case(
        "a future's months",
        table("Date,Contract,Close", ISO, np.repeat(["H4", "M4"], N // 2), A),
        [A],
        differs=Why.LABELLED,
    ),
    daily(
        "a contract for every row",
        "Contract,Close",
        [f"c{row % 30}" for row in ROWS],
        A,
        series=[A],
        differs=Why.LABELLED,
    ),
    Case(
        "symbols in turn",
        table("time,sym,price", IN_TURN.astype(str), ["A", "B"] * N, mingle(A, B)),
        [A, B],
        on=DAYS[:0],
        names=["A", "B"],
    ),
    *(
        Case(
            f"TAQ: {name}",
            table(
                "time,SYM_ROOT,SYM_SUFFIX,PRICE",
                IN_TURN.astype(str),
                roots * N,
                suffixes * N,
                mingle(A, B),
            ),
            [A, B],
            on=DAYS[:0],
            names=names,
        )
        for name, roots, suffixes, names in (
            ("two classes of a share", ["K", "K"], ["A", "B"], ["K.A", "K.B"]),
            ("a share and its second class", ["K", "K"], ["", "B"], ["K", "K.B"]),
            ("one class of each share", ["J", "K"], ["", "B"], ["J", "K"]),
        )
    ),
    Case(
        "TAQ: an empty suffix, and a root that is missing once",
        table(
            "time,SYM_ROOT,SYM_SUFFIX,PRICE",
            STAMPS,
            change(cycle("K"), 0, ""),
            cycle(""),
            A,
        ),
        [A],
        on=MINUTES,
        differs=Why.LABELLED,
    ),
    Case(
        "firms in a named index, undated",
        table("t,X", stack(ROWS, ROWS) * np.ones(1), BOTH).set_index(
            pd.Index(FIRMS, name="firm")
        ),
        [A, B],
        on=None,
        ways="frame",
    ),
    two_firms(
        "a column of tickers",
        "Date,Ticker,Close",
        TWICE,
        blocks("A", "B"),
        names=["A", "B"],
    ),
    two_firms(
        "firms' numbers", "date,permno,Close", TWICE, FIRMS, names=["10001", "10002"]
    ),
    two_firms(
        "firms' numbers that look like prices",
        "date,tic,Close",
        TWICE,
        blocks(7203, 6758),
    ),
    two_firms("a column called id", "Date,id,Close", TWICE, blocks(1, 2)),
    two_firms(
        "names under an unknown label", "Date,grp,Close", TWICE, blocks("A", "B")
    ),
    two_firms("numbers under an unknown label", "Date,grp,Close", TWICE, FIRMS),
    two_firms("small numbers in blocks", "Date,grp,Close", TWICE, blocks(1, 2)),
    two_firms(
        "a remark before the names",
        "Date,flag,grp,Close",
        TWICE,
        ["x"] * 2 * N,
        blocks("A", "B"),
    ),
    two_firms(
        "a row's id before the names",
        "Date,id,grp,Close",
        TWICE,
        range(2 * N),
        blocks("A", "B"),
    ),
    two_firms(
        "one sector for all",
        "Date,code,grp,Close",
        TWICE,
        [35] * 2 * N,
        blocks("A", "B"),
    ),
    two_firms(
        "an empty column of tickers",
        "Date,Ticker,grp,Close",
        TWICE,
        [""] * 2 * N,
        blocks("A", "B"),
        differs=Why.LABELLED,
    ),
    two_firms(
        "undated, with a count", "t,grp,x", stack(ROWS, ROWS), blocks("A", "B"), on=None
    ),
    two_firms(
        "undated numbers, with a count",
        "t,id,x",
        stack(ROWS, ROWS),
        blocks(1, 2),
        on=None,
    ),
    Case(
        "large numbers, day by day",
        table("Date,grp,Close", mingle(ISO, ISO), [101, 102] * N, mingle(A, B)),
        [A, B],
    ),
    Case(
        "undated names in turn",
        table("name,x", ["A", "B"] * N, mingle(A, B)),
        [A, B],
        on=None,
    ),
    Case(
        "names one after the other",
        table("Date,Name,Close", stack(ISO, NEXT_YEAR), blocks("A", "B"), BOTH),
        [A, B],
        on=DAYS[:0],
    ),
    Case(
        "numbers one after the other",
        table("Date,permno,Close", stack(ISO, NEXT_YEAR), FIRMS, BOTH),
        [A, B],
        on=DAYS[:0],
    ),
    Case(
        "a ticker on every row",
        table("Date,Ticker,Close", [ISO[0]] * 2, "AB", [1.5, 2.5]),
        [[1.5], [2.5]],
        notes="lone-name",
    ),
    daily(
        "one ticker",
        "Ticker,Close",
        ["A"] * N,
        A,
        series=[A],
        names=["A"],
        notes="-lone-name",
    ),
    daily("names of the weekdays", "Name,Close", DAYS.day_name(), A, series=[A]),
    daily(
        "a name for every row", "Name,Close", [f"n{row}" for row in ROWS], A, series=[A]
    ),
    daily("a code that changes once", "code,Close", ROWS // 20, A, series=[A]),
    daily(
        "a row's own ticker number",
        "tic,Close",
        VOLUME,
        A,
        series=[A],
        differs=Why.LABELLED,
    ),
    Case(
        "undated remarks",
        table("Remark,Lot,Close", cycle("a", "b"), ROWS % 5, A),
        [A],
        on=None,
    ),
    Case("undated codes", table("code,Close", ROWS % 3, A), [A], on=None),
    *(
        Case(name, table(header, *columns), "repeats")
        for name, header, *columns in [
            ("two fixings a day", "Date,n,Close", mingle(ISO, ISO), [1, 2] * N, BOTH),
            (
                "a morning and an evening",
                "Date,period,Close",
                TWICE,
                blocks(1, 2),
                BOTH,
            ),
            (
                "a remark on every row",
                "Date,Remark,Close",
                TWICE,
                [f"r{i}" for i in range(2 * N)],
                BOTH,
            ),
            (
                "two levels of a price",
                "Date,Lot,Close",
                TWICE,
                blocks(100.5, 200.5),
                BOTH,
            ),
        ]
    ),
    Case(
        "sizes of ticks",
        table("time,Lot,Close", stack(STAMPS, STAMPS), FIRMS, BOTH),
        "repeats",
        differs=Why.MIXED,
    ),
    Case(
        "a ticker spelled in two ways",
        table("Date,Ticker,Close", TWICE, blocks("A", "a"), BOTH),
        "ambiguous",
        differs=Why.LABELLED,
    ),
    Case(
        "a ticker is missing",
        table("Date,Ticker,Close", TWICE, change(blocks("A", "B"), 3, ""), BOTH),
        "cell",
    ),
    Case(
        "melted bars",
        table(
            "Date,variable,value", TWICE, blocks("Close", "Volume"), stack(A, VOLUME)
        ),
        [A],
        differs=Why.UNNAMED,
    ),
    two_firms(
        "a melted fund of low volatility",
        "Date,variable,value",
        TWICE,
        blocks("A", "Low Vol"),
    ),
    two_firms(
        "a melted ticker called VOL", "Date,variable,value", TWICE, blocks("A", "VOL")
    ),
    two_firms(
        "long, with volumes",
        "Date,Ticker,Base volume,x",
        TWICE,
        blocks("A", "B"),
        stack(C, C),
    ),
    Case(
        "long returns of a volume factor",
        table("Date,Ticker,Low volume", TWICE, blocks("A", "B"), stack(R, S)).assign(
            note="x"
        ),
        [R, S],
    ),
    two_firms(
        "long, with a price and a size",
        "Date,Ticker,CAP,PRICE",
        TWICE,
        blocks("A", "B"),
        stack(C, C),
    ),
    Case(
        "long returns, and what describes the firm",
        table("Date,firm,cap,return", TWICE, FIRMS, BOTH, stack(R, S)),
        [R, S],
        kind="returns",
        ways="frame",
    ),
    daily(
        "a return beside an unknown series",
        "X,return",
        S,
        R,
        series=[S, R],
        kind="returns",
    ),
    Case(
        "tickers in the index",
        table("Date,Close", TWICE, BOTH).set_index(pd.Index(blocks("A", "B"))),
        [A, B],
        ways="frame",
        notes="-unread",
    ),
    Case(
        "numbers in a named index",
        table("Date,Close", TWICE, BOTH).set_index(pd.Index(FIRMS, name="firm")),
        [A, B],
        ways="frame",
    ),
    Case(
        "date and ticker in the index",
        table("Date,Ticker,Close", TWICE, blocks("A", "B"), BOTH).set_index(
            ["Date", "Ticker"]
        ),
        [A, B],
    ),
    Case(
        "a count in the index",
        table(
            "Date,Ticker,n,X", TWICE, blocks("A", "B"), stack(VOLUME, VOLUME), BOTH
        ).set_index(["Date", "Ticker", "n"]),
        [A, B],
        ways="frame",
        notes="-unread",
    ),
    Case(
        "dates in the index, and tickers",
        table("Ticker,Close", blocks("A", "B"), BOTH).set_index(DAYS.append(DAYS)),
        [A, B],
        ways="frame",
    ),
    Case(
        "frames put end to end",
        table("X", A).set_index(ROWS % 18),
        [A],
        on=None,
        ways="frame",
    ),
    Case(
        "years in the index",
        table("X,Y", A, B).set_index(pd.Index(2000 + ROWS // 12, name="year")),
        [A, B],
        on=None,
        ways="frame",
    ),
    Case(
        "words in the index",
        table("X", A).set_index(pd.Index([f"w{row}" for row in ROWS], name="Ticker")),
        [A],
        on=None,
        ways="frame",
    ),
]

CRSP_AND_CSMAR = [
    daily(
        "CRSP: the kind is left to it",
        "PRC",
        change(A, 3, -A[3]),
        series=[A],
        kind="auto",
        ways="frame",
    ),
    daily(
        "CRSP: a kind for each",
        "PRC",
        change(A, 3, -A[3]),
        series=[A],
        kind={"PRC": "prices"},
        ways="frame",
    ),
    daily("CRSP: mostly midpoints", "PRC", A * cycle(1, -1), series=[A]),
    daily(
        "CRSP: a wild price with a midpoint",
        "PRC",
        change(cycle(1.5, 9.5), 0, -1.5),
        series=[cycle(1.5, 9.5)],
    ),
    Case(
        "CRSP: the total return",
        CRSP,
        [R, S],
        names=["10001", "10002"],
        differs=Why.RETURNS,
    ),
    Case(
        "CRSP: prices are asked for",
        CRSP,
        [A, B],
        kind="prices",
        ways="frame",
        differs=Why.RETURNS,
    ),
    daily("CRSP: one firm", "PRC,RET,CAP", A, R, B, series=[R], differs=Why.CAPITALS),
    daily(
        "CRSP: an adjusted close beside the return",
        "permno,RET,Close",
        [1] * N,
        R,
        A,
        series=[A],
    ),
    daily(
        "CRSP: the return is asked for",
        "permno,RET,RETX",
        [1] * N,
        R,
        S,
        series=[R],
        kind="returns",
        ways="frame",
        differs=Why.RETURNS,
    ),
    daily("CRSP: midpoints", "PRC", change(A, 3, -A[3]), series=[A], notes="midpoint"),
    daily(
        "CRSP: no price",
        "PRC",
        change(A, 0, 0),
        series=[A[1:]],
        notes="missing -midpoint",
    ),
    daily(
        "CRSP: a code for a return",
        "PRC,RET",
        A,
        change(R, 0, -66),
        series=[R[1:]],
        differs=Why.RETURNS,
    ),
    daily(
        "CRSP: a letter for a return",
        "PRC,RET",
        A,
        change(R, 0, "C"),
        series=[R[1:]],
        differs=Why.RETURNS,
    ),
    daily(
        "a loss of 66 percent",
        "RET",
        change(R, 0, -66),
        series=[change(R, 0, -66)],
        differs=Why.RETURNS,
    ),
    daily(
        "CRSP: levels are asked for",
        "PRC",
        -A,
        series=[-A],
        kind="levels",
        ways="frame",
    ),
    daily(
        "a negative close",
        "Close",
        change(A, 3, -1),
        series=[change(A, 3, -1)],
        differs=Why.SIGN,
    ),
    daily("RET outside CRSP", "RET,X", R, S, series=[R, S]),
    daily(
        "CRSP: no prices, and the market's return",
        "PRC,RET,vwretd",
        [""] * N,
        R,
        S,
        series=[R],
        ways="file",
        differs=Why.RETURNS,
    ),
]

CHOSEN = [
    chosen("by the exact case", table("Date,a,A", ISO, B, A), "A", [A]),
    Case(
        "dates by the exact case",
        table("d,D,Close", NEXT_YEAR, ISO, A),
        [A],
        ways="file",
        options={"date_column": "D"},
    ),
    Case(
        "dates under a number",
        table("Close,Open,1", A, B, ISO),
        [A],
        ways="parquet",
        options={"date_column": "1"},
    ),
    chosen(
        "no choice between a close and an index",
        table("Date,A.Close,CPI", ISO, A, B),
        None,
        "column",
        differs=Why.COLUMNS,
    ),
    chosen(
        "a ticker with several fields",
        table("Date,A.Open,A.Close", ISO, B, A),
        "A",
        [A],
    ),
    chosen("by ticker", CRSP, "Y", [S], differs=Why.RETURNS),
    chosen("by field and ticker", CRSP, "prc / y", [B], differs=Why.RETURNS),
    chosen("by number", CRSP, 10002, [S], differs=Why.RETURNS),
    chosen("by an unknown name", CRSP, "Z", "column", differs=Why.RETURNS),
    chosen("by position", table("Date,A,B", ISO, A, B), "3", [B]),
    chosen("by a label that is a number", table("Date,3,B", ISO, A, B), "3", [A]),
    chosen("a number is a position", table("Date,3,B", ISO, A, B), 3, [B]),
    chosen(
        "a ticker that has only volume",
        table("Date,A.Close,Ticker", ISO, A, ["X"] * N),
        "x",
        [A],
    ),
    chosen("a volume", table("Date,Close,Volume", ISO, A, VOLUME), "volume", [VOLUME]),
    chosen(
        "a melted volume",
        table(
            "Date,variable,value", TWICE, blocks("Close", "Volume"), stack(A, VOLUME)
        ),
        "Volume",
        [VOLUME],
        differs=Why.UNNAMED,
    ),
    chosen("the dates", table("Date,A", ISO, A), 1, "column"),
    chosen(
        "a name over its currency",
        table("Gold/USD,Silver/USD", A, B).set_index(DAYS),
        "Silver",
        [B],
    ),
]

QUOTES = [
    daily(
        "quotes, for log_returns",
        "Bid,Ask",
        A,
        A + 0.5,
        series=None,
        every=["Bid", "Ask"],
    ),
    daily(
        "a bid and an ask",
        "Bid,Ask",
        A - 0.25,
        A + 0.25,
        series=[A],
        notes="midpoint -unread",
    ),
    daily("quotes and a price", "Bid,Ask,Close", B, B + 0.5, A, series=[A]),
    daily(
        "quotes and a return",
        "Bid,Ask,Return",
        B,
        B + 0.5,
        R,
        series=[B, B + 0.5, R],
        differs=Why.COLUMNS,
    ),
    daily("a bid alone", "Bid", A, series=[A], differs=Why.UNNAMED),
    daily(
        "tickers called BID and ASK",
        "BID,ASK",
        B,
        100 + R,
        series=[B, 100 + R],
        differs=Why.COLUMNS,
    ),
    daily(
        "a BID far above the ASK",
        "BID,ASK",
        2 * A,
        A,
        series=[2 * A, A],
        differs=Why.COLUMNS,
    ),
    daily(
        "sides that move in turn",
        "Bid,Ask",
        10 + ROWS // 2,
        12 + (ROWS + 1) // 2,
        series=[11 + ROWS / 2],
    ),
    Case(
        "a few quotes",
        table("Date,Bid,Ask", ISO, 10 + R, 11 - R)[:9],
        [[10.5] * 9],
        on=DAYS[:9],
    ),
    Case(
        "long quotes",
        table(
            "Date,Ticker,Bid,Ask",
            TWICE,
            blocks("A", "B"),
            stack(A - 0.5, B - 0.5),
            stack(A + 0.5, B + 0.5),
        ),
        [A, B],
    ),
    Case(
        "a bid is asked for by name",
        table("Bid,Ask", A, A + 0.5).set_index(DAYS),
        [A, A + 0.5],
        kind={"Bid": "prices"},
        ways="frame",
    ),
    Case(
        "corrected trades",
        table("time,PRICE,CORR", STAMPS, A, change([0] * N, 0, 8)),
        [A[1:]],
        on=MINUTES,
        ticks={"price": A[1:]},
        notes="corrected",
    ),
    daily(
        "a correlation beside a price",
        "Close,corr",
        A,
        change([0.0] * N, 0, 0.5),
        series=[A],
    ),
    daily("a code that is seldom 0", "Close,corr", A, ROWS % 5, series=[A]),
    daily(
        "a correction leaves other series whole",
        "X,corr",
        A,
        change([0] * N, 0, 8),
        series=[A, change([0] * N, 0, 8)],
        differs=Why.COLUMNS,
    ),
]

# Numbers like 1.234, which do not show whether their mark separates thousands.
THREE = [f"{x:.3f}" for x in A / 10]
MARKS = [
    daily("three decimals between commas", "X", THREE, series=[A / 10], ways="file"),
    daily(
        "three decimals beside 987",
        "X",
        change(THREE, 0, "987"),
        series="ambiguous",
        ways="file",
    ),
    daily(
        "a quoted comma and three digits",
        "X",
        [x.replace(".", ",") for x in THREE],
        series="ambiguous",
        ways="file",
    ),
    daily(
        "three decimals in a frame",
        "X,Remark",
        THREE,
        ["ok"] * N,
        series="ambiguous",
        ways="frame",
    ),
    daily(
        "another column shows the mark",
        "Close,Open",
        THREE,
        [f"{x:.0f},5" for x in B],
        series=[100 * A],
    ),
]

CASES = [*MARKS, *ONE_INSTRUMENT, *WIDE, *LONG, *CRSP_AND_CSMAR, *CHOSEN, *QUOTES]
