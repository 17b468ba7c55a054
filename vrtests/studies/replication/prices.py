"""The paper's instruments and dates, and a user's prices cut to them.

"The paper" is Portnaya (2026).
"""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import pandas as pd

from vrtests._notes import (
    InputError,
    InputTypeError,
    Note,
    extended,
    refusal,
    warn,
    wrong_type,
)
from vrtests._wording import listing
from vrtests.data.attrs import Key
from vrtests.data.sample import Sample, prepare
from vrtests.data.series.axis import between, local_dates
from vrtests.data.tables.frames import as_column, frame_series
from vrtests.data.yahoo import download
from vrtests.report.document import pooled

START, END = "1993-01-01", "2026-06-19"
# The tickers of the paper's main tables. CLASSES has those of its table by asset class.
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
        self._ticker_notes: dict[str, list[Note]] = {}
        self.missing: dict[str, str] = {}
        for ticker in SYMBOLS:
            try:
                self._read_ticker(ticker, _find_series(series, failed, ticker))
            except (InputError, InputTypeError) as error:
                self.missing[ticker] = str(error)
        if not self._usable:
            raise refusal(
                "untested",
                "None of the paper's tickers has usable prices. "
                + " ".join(self._left_out_notes()),
            )

    def series(self, ticker: str) -> pd.Series:
        return self._get(ticker)[0]

    def sample(self, ticker: str) -> Sample:
        return self._get(ticker)[1]

    @property
    def notes(self) -> list[Note]:
        return [*self._left_out_notes(), *pooled(self._ticker_notes)]

    def _get(self, ticker: str) -> tuple[pd.Series, Sample]:
        if ticker in self.missing:
            raise refusal("untested", f"No usable prices for {ticker}.")
        return self._usable[ticker]

    def _read_ticker(self, ticker: str, data: Any) -> None:
        """Cut a ticker's prices to the paper's dates, screen them and store them."""
        column = as_column(data)
        dated = pd.Series(column.values, local_dates(column.index, "replicate"))
        inside = between(dated, START, END)
        series = inside.dropna()
        if series.empty:
            raise refusal("empty", f"No prices from {START} to {END}.")
        sample = prepare(series, "prices", "drop")
        self._usable[ticker] = series, sample
        for warning in sample.warnings:
            warn(extended(warning, f"{ticker}:"))
        notes = [*column.notes, *sample.notes]
        if inside[series.index[0] : series.index[-1]].hasnans:
            text = "Dropped dates without a price, as mixed calendars leave."
            notes.append(Note("missing", text))
        if series.index[-1] < pd.Timestamp(_LAST_CLOSE):
            text = f"The prices end before the paper's, which run to {END}."
            notes.append(Note("ends-early", text))
        self._ticker_notes[ticker] = notes

    def _left_out_notes(self) -> list[Note]:
        """Return a note for each reason to leave tickers out, with their names."""
        tickers: dict[str, list[str]] = {}
        for ticker, reason in self.missing.items():
            tickers.setdefault(reason, []).append(ticker)
        return [
            Note("untested", f"Left out {listing(names)}: {why}")
            for why, names in tickers.items()
        ]


def _find_series(given: list[Any], failed: Mapping[str, str], ticker: str) -> Any:
    """Return the one series named by the ticker or by its Yahoo symbol.

    `given` holds (name, series) pairs, and `failed` says why any download failed.
    """
    symbol = SYMBOLS[ticker]
    matches = [x for name, x in given if str(name).upper() in (ticker, symbol)]
    if len(matches) > 1:
        raise refusal(
            "several-series", f"{len(matches)} series have this ticker.", "Keep one."
        )
    if not matches:
        raise refusal("empty", failed.get(symbol, "Not among the names in prices."))
    return matches[0]
