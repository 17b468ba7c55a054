"""Tables in vendors' layouts, and near misses that the same rules must leave alone."""

import numpy as np
import pandas as pd

from tests.data.tables.case import (
    BARS,
    DAYS,
    ISO,
    MINUTES,
    MONTHS,
    PACKED,
    ROWS,
    SIDES,
    STAMPS,
    UNIX,
    VOLUME,
    YEARS,
    A,
    B,
    Case,
    N,
    R,
    S,
    Why,
    change,
    cycle,
    mingle,
    stack,
    table,
)

PRICES = {"price": A}
BID, ASK = A - 0.125, A + 0.125
QUOTES = {"bid": BID, "ask": ASK}
NOTHING = [np.nan] * N
DAY, TIME = MINUTES.strftime("%Y-%m-%d"), MINUTES.strftime("%H:%M:%S")
HOURS = pd.date_range("2024-01-16", periods=N, freq="h")
LATE = DAYS + pd.Timedelta(days=70)
LATE_ISO = LATE.strftime("%Y-%m-%d")
LAGGED = (MINUTES + pd.Timedelta(seconds=7)).strftime("%Y-%m-%d %H:%M:%S")
OHLC = "time,open,high,low,close"
BLANK = [""] * N


def stamped(name, header, *columns, series, ticks, **more):
    frame = table(header, *columns)
    return Case(name, frame, series, on=more.pop("on", MINUTES), ticks=ticks, **more)


def second(name, header, *columns, label="B", **more):
    """Make the case of a file whose series B has later dates than A."""
    options = {"column": label} | more.pop("options", {})
    more = {"on": LATE, "ways": "file", "notes": "paired -missing"} | more
    return Case(name, table(header, *columns), [B], options=options, **more)


def unpaired(name, header, *columns, **more):
    return Case(name, table(header, *columns), [A], notes="-paired", **more)


def short(column, count=5):
    return [*column[:count], *[None] * (N - count)]


def framed(name, first, later, index=ROWS):
    """Make the case of a frame with five days of A, and B on later dates."""
    frame = table("Date,A,Date.1,B", first, short(A), later, B).set_index(index)
    return Case(name, frame, [A[:5], B], on=LATE, ways="frame", notes="paired")


def again(*columns):
    """Repeat the first rows at the end, as a second download would."""
    return [stack(column, column[:6]) for column in columns]


def one_sided(side, first):
    """Blank every fourth of a side. Return that, and the side as it then stands."""
    gone = first == ROWS % 4
    return np.where(gone, np.nan, side), np.where(gone, np.roll(side, 1), side)


PAIRED = [
    second("Bloomberg: paired columns", "Dates,A,Dates,B", ISO, A, LATE_ISO, B),
    second(
        "pairs, the first short", "Dates,A,Dates,B", short(ISO), short(A), LATE_ISO, B
    ),
    second("pairs of two widths", "Date,A,C,Date.1,B", ISO, A, A, LATE_ISO, B),
    second("pairs set apart", "Date,A,,From,B", ISO, A, BLANK, LATE_ISO, B),
    second("pairs named in full", "A date,A,B date,B", ISO, A, LATE_ISO, B),
    second("pairs, the second unlabelled", "Date,A,,B", ISO, A, LATE_ISO, B),
    second("pairs after row numbers", ",Date,A,Date,B", ROWS, ISO, A, LATE_ISO, B),
    second("pairs of Unix times", "time,A,time,B", UNIX, A, LATE.asi8 // 10**9, B),
    second("pairs of years", "Year,A,Year,B", 1950 + ROWS, A, YEARS.year, B, on=YEARS),
    second(
        "pairs with packed times of day",
        "Date,Time,A,Date,Time,B",
        *(DAY, MINUTES.strftime("%H%M%S"), A, HOURS.date, HOURS.strftime("%H%M%S"), B),
        on=HOURS,
    ),
    Case(
        "pairs of dates in parts",
        table(
            "Year,Month,A,Year,Month,B",
            MONTHS.year,
            MONTHS.month,
            A,
            MONTHS.year + 1,
            MONTHS.month,
            B,
        ),
        "ambiguous",
    ),
    Case(
        "pairs with a column of tickers",
        table(
            "Date,Ticker,Close,Date,Ticker,Close",
            ISO,
            ["A"] * N,
            A,
            LATE_ISO,
            ["B"] * N,
            B,
        ),
        "ambiguous",
    ),
    second(
        "pairs, one without values",
        "Date,A,Date,,Date,B",
        ISO,
        A,
        ISO,
        BLANK,
        LATE_ISO,
        B,
    ),
    Case(
        "pairs with their dates to the right",
        table("A,Date,B,Date", A, ISO, B, LATE_ISO),
        "ambiguous",
    ),
    second("pairs, by position", "Date,A,Date,B", ISO, A, LATE_ISO, B, label=4),
    second(
        "pairs of packed dates",
        "Date,A,Date,B",
        *(PACKED, A, LATE.strftime("%Y%m%d"), B),
    ),
    second(
        "pairs, one newest first",
        "Date,A,Date,B",
        *(ISO, A, LATE_ISO[::-1], B[::-1]),
        notes="paired sorted",
    ),
    second(
        "pairs with times of day",
        "Date,Time,A,Date,Time,B",
        *(DAY, TIME, A, HOURS.strftime("%Y-%m-%d"), HOURS.strftime("%H:%M"), B),
        on=HOURS,
    ),
    second(
        "pairs, with the series' own dates named",
        "Date,A,Date,B",
        *(ISO, A, LATE_ISO, B),
        label=None,
        options={"date_column": 3},
    ),
    second(
        "pairs in a pattern",
        "Date,A,Date,B",
        *(DAYS.strftime("%Y_%j"), A, LATE.strftime("%Y_%j"), B),
        options={"date_format": "%Y_%j"},
    ),
    Case(
        "pairs, with another series' dates named",
        table("Date,A,Date,B", ISO, A, LATE_ISO, B),
        "option",
        ways="file",
        options={"column": "B", "date_column": 1},
    ),
    Case(
        "pairs, and a value without a date",
        table("Date,A,Date,B", ISO, A, change(LATE_ISO, 7, ""), B),
        "cell",
    ),
    Case(
        "pairs, only one with times of day",
        table("Date,Time,A,Date,B", DAY, TIME, A, ISO, B),
        "ambiguous",
    ),
    stamped(
        "pairs of ticks",
        "time,price,time,price",
        *(STAMPS, A, LAGGED, B),
        series=None,
        ticks="ambiguous",
    ),
    stamped(
        "pairs of ticks, one named",
        "time,price,time,price",
        *(LAGGED, B, STAMPS, A),
        series=None,
        ticks=PRICES,
        ways="file",
        options={"columns": {"time": 3, "price": 4}},
    ),
    stamped(
        "pairs of ticks, named across",
        "time,price,time,price",
        *(LAGGED, B, STAMPS, A),
        series=None,
        ticks="ambiguous",
        ways="file",
        options={"columns": {"time": 1, "price": 4}},
    ),
    unpaired(
        "a date of settlement", "Date,Volume,Settled,Close", ISO, VOLUME, LATE_ISO, A
    ),
    unpaired("an expiry", "Quoted,Volume,Expiry,Close", ISO, VOLUME, [ISO[-1]] * N, A),
    unpaired("the same dates twice", "Date,Volume,Date.1,Close", ISO, VOLUME, ISO, A),
    unpaired("values before any date", "Close,a,Open,b,Low", A, ISO, B, LATE_ISO, B),
    unpaired("blocks of two widths", "a,Open,Low,b,Close", ISO, B, B, LATE_ISO, A),
    second(
        "pairs set apart, saved by pandas",
        "Date,A,Unnamed: 2,From,B",
        *(ISO, A, BLANK, LATE_ISO, B),
    ),
    second(
        "pairs in a pattern, the first short",
        "Date,A,Date,B",
        *(short(DAYS.strftime("%Y_%j")), short(A), LATE.strftime("%Y_%j"), B),
        options={"date_format": "%Y_%j"},
        differs=Why.OWN_DATES,
    ),
    framed("pairs in a filtered frame", short(ISO), LATE_ISO, index=2 * ROWS),
    framed("pairs, only one with typed dates", short(DAYS), LATE_ISO),
    framed("pairs, only one with periods", short(DAYS.to_period("D")), LATE),
    Case(
        "a date of settlement, without a header",
        table(None, ISO, B, A + B, LATE_ISO, A),
        [B, A + B, A],
        notes="-paired",
    ),
    Case(
        "a large volume, without a header",
        table(None, ISO, A, 1000 * VOLUME, B),
        [A, 1000 * VOLUME, B],
        notes="-paired",
    ),
    Case(
        "yfinance: the ticker DAY under each field",
        table("Close/DAY,Close/Z,Open/DAY,Open/Z", A, B, A + 1, B + 1).set_index(DAYS),
        [A, B],
        notes="-paired",
    ),
    unpaired(
        "a second column of dates, left empty", "Date,Close,Date.1", ISO, A, NOTHING
    ),
    Case(
        "yfinance: by ticker, the volume first",
        table(
            "A/Volume,A/Close,B/Volume,B/Close", VOLUME, A, VOLUME[::-1], B
        ).set_index(DAYS),
        [A, B],
        notes="-paired",
    ),
    unpaired(
        "a Unix time of revision",
        "Date,Volume,timestamp,Close",
        *(ISO, VOLUME, LATE.asi8 // 10**9, A),
    ),
    unpaired(
        "no remarks before a date of settlement",
        "Date,Volume,Remark,Settled,Close",
        *(ISO, VOLUME, BLANK, LATE_ISO, A),
    ),
    stamped(
        "pairs of quotes, one named",
        "time,bid,ask,time,bid,ask",
        *(LAGGED, B - 1, B + 1, STAMPS, BID, ASK),
        series=None,
        ticks=QUOTES,
        ways="file",
        options={"columns": {"time": 4, "bid": 5, "ask": 6}},
        differs=Why.OWN_DATES,
    ),
    Case(
        "pairs, one with its currency",
        table("Date,A,Currency,Date,B", ISO, A, ["USD"] * N, ISO[::-1], B[::-1]),
        [A, B],
        notes="paired unread",
        ways="frame",
    ),
    unpaired(
        "a timestamp of revision, after the bar",
        "Date,Open,Low,Timestamp,Close",
        *(ISO, B, B, LATE_ISO, A),
    ),
]

TIMES = [
    Case(
        "a duration that is no time",
        table("Date,Close,halted", ISO, A, MINUTES - MINUTES[0]),
        [A],
    ),
    Case("a number over the dates", table("Close,1", A, ISO), [A], ways="file"),
    stamped(
        "Databento: received, and the event",
        "ts_recv,ts_event,price",
        *(LAGGED, STAMPS, A),
        series=[A],
        ticks=PRICES,
        notes="date-column",
    ),
    stamped(
        "MOEX: a bar's end and beginning",
        "close,end,begin",
        *(A, LAGGED, STAMPS),
        series=[A],
        ticks=PRICES,
        notes="date-column",
    ),
    Case(
        "a start that never changes", table("start,b,Close", [ISO[0]] * N, ISO, A), [A]
    ),
    Case(
        "two times, day first",
        table("a,b,Close", MONTHS.strftime("%d/%m/%Y"), MONTHS.strftime("02/%m/%Y"), A),
        [A],
        on=MONTHS,
        ways="file",
        options={"dayfirst": True},
    ),
    stamped(
        "Binance: an id as large as a Unix time",
        None,
        *(1_344_556_677 + ROWS, A, VOLUME, A * VOLUME, UNIX * 1000, SIDES < 0),
        series=[A],
        ticks={"price": A, "size": VOLUME, "side": SIDES},
    ),
    stamped(
        "a time of day as a duration",
        "date,time,price",
        *(MINUTES.normalize(), MINUTES - MINUTES.normalize(), A),
        series=[A],
        ticks=PRICES,
    ),
    stamped(
        "a duration in Parquet",
        "date,time,price",
        *(MINUTES.normalize(), MINUTES - MINUTES.normalize(), A),
        series=[A],
        ticks=PRICES,
        ways="parquet",
    ),
    stamped(
        "a duration of over a day",
        "date,time,price",
        *(DAY, change(MINUTES - MINUTES.normalize(), 3, pd.Timedelta(hours=25)), A),
        series="cell",
        ticks=None,
    ),
    Case(
        "Shiller: 2020.1 is October",
        table("Date,P", MONTHS.strftime("%Y.%m").astype(float), A),
        [A],
        on=MONTHS,
    ),
    Case(
        "2020.1 among months without a zero",
        table("Date,P", cycle("2020.1", "2020.11", "2020.12"), A),
        "cell",
        ways="file",
    ),
    Case(
        "CryptoDataDownload: 07-PM",
        table("date,close", HOURS.strftime("%Y-%m-%d %I-%p"), A),
        [A],
        on=HOURS,
        ways="file frame series",
    ),
    Case(
        "Finam: days, at the time 0",
        table(None, ISO, [0] * N, *BARS, VOLUME),
        [A],
        ways="file",
    ),
    stamped(
        "Finam: minutes",
        None,
        *(DAY, MINUTES.strftime("%H%M%S"), *BARS, VOLUME),
        series=[A],
        ticks=PRICES,
        ways="file",
    ),
    Case(
        "an open that could be a time",
        table(None, ISO, *(100 * np.rint(bar / 2).astype(int) for bar in BARS), VOLUME),
        [100 * np.rint(A / 2)],
        ways="file",
    ),
    stamped(
        "a duration without a header",
        None,
        *(DAY, MINUTES - MINUTES.normalize(), A),
        series=[A],
        ticks=None,
    ),
    stamped(
        "a time of day under any label",
        "Date,Executed,Close",
        *(DAY, TIME, A),
        series=[A],
        ticks=PRICES,
    ),
    stamped(
        "sent and received, without a header",
        None,
        *(STAMPS, LAGGED, A),
        series=[A],
        ticks=None,
        notes="date-column",
    ),
    Case("a volume before the bars", table(None, ISO, VOLUME, *BARS), [VOLUME, *BARS]),
    Case(
        "round prices, and a series that ends early",
        table(None, ISO, 100 * np.rint(A / 2).astype(int), A, B, A + B, short(B)),
        [100 * np.rint(A / 2), A, B, A + B, B[:5]],
    ),
]

HEADLESS = [
    stamped(
        "an infinite price",
        None,
        UNIX,
        change(A, 0, np.inf),
        VOLUME,
        series="cell",
        ticks=None,
        ways="file",
    ),
    stamped(
        "Kraken: time, price, size",
        None,
        *(UNIX, A, VOLUME / 1000 + 0.0001),
        series=[A],
        ticks={"price": A, "size": VOLUME / 1000 + 0.0001},
        notes="header",
    ),
    stamped(
        "HistData: time, bid, ask, zero",
        None,
        *(MINUTES.strftime("%Y%m%d %H%M%S250"), BID, ASK, [0] * N),
        series=[A],
        ticks=QUOTES,
        on=MINUTES + pd.Timedelta(milliseconds=250),
        notes="header",
    ),
    stamped(
        "two series, not quotes", None, STAMPS, B, A, series=[B, A], ticks="column"
    ),
    stamped(
        "two sizes", None, STAMPS, VOLUME, VOLUME[::-1], series=None, ticks="column"
    ),
    stamped(
        "three near series", None, STAMPS, BID, ASK, A, series=[BID, ASK, A], ticks=None
    ),
    stamped(
        "Mt Gox: the side under type",
        "time,price,type",
        *(STAMPS, A, np.where(SIDES > 0, "bid", "ask")),
        series=[A],
        ticks={"price": A, "side": SIDES},
    ),
    stamped(
        "a type that is no side",
        "time,price,type",
        *(STAMPS, A, cycle("limit", "market")),
        series=[A],
        ticks=PRICES,
    ),
    Case("a price and its return", table(None, ISO, A, R), [A, R]),
    Case(
        "too few rows to tell a size",
        table(None, ISO[:6], A[:6], VOLUME[:6]),
        [A[:6], VOLUME[:6]],
    ),
    Case(
        "Kraken: the size is asked for",
        table(None, UNIX, A, VOLUME),
        [A, VOLUME],
        on=MINUTES,
        kind={2: "levels"},
        ways="frame",
    ),
    Case(
        "two pegged rates, not quotes",
        table(None, STAMPS, 100 + 5 * R, 100.5 + 5 * S),
        [100 + 5 * R, 100.5 + 5 * S],
        ticks="column",
        on=MINUTES,
    ),
    Case(
        "row numbers are no Unix times",
        table(None, ROWS, A, VOLUME),
        [A, VOLUME],
        on=None,
    ),
    Case(
        "a blank margin is no time", table(None, BLANK, A, VOLUME), [A, VOLUME], on=None
    ),
    stamped(
        "Kibot: date, time, price, size",
        None,
        *(DAY, TIME, A, VOLUME),
        series=[A],
        ticks={"price": A, "size": VOLUME},
    ),
    stamped(
        "trades with a comma at the end",
        None,
        *(UNIX, A, VOLUME, BLANK),
        series=[A],
        ticks={"price": A, "size": VOLUME},
    ),
    stamped(
        "a price and its venue",
        None,
        *(STAMPS, A, cycle("N", "P")),
        series=[A],
        ticks=PRICES,
    ),
    stamped(
        "the taker's side, and the maker's order under type",
        "time,price,side,type",
        *(STAMPS, A, SIDES, np.where(SIDES > 0, "ask", "bid")),
        series=[A],
        ticks={"price": A, "side": SIDES},
    ),
    stamped(
        "Kraken, with the roles named otherwise",
        None,
        *(UNIX, A, VOLUME),
        series=None,
        ticks={"price": VOLUME, "size": A},
        options={"columns": {"price": 3, "size": 2}},
        notes="-header",
    ),
]

SOME_BIDS, BIDS = one_sided(A - 4, 1)
SOME_ASKS, ASKS = one_sided(A + 4, 3)
VENUES = cycle("N", "P", "Z")
BOOK = "time,action,side,price,bid_px_00,ask_px_00"
MESSAGES = STAMPS, cycle("A", "C", "T"), cycle("A", "B"), B, BID, ASK

QUOTED = [
    stamped(
        "TAQ: the best quotes beside a venue's",
        "time,EX,BEST_BID,BEST_ASK,BID,ASK",
        *(STAMPS, VENUES, BID, ASK, BID - 1, ASK + 3),
        series=[A],
        ticks=QUOTES,
    ),
    stamped(
        "TAQ: NBB and NBO",
        "time,EX,NBB,NBO",
        STAMPS,
        VENUES,
        BID,
        ASK,
        series=[A],
        ticks=QUOTES,
    ),
    stamped(
        "each venue's own best bid",
        "time,exchange,best_bid,best_ask",
        *(STAMPS, VENUES, BID, ASK),
        series="venue",
        ticks="venue",
    ),
    stamped(
        "FXCM: bars of the bid and the ask",
        "time,BidOpen,BidClose,AskOpen,AskClose",
        *(STAMPS, BARS[0] - 1, BID, BARS[0] + 1, ASK),
        series=[A],
        ticks=QUOTES,
    ),
    stamped(
        "Databento: orders, with the top of the book",
        BOOK,
        *MESSAGES,
        series=[A],
        ticks=QUOTES,
        notes="order-messages -other-column",
    ),
    stamped(
        "the price of those orders",
        BOOK,
        *MESSAGES,
        series=None,
        ticks="order-messages",
        options={"columns": {"price": "price"}},
    ),
    stamped(
        "MetaTrader: no last price",
        "<DATE>,<TIME>,<BID>,<ASK>,<LAST>",
        *(DAY, TIME, BID, ASK, NOTHING),
        series=[A],
        ticks=QUOTES,
    ),
    stamped(
        "an empty price, and a last",
        "time,price,last",
        STAMPS,
        NOTHING,
        A,
        series=[A],
        ticks=PRICES,
    ),
    stamped(
        "an empty last, and a close",
        "time,last,close",
        STAMPS,
        NOTHING,
        A,
        series=[A],
        ticks=PRICES,
    ),
    stamped(
        "MetaTrader: one side at a time",
        "time,bid,ask",
        *(STAMPS, SOME_BIDS, SOME_ASKS),
        series=[(BIDS + ASKS) / 2],
        ticks={"bid": BIDS, "ask": ASKS},
        notes="one-sided -missing",
    ),
    stamped(
        "one side at a time, newest first",
        "time,bid,ask",
        *(STAMPS[::-1], SOME_BIDS[::-1], SOME_ASKS[::-1]),
        series=[(BIDS + ASKS) / 2],
        ticks=None,
    ),
    stamped(
        "one side at a time, of two symbols",
        "time,symbol,bid,ask",
        *(mingle(STAMPS, STAMPS), ["A", "B"] * N),
        *(mingle(SOME_BIDS, B - 1), mingle(SOME_ASKS, B + 1)),
        series=[(BIDS + ASKS) / 2, B],
        ticks={
            "symbol": ["A", "B"] * N,
            "bid": mingle(BIDS, B - 1),
            "ask": mingle(ASKS, B + 1),
        },
    ),
    Case(
        "yesterday's bid does not stand",
        table("date,bid,ask", ISO, change(BID, 5, np.nan), ASK),
        [np.delete(A, 5)],
        ticks={"bid": np.delete(BID, 5), "ask": np.delete(ASK, 5)},
        notes="-one-sided",
    ),
    stamped(
        "a trade's own quote is not completed",
        "time,price,bid,ask",
        *(STAMPS, A, SOME_BIDS, ASK),
        series=[A],
        ticks={"price": A, "bid": SOME_BIDS, "ask": ASK},
    ),
    Case(
        "one side at a time, without times",
        table("bid,ask", SOME_BIDS, A + 4),
        [A[ROWS % 4 != 1]],
        on=None,
        notes="-one-sided",
    ),
    Case(
        "the quotes of two tickers, side by side",
        table("Bid/A,Ask/A,Bid/B,Ask/B", BID, ASK, B - 1, B + 1).set_index(DAYS),
        [A, B],
    ),
    Case(
        "quotes of the tickers BID and ASK",
        table(
            "date,ticker,bid,ask",
            mingle(ISO, ISO),
            ["BID", "ASK"] * N,
            mingle(BID, B - 1),
            mingle(ASK, B + 1),
        ),
        [A, B],
        names=["BID", "ASK"],
    ),
    stamped(
        "a type that says which side was updated",
        "time,type,bid,ask",
        *(STAMPS, cycle("bid", "ask"), BID, ASK),
        series=[A],
        ticks=QUOTES,
    ),
    stamped(
        "TAQ: trades of all venues, beside the best quotes",
        "time,EX,PRICE,NBB,NBO",
        *(STAMPS, VENUES, A, BID, ASK),
        series=None,
        ticks=PRICES | QUOTES,
        notes="venues",
        differs=Why.COLUMNS,
    ),
    stamped(
        "TAQ: the best quotes, after one venue's updates",
        "time,EX,NBB,NBO",
        *(STAMPS, change(["N"] * N, 0, "P"), BID, ASK),
        series=None,
        ticks={"bid": BID[1:], "ask": ASK[1:]},
        options={"columns": {"venue": "EX"}, "venue": "N"},
    ),
    stamped(
        "TAQ: two classes of a share, each quoted on its venue",
        "time,EX,SYM_ROOT,SYM_SUFFIX,BID,ASK",
        *(STAMPS.repeat(2), ["N", "P"] * N, ["X"] * 2 * N, ["A", "B"] * N),
        *(BID.repeat(2), ASK.repeat(2)),
        series=None,
        ticks={
            "symbol": ["X.A", "X.B"] * N,
            "bid": BID.repeat(2),
            "ask": ASK.repeat(2),
        },
        notes="-venues",
    ),
    Case(
        "bars of the bid alone",
        table("Date,Bid Open,Bid Close", ISO, BARS[0], A),
        [A],
        ticks=PRICES,
        notes="-header",
    ),
]

TWICE, DOUBLED = mingle(STAMPS, STAMPS), mingle(A, A)


def alike(name, header, *columns, **more):
    """Make the case of two trades at each time and price, of which none may go."""
    return stamped(
        name, header, *columns, series=None, ticks={"price": DOUBLED}, **more
    )


REPEATED = [
    stamped(
        "MOEX: bars repeated whole",
        OHLC,
        *again(STAMPS, *BARS),
        series=[A],
        ticks=PRICES,
        notes="repeats",
    ),
    stamped(
        "repeated bars without a header",
        None,
        *again(STAMPS, *BARS),
        series=[A],
        ticks=PRICES,
        ways="file",
    ),
    stamped(
        "repeated bars, numbered",
        ",time,close",
        *(range(N + 6), *again(STAMPS, A)),
        series=[A],
        ticks=PRICES,
        ways="file",
    ),
    stamped(
        "repeated bars of two symbols",
        "time,symbol,close",
        *again(TWICE, ["A", "B"] * N, mingle(A, B)),
        series=[A, B],
        ticks={"symbol": ["A", "B"] * N, "price": mingle(A, B)},
    ),
    stamped(
        "trades that are alike",
        "time,price",
        *(TWICE, mingle(A, A)),
        series=[mingle(A, A)],
        ticks={"price": mingle(A, A)},
    ),
    stamped(
        "ticks written as bars",
        "time,close",
        *(TWICE, mingle(A, change(A + 0.25, 0, A[0]))),
        series=[mingle(A, change(A + 0.25, 0, A[0]))],
        ticks={"price": mingle(A, change(A + 0.25, 0, A[0]))},
    ),
    stamped(
        "German trades beside yesterday's close",
        "time,Kurs,prev close",
        *(TWICE, DOUBLED, [49.5] * 2 * N),
        series=[DOUBLED],
        ticks=None,
    ),
    alike(
        "a feed's snapshots",
        "time,last,close",
        TWICE,
        DOUBLED,
        [49.5] * 2 * N,
        differs=Why.LAST,
    ),
    alike(
        "ticks as bars, with their ids", "id,time,close", range(2 * N), TWICE, DOUBLED
    ),
    alike(
        "ticks as bars, with references",
        "deal no,time,close",
        [f"T{n}" for n in range(2 * N)],
        TWICE,
        DOUBLED,
    ),
    alike(
        "ticks as bars, counted within a stamp",
        "time,close,n",
        TWICE,
        DOUBLED,
        [1, 2] * N,
    ),
    stamped(
        "repeated bars, after reset_index",
        "index,time,close",
        *(range(N + 6), *again(STAMPS, A)),
        series=[A],
        ticks=PRICES,
    ),
    Case(
        "days that two downloads share are left to the test",
        table("Date,Close", *again(ISO, A)),
        [stack(A[:6].repeat(2), A[6:])],
        notes="-repeats",
    ),
]


def patterned(name, pattern, dates, gives=None, header="when,price", **more):
    options = {"date_format": pattern} | more.pop("options", {})
    frame = table(header, *dates, A)
    series, ticks = gives or [A], gives or PRICES
    return Case(name, frame, series, ticks=ticks, ways="file", options=options, **more)


ODD = MINUTES.strftime("%Y_%j_%Hh%M")
PATTERNS = [
    patterned("the day of the year", "%Y_%j_%Hh%M", [ODD], on=MINUTES),
    patterned(
        "a number that lost its zero", "%d%m%y", [DAYS.strftime("%d%m%y").astype(int)]
    ),
    patterned(
        "a year of the last century",
        "%y|%m",
        [MONTHS.strftime("60|%m")[:1].repeat(N)],
        on=pd.DatetimeIndex(["1960-01-01"] * N),
    ),
    patterned(
        "a pattern beside a time of day",
        "%Y_%j",
        [MINUTES.strftime("%Y_%j"), TIME],
        header="day,time,price",
        on=MINUTES,
    ),
    patterned(
        "a pattern beside other dates",
        "%Y_%j",
        [LATE_ISO, DAYS.strftime("%Y_%j")],
        header="Date,x,price",
    ),
    patterned("a pattern that fits nothing", "%Y_%j", [ISO], "option"),
    patterned(
        "a cell that does not fit",
        "%Y_%j",
        [change(DAYS.strftime("%Y_%j"), 9, "2024_400")],
        "cell",
    ),
    patterned("a pattern without a year", "%d_%m", [DAYS.strftime("%d_%m")], "option"),
    patterned("a zone by name", "%Y_%j %Z", [DAYS.strftime("%Y_%j UTC")], "option"),
    patterned(
        "a pattern and dayfirst",
        "%Y_%j",
        [DAYS.strftime("%Y_%j")],
        "option",
        options={"dayfirst": True},
    ),
    patterned(
        "a code that strftime lacks", "%Y_%Q", [DAYS.strftime("%Y_%j")], "option"
    ),
    patterned(
        "a missing year is not 2000",
        "%y",
        [change(YEARS.strftime("%y"), 9, "")],
        "cell",
    ),
    patterned(
        "digits down to the millisecond",
        "%Y%m%d%H%M%S%f",
        [MINUTES.strftime("%Y%m%d%H%M%S250")],
        on=MINUTES + pd.Timedelta(milliseconds=250),
    ),
]

CASES = [*PAIRED, *TIMES, *HEADLESS, *QUOTED, *REPEATED, *PATTERNS]
