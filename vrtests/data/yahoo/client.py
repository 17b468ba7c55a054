"""Send one request to Yahoo through yfinance, for `download`.

Whatever yfinance or its HTTP client raises becomes a `DownloadError` that names the
cause and a remedy.
"""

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
    """Return yfinance's bars (rows of prices), or raise a DownloadError.

    ``attrs["session"]`` is the open and close of the current trading session, if Yahoo
    gave them. `download` uses them to tell whether the last bar is unfinished.
    """
    # To repair prices, yfinance asks for finer bars too. If Yahoo has none, the repair
    # goes on only while yfinance's errors are hidden.
    if request["repair"]:
        bars = _send_request(symbol, request, hide_errors=True)
        if len(bars):
            return bars
    # Otherwise errors must show, or being offline would look like a delisted symbol.
    return _send_request(symbol, request, hide_errors=False)


def _send_request(
    symbol: str, request: Mapping[str, object], *, hide_errors: bool
) -> pd.DataFrame:
    """Call yfinance's `history`, and turn any failure into a DownloadError."""
    import yfinance

    with _yfinance_settings(hide_errors):
        client = _StatusRecorder(yfinance.data.YfData())
        try:
            ticker = yfinance.Ticker(symbol)
            ticker._data = client  # yfinance has no public way to get a reply's status
            # Without keepna, days that have no price would be dropped without a note.
            bars = ticker.history(keepna=True, **request)
            if len(bars):
                periods = ticker.history_metadata.get("currentTradingPeriod", {})
                regular = periods.get("regular")
                if regular:
                    bars.attrs[Key.SESSION] = regular["start"], regular["end"]
        except Exception as error:  # yfinance raises errors of many classes
            # It caches error pages too, and would answer every retry with this one.
            yfinance.data.YfData.cache_get.cache_clear()
            raise _as_download_error(symbol, error, client.status) from error
    return bars


@contextmanager
def _yfinance_settings(hide_errors: bool) -> Iterator[None]:
    """Set whether yfinance hides its errors, and keep its log off the screen.

    Both settings are global, so they are restored afterwards.
    """
    import yfinance

    debug = yfinance.config.debug
    logger = logging.getLogger("yfinance")
    # Python prints a log record that finds no handler. A user's handlers still get it.
    null_handler = logging.NullHandler()
    with _SETTINGS_LOCK:
        previous = debug.hide_exceptions
        debug.hide_exceptions = hide_errors
        logger.addHandler(null_handler)
        try:
            yield
        finally:
            logger.removeHandler(null_handler)
            debug.hide_exceptions = previous


class _StatusRecorder:
    """A wrapper of yfinance's HTTP client that keeps the last reply's HTTP status.

    The status, such as 404, shows why a request failed. It is 0 if no reply came.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self.status = 0

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._client, name)
        if name not in ("get", "cache_get"):  # the methods that fetch prices
            return member

        def get_and_record(*args: Any, **kwargs: Any) -> Any:
            self.status = 0
            reply = member(*args, **kwargs)
            self.status = reply.status_code
            return reply

        return get_and_record


def _as_download_error(symbol: str, error: Exception, status: int) -> DownloadError:
    """Return the DownloadError for what yfinance or its HTTP client raised.

    `status` is the HTTP status of the last reply, or 0 if none came.
    """
    from yfinance import exceptions

    detail = " ".join(f"{type(error).__name__}: {error}".split())[:200]
    bad_json = isinstance(error, json.JSONDecodeError)
    try_later = "Try again later, and upgrade yfinance if it persists."

    if isinstance(error, exceptions.YFRateLimitError):
        text = f"Yahoo refused {symbol!r} because of too many requests."
        wait = "Wait a few minutes and try again."
        return RateLimitError(Note("rate-limit", text, wait))
    page = getattr(error, "doc", "")  # the text that a JSONDecodeError could not parse
    says_down = "Will be right back" in page
    # An HTTP status from 500 up is a failure of the server.
    if status >= 500 or says_down or isinstance(error, exceptions.YFDataException):
        cause = f"HTTP {status}" if status >= 500 else "maintenance"
        text = f"Yahoo is down, or failed on {symbol!r} ({cause})."
        return DownloadError(Note("yahoo-down", text, "Try again later."))
    if status in (401, 403):  # unauthorized, forbidden
        text = f"Yahoo denied access to {symbol!r} (HTTP {status})."
        return DownloadError(Note("denied", text, try_later))
    # An unknown symbol shows as 404 (not found), or as a good reply with no time zone.
    no_zone = isinstance(error, exceptions.YFTzMissingError)
    if (status == 404 and not bad_json) or (no_zone and status < 400):
        text = f"Yahoo does not know the symbol {symbol!r}, which may be delisted."
        check = "Check its spelling and exchange suffix, as in 'BRK-B' or '7203.T'."
        return UnknownSymbolError(Note("unknown-symbol", text, check))
    if status == 422:  # by Yahoo's clock, the bars are older than it keeps
        text = f"Yahoo refused these dates or this interval for {symbol!r} ({detail})."
        recent = Remedy("Check this computer's clock, or pass a later {}.", start=NAME)
        return DownloadError(Note("refused", text, recent))
    if isinstance(error, exceptions.YFPricesMissingError):
        return no_prices_error(symbol, f" ({detail})")
    # Compare classes by name, since the HTTP client may be curl_cffi or requests.
    classes = {base.__name__ for base in type(error).__mro__}
    request_failed = classes & {"RequestException", "ConnectionError", "TimeoutError"}
    got_reply = "HTTPError" in classes or bad_json
    if request_failed and not got_reply:
        text = f"Could not reach Yahoo for {symbol!r} ({detail})."
        check = "Check the connection and any proxy, then try again."
        return NetworkError(Note("network", text, check))
    text = f"yfinance got no usable reply for {symbol!r} ({detail})."
    return DownloadError(Note("bad-reply", text, try_later))


def no_prices_error(symbol: str, detail: str = "") -> DownloadError:
    text = f"Yahoo has no prices for {symbol!r} on the dates asked for{detail}."
    check = Remedy("Check that it traded between {} and {}.", start=NAME, end=NAME)
    return DownloadError(Note("no-prices", text, check))
