"""One request to Yahoo through yfinance, with its failure named."""

from __future__ import annotations

import json
import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from vrtests._notes import NAME, Coded, Note, Remedy
from vrtests.data.attrs import Key

_SETTINGS_LOCK = threading.Lock()  # yfinance's settings are process-wide


class DownloadError(Coded):
    """A download failed. It has a `code` and a `remedy`, as a :class:`Note` does.

    Raised as such when no subclass fits: the dates hold no prices, Yahoo is down, or
    its reply cannot be read.

    Examples
    --------
    >>> from vrtests import DownloadError, download
    >>> try:  # doctest: +SKIP
    ...     download("SPY", end="1980-12-31")
    ... except DownloadError as error:
    ...     print(error)
    Yahoo has no prices for 'SPY' on the dates asked for...
    """


class UnknownSymbolError(DownloadError):
    """Yahoo does not know the ticker.

    Examples
    --------
    >>> from vrtests import UnknownSymbolError, download
    >>> try:  # doctest: +SKIP
    ...     download("NOSUCH")
    ... except UnknownSymbolError as error:
    ...     print(error)
    Yahoo does not know the symbol 'NOSUCH'...
    """


class RateLimitError(DownloadError):
    """Yahoo is refusing requests because it has had too many.

    Examples
    --------
    >>> from vrtests import RateLimitError, download
    >>> try:  # doctest: +SKIP
    ...     prices = download("SPY")
    ... except RateLimitError:
    ...     print("Come back later.")
    """


class NetworkError(DownloadError):
    """Yahoo could not be reached.

    Examples
    --------
    >>> from vrtests import NetworkError, download
    >>> try:  # doctest: +SKIP
    ...     prices = download("SPY")
    ... except NetworkError:
    ...     print("Working offline.")
    """


def history(symbol: str, request: Mapping[str, object]) -> pd.DataFrame:
    """Return yfinance's bars, or raise a DownloadError.

    ``attrs["session"]`` is the start and end of the current session, if Yahoo told it.
    """
    # A repair asks for finer bars, and survives their absence only with errors hidden.
    if request["repair"] and len(bars := _ask(symbol, request, hidden=True)):
        return bars
    # With errors hidden, being offline looks like a delisted symbol.
    return _ask(symbol, request, hidden=False)


def _ask(symbol: str, request: Mapping[str, object], *, hidden: bool) -> pd.DataFrame:
    import yfinance

    with _settings(hidden):
        client = _Watched(yfinance.data.YfData())
        try:
            ticker = yfinance.Ticker(symbol)
            ticker._data = client  # yfinance has no public way to tell a reply's status
            # Without keepna, days that have no price would vanish unreported.
            bars = ticker.history(keepna=True, **request)
            if len(bars):
                periods = ticker.history_metadata.get("currentTradingPeriod", {})
                if regular := periods.get("regular"):
                    bars.attrs[Key.SESSION] = regular["start"], regular["end"]
        except Exception as error:
            # Error pages are cached too, and would be the answer to every later try.
            yfinance.data.YfData.cache_get.cache_clear()
            raise _explain(symbol, error, client.status) from error
    return bars


@contextmanager
def _settings(hidden: bool) -> Iterator[None]:
    import yfinance

    debug, logger = yfinance.config.debug, logging.getLogger("yfinance")
    # Python prints a record that finds no handler. The user's own still get it.
    quiet = logging.NullHandler()
    with _SETTINGS_LOCK:
        before, debug.hide_exceptions = debug.hide_exceptions, hidden
        logger.addHandler(quiet)
        try:
            yield
        finally:
            logger.removeHandler(quiet)
            debug.hide_exceptions = before


class _Watched:
    """yfinance's HTTP client, remembering the status of the last reply for prices."""

    def __init__(self, client: Any) -> None:
        self._client, self.status = client, 0

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._client, name)

        def watched(*args: Any, **kwargs: Any) -> Any:
            self.status = 0
            reply = member(*args, **kwargs)
            self.status = reply.status_code
            return reply

        return watched if name in ("get", "cache_get") else member


def _explain(symbol: str, error: Exception, status: int) -> DownloadError:
    """Return the DownloadError for what yfinance or its HTTP client raised."""
    from yfinance import exceptions

    # By name, since the HTTP client is curl_cffi or, failing that, requests.
    kinds = {kind.__name__ for kind in type(error).__mro__}
    detail = " ".join(f"{type(error).__name__}: {error}".split())[:200]
    garbled = isinstance(error, json.JSONDecodeError)
    later = "Try again later, and upgrade yfinance if it persists."

    if isinstance(error, exceptions.YFRateLimitError):
        text = f"Yahoo refused {symbol!r} because of too many requests."
        wait = "Wait a few minutes and try again."
        return RateLimitError(Note("rate-limit", text, wait))
    page = getattr(error, "doc", "")  # that is not JSON
    closed = "Will be right back" in page
    if status >= 500 or closed or isinstance(error, exceptions.YFDataException):
        cause = f"HTTP {status}" if status >= 500 else "maintenance"
        text = f"Yahoo is down, or failed on {symbol!r} ({cause})."
        return DownloadError(Note("yahoo-down", text, "Try again later."))
    if status in (401, 403):
        text = f"Yahoo denied access to {symbol!r} (HTTP {status})."
        return DownloadError(Note("denied", text, later))
    no_zone = isinstance(error, exceptions.YFTzMissingError)
    if (status == 404 and not garbled) or (no_zone and status < 400):
        text = f"Yahoo does not know the symbol {symbol!r}, which may be delisted."
        check = "Check its spelling and exchange suffix, as in 'BRK-B' or '7203.T'."
        return UnknownSymbolError(Note("unknown-symbol", text, check))
    if status == 422:  # out of reach, by Yahoo's clock
        text = f"Yahoo refused these dates or this interval for {symbol!r} ({detail})."
        recent = Remedy("Check this computer's clock, or pass a later {}.", start=NAME)
        return DownloadError(Note("refused", text, recent))
    if isinstance(error, exceptions.YFPricesMissingError):
        return no_prices(symbol, f" ({detail})")
    answered = "HTTPError" in kinds or garbled
    if kinds & {"RequestException", "ConnectionError", "TimeoutError"} and not answered:
        text = f"Could not reach Yahoo for {symbol!r} ({detail})."
        check = "Check the connection and any proxy, then try again."
        return NetworkError(Note("network", text, check))
    text = f"yfinance got no usable reply for {symbol!r} ({detail})."
    return DownloadError(Note("bad-reply", text, later))


def no_prices(symbol: str, detail: str = "") -> DownloadError:
    text = f"Yahoo has no prices for {symbol!r} on the dates asked for{detail}."
    check = Remedy("Check that it traded between {} and {}.", start=NAME, end=NAME)
    return DownloadError(Note("no-prices", text, check))
