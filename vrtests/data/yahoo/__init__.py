"""Adjusted closes from Yahoo Finance, through yfinance."""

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
    no_prices,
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

_WAITS = (2.0, 8.0, 20.0)  # seconds before each retry on a rate limit
_PATIENCE = 3  # like failures in a row, after which a list is given up
_ABOUT_THE_TICKER = ("unknown-symbol", "no-prices")  # these say nothing of the next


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
    dividends, and a note names the first day on which the price falls by one.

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
    symbols = _symbols(tickers)
    query = Query(start, end, interval, repair, _now())
    if query.repair and not find_spec("sklearn"):
        raise ImportError("Repairs need scikit-learn. Run `pip install scikit-learn`.")
    if isinstance(tickers, str):
        return _closes(symbols[0], query, _WAITS)

    found, errors = _each(symbols, query)
    untried = symbols[len(found) + len(errors) :]
    if not found:
        raise _total_failure(list(errors.values()), untried) from errors[symbols[0]]
    reasons = {symbol: note_of(error) for symbol, error in errors.items()}
    for symbol, reason in reasons.items():
        warn(extended(reason, f"{symbol!r} is left out."))
    if untried:
        later = "Download the rest later."
        warn(Note("not-tried", _gave_up(untried), later))
        text = f"Not tried, after {_PATIENCE} tickers in a row had failed."
        reasons |= dict.fromkeys(untried, Note("not-tried", text, later))

    frame = pd.concat(found, axis=1, sort=True)
    notes = frame_notes((), {name: x.attrs[Key.NOTES] for name, x in found.items()})
    frame.attrs = {**query.attrs, Key.NOTES: notes, Key.ERRORS: BySeries(reasons)}
    frame.attrs[Key.KIND] = FoundKind("prices", frame)
    if query.intraday:
        zones = {symbol: str(x.index.tz) for symbol, x in found.items()}
        frame.attrs[Key.ZONES] = BySeries(zones)
    return frame


def _symbols(tickers: Any) -> list[str]:
    """Return the distinct symbols, in the caller's order and spelling."""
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


def _each(
    symbols: list[str], query: Query
) -> tuple[dict[str, pd.Series], dict[str, DownloadError]]:
    """Fetch tickers in turn, until it is plain that the rest would fail too."""
    found, errors = {}, {}
    last, streak = "", 0
    for symbol in symbols:
        code = ""
        try:
            # One limit is waited out once.
            waits = () if last == "rate-limit" else _WAITS
            found[symbol] = _closes(symbol, query, waits)
        except DownloadError as error:
            errors[symbol], code = error, error.code
        streak = streak + 1 if code == last else 1
        last = code
        if streak == _PATIENCE and code not in ("", *_ABOUT_THE_TICKER):
            break
    return found, errors


def _gave_up(untried: list[str]) -> str:
    return (
        f"Stopped after {_PATIENCE} like failures in a row, with "
        f"{counted(len(untried), 'ticker')} not tried, from {untried[0]!r} on."
    )


def _total_failure(errors: list[DownloadError], untried: list[str]) -> DownloadError:
    """Return one error for a list that failed throughout, quoting each cause once."""
    causes: dict[str, Note] = {}
    for error in errors:
        causes.setdefault(error.code, note_of(error))
    lead = f"All {len(errors)} tickers failed." if len(errors) > 1 else ""
    lead = _gave_up(untried) if untried else lead
    if len(causes) == 1:
        return type(errors[0])(extended(note_of(errors[0]), lead))
    return DownloadError(Note("download", " ".join([lead, *causes.values()])))


def _closes(symbol: str, query: Query, waits: Iterable[float]) -> pd.Series:
    """Return one ticker's usable prices, with notes."""
    bars, refused = _bars(symbol, query, waits)
    stamps = bars.index.as_unit("ns").rename("Datetime")
    if not query.intraday:
        # Dropping the zone keeps the local date; UTC would move Asia's back.
        stamps = stamps.tz_localize(None).normalize().rename("Date")
    closes = pd.Series(bars["Close"].to_numpy(float), stamps, name=symbol)
    wanted = query.holds(stamps)
    usable = wanted & np.isfinite(closes.to_numpy()) & (closes.to_numpy() > 0)
    if not usable.any():
        raise no_prices(symbol)
    first, last = np.flatnonzero(usable)[[0, -1]]
    # A bar without a price leaves no gap at an end, and is usual within a day.
    inside = (stamps > stamps[first]) & (stamps < stamps[last]) & (not query.intraday)
    blank = wanted & closes.isna().to_numpy() & ~inside

    def note(code: str, rows: np.ndarray, text: str, *remedies: str) -> Note | None:
        if not rows.any():
            return None
        at = stamps[rows.argmax()]
        some = f"{rows.sum():,} of {wanted.sum():,} bars, the first at {label(at)}"
        return Note(code, text.format(some), *remedies, at=at)

    dropped = note(
        "missing",
        wanted & ~usable & ~blank,
        "Dropped {}, for a missing, infinite or non-positive price.",
        "Check those dates against another source.",
    )
    for lost in filter(None, (*refused, dropped)):
        warn(extended(lost, f"{symbol}:"))
    paid = bars.reindex(columns=["Dividends", "Capital Gains"]).gt(0).any(axis=1)
    unadjusted = paid.to_numpy() & wanted & (stamps > stamps[first]) & query.intraday
    changed = bars.reindex(columns=["Repaired?"]).eq(True).to_numpy()[:, 0]
    notes = (
        *refused,
        dropped,
        note(
            "not-adjusted",
            unadjusted,
            "Intraday prices are not adjusted, and fall by the dividend at {}.",
            "Test within sessions, which leaves those falls out.",
        ),
        note("blank", blank, "Yahoo has no price for {}."),
        note("repaired", usable & changed, "yfinance repaired {}."),
        _unfinished(bars.index[last], query, bars.attrs.get(Key.SESSION)),
    )
    closes = closes[usable]
    closes.attrs = {**query.attrs, Key.NOTES: tuple(filter(None, notes))}
    closes.attrs[Key.KIND] = FoundKind("prices", closes)
    return closes


def _unfinished(
    start: pd.Timestamp, query: Query, session: tuple[pd.Timestamp, pd.Timestamp] | None
) -> Note | None:
    """Tell of a last bar whose price can still change."""
    now = _now().tz_convert(start.tz)
    if now >= start + query.length or (session and not session[0] <= now < session[1]):
        return None
    at = start if query.intraday else start.tz_localize(None).normalize()
    text = f"The bar of {label(at)} was not finished when it was downloaded."
    day_before = str(start.date() - dt.timedelta(days=1))
    remedy = Remedy("For results that can be repeated, pass {}.", end=day_before)
    return Note("unfinished", text, remedy, at=at)


def _bars(
    symbol: str, query: Query, waits: Iterable[float]
) -> tuple[pd.DataFrame, list[Note]]:
    """Join the replies to a query's requests, and tell of those that were refused."""
    pieces, refused, failure = [], [], no_prices(symbol)
    for request in query.requests(_now()):
        try:
            pieces.append(_retrying(symbol, request, waits))
        except DownloadError as error:
            if error.code not in ("no-prices", "refused"):
                raise
            if error.code == "refused":
                lost = f"The bars from {request.get('start')} to {request.get('end')}"
                refused.append(extended(note_of(error), f"{lost} are missing."))
            if failure.code != "refused":
                failure = error
    # An empty reply need not have dates as its index.
    if not (pieces := [piece for piece in pieces if len(piece)]):
        raise failure
    bars = pd.concat(pieces)
    bars.attrs = pieces[-1].attrs
    return bars[~bars.index.duplicated(keep="last")], refused


def _retrying(
    symbol: str, request: Mapping[str, object], waits: Iterable[float]
) -> pd.DataFrame:
    """Ask for bars, and again after each of `waits` while rate-limited."""
    for seconds in waits:
        try:
            return _history(symbol, request)
        except RateLimitError:
            sleep(seconds)
    return _history(symbol, request)
