"""Files of trades, quotes and order messages, in every reader."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests import codes
from vrtests import (
    BounceDecomposition,
    PanelVRTest,
    VarianceRatioTest,
    by_session,
    on_grid,
    read_panel,
    read_series,
    read_ticks,
    simulate,
)

QUOTES = simulate.trades(300, rng=0)[1]
MID = (QUOTES.bid + QUOTES.ask) / 2


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="ticks.csv"):
        path = tmp_path / name
        path.write_text(text.replace("@", "2024-01-02 10:00:0").replace(" / ", "\n"))
        return path

    return to_file


def refused(code, read, *arguments, **options):
    with codes.refused(code) as error:
        read(*arguments, **options)
    return str(error.value)


def told(data):
    return {note.code: str(note) for note in data.attrs["notes"]}


@pytest.mark.parametrize(
    "text",
    [
        "DT,EX,SYMBOL,COND,SIZE,PRICE,CORR / @1.5,N,A,F I,3,9.5,0 / @1,P,A,,4,9.25,00",
        "DATE,TIME_M,SYM_ROOT,SYM_SUFFIX,SIZE,PRICE / 20240102,10:00:01.5,A,,3,9.5"
        " / 20240102,10:00:01.0,A,,4,9.25",
        "exchange,symbol,timestamp,local_timestamp,id,side,price,amount"
        " / x,A,1704189601500000,1704189609000000,1,buy,9.5,3"
        " / x,A,1704189601000000,1704189609000001,2,sell,9.25,4",
        "7,9.5,3,1,1,1704189601500,False,True / 8,9.25,4,2,2,1704189601000,True,True",
        "7,9.5,3,1,1,1704189601500,false / 8,9.25,4,2,2,1704189601000,true",
        "7,9.5,3,28.5,1704189601500000,False,True"
        " / 8,9.25,4,37,1704189601000000,True,True",
        "id,price,qty,quote_qty,time,is_buyer_maker / 7,9.5,3,28.5,1704189601500,false"
        " / 8,9.25,4,37,1704189601000,true",
        "Zeit;Last;Volume;Side / @1.5;9,5;3;B / @1;9,25;4;S",
        "time,order_id,type,side,price,qty / @1.5,7,1,1,9.5,3 / @1,8,2,-1,9.25,4",
    ],
)
def test_layouts_of_trades_are_read_in_the_files_order(write, text):
    trades = read_ticks(write(text))
    assert list(trades.index.strftime("%F %T.%f")) == [
        "2024-01-02 10:00:01.500000",
        "2024-01-02 10:00:01.000000",
    ]
    whole = {
        "symbol": ["A", "A"],
        "price": [9.5, 9.25],
        "size": [3, 4],
        "side": [1, -1],
    }
    absent = {"symbol"} if "A," not in text else {"side"} if "SIZE" in text else set()
    assert trades.to_dict("list") == {k: x for k, x in whole.items() if k not in absent}


def test_columns_can_be_named(write):
    path = write("a,b,price,d,e / @1,@2,0.1,9.5,true / @3,@4,0.2,9.75,false")
    trades = read_ticks(path, {"time": "B", "price": 4, "buyer_maker": "e"})
    assert trades.to_dict("list") == {"price": [9.5, 9.75], "side": [-1, 1]}
    assert list(trades.index.second) == [2, 4]
    crossing = "a,b,price / @1,@4,9.5 / @3,@2,9.75"
    assert "columns=" in refused("ambiguous", read_ticks, write(crossing))
    assert "date_column" not in refused("ambiguous", read_ticks, write(crossing))
    refused("option", read_ticks, path, {"prize": 4})
    refused("option", read_ticks, path, {"price": "z"})
    refused("column", read_ticks, write("time,x,bid / @1,1,2 / @2,2,3"))
    with codes.refused("type", "columns"):
        read_ticks(path, ["price"])


def test_a_class_of_shares_is_its_own_symbol(write):
    path = write("time,SYM_ROOT,SYM_SUFFIX,PRICE / @1,BRK,A,5 / @2,BRK,B,6 / @3,NA,,7")
    assert read_ticks(path).symbol.tolist() == ["BRK.A", "BRK.B", "NA"]


def test_bad_rows_are_dropped_and_counted(write):
    trades = read_ticks(
        write("time,price,corr / @1,5,0 / @2,0,0 / @3,-1,0 / @4,0,8 / @5,6,12 / @6,,0")
    )
    assert trades.price.tolist() == [5]
    counts = {code: note.split()[1] for code, note in told(trades).items()}
    assert counts == {"corrected": "2", "zero-price": "2", "missing": "1"}
    path = write("time,BID,OFR / @1,5,6 / @2,6,6 / @3,7,6 / @4,0,6 / @5,5,0")
    assert read_ticks(path).bid.tolist() == [5, 6]  # a locked quote stays
    assert read_series(path).tolist() == [5.5, 6]
    for notes in map(told, (read_ticks(path), read_series(path))):
        assert "1 crossed" in notes["crossed"]
        assert "2 quotes" in notes["zero-quote"]
    assert "1 trade" in refused("empty", read_ticks, write("time,price / @1,0"))


@pytest.mark.parametrize(
    ("code", "text", "words"),
    [
        ("cell", "time,price,side / @1,5,buy / @2,6,both", "'both' on line 3"),
        ("cell", "time,price / @1,5 / @2,5 / @3,x / @4,5", "'x' on line 4"),
        ("cell", "time,symbol,price / @1,A,5 / @2,,5", "line 3"),
        ("undated", "time,price / 10:00:01,5 / 10:00:02,6", ""),
    ],
)
def test_garbled_files(write, code, text, words):
    assert words in refused(code, read_ticks, write(text))


def test_quotes_of_several_venues(write):
    path = write("time,ex,bid,ask / @1,N,5,6 / @2,P,4,7 / @3,N,6,7")
    assert "venue=... with a venue, such as 'N', 'P'" in refused(
        "venue", read_ticks, path
    )
    for read in (read_series, read_panel, by_session, lambda p: read_series(p, "bid")):
        refused("venue", read, path)
    refused("venue", VarianceRatioTest, pd.read_csv(path), kind="prices")
    assert read_ticks(path, venue="N").bid.tolist() == [5, 6]
    assert "'N', 'P'" in refused("venue", read_ticks, path, venue="Q")
    refused("option", read_ticks, write("time,bid,ask / @1,5,6"), venue="N")
    listed = write("time,ex,symbol,bid,ask / @1,N,A,5,6 / @2,P,B,4,7")
    assert len(read_ticks(listed)) == 2


def test_quotes_give_their_midpoint(tmp_path):
    path = tmp_path / "eurusd.csv"
    QUOTES.assign(bid_size=1).to_csv(path)
    series = read_series(path)
    assert series.tolist() == approx(MID.tolist())
    assert (series.name, series.attrs["kind"]) == ("eurusd", "prices")
    assert "midpoint" in told(series)
    assert read_series(path, "bid").tolist() == approx(QUOTES.bid.tolist())
    assert read_panel(path).eurusd.tolist() == approx(MID.tolist())
    options = {"kind": "prices", "sessions": "auto"}
    expected = VarianceRatioTest(MID, **options).fit().vr
    assert VarianceRatioTest(QUOTES, **options).fit().vr == expected
    assert on_grid(QUOTES, "5min").tolist() == on_grid(MID, "5min").tolist()
    assert by_session(QUOTES).vr.item() == by_session(MID).vr.item()
    assert "midpoint" in told(by_session(QUOTES))
    QUOTES.assign(price=1.5).to_csv(path)
    assert set(read_series(path)) == {1.5}


def test_each_ticker_of_a_panel_gives_its_midpoint():
    quotes = QUOTES.set_axis(pd.bdate_range("2020", periods=300))
    own = {"A": quotes, "B": quotes**2}
    mids = {name: frame.mean(axis=1) for name, frame in own.items()}
    expected = PanelVRTest(mids, kind="prices").fit().to_frame()
    long = pd.concat(own, names=["symbol", "date"]).reset_index()
    for data in (long, pd.concat(own, axis=1)):
        found = PanelVRTest(data, kind="prices").fit().to_frame()
        pd.testing.assert_frame_equal(found, expected)


LOBSTER = (
    "34200.01,5,0,1,2238200,-1 / 34200.18,1,11,21,2238100,1 / 34201,4,11,21,2238100,1"
)


@pytest.mark.parametrize(
    "text",
    [
        LOBSTER,
        f"Time,Type,OrderId,Size,Price,Direction / {LOBSTER}",
        "time,action,side,price,size,order_id / @1,A,B,5,1,1 / @2,A,A,6,1,2",
        "time,type,side,price / @1,trade,buy,5 / @2,cancel,sell,6",
        "timestamp,is_snapshot,side,price,amount / @1,true,bid,5,1 / @2,false,ask,6,0",
    ],
)
def test_order_messages_are_never_trades(write, text):
    path = write(text)
    readers = read_series, read_panel, read_ticks, by_session, BounceDecomposition
    for read in (*readers, lambda path: read_series(path, 5)):
        refused("order-messages", read, path)
    frame = pd.read_csv(path, header=None if text == LOBSTER else 0)
    for test in (VarianceRatioTest, PanelVRTest, by_session, BounceDecomposition):
        refused("order-messages", test, frame)


def test_an_order_book_is_no_panel(write):
    rows = "2239500,100,2231800,100 / 2239500,100,2238100,21"
    for read in (read_series, read_panel, read_ticks, by_session):
        refused("order-book", read, write(rows))
    assert read_series(write(rows), 3).tolist() == [2231800, 2238100]
    headed = write(f"BestAsk,BestAskVolume,BestBid,BestBidVolume / {rows}")
    assert read_series(headed).tolist() == [2235650, 2238800]


@pytest.mark.parametrize(
    ("name", "options", "rows", "columns"),
    [
        ("taq_trades", {}, 7168, "symbol price size"),
        ("taq_quotes", {}, 46564, "symbol bid ask"),
        ("taq_trades_raw", {}, 77261, "symbol price size"),
        ("taq_quotes_raw", {"venue": "N"}, 94422, "symbol bid ask"),
        ("btcusdt_trades", {}, 9999, "symbol price size side"),
        ("xrpeth_trades", {}, 12477, "price size side"),
    ],
)
def test_real_files(data_folder, name, options, rows, columns):
    path = data_folder / f"intraday/{name}.csv.gz"
    ticks = read_ticks(path, **options)
    assert (len(ticks), " ".join(ticks)) == (rows, columns)
    if name == "xrpeth_trades":
        raw = pd.read_csv(path, header=None)
        assert (ticks.side == np.where(raw[6], -1, 1)).all()
        assert (ticks.index == pd.to_datetime(raw[5], unit="ms")).all()


def test_real_files_that_are_refused(data_folder):
    for read in (read_series, read_panel, read_ticks, by_session):
        refused("venue", read, data_folder / "intraday/taq_quotes_raw.csv.gz")
        refused("order-messages", read, data_folder / "intraday/amzn_messages.csv.gz")


TRADES, BOOK = simulate.trades(3000, rng=1)


@pytest.mark.parametrize("test", [by_session, BounceDecomposition])
def test_what_is_not_one_symbols_prices_is_refused(test):
    other = simulate.trades(3000, rng=2)[0]
    other = other.assign(token=738561, price=other.price * 1.05)
    refused(
        "symbols", test, pd.concat([TRADES.assign(token=256265), other]).sort_index()
    )
    refused("kind", test, np.log(TRADES[["price"]]).diff())
    wide = pd.DataFrame({"LAST": TRADES.price, "AAPL": TRADES.price * 2})
    refused("several-series", test, wide)


def test_pooled_venues_are_noted():
    trades = TRADES.assign(ex=np.resize(["N", "P"], len(TRADES)), lot=100)
    assert "venues" in told(by_session(trades))
    assert "venues" not in told(by_session(trades, venue="N"))
    assert "venues" not in told(by_session(trades.assign(symbol=trades.ex)))


def test_trades_long_after_the_last_quote_are_dropped():
    book = BOOK[:"2024-01-02 14:00"]
    with codes.warned("unmatched"):
        test = BounceDecomposition(TRADES, book)
    assert test.matched.index[-1] - book.index[-1] < pd.Timedelta("15min")
    assert test.fit().effective_half_spread == approx(2e-4, rel=0.1)
    assert len(BounceDecomposition(TRADES, BOOK).matched) == len(TRADES)


def test_the_bounce_advises_only_what_can_be_done(write):
    refused("option", BounceDecomposition, TRADES, BOOK, symbol="ZZZ")
    said = refused("column", BounceDecomposition, write("time,p / @1,5 / @2,6"))
    assert "read_ticks(path, columns=...)" in said
    assert "columns=" not in refused("column", BounceDecomposition, TRADES[["side"]])


def test_a_series_leaves_out_corrected_trades(write):
    path = write("time,PRICE,CORR / @1,5,0 / @2,60,8 / @3,7,0")
    assert read_series(path).tolist() == read_ticks(path).price.tolist() == [5, 7]


def test_bars_without_a_header(tmp_path):
    bars = TRADES.price.resample("5min").ohlc().assign(volume=lambda x: range(len(x)))
    bars.to_csv(path := tmp_path / "bars.csv", header=False)
    assert read_ticks(path).price.tolist() == approx(bars.close.tolist())


def test_partitions_are_read_and_other_folders_noted(tmp_path):
    for folder in "symbol=A/day=1", "symbol=B", "old":
        (tmp_path / folder).mkdir(parents=True)
        TRADES.to_parquet(tmp_path / folder / "part-0.parquet")
    table = by_session(tmp_path)
    expected = by_session(TRADES).vr.item()
    assert table.vr.droplevel("session").to_dict() == {"A": expected, "B": expected}
    assert "'old'" in told(table)["folder"]
