"""The rows of trades and quotes: whose each is, and which are faulty."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import (
    Note,
    Remedy,
    refusal,
)
from vrtests._wording import counted, listed, quoted
from vrtests.data.series.cells import Array, distinct
from vrtests.data.series.dates import MEND
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables.table import RawColumn, cell_text

MIDPOINT = Note(
    "midpoint", "There is no price, so the midpoint of bid and ask was taken."
)


_DROPPED = {
    "venue": ("row", "of other venues"),
    "repeats": ("bar", "that repeated an earlier one in every cell"),
    "corrected": ("trade", "marked as corrected or cancelled"),
    "zero-price": ("trade", "with a price of zero or less"),
    "zero-quote": ("quote", "with a bid or an ask of zero or less"),
    "crossed": ("crossed quote", "(bid above ask)"),
    "missing": ("row", "without a price or a whole quote"),
}
_CROSSES_ZERO = (
    "If the price really crosses zero, what is left is a biased sample: add one "
    "constant to all prices and quotes, or test them as a series of levels."
)


def corrected(column: RawColumn) -> Array:
    """Mark the trades whose code of correction is not 0."""
    codes, names = distinct(column.cells)
    return np.array([not is_missing(name.strip("0.")) for name in names])[codes]


def symbols(column: RawColumn, suffix: RawColumn | None = None) -> pd.Categorical:
    """Return each row's symbol. TAQ keeps the class of a share apart, as its suffix."""
    values = getattr(column.given, "array", None)
    # Symbols that came numbered save comparing millions of cells.
    if isinstance(values, pd.Categorical) and not (suffix or values.isna().any()):
        names = list(map(cell_text, values.categories))
        if all(names) and len(set(names)) == len(names):
            return values.rename_categories(names)
    cells = column.cells
    cells.require(cells.text != b"", f"leaves {quoted(column.label)} empty.", MEND)
    if suffix is not None:
        ends = suffix.cells.text
        dotted = np.char.add(np.char.add(cells.text, b"."), ends)
        cells = replace(cells, text=np.where(ends == b"", cells.text, dotted))
    return pd.Categorical.from_codes(*distinct(cells))


def choose_venue(venues: list[str]) -> Remedy:
    return Remedy(f"Pass {{}} with a venue, such as {listed(venues, 30)}.", venue=...)


def require_one_venue(
    column: RawColumn,
    names: pd.Categorical | None,
    seen: dict[str, set[str]],
    remedy: Callable[[list[str]], Remedy | str] = choose_venue,
) -> None:
    """Refuse one symbol's quotes from several venues. `seen` holds earlier chunks'."""
    codes, venues = distinct(column.cells)
    own = 0 if names is None else names.codes.astype(np.int64)
    for pair in pd.unique(own * len(venues) + codes).tolist():
        name = "" if names is None else names.categories[pair // len(venues)]
        seen.setdefault(name, set()).add(venues[pair % len(venues)])
    if several := next((found for found in seen.values() if len(found) > 1), None):
        raise refusal(
            "venue",
            "the quotes are those of several venues, each its own, so they are not the "
            "best bid and offer.",
            remedy(sorted(several)),
        )


def blank_faults(found: dict[str, Any], among: Array, dropped: Counter[str]) -> Array:
    """Make impossible prices and quotes missing, and mark the rows with one left.

    Only faults `among` some rows are counted.
    """
    faults: list[tuple[str, tuple[str, ...], Array]] = []
    empty = np.ones(len(among), bool)
    dropped["of"] += int(np.count_nonzero(among))
    if "price" in found:
        faults.append(("zero-price", ("price",), found["price"] <= 0))
    if "bid" in found:
        zero = (found["bid"] <= 0) | (found["ask"] <= 0)
        faults.append(("zero-quote", ("bid", "ask"), zero))
        faults.append(
            ("crossed", ("bid", "ask"), (found["bid"] > found["ask"]) & ~zero)
        )
    for code, fields, bad in faults:
        if bad.any():
            dropped[code] += int(np.count_nonzero(bad & among))
            found |= {name: np.where(bad, np.nan, found[name]) for name in fields}
            empty &= ~bad
    left = ~np.isnan(found["price"]) if "price" in found else np.zeros_like(empty)
    if "bid" in found:
        left |= ~np.isnan(midquote(found))
    dropped["missing"] += int(np.count_nonzero(among & empty & ~left))
    return left


def midquote(quotes: Any) -> Array:
    return np.asarray((quotes["bid"] + quotes["ask"]) / 2)


def sound_midquote(bid: Array, ask: Array, notes: list[Note]) -> Array:
    """Return the midquote, missing where the quote is impossible, and say so."""
    quotes, dropped = {"bid": bid, "ask": ask}, Counter[str]()
    blank_faults(quotes, ~np.isnan(bid + ask), dropped)
    notes += [MIDPOINT, *dropped_notes(dropped)]
    return midquote(quotes)


def dropped_notes(dropped: Mapping[str, int]) -> list[Note]:
    """Tell the counts by code. That of "of" is the number of rows looked at."""
    notes = []
    for code, (noun, which) in _DROPPED.items():
        if not (count := dropped.get(code)):
            continue
        text = f"Dropped {counted(count, noun)} {which}"
        # A few are placeholders or bad prints.
        if code.startswith("zero") and count >= max(10, dropped["of"] / 100):
            text += f", {count / dropped['of']:.0%} of the rows."
            notes.append(Note(code, text, _CROSSES_ZERO, warns=True))
        else:
            notes.append(Note(code, f"{text}."))
    return notes
