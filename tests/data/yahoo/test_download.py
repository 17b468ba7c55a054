"""`download` through yfinance's real parser, with a stand-in for its HTTP layer."""

import datetime as dt
import doctest
import json
import logging
import math
import pickle
import re
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import curl_cffi
import numpy as np
import pandas as pd
import pytest
import yfinance
from curl_cffi.requests import Response, Session, exceptions

from tests.codes import refused, warned
from vrtests import InputWarning, VarianceRatioTest, simulate
from vrtests.data import yahoo
from vrtests.data.selection import with_kind
from vrtests.data.yahoo import (
    DownloadError,
    NetworkError,
    RateLimitError,
    UnknownSymbolError,
    download,
)

NOT_FOUND = (404, {"chart": {"result": None, "error": {"description": "No data"}}})
LIMITED = (429, "Too Many Requests")
OFFLINE = exceptions.DNSError("Could not resolve host.\nSee the manual.")
JSON_ERROR = {"chart": {"result": None, "error": {"description": "Failed"}}}
DENIED = {"finance": {"result": None, "error": {"description": "Invalid Crumb"}}}


def prices(dates):
    return pd.Series(100.0 + np.arange(len(dates)), pd.DatetimeIndex(dates))


class StandIn:
    """Answers yfinance's requests from a table of listings."""

    def __init__(self):
        weekdays = pd.bdate_range("2024-01-02", "2024-01-12")
        daily = pd.date_range("2024-01-01", "2024-01-14")
        # Zone, time of a bar's stamp, adjusted closes.
        self.listings = {
            "SPY": ("America/New_York", "09:30:00", prices(weekdays)),
            "BTC-USD": ("UTC", "00:00:00", prices(daily)),
            "AIR.NZ": ("Pacific/Auckland", "10:00:00", prices(weekdays[1:])),
            "OLD": ("UTC", "00:00:00", prices(["1962-01-02", "1993-01-29", *daily])),
        }
        self.now = pd.Timestamp("2024-01-15 12:00", tz="UTC")
        self.meta, self.volume = {}, 0
        self.ex_dividend = (
            None  # the Unix time of an open, from which bars are 0.4 lower
        )
        self.ahead = 0  # seconds by which Yahoo's clock leads ours
        self.faults = {}  # by symbol, or "*": a reply, or an exception to raise
        self.requests = []
        self.waits = []

    def request(self, method, url, params=None, **_):
        self.requests.append(url)
        reply = self.faults.get("*") or self.route(url, params)
        if isinstance(reply, BaseException):
            raise reply
        status, body = reply
        response = Response()
        response.url, response.status_code, response.ok = url, status, status < 400
        response.content = (body if type(body) is str else json.dumps(body)).encode()
        return response

    def route(self, url, params):
        if url.endswith("/v1/test/getcrumb"):
            return 200, "crumb"
        symbol = url.partition("/v8/finance/chart/")[2]
        if symbol in self.faults:
            return self.faults[symbol]
        if symbol not in self.listings:
            return NOT_FOUND
        zone, time, closes = self.listings[symbol]
        local = (closes.index + pd.Timedelta(time)).tz_localize(zone)
        if params["interval"] != "1d":
            if reply := self.beyond_limits(params):
                return reply
            closes = self.bars(symbol, params["interval"].replace("m", "min"))
            local = closes.index
        stamps = local.as_unit("s").asi8
        if "range" in params:
            keep = stamps >= stamps[-1] - 86400 * {"1d": 0, "1mo": 31}[params["range"]]
        else:
            keep = (params["period1"] <= stamps) & (stamps < params["period2"])

        def column(values):
            return [None if math.isnan(x) else x for x in values[keep].tolist()]

        quote = dict.fromkeys(["open", "high", "low", "close"], column(closes * 2))
        quote["volume"] = column(closes.clip(0, 0) + self.volume)
        result = {
            "meta": {
                "currency": "USD",
                "instrumentType": "ETF",
                "exchangeTimezoneName": zone,
                "validRanges": ["1d", "1mo", "max"],
                "priceHint": 2,
                **self.meta,
            },
            "timestamp": stamps[keep].tolist(),
            "indicators": {
                "quote": [quote if keep.any() else {}],
                "adjclose": [{"adjclose": column(closes)}],
            },
        }
        if params["interval"] != "1d":  # no adjusted closes, but each day's hours
            quote.update(
                dict.fromkeys(["open", "high", "low", "close"], column(closes))
            )
            del result["indicators"]["adjclose"]
            paid = [t for t in stamps[keep].tolist() if t == self.ex_dividend]
            result["events"] = {
                "dividends": {str(t): {"amount": 0.4, "date": t} for t in paid}
            }
            opens = stamps[~local.normalize().duplicated()].tolist()
            rest = {"timezone": zone, "gmtoffset": 0}
            days = [[{"start": t, "end": t + 6 * 3600, **rest}] for t in opens]
            result["meta"]["tradingPeriods"] = days
        return 200, {"chart": {"result": [result], "error": None}}

    def bars(self, symbol, interval):
        """Return six hours of bars a day, whose closes tell the minute they end."""
        zone, time, closes = self.listings[symbol]
        offsets = pd.timedelta_range(time, periods=360, freq="min")
        offsets = offsets[:: pd.Timedelta(interval).seconds // 60]
        starts = pd.DatetimeIndex(np.add.outer(closes.index, offsets).ravel())
        minutes = (starts + pd.Timedelta(interval) - closes.index[0]).total_seconds()
        bars = pd.Series(100 + minutes / 6e4, starts.tz_localize(zone))
        if self.ex_dividend:
            bars[pd.Timestamp(self.ex_dividend, unit="s", tz=zone) :] -= 0.4
        return bars

    def beyond_limits(self, params):
        limits = {"1m": (30, 8), "1h": (730, 730)}
        kept, at_once = limits.get(params["interval"], (60, 60))
        first, last = params["period1"], params["period2"]
        if (
            self.now.timestamp() + self.ahead - first > kept * 86400
            or last - first > at_once * 86400
        ):
            return 422, {"chart": {"result": None, "error": {"description": "Range"}}}


class Cache(dict):
    """In the place of yfinance's databases, which are slow to create."""

    lookup, store = dict.get, dict.__setitem__


@pytest.fixture(autouse=True, scope="module")
def _spare_the_users_caches(tmp_path_factory):
    yfinance.set_tz_cache_location(str(tmp_path_factory.mktemp("yfinance")))


@pytest.fixture(autouse=True)
def server(monkeypatch):
    def forbid(*args, **kwargs):
        pytest.fail("A real request was attempted.")  # escapes `except Exception`

    # libcurl does not go through Python's sockets, so each needs its own guard.
    monkeypatch.setattr(curl_cffi.Curl, "perform", forbid)
    monkeypatch.setattr(socket, "getaddrinfo", forbid)
    monkeypatch.setattr(socket.socket, "connect", forbid)

    stand_in = StandIn()
    monkeypatch.setattr(Session, "request", stand_in.request)
    monkeypatch.setattr(yahoo, "sleep", stand_in.waits.append)
    monkeypatch.setattr(yahoo, "_now", lambda: stand_in.now)

    # Every test starts as a new process would.
    monkeypatch.setattr(yfinance.cache._TzCacheManager, "_tz_cache", Cache())
    monkeypatch.setattr(yfinance.cache._CookieCacheManager, "_Cookie_cache", Cache())
    monkeypatch.setattr(yfinance.data.SingletonMeta, "_instances", {})
    monkeypatch.setattr(yfinance.base, "_tz_info_fetch_ctr", 0)
    yfinance.data.YfData.cache_get.cache_clear()
    return stand_in


def assert_prices(actual, expected):
    assert list(actual.index) == list(expected.index)
    np.testing.assert_array_equal(actual, expected)


def notes(series):
    return [(note.code, note.at) for note in series.attrs["notes"]]


@contextmanager
def fails(code, naming=""):
    with pytest.raises(DownloadError, match=naming or None) as caught:
        yield caught
    assert caught.value.code == code


def test_guard_is_not_swallowed(monkeypatch):
    # A handle with no address, so nothing would be sent even without the guard.
    monkeypatch.setattr(Session, "request", lambda *a, **k: curl_cffi.Curl().perform())
    with pytest.raises(pytest.fail.Exception, match="real request"):
        download("SPY")


@pytest.mark.parametrize("symbol", ["SPY", "spy", "BTC-USD", "AIR.NZ", "OLD"])
def test_one_ticker_gives_all_adjusted_closes_on_local_dates(server, symbol):
    series = download(symbol)
    assert series.name == symbol
    assert series.dtype == np.float64
    assert series.index.dtype == "datetime64[ns]"
    assert_prices(series, server.listings[symbol.upper()][2])


@pytest.mark.parametrize("symbol", ["SPY", "AIR.NZ", "OLD"])
@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2024-01-04", "2024-01-09"),
        ("2024-01-04", "2024-01-04"),
        ("2024-01-04", None),
        (None, "2024-01-09"),
        (None, "2100-01-01"),
        ("1900-01-01", "9999-12-31"),
        ("1970-01-01", None),
        ("1970-01-01", "2024-01-09"),
    ],
)
def test_both_ends_are_included(server, symbol, start, end):
    closes = server.listings[symbol][2]
    days = closes.index.strftime("%Y-%m-%d")
    expected = closes[(days >= (start or "0")) & (days <= (end or "9999"))]
    assert_prices(download(symbol, start, end), expected)


@pytest.mark.parametrize(
    "day",
    [
        dt.date(2024, 1, 4),
        dt.datetime(2024, 1, 4, 23, 59),
        np.datetime64("2024-01-04"),
        pd.Timestamp("2024-01-04 01:00", tz="Asia/Tokyo"),
    ],
)
def test_only_the_date_of_a_timestamp_counts(day):
    assert list(download("SPY", day, day).index) == [pd.Timestamp("2024-01-04")]


def test_logarithms_of_a_download_are_not_taken_for_prices(server):
    for closes in download("SPY"), download(["SPY", "BTC-USD"])["SPY"]:
        assert with_kind(closes)[1] == "prices"
        assert with_kind(np.log(closes))[1] == "log_prices"


def test_bar_stamped_an_hour_early_does_not_pass_the_end(server):
    # yfinance moves a 23:00 stamp to the next day, after it has applied `end`.
    closes = prices(pd.date_range("2024-01-01", "2024-01-09"))
    server.listings["EARLY"] = ("America/Sao_Paulo", "-01:00:00", closes)
    assert_prices(download("EARLY", end="2024-01-05"), closes[:"2024-01-05"])


@pytest.mark.parametrize("container", [list, tuple, iter, np.array, pd.Index])
def test_list_keeps_its_order_and_each_calendar(server, container):
    frame = download(container(["SPY", "AIR.NZ", "SPY", "BTC-USD"]))
    assert list(frame.columns) == ["SPY", "AIR.NZ", "BTC-USD"]
    assert list(frame.index) == list(pd.date_range("2024-01-01", "2024-01-14"))
    assert frame.attrs == {
        "errors": {},
        "notes": (),
        "source": "yahoo",
        "kind": "prices",
    }
    for symbol in frame:
        assert_prices(frame[symbol].dropna(), server.listings[symbol][2])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("symbol", "interval"),
    [
        *(("SPY", x) for x in ("1m", "2m", "5min", "15m", "30m", "60m", "90m")),
        *(("AIR.NZ", x) for x in ("1min", "1h")),
    ],
)
def test_intraday_bars_keep_their_time_on_the_exchanges_clock(server, symbol, interval):
    expected = server.bars(symbol, re.sub("m$", "min", interval))
    whole = download(symbol, interval=interval)
    assert str(whole.index.tz) == server.listings[symbol][0]
    assert str(whole.index[0].time()) == server.listings[symbol][1]
    assert_prices(whole, expected)
    some = download(symbol, "2024-01-04", "2024-01-09", interval=interval)
    assert_prices(some, expected["2024-01-04":"2024-01-09"])


def test_a_month_of_minutes_comes_in_pieces_that_lose_no_bar(server):
    server.now = pd.Timestamp("2024-01-15 03:00:20", tz="UTC")  # joins within a session
    days = pd.date_range("2023-12-01", "2024-01-14")
    server.listings["BTC-USD"] = ("UTC", "00:00:00", prices(days))
    expected = server.bars("BTC-USD", "1min")
    assert_prices(download("BTC-USD", interval="1m"), expected["2023-12-16 03:06":])
    assert_prices(
        download("BTC-USD", "2023-12-17", interval="1m"), expected["2023-12-17":]
    )


def test_a_refused_piece_is_warned_of(server):
    days = pd.date_range("2023-12-01", "2024-01-14")
    server.listings["BTC-USD"] = ("UTC", "00:00:00", prices(days))
    server.ahead = 600
    with warned("refused"):
        bars = download("BTC-USD", interval="1m")
    assert [code for code, _ in notes(bars)] == ["refused"]
    assert_prices(bars, server.bars("BTC-USD", "1min")["2023-12-25":])
    server.ahead = 90 * 86400
    yfinance.data.YfData.cache_get.cache_clear()
    with fails("refused"):
        download("BTC-USD", interval="1m")


@pytest.mark.parametrize("repair", [False, True])
def test_an_intraday_dividend_stays_at_the_open_and_is_named(server, repair):
    if repair:
        pytest.importorskip("sklearn")
    days = pd.bdate_range(end=dt.date.today() - dt.timedelta(2), periods=12)
    server.listings["SPY"] = ("America/New_York", "09:30:00", prices(days))
    server.now, server.volume = pd.Timestamp.now("UTC"), 10
    ex = (days[8] + pd.Timedelta("09:30:00")).tz_localize("America/New_York")
    server.ex_dividend = int(ex.timestamp())
    bars = download("SPY", days[0], interval="1m", repair=repair)
    assert_prices(bars, server.bars("SPY", "1min"))
    assert notes(bars) == [("not-adjusted", ex)]
    assert notes(download("SPY", days[8], interval="1m")) == []


def test_intraday_frame_is_on_one_clock(server):
    server.listings["QQQ"] = server.listings["SPY"]
    assert str(download(["SPY", "QQQ"], interval="1h").index.tz) == "America/New_York"
    frame = download(["SPY", "AIR.NZ"], interval="1h")
    assert str(frame.index.tz) == "UTC"
    for symbol, zone in frame.attrs["zones"].items():
        local = frame[symbol].dropna().tz_convert(zone).tz_localize(None)
        assert_prices(local, server.bars(symbol, "1h").tz_localize(None))


@pytest.mark.parametrize(
    ("options", "code", "naming"),
    [
        (
            {"interval": "1m", "start": "2023-12-16"},
            "too-old",
            '30 days.*2023-12-17.*="2m"',
        ),
        (
            {"interval": "5m", "end": "2023-11-16"},
            "too-old",
            '60 days.*2023-11-17.*="1h"',
        ),
        (
            {"interval": "1h", "start": "2020-01-02"},
            "too-old",
            '730 days.*interval="1d"',
        ),
        ({"interval": "1M"}, "option", "interval"),
        ({"interval": "1wk"}, "option", "interval"),
        ({"interval": 5}, "type", "interval"),
    ],
)
def test_what_yahoo_cannot_give_is_refused_before_any_call(
    server, options, code, naming
):
    with refused(code, naming):
        download("SPY", **options)
    assert server.requests == []


@pytest.mark.parametrize("start", ["2024-01-13", "2024-02-01", "9999-12-31"])
def test_intraday_dates_without_prices(start):
    with fails("no-prices", "'SPY'"):
        download("SPY", start, interval="1m")


def test_list_of_one_gives_a_frame():
    assert download(["SPY"]).shape == (9, 1)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 0.0, -37.63])
def test_unusable_rows_are_dropped_with_a_warning(server, bad):
    closes = server.listings["SPY"][2]
    closes.iloc[[2, 5]] = bad
    with warned("missing", "SPY: .* 2 of 9 bars.*2024-01-04") as caught:
        series = download("SPY")
    assert caught.pop(InputWarning).filename == __file__
    assert_prices(series, closes.drop(closes.index[[2, 5]]))
    assert notes(series) == [("missing", closes.index[2])]


@pytest.mark.parametrize("end", [0, -1])
def test_a_blank_bar_at_an_end_is_no_gap(server, end):
    closes = server.listings["SPY"][2]
    closes.iloc[end] = np.nan
    series = download("SPY")  # a warning would be an error
    assert_prices(series, closes.dropna())
    assert notes(series) == [("blank", closes.index[end])]


@pytest.mark.slow
@pytest.mark.parametrize("interval", ["1d", "1h"])
@pytest.mark.parametrize(
    ("now", "session", "unfinished"),
    [
        ("2024-01-12 15:00", "2024-01-12", True),
        ("2024-01-12 15:00", None, True),
        ("2024-01-12 15:30", "2024-01-12", False),
        ("2024-01-12 20:00", "2024-01-15", False),
        ("2024-01-13 00:00", None, False),
        ("2024-01-15 11:00", "2024-01-15", False),
    ],
)
@pytest.mark.parametrize("zone", ["America/New_York", "Pacific/Auckland"])
def test_unfinished_bar_has_a_note(server, zone, interval, now, session, unfinished):
    server.listings["SPY"] = (zone, *server.listings["SPY"][1:])
    server.now = pd.Timestamp(now, tz=zone).tz_convert("UTC")
    if session:
        start = int(pd.Timestamp(f"{session} 09:30", tz=zone).timestamp())
        hours = {
            "start": start,
            "end": start + 6 * 3600,
            "gmtoffset": 0,
            "timezone": "",
        }
        server.meta["currentTradingPeriod"] = {"regular": hours}
    series = download("SPY", interval=interval)
    assert notes(series) == [("unfinished", series.index[-1])] * unfinished
    assert all('end="2024-01-11"' in note.remedy for note in series.attrs["notes"])
    assert notes(download("SPY", end="2024-01-11", interval=interval)) == []


def test_a_frames_notes_name_their_tickers_and_can_be_saved(server, tmp_path):
    server.now = pd.Timestamp("2024-01-14 12:00", tz="UTC")
    with warned("unknown-symbol"):
        frame = download(["SPY", "BTC-USD", "NOSUCH"], interval="1d")
    [note] = frame.attrs["notes"]
    assert (note.code, note.split()[0]) == ("unfinished", "BTC-USD:")
    assert frame.attrs["errors"]["NOSUCH"].code == "unknown-symbol"
    frame.to_parquet(tmp_path / "prices.parquet")
    assert pd.read_parquet(tmp_path / "prices.parquet").attrs["notes"] == [note]


def test_repair_corrects_pence_for_pounds(server):
    pytest.importorskip("sklearn")
    server.volume = 1e6
    days = pd.bdate_range(end=dt.date.today() - dt.timedelta(7), periods=40)
    true = prices(days)
    wrong = true.mask(days == days[20], 100 * true)
    server.listings["SPY"] = ("America/New_York", "09:30:00", wrong)
    server.now = pd.Timestamp("2100-01-01", tz="UTC")  # so finer bars are refused
    plain, repaired = download("SPY"), download("SPY", repair=True)
    assert_prices(plain, wrong)
    np.testing.assert_allclose(repaired, true)
    assert notes(repaired) == [("repaired", days[20])]
    assert (plain.attrs["source"], repaired.attrs["source"]) == (
        "yahoo",
        "yahoo-repaired",
    )
    server.faults["*"] = OFFLINE
    with pytest.raises(NetworkError):
        download("SPY", repair=True)


def test_a_test_tells_of_the_download_and_points_to_repair(server):
    days = pd.bdate_range(end="2024-01-12", periods=300)
    closes = pd.Series(100 * np.exp(simulate.iid(300, rng=0).cumsum()), days)
    closes.iloc[150] *= 100
    server.listings["SPY"] = ("America/New_York", "09:30:00", closes)
    server.now = pd.Timestamp("2024-01-12 17:00", tz="UTC")
    with warned("spike", "repair=True"):
        result = VarianceRatioTest(download("SPY"), kind="prices").fit()
    assert {"spike", "unfinished"} <= {note.code for note in result.notes}


def test_repair_without_scikit_learn(server, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    with pytest.raises(ImportError, match="pip install scikit-learn"):
        download(["SPY"], repair=True)
    assert server.requests == []


def test_no_usable_row_is_an_error(server):
    server.listings["SPY"][2][:] = np.nan
    with fails("no-prices", "'SPY'"):
        download("SPY")


def test_empty_frame_is_an_error(monkeypatch):
    monkeypatch.setattr(yfinance.Ticker, "history", lambda *a, **k: pd.DataFrame())
    with fails("no-prices", "'SPY'"):
        download("SPY")


def test_dates_without_prices_are_not_an_unknown_symbol():
    with fails("no-prices", "'SPY'") as caught:
        download("SPY", "2024-01-06", "2024-01-07")
    assert caught.type is DownloadError


def test_unknown_symbol_every_time(server):
    # yfinance reports the first two of a process in another way than the rest.
    for _ in range(4):
        with fails("unknown-symbol", "'NOSUCH'") as caught:
            download("NOSUCH")
        assert caught.type is UnknownSymbolError
    assert server.waits == []


@pytest.mark.slow
@pytest.mark.parametrize("zone_cached", [False, True])
@pytest.mark.parametrize("where", ["*", "SPY"])
@pytest.mark.parametrize(
    ("fault", "kind", "code", "remedy"),
    [
        (LIMITED, RateLimitError, "rate-limit", "Wait"),
        (OFFLINE, NetworkError, "network", "connection"),
        (exceptions.Timeout("Timed out."), NetworkError, "network", "connection"),
        (
            (200, "<html>Will be right back</html>"),
            DownloadError,
            "yahoo-down",
            "later",
        ),
        ((500, "<html>Server error</html>"), DownloadError, "yahoo-down", "later"),
        ((500, JSON_ERROR), DownloadError, "yahoo-down", "later"),
        ((401, JSON_ERROR), DownloadError, "denied", "later"),
        ((401, DENIED), DownloadError, "denied", "later"),
        ((404, "<html>Moved</html>"), DownloadError, "bad-reply", "later"),
        (NOT_FOUND, UnknownSymbolError, "unknown-symbol", "spelling"),
    ],
)
def test_failure_is_named_and_passes(
    server, zone_cached, where, fault, kind, code, remedy
):
    if zone_cached:
        download("SPY")
    server.faults[where] = fault
    with fails(code, f"^.*'SPY'.*{remedy}.*$") as caught:
        download("SPY", end="2024-01-09")
    assert caught.type is kind
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (kind, str(caught.value))
    assert copy.code == code
    assert remedy in copy.remedy
    assert not isinstance(copy, ValueError)
    assert str(kind("plain")) == "plain"
    assert server.waits == ([2, 8, 20] if kind is RateLimitError else [])

    server.faults.clear()
    assert len(download("SPY", end="2024-01-09")) == 6


@pytest.mark.parametrize("fault", [LIMITED, OFFLINE, (503, JSON_ERROR)])
def test_a_lasting_failure_stops_a_list_and_keeps_what_came(server, fault):
    rest = [f"T{i}" for i in range(500)]
    server.faults.update(dict.fromkeys(rest, fault))
    with pytest.warns(InputWarning) as caught:
        frame = download(["SPY", *rest])
    assert list(frame.columns) == ["SPY"]
    assert list(frame.attrs["errors"]) == rest
    assert {frame.attrs["errors"][name].code for name in rest[3:]} == {"not-tried"}
    assert sum(w.category is InputWarning for w in caught) == 4
    asked = {url.partition("/chart/")[2] for url in server.requests}
    assert asked == {"", "SPY", *rest[:3]}
    with fails(frame.attrs["errors"]["T0"].code, "497 tickers"):
        download(rest)


def test_unknown_symbols_and_scattered_failures_stop_no_list(server):
    server.faults.update(A=OFFLINE, B=OFFLINE, C=OFFLINE, D=LIMITED)
    with pytest.warns(InputWarning):
        frame = download([*"ABWXYZCD", "SPY"])
    assert list(frame.columns) == ["SPY"]


def test_yfinance_prints_no_log_lines(server, monkeypatch, capsys):
    logger = logging.getLogger("yfinance")
    monkeypatch.setattr(logger, "propagate", False)  # to pytest's own handlers
    monkeypatch.setattr(logger, "handlers", [])
    server.faults["*"] = exceptions.Timeout("Timed out.")
    with pytest.raises(NetworkError):
        download("SPY")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(logging, "NullHandler", logging.StreamHandler)  # what it hid
    with pytest.raises(NetworkError):
        download("SPY")
    assert "crumb" in capsys.readouterr().err


def test_rate_limit_that_lifts_is_waited_out(server, monkeypatch):
    server.faults["*"] = LIMITED
    monkeypatch.setattr(yahoo, "sleep", lambda _: server.faults.clear())
    assert len(download("SPY")) == 9


def test_one_rate_limit_is_waited_for_once(server):
    server.faults.update(A=LIMITED, B=LIMITED, C=LIMITED)
    with warned("rate-limit"):
        frame = download(["A", "B", "SPY", "C"])
    assert list(frame.columns) == ["SPY"]
    assert server.waits == [2, 8, 20] * 2  # for A, and anew for C


def test_failed_tickers_lose_none_of_the_others(server):
    server.faults.update(CUT=OFFLINE, ODD=(200, {"chart": {"result": [{}]}}))
    with pytest.warns(InputWarning) as caught:
        frame = download(["NOSUCH", "SPY", "CUT", "ODD", "BTC-USD"])
    errors = frame.attrs["errors"]
    assert list(errors) == ["NOSUCH", "CUT", "ODD"]
    assert [str(w.message) for w in caught if w.category is InputWarning] == [
        f"{symbol!r} is left out. {reason}" for symbol, reason in errors.items()
    ]
    pd.testing.assert_frame_equal(frame, download(["SPY", "BTC-USD"]))


def test_list_that_fails_throughout_raises(server):
    with fails("unknown-symbol", "2 tickers.*'A'") as caught:
        download(["A", "B"])
    assert caught.type is UnknownSymbolError
    server.faults["B"] = OFFLINE
    with fails("download", "'A'.*'B'") as caught:
        download(["A", "B"])
    assert caught.type is DownloadError


@pytest.mark.parametrize("hidden", [True, False])
def test_yfinance_setting_is_restored(server, monkeypatch, hidden):
    monkeypatch.setitem(yfinance.config.debug.data, "hide_exceptions", hidden)
    server.faults["CUT"] = OFFLINE
    with ThreadPoolExecutor(4) as pool:
        calls = [pool.submit(download, symbol) for symbol in ["SPY", "CUT"] * 4]
    assert [type(call.exception()) for call in calls] == [type(None), NetworkError] * 4
    assert yfinance.config.debug.hide_exceptions is hidden


@pytest.mark.parametrize(
    ("arguments", "code", "naming"),
    [
        (([],), "ticker", "tickers"),
        (("",), "ticker", "''"),
        (("SPY QQQ",), "ticker", "'SPY QQQ'"),
        (("SPY,QQQ",), "ticker", "'SPY,QQQ'"),
        ((["SPY", "BRK/B"],), "ticker", "'BRK/B'"),
        ((None,), "type", "None"),
        ((["SPY", 7203],), "type", "7203"),
        (("SPY", 2020), "type", "^start"),
        (("SPY", None, "2020"), "option", "^end"),
        (("SPY", "01/02/2020"), "option", "YYYY-MM-DD"),
        (("SPY", pd.NaT), "option", "^start"),
        (("SPY", "2024-01-05", "2024-01-04"), "option", "start.*01-05.*end.*01-04"),
    ],
)
def test_bad_arguments_are_refused_before_any_call(server, arguments, code, naming):
    with refused(code, naming):
        download(*arguments)
    assert server.requests == []


def test_documented_examples(monkeypatch):
    page = Path(__file__).parents[3] / "docs" / "yahoo.rst"
    texts = [getattr(yahoo, name).__doc__ for name in yahoo.__all__]
    for name in yahoo.__all__:
        monkeypatch.setattr(f"vrtests.{name}", getattr(yahoo, name), raising=False)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for text in [*texts, page.read_text(encoding="utf-8")]:
        source = text.replace("# doctest: +SKIP", "")
        examples = doctest.DocTestParser().get_doctest(source, {}, "yahoo", None, 0)
        failed, attempted = runner.run(examples)
        assert attempted > 1
        assert not failed
