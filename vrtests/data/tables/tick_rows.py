"""Read what a row of ticks says: its symbol, venue, correction code and midpoint.

A tick is one trade or quote. Its venue is the exchange, and a correction code marks a
trade that was later corrected or cancelled. TAQ is the NYSE's Trade and Quote data.

The readers of series (`catalogue`) and of ticks (`ticks`) both use these functions.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import listed
from vrtests.data.series.cells import Array, Cells, distinct_cells
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables.table import RawColumn, cell_text

MIDPOINT = Note(
    "midpoint", "There is no price, so the midpoint of bid and ask was taken."
)
_FRACTION = re.compile(r"[.,]\d*[1-9]")


def is_corrected(cells: Cells) -> Array:
    """Return a mask of the trades that a column of correction codes marks.

    A regular trade has 0, 00, 0.0 or no code. A fraction is not a code either.
    """
    codes, texts = distinct_cells(cells)
    regular = [is_missing(text.strip("0.")) or _FRACTION.search(text) for text in texts]
    return ~np.array(regular, bool)[codes]


def looks_like_corrections(column: RawColumn) -> bool:
    """Say whether a column such as "corr" holds correction codes, not a correlation.

    The codes have no fractions, and most are 0.
    """
    if any(map(_FRACTION.search, column.sample)):
        return False
    return bool(is_corrected(column.read(1000)).mean() < 0.5)


def row_symbols(column: RawColumn, suffix: RawColumn | None = None) -> pd.Categorical:
    """Return each row's symbol. TAQ's `suffix` is the share class: the B of BRK.B."""
    values = getattr(column.original, "array", None)
    # Reuse the codes of a Categorical, which saves comparing millions of cells.
    if isinstance(values, pd.Categorical) and not suffix and not values.isna().any():
        names = [cell_text(category) for category in values.categories]
        if all(names) and len(set(names)) == len(names):
            return values.rename_categories(names)
    cells = column.nonempty_cells()
    if suffix is not None:
        suffixes = suffix.cells.text
        joined = np.char.add(np.char.add(cells.text, b"."), suffixes)
        cells = replace(cells, text=np.where(suffixes == b"", cells.text, joined))
    codes, names = distinct_cells(cells)
    return pd.Categorical.from_codes(codes, names)


def venue_remedy(venues: list[str]) -> Remedy:
    return Remedy(f"Pass {{}} with a venue, such as {listed(venues, 30)}.", venue=...)


def require_one_venue(
    column: RawColumn,
    symbols: pd.Categorical | None,
    seen: dict[str, set[str]],
    remedy: Callable[[list[str]], Remedy | str] = venue_remedy,
) -> None:
    """Refuse quotes if the `column` of venues gives any symbol more than one.

    The midpoint would jump between the quotes of different venues.
    `seen` maps each symbol to its venues in earlier chunks, and is updated.
    """
    venue_codes, venues = distinct_cells(column.cells)
    symbol_codes = 0 if symbols is None else symbols.codes.astype(np.int64)
    # Give each (symbol, venue) one number, to find the distinct pairs fast.
    for pair in pd.unique(symbol_codes * len(venues) + venue_codes).tolist():
        symbol_code, venue_code = divmod(pair, len(venues))
        symbol = "" if symbols is None else symbols.categories[symbol_code]
        seen.setdefault(symbol, set()).add(venues[venue_code])
    for symbol_venues in seen.values():
        if len(symbol_venues) > 1:
            raise refusal(
                "venue",
                "the quotes are those of several venues, so they are not the best bid "
                "and offer of the whole market.",
                remedy(sorted(symbol_venues)),
            )


def midquote(quotes: Any) -> Array:
    """Return the midpoint of the "bid" and the "ask" of a frame or a dict."""
    return np.asarray((quotes["bid"] + quotes["ask"]) / 2)
