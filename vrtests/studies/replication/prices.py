"""The paper's instruments and dates, and a user's prices cut to them."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import pandas as pd

from vrtests._notes import Note, extended, refusal, warn, wrong_type
from vrtests._wording import listing
from vrtests.data.attrs import Key
from vrtests.data.sample import Sample, prepare
from vrtests.data.series.axis import between, local_dates
from vrtests.data.tables.frames import as_column, frame_series
from vrtests.data.yahoo import download
from vrtests.report.document import pooled

START, END = "1993-01-01", "2026-06-19"
PRIMARY = ("SPY", "QQQ", "IWM", "MSFT", "AAPL", "GLD")
CLASSES = {
    "US equity index": ("SPY", "QQQ", "DIA", "IWM"),
    "US sector ETF": ("XLK", "XLF", "XLE", "XLV", "XLU"),
    "Intl equity": ("EFA", "EEM", "EWJ"),
    "Fixed income": ("TLT", "IEF", "LQD", "HYG"),
    "Commodities": ("GLD", "SLV", "USO", "DBC"),
    "FX": ("UUP", "FXE", "FXY"),
    "Cryptocurrency": ("BTC", "ETH"),
}
PANEL = tuple(chain(*CLASSES.values()))
# Yahoo's symbol for each ticker.
SYMBOLS = {
    ticker: f"{ticker}-USD" if ticker in CLASSES["Cryptocurrency"] else ticker
    for ticker in (*PRIMARY, *PANEL)
}
_LAST_CLOSE = "2026-06-18"  # US markets were shut on the paper's last day


class Prices:
    """Each ticker's prices on the paper's dates, or the reason that it has none."""

    def __init__(self, given: Any) -> None:
        if given is None:
            given = download(list(SYMBOLS.values()), START, END)
        failed = getattr(given, "attrs", {}).get(Key.ERRORS, {})  # as `download` leaves
        if hasattr(given, "columns"):
            series = frame_series(given, "prices")
        elif isinstance(given, Mapping):
            series = list(given.items())
        else:
            raise wrong_type(
                "prices must be a frame with a series per ticker, or a mapping "
                f"of tickers to prices; got {type(given).__name__}. Use read_panel for "
                "a file."
            )
        self._usable: dict[str, tuple[pd.Series, Sample]] = {}
        self._remarks: dict[str, list[Note]] = {}
        self.missing: dict[str, str] = {}
        for ticker in SYMBOLS:
            try:
                self._admit(ticker, _find(series, failed, ticker))
            except (TypeError, ValueError) as error:
                self.missing[ticker] = str(error)
        if not self._usable:
            raise refusal(
                "untested",
                "None of the paper's tickers has usable prices. "
                + " ".join(self._reasons()),
            )

    def series(self, ticker: str) -> pd.Series:
        return self._get(ticker)[0]

    def sample(self, ticker: str) -> Sample:
        return self._get(ticker)[1]

    @property
    def notes(self) -> list[Note]:
        return [*self._reasons(), *pooled(self._remarks)]

    def _get(self, ticker: str) -> tuple[pd.Series, Sample]:
        if ticker in self.missing:
            raise refusal("untested", f"No usable prices for {ticker}.")
        return self._usable[ticker]

    def _admit(self, ticker: str, data: Any) -> None:
        column = as_column(data)
        dated = pd.Series(column.values, local_dates(column.index, "replicate"))
        inside = between(dated, START, END)
        series = inside.dropna()
        if series.empty:
            raise refusal("empty", f"No prices from {START} to {END}.")
        sample = prepare(series, "prices", "drop")
        self._usable[ticker] = series, sample
        for caution in sample.warnings:
            warn(extended(caution, f"{ticker}:"))
        remarks = [*column.notes, *sample.notes]
        if inside[series.index[0] : series.index[-1]].hasnans:
            text = "Dropped dates without a price, as mixed calendars leave."
            remarks.append(Note("missing", text))
        if series.index[-1] < pd.Timestamp(_LAST_CLOSE):
            text = f"The prices end before the paper's, which run to {END}."
            remarks.append(Note("ends-early", text))
        self._remarks[ticker] = remarks

    def _reasons(self) -> list[Note]:
        tickers: dict[str, list[str]] = {}
        for ticker, reason in self.missing.items():
            tickers.setdefault(reason, []).append(ticker)
        return [
            Note("untested", f"Left out {listing(some)}: {why}")
            for why, some in tickers.items()
        ]


def _find(given: list[Any], failed: Mapping[str, str], ticker: str) -> Any:
    """Return the one series named by the ticker or by its Yahoo symbol."""
    symbol = SYMBOLS[ticker]
    found = [x for name, x in given if str(name).upper() in (ticker, symbol)]
    if len(found) > 1:
        raise refusal(
            "several-series", f"{len(found)} series have this ticker.", "Keep one."
        )
    if not found:
        raise refusal("empty", failed.get(symbol, "Not among the names in prices."))
    return found[0]
