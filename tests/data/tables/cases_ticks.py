"""Tables of trades, quotes and orders."""

import numpy as np

from tests.data.tables.case import (
    BARS,
    MINUTES,
    ROWS,
    SIDES,
    STAMPS,
    UNIX,
    VOLUME,
    YEN,
    A,
    B,
    C,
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
BID, ASK = A - 0.25, A + 0.25
QUOTES = {"bid": BID, "ask": ASK}
SIZED = {"price": A, "size": VOLUME}
SIGNED = {"price": A, "side": SIDES}
WORDS = np.where(SIDES > 0, "buy", "sell")
MAKER = SIDES < 0
TWO = mingle(STAMPS, STAMPS)
PAIR = {"symbol": ["A", "B"] * N, "price": mingle(A, B)}
SECONDS = 34_200.5 + ROWS


def ticks(name, header, *columns, gives, **more):
    """Make the case of a table that begins with its stamps."""
    frame = table(f"time,{header}", STAMPS, *columns)
    return Case(name, frame, on=MINUTES, ticks=gives, **more)


def bare(name, *columns, gives, **more):
    return Case(name, table(None, *columns), on=MINUTES, ticks=gives, **more)


def two_symbols(name, header, *columns, gives, **more):
    frame = table(f"time,{header},price", TWO, *columns, mingle(A, B))
    return Case(name, frame, on=MINUTES.repeat(2), ticks=gives, **more)


def orders(name, header, *columns):
    return ticks(
        name,
        f"price,{header}",
        A,
        *columns,
        gives="order-messages",
        series="order-messages",
    )


def trades(name, header, *columns, gives=PRICES):
    """Make the case of trades that could be taken for orders."""
    return ticks(name, f"price,{header}", A, *columns, gives=gives, series=[A])


def lobster(name, *, events=(1, 3, 4), prices=YEN, sides=SIDES, more=(), refused=False):
    frame = table(None, SECONDS, cycle(*events), VOLUME, ROWS, prices, sides, *more)
    series = "order-messages" if refused else [prices]
    return Case(name, frame, series, on=None, ways="file", options={"column": 5})


TRADES = [
    ticks(
        "NSE: a last price and a close",
        "Last,Close",
        A,
        B,
        gives=PRICES,
        series=[B],
        notes="other-column",
        differs=Why.LAST,
    ),
    ticks(
        "a price and nothing else",
        "Last,Open",
        A,
        B,
        gives=PRICES,
        series=[A],
        notes="-other-column",
    ),
    ticks(
        "CRSP: a number and a ticker",
        "permno,ticker,price",
        [1] * N,
        ["A"] * N,
        A,
        gives={"symbol": ["A"] * N, "price": A},
        series=[A],
        notes="other-column",
    ),
    ticks(
        "Tardis: trades",
        "side,price,amount",
        WORDS,
        A,
        VOLUME,
        gives=SIZED | SIGNED,
        series=[A],
    ),
    ticks("Binance: a header", "price,is_buyer_maker", A, MAKER, gives=SIGNED),
    ticks(
        "a side outranks the maker",
        "price,side,is_buyer_maker",
        A,
        SIDES,
        ~MAKER,
        gives=SIGNED,
    ),
    ticks(
        "the maker is named",
        "price,side,m",
        A,
        -SIDES,
        MAKER,
        gives=SIGNED,
        options={"columns": {"buyer_maker": "m"}},
    ),
    ticks("bars", "Open,Close,Volume", B, A, VOLUME, gives=SIZED, series=[A]),
    ticks("bars of two tickers", "A.Close,B.Close", A, B, gives="column"),
    ticks(
        "the price is named",
        "price,p",
        B,
        A,
        gives=PRICES,
        options={"columns": {"price": "p"}},
    ),
    ticks(
        "a named column loses its usual role",
        "size",
        A,
        gives=PRICES,
        options={"columns": {"price": "size"}},
        differs=Why.UNNAMED,
    ),
    ticks("returns for prices", "price", R, gives="kind", differs=Why.RETURNS),
    ticks(
        "a price of zero",
        "price",
        change(A, 0, 0),
        gives={"price": A[1:]},
        notes="zero-price",
    ),
    Case(
        "a few prices, one below zero",
        table("time,price", STAMPS[:3], [0.5, -0.5, 0.25]),
        on=MINUTES.normalize(),
        ticks={"price": [0.5, 0.25]},
        differs=Why.SIGN,
    ),
    Case(
        "times without dates",
        table("time,price", MINUTES.time, A),
        on=MINUTES,
        ticks="undated",
    ),
    bare(
        "Binance: no header",
        ROWS,
        A,
        VOLUME,
        B,
        1000 * UNIX,
        MAKER,
        [True] * N,
        gives=SIZED | SIGNED,
    ),
    bare(
        "Binance: aggregated trades",
        ROWS,
        A,
        VOLUME,
        ROWS,
        ROWS,
        1000 * UNIX,
        MAKER,
        gives=SIZED | SIGNED,
    ),
    bare(
        "no header: a flag after a price",
        STAMPS,
        ROWS,
        A,
        VOLUME,
        B,
        MAKER,
        gives="column",
    ),
    bare(
        "no header: a word after a number",
        STAMPS,
        ROWS,
        A,
        B,
        VOLUME,
        WORDS,
        gives="column",
    ),
    bare(
        "no header: an empty last column",
        STAMPS,
        ROWS,
        A,
        B,
        VOLUME,
        [""] * N,
        gives="column",
    ),
    bare(
        "no header: too many columns for Binance",
        ROWS,
        A,
        VOLUME,
        B,
        1000 * UNIX,
        MAKER,
        B,
        B,
        B,
        gives="column",
    ),
    bare(
        "no header: the price is named",
        STAMPS,
        B,
        B + 1,
        B - 1,
        B,
        A,
        gives=PRICES,
        options={"columns": {"price": 6}},
    ),
    Case(
        "Binance's shape under a header",
        table("n,bid,ask,x,time,firm", ROWS, BID, ASK, B, UNIX, MAKER),
        on=MINUTES,
        ticks=QUOTES,
    ),
]

SYMBOLS = [
    Case(
        "bars under other names",
        table("time,a,b,c,d", STAMPS, *BARS),
        on=MINUTES,
        ticks="column",
    ),
    ticks(
        "the last price is named",
        "Last,Close",
        A,
        B,
        gives=PRICES,
        options={"columns": {"price": "Last"}},
        notes="-other-column",
        differs=Why.LAST,
    ),
    two_symbols("two symbols", "symbol", ["A", "B"] * N, gives=PAIR),
    two_symbols(
        "TAQ: a root and a suffix",
        "SYM_ROOT,SYM_SUFFIX",
        ["K"] * 2 * N,
        ["", "B"] * N,
        gives=PAIR | {"symbol": ["K", "K.B"] * N},
    ),
    Case(
        "Parquet: a root and a suffix",
        table(
            "time,SYM_ROOT,SYM_SUFFIX,price",
            MINUTES.repeat(2),
            ["K"] * 2 * N,
            ["", "B"] * N,
            mingle(A, B),
        ).astype({"SYM_ROOT": "category"}),
        on=MINUTES.repeat(2),
        ticks=PAIR | {"symbol": ["K", "K.B"] * N},
        ways="parquet frame",
    ),
    *(
        Case(
            name,
            table("time,symbol,price", MINUTES, names, A).astype(
                {"symbol": "category"}
            ),
            on=MINUTES,
            ticks=gives,
            ways="parquet frame",
        )
        for name, names, gives in [
            ("Parquet: a missing symbol", cycle("A", None), "cell"),
            ("Parquet: an empty symbol", cycle("A", ""), "cell"),
            (
                "Parquet: a padded symbol",
                cycle("A", "A "),
                {"symbol": ["A"] * N, "price": A},
            ),
        ]
    ),
    two_symbols(
        "symbols under an unknown label",
        "what",
        ["A", "B"] * N,
        gives="symbols",
        differs=Why.LABELLED,
    ),
    two_symbols(
        "Kite: symbols as numbers",
        "token",
        [256265, 738561] * N,
        gives="symbols",
        differs=Why.MIXED,
    ),
    two_symbols(
        "symbols with a point",
        "code",
        [600.1, 600.2] * N,
        gives="symbols",
        differs=Why.MIXED,
    ),
    two_symbols(
        "a size that goes with the price",
        "bid size",
        [100, 200] * N,
        gives={"price": mingle(A, B)},
    ),
    two_symbols(
        "a fee that goes with the price",
        "fee",
        [0.5, 0.25] * N,
        gives={"price": mingle(A, B)},
    ),
    ticks("sale conditions", "cond,price", cycle("F", "I"), A, gives=PRICES),
    ticks(
        "a remark for each price",
        "remark,price",
        [f"r{row // 2}" if row < 2 else f"s{row}" for row in ROWS],
        change(A, 1, A[0]),
        gives={"price": change(A, 1, A[0])},
    ),
    ticks("a ticker called LAST", "LAST,AAPL", A, B, gives="several-series"),
    ticks(
        "LAST is named",
        "LAST,AAPL",
        A,
        B,
        gives=PRICES,
        options={"columns": {"price": "LAST"}},
    ),
    ticks(
        "LAST, with a size and an indicator",
        "LAST,SIZE,RSI",
        A,
        VOLUME,
        B,
        gives=SIZED,
        differs=Why.COLUMNS,
    ),
    ticks(
        "LAST, with other columns",
        "LAST,fee,COND,SEQ,VWAP",
        A,
        B,
        cycle("F", "I"),
        ROWS,
        C,
        gives=PRICES,
    ),
    ticks("a price and an indicator", "price,RSI", A, B, gives=PRICES),
]

VENUES = [
    ticks("quotes", "bid,ask", BID, ASK, gives=QUOTES, series=[A]),
    ticks(
        "trades with their quotes",
        "price,bid,ask",
        A,
        BID,
        ASK,
        gives=PRICES | QUOTES,
        series=[A],
    ),
    ticks("trades with a bid", "price,bid", A, BID, gives=PRICES),
    ticks(
        "a crossed quote",
        "bid,ask",
        change(BID, 0, 99),
        ASK,
        gives={"bid": BID[1:], "ask": ASK[1:]},
        series=[A[1:]],
        notes="crossed",
    ),
    ticks(
        "TAQ: quotes of two venues",
        "EX,BID,OFR",
        cycle("N", "P"),
        BID,
        ASK,
        gives="venue",
        series="venue",
    ),
    ticks(
        "TAQ: one venue's quotes",
        "EX,BID,OFR",
        ["N"] * N,
        BID,
        ASK,
        gives=QUOTES,
        series=[A],
        notes="-venues",
    ),
    ticks(
        "TAQ: trades of two venues",
        "EX,PRICE",
        cycle("N", "P"),
        A,
        gives=PRICES,
        notes="venues",
    ),
    ticks(
        "trades of two venues, as a series",
        "EX,PRICE",
        cycle("N", "P"),
        A,
        gives=None,
        series=[A],
    ),
    ticks(
        "TAQ: one venue is chosen",
        "EX,PRICE",
        change(["N"] * N, 0, "P"),
        A,
        gives={"price": A[1:]},
        options={"venue": "N"},
        notes="-venues",
    ),
    ticks(
        "a venue that is absent",
        "EX,PRICE",
        cycle("N", "P"),
        A,
        gives="venue",
        options={"venue": "Q"},
    ),
    ticks(
        "a venue without prices",
        "EX,PRICE",
        cycle("N", "P"),
        cycle(0, 5),
        gives="empty",
        options={"venue": "N"},
        differs=Why.SIGN,
    ),
    ticks("no price above zero", "price", [0] * N, gives="empty", differs=Why.SIGN),
    ticks(
        "a venue, and no column of them",
        "price",
        A,
        gives="option",
        options={"venue": "N"},
    ),
    two_symbols(
        "each symbol on its own venue",
        "symbol,ex",
        ["A", "B"] * N,
        ["N", "P"] * N,
        gives=PAIR,
        notes="-venues",
    ),
]

ORDERS = [
    lobster("LOBSTER: messages", refused=True),
    lobster("LOBSTER: executions", events=(4, 5)),
    lobster("no header: other codes", events=(1, 9)),
    lobster("no header: prices with decimals", prices=A),
    lobster("no header: no directions", sides=VOLUME),
    lobster("no header: more columns than LOBSTER's", more=(A, B)),
    orders("LOBSTER with a header", "Type,Direction", cycle(1, 4), SIDES),
    orders("LOBSTER's types, and orders", "type,order_id", cycle(1, 3, 4), ROWS),
    orders("Tardis: changes to a book", "is_snapshot,side", MAKER, WORDS),
    orders("Coinbase: orders received", "type,side", cycle("received", "match"), WORDS),
    orders("Databento: orders added", "action,order_id", cycle("A", "T"), ROWS),
    orders("ITCH: orders added and deleted", "action,side", cycle("A", "D"), WORDS),
    trades("a type without a side or an order", "type", cycle("cancel", "trade")),
    trades("limit and market orders", "type,order_id", cycle(1, 2), ROWS),
    trades("three types of trade", "type,side", cycle(1, 2, 3), WORDS, gives=SIGNED),
    trades("automatic trades", "type,side", cycle("A", "M"), WORDS, gives=SIGNED),
    trades("crosses and deals", "type,order_id", cycle("C", "D", "T"), ROWS),
    ticks(
        "ticks up and down",
        "price,type,direction",
        A,
        cycle("T", "M"),
        SIDES,
        gives=PRICES,
    ),
    Case(
        "LOBSTER: a book",
        table(None, YEN + 2, VOLUME % 90, YEN, ROWS),
        "order-book",
        ticks="order-book",
        on=MINUTES,
    ),
    Case(
        "no header: one row",
        table(None, [102], [5], [100], [7]),
        [[102], [5], [100], [7]],
        on=None,
        ways="frame",
    ),
    Case(
        "no header: four whole prices",
        table(None, YEN + 2, YEN + 5, YEN, YEN),
        [YEN + 2, YEN + 5, YEN, YEN],
        on=None,
        ways="file",
    ),
    Case(
        "no header: prices far apart",
        table(None, 2 * YEN, YEN // 9, YEN, YEN // 7),
        [2 * YEN, YEN // 9, YEN, YEN // 7],
        on=None,
        ways="file",
    ),
    Case(
        "no header: five columns",
        table(None, YEN + 2, YEN // 9, YEN, YEN // 7, A),
        [YEN + 2, YEN // 9, YEN, YEN // 7, A],
        on=None,
        ways="file",
    ),
    Case(
        "a book's shape under a header",
        table("a,b,c,d", YEN + 2, YEN // 9, YEN, YEN // 7),
        [YEN + 2, YEN // 9, YEN, YEN // 7],
        on=None,
    ),
]

CASES = [*TRADES, *SYMBOLS, *VENUES, *ORDERS]
