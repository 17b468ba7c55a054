"""Download closing prices from Yahoo Finance, through yfinance.

`query` checks the options and plans the requests, and `client` sends one request. This
module retries them, joins the replies, and drops the prices that cannot be used.

A *bar* is one row of Yahoo's prices, for a day or a shorter interval.
"""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from time import sleep
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, extended, note_of, refusal, warn, wrong_type
from vrtests._wording import counted, label
from vrtests.data.attrs import BySeries, FoundKind, Key, frame_notes
from vrtests.data.yahoo.client import (
    DownloadError,
    NetworkError,
    RateLimitError,
    UnknownSymbolError,
    no_prices_error,
)
from vrtests.data.yahoo.client import history as _history
from vrtests.data.yahoo.query import Query

__all__ = [
    "DownloadError",
    "NetworkError",
    "RateLimitError",
    "UnknownSymbolError",
    "download",
]

_Day: TypeAlias = "str | dt.date | np.datetime64 | None"

_RETRY_WAITS = (2.0, 8.0, 20.0)  # seconds before each retry on a rate limit
_MAX_FAILURES = 3  # in a row and with the same code, after which a download stops
# These errors concern one ticker, so they are no reason to expect the next to fail.
_TICKER_ERRORS = ("unknown-symbol", "no-prices")


def download(
    tickers: str | Iterable[str],
    start: _Day = None,
    end: _Day = None,
    *,
    interval: str = "1d",
    repair: bool = False,
) -> pd.Series | pd.DataFrame:
    """Download closes from Yahoo Finance.

    Daily ones are adjusted for splits and dividends. Intraday ones are not adjusted for
    dividends, and a note names the first day on which the price falls by a dividend.

    Parameters
    ----------
    tickers : str or list of str
        One Yahoo symbol, or several. A repeated symbol is fetched once.
    start, end : str or date, optional
        The first and last dates, **both included**, on each exchange's own calendar.
        A string must be ``"YYYY-MM-DD"``; of a timestamp only the date counts. The
        default is the whole history, up to 99 years.
    interval : {"1d", "1m", "2m", "5m", "15m", "30m", "1h", "90m"}, default "1d"
        The length of a bar; ``"5min"`` means ``"5m"``. Yahoo keeps 30 days of
        one-minute bars, 730 days of hourly ones and 60 days of the others.
    repair : bool, default False
        Let yfinance correct missed splits and dividends, prices that are 100 times
        off, and missing ones. This needs scikit-learn, and sends more requests.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        Prices, oldest first, on exchange-local dates without a time zone. A string
        gives a Series named after it. A list gives a frame with its columns in that
        order, on the union of the dates, with NaN where a ticker has no price. A
        ticker that failed has no column, and ``frame.attrs["errors"]`` maps it to
        the reason.

        Intraday bars are **stamped at their start**, in the exchange's time zone. A
        frame that mixes zones is in UTC, and ``attrs["zones"]`` has each ticker's.

    Raises
    ------
    UnknownSymbolError, RateLimitError, NetworkError, DownloadError
        If the only ticker failed, or all did. Mixed causes give the base class,
        `DownloadError`.

    Notes
    -----
    Tickers that were left out, dates that Yahoo refused and unusable prices are warned
    of. :doc:`/yahoo` lists the errors, the retries and what ``attrs["notes"]`` tells.
    A test of one column of a frame shows that ticker's notes alone.

    This function has been tested through yfinance's parser with a stand-in for the
    HTTP layer, and never against Yahoo itself.

    Examples
    --------
    >>> from vrtests import download
    >>> spy = download("SPY", "2024-01-02", "2024-01-05")  # doctest: +SKIP
    >>> spy.name, len(spy)  # doctest: +SKIP
    ('SPY', 4)
    """
    symbols = _check_tickers(tickers)
    query = Query(start, end, interval, repair, _now())
    if query.repair and not find_spec("sklearn"):
        raise ImportError("Repairs need scikit-learn. Run `pip install scikit-learn`.")
    if isinstance(tickers, str):
        return _download_closes(symbols[0], query, _RETRY_WAITS)

    closes, errors = _download_each(symbols, query)
    untried = symbols[len(closes) + len(errors) :]
    if not closes:
        raise _combine_errors(list(errors.values()), untried) from errors[symbols[0]]
    reasons = {symbol: note_of(error) for symbol, error in errors.items()}
    for symbol, reason in reasons.items():
        warn(extended(reason, f"{symbol!r} is left out."))
    if untried:
        remedy = "Download the rest later."
        warn(Note("not-tried", _describe_early_stop(untried), remedy))
        text = f"Not tried, after {_MAX_FAILURES} tickers in a row had failed."
        reasons |= dict.fromkeys(untried, Note("not-tried", text, remedy))

    frame = pd.concat(closes, axis=1, sort=True)
    notes = {symbol: series.attrs[Key.NOTES] for symbol, series in closes.items()}
    frame.attrs = {
        **query.attrs,
        Key.NOTES: frame_notes((), notes),
        Key.ERRORS: BySeries(reasons),
    }
    frame.attrs[Key.KIND] = FoundKind("prices", frame)
    if query.intraday:
        zones = {symbol: str(series.index.tz) for symbol, series in closes.items()}
        frame.attrs[Key.ZONES] = BySeries(zones)
    return frame


def _check_tickers(tickers: Any) -> list[str]:
    """Return the distinct symbols in the user's order, and refuse a malformed one."""
    several = isinstance(tickers, Iterable) and not isinstance(tickers, (str, bytes))
    symbols = list(tickers) if several else [tickers]
    for symbol in symbols:
        if not isinstance(symbol, str):
            problem = f"A ticker must be a string such as 'SPY'; got {symbol!r}."
            raise wrong_type(problem)
        # yfinance puts the symbol into a URL as it is, where "SPY#2" would mean SPY.
        if not re.fullmatch(r"[^\s,/?#]+", symbol):
            raise refusal(
                "ticker",
                f"{symbol!r} is not one Yahoo symbol.",
                "Write a symbol like 'BRK-B', and several as a list: ['SPY', 'QQQ'].",
            )
    if not symbols:
        raise refusal("ticker", "tickers is empty.", "Give a symbol, such as 'SPY'.")
    return list(dict.fromkeys(map(str, symbols)))


def _now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC")


def _download_each(
    symbols: list[str], query: Query
) -> tuple[dict[str, pd.Series], dict[str, DownloadError]]:
    """Download the tickers one by one, and return their closes and their errors.

    Stop early if several in a row fail for a reason that would make the rest fail too,
    such as a lost connection.
    """
    closes = {}
    errors = {}
    last_code = None  # of the previous ticker's error
    n_in_a_row = 0
    for symbol in symbols:
        # If waiting did not end the rate limit for the last ticker, do not wait again.
        waits = () if last_code == "rate-limit" else _RETRY_WAITS
        try:
            closes[symbol] = _download_closes(symbol, query, waits)
            last_code = None
        except DownloadError as error:
            errors[symbol] = error
            n_in_a_row = n_in_a_row + 1 if error.code == last_code else 1
            last_code = error.code
            if n_in_a_row == _MAX_FAILURES and error.code not in _TICKER_ERRORS:
                break
    return closes, errors


def _describe_early_stop(untried: list[str]) -> str:
    return (
        f"Stopped after the same failure {_MAX_FAILURES} times in a row, with "
        f"{counted(len(untried), 'ticker')} not tried, from {untried[0]!r} on."
    )


def _combine_errors(errors: list[DownloadError], untried: list[str]) -> DownloadError:
    """Return one error for a download in which every ticker failed.

    It quotes each cause once. If there is only one cause, it keeps that error's class.
    """
    causes: dict[str, Note] = {}
    for error in errors:
        causes.setdefault(error.code, note_of(error))
    summary = ""
    if untried:
        summary = _describe_early_stop(untried)
    elif len(errors) > 1:
        summary = f"All {len(errors)} tickers failed."
    if len(causes) == 1:
        error_class = type(errors[0])
        return error_class(extended(note_of(errors[0]), summary))
    return DownloadError(Note("download", " ".join([summary, *causes.values()])))


def _download_closes(symbol: str, query: Query, waits: Iterable[float]) -> pd.Series:
    """Download one ticker, and return its positive closes on the dates asked for.

    Notes on bars that were dropped, repaired or not adjusted go into `attrs`.
    """
    bars, refusals = _download_bars(symbol, query, waits)
    stamps = bars.index.as_unit("ns").rename("Datetime")
    if not query.intraday:
        # Keep the local date. In UTC, an Asian market's date would move back a day.
        stamps = stamps.tz_localize(None).normalize().rename("Date")
    prices = bars["Close"].to_numpy(float)
    wanted = query.includes(stamps)
    usable = wanted & np.isfinite(prices) & (prices > 0)
    if not usable.any():
        raise no_prices_error(symbol)
    first, last = np.flatnonzero(usable)[[0, -1]]

    def note_on(rows: np.ndarray, code: str, text: str, *remedies: str) -> list[Note]:
        """Return a note if any rows are marked. Their count fills the {} in `text`."""
        if not rows.any():
            return []
        at = stamps[rows.argmax()]
        count = f"{rows.sum():,} of {wanted.sum():,} bars, the first at {label(at)}"
        return [Note(code, text.format(count), *remedies, at=at)]

    # A bar without a price needs no warning if it is intraday, where that is usual, or
    # lies at either end of the series, where it leaves no gap.
    harmless = wanted & np.isnan(prices)
    if not query.intraday:
        harmless &= (stamps <= stamps[first]) | (stamps >= stamps[last])
    notes = refusals + note_on(
        wanted & ~usable & ~harmless,
        "missing",
        "Dropped {}, for a missing, infinite or non-positive price.",
        "Check those dates against another source.",
    )
    for note in notes:
        warn(extended(note, f"{symbol}:"))

    if query.intraday:
        payouts = bars.reindex(columns=["Dividends", "Capital Gains"])
        has_payout = payouts.gt(0).any(axis=1).to_numpy()
        notes += note_on(
            has_payout & wanted & (stamps > stamps[first]),
            "not-adjusted",
            "Intraday prices are not adjusted, and fall by the dividend at {}.",
            "Test within sessions, which leaves those falls out.",
        )
    notes += note_on(harmless, "blank", "Yahoo has no price for {}.")
    # yfinance's column "Repaired?" marks the bars that it corrected; it may be absent.
    repaired = bars.reindex(columns=["Repaired?"]).eq(True).to_numpy()[:, 0]
    notes += note_on(usable & repaired, "repaired", "yfinance repaired {}.")
    notes += _check_last_bar(bars.index[last], query, bars.attrs.get(Key.SESSION))

    closes = pd.Series(prices, stamps, name=symbol)[usable]
    closes.attrs = {**query.attrs, Key.NOTES: tuple(notes)}
    closes.attrs[Key.KIND] = FoundKind("prices", closes)
    return closes


def _check_last_bar(
    start: pd.Timestamp, query: Query, session: tuple[pd.Timestamp, pd.Timestamp] | None
) -> list[Note]:
    """Return a note if the bar that began at `start` is unfinished and may change.

    `session` is the open and the close of the market's current session, if known.
    """
    now = _now().tz_convert(start.tz)
    market_is_closed = session is not None and not session[0] <= now < session[1]
    if now >= start + query.bar_length or market_is_closed:
        return []
    at = start if query.intraday else start.tz_localize(None).normalize()
    text = f"The bar of {label(at)} was not finished when it was downloaded."
    day_before = str(start.date() - dt.timedelta(days=1))
    remedy = Remedy("For results that can be repeated, pass {}.", end=day_before)
    return [Note("unfinished", text, remedy, at=at)]


def _download_bars(
    symbol: str, query: Query, waits: Iterable[float]
) -> tuple[pd.DataFrame, list[Note]]:
    """Send each of a query's requests, and join the bars of the replies.

    Also return a note for each request whose dates Yahoo refused, as it does if they
    are older than the bars that it keeps. If no request gave any bars, raise an error:
    the first refusal, if there was one.
    """
    replies = []
    refusals = []
    failure = no_prices_error(symbol)
    for request in query.requests(_now()):
        try:
            reply = _request_with_retries(symbol, request, waits)
        except DownloadError as error:
            if error.code not in ("no-prices", "refused"):
                raise
            if error.code == "refused":
                lost = f"The bars from {request.get('start')} to {request.get('end')}"
                refusals.append(extended(note_of(error), f"{lost} are missing."))
            if failure.code != "refused":
                failure = error
        else:
            if len(reply):  # an empty reply need not have dates as its index
                replies.append(reply)
    if not replies:
        raise failure
    bars = pd.concat(replies)
    bars.attrs = replies[-1].attrs
    return bars[~bars.index.duplicated(keep="last")], refusals


def _request_with_retries(
    symbol: str, request: Mapping[str, object], waits: Iterable[float]
) -> pd.DataFrame:
    """Request bars. On a rate limit, try again after each of `waits`, in seconds."""
    for seconds in waits:
        try:
            return _history(symbol, request)
        except RateLimitError:
            sleep(seconds)
    return _history(symbol, request)
