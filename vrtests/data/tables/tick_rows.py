"""The rows of ticks and bars: whose each is, and which to drop or to complete."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import counted, listed
from vrtests.data.series.cells import Array, Cells, distinct, numbered
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import words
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
_TRADED = frozenset(words.ROLES["price"].split())
# After a longer pause the market may have closed, and the other side be long gone.
_PAUSE = pd.Timedelta(minutes=30) / pd.Timedelta(days=1)
_FRACTION = re.compile(r"[.,]\d*[1-9]")


def corrected(cells: Cells) -> Array:
    """Mark the trades whose code of correction is not 0. A fraction is no code."""
    codes, names = distinct(cells)
    regular = [is_missing(name.strip("0.")) or _FRACTION.search(name) for name in names]
    return ~np.array(regular, bool)[codes]


def like_corrections(column: RawColumn) -> bool:
    """Tell codes of correction, which are mostly 0, from a correlation under "corr"."""
    if any(map(_FRACTION.search, column.sample)):
        return False
    return bool(corrected(column.read(1000)).mean() < 0.5)


def symbols(column: RawColumn, suffix: RawColumn | None = None) -> pd.Categorical:
    """Return each row's symbol. TAQ keeps the class of a share apart, as its suffix."""
    values = getattr(column.given, "array", None)
    # Symbols that came numbered save comparing millions of cells.
    if isinstance(values, pd.Categorical) and not (suffix or values.isna().any()):
        names = list(map(cell_text, values.categories))
        if all(names) and len(set(names)) == len(names):
            return values.rename_categories(names)
    cells = column.as_names()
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


def midquote(quotes: Any) -> Array:
    return np.asarray((quotes["bid"] + quotes["ask"]) / 2)


def dropped_notes(dropped: Mapping[str, int]) -> list[Note]:
    """Tell the counts by code. Under "rows" is the number that were looked at."""
    notes = []
    for code, (noun, which) in _DROPPED.items():
        if not (count := dropped.get(code)):
            continue
        text = f"Dropped {counted(count, noun)} {which}"
        # A few are placeholders or bad prints.
        if code.startswith("zero") and count >= max(10, dropped["rows"] / 100):
            text += f", {count / dropped['rows']:.0%} of the rows."
            notes.append(Note(code, text, _CROSSES_ZERO, warns=True))
        else:
            notes.append(Note(code, f"{text}."))
    return notes


def headed_as_bars(columns: list[RawColumn]) -> bool:
    """Say whether labels show bars. Two trades may be alike in every cell."""
    labels = [column.label for column in columns]
    has_close = any(words.price_field(x) and words.has(x, words.CLOSE) for x in labels)
    # A feed's snapshots have yesterday's close beside the last price.
    return has_close and not any(words.run_together(x) in _TRADED for x in labels)


def repeated_whole(
    columns: list[RawColumn], names: Array | None, times: Array, day: int
) -> Array:
    """Mark the bars that repeat an earlier row in their time and in every column.

    `names` numbers each row's series. Days are left to the rule for repeated dates.
    """
    marked = np.zeros(len(times), bool)
    if (times[1:] > times[:-1]).all() or not (times % day).any():
        return marked
    if names is not None:
        order = np.argsort(names, kind="stable")
        if ((np.diff(times[order]) > 0) | (np.diff(names[order]) != 0)).all():
            return marked
    codes = pd.factorize(times)[0]
    if names is not None:
        codes = pd.factorize(codes * (int(names.max()) + 1) + names)[0]
    surplus = len(codes) - int(codes.max()) - 1
    if not surplus:
        return marked
    rows = np.flatnonzero(np.bincount(codes)[codes] > 1)
    codes = codes[rows]
    for column in columns:
        if not _numbers_rows(column):
            codes = _regrouped(codes, column, rows)
    again = rows[pd.Index(codes).duplicated()]
    # Some programs write ticks as bars. Then many that share a stamp differ.
    if surplus - len(again) <= len(times) / 100:
        marked[again] = True
    return marked


def _regrouped(codes: Array, column: RawColumn, rows: Array) -> Array:
    """Number groups of rows afresh, with those apart that differ in a column."""
    if column.numbers is None:
        own = numbered(column.cells.text[rows])
    else:
        own = pd.factorize(column.numbers[rows], use_na_sentinel=False)[0]
    return np.asarray(pd.factorize(codes * len(rows) + own)[0])


def _numbers_rows(column: RawColumn) -> bool:
    """Tell the index that pandas saved, which may start again with each download."""
    unnamed = not any(column.header) or words.has(column.label, words.NUMBERING)
    return column.position == 0 and unnamed and column.whole


class Cleaner:
    """Completes one-sided quotes and blanks impossible values, chunk after chunk.

    `day` is in the unit of the times. `closes` says that a bid and an ask are each the
    last of a day. They are then of different moments, and may cross a little.
    """

    def __init__(self, day: int, *, closes: bool) -> None:
        self.dropped: Counter[str] = Counter()
        self._pause, self._count = _PAUSE * day, 0
        self._crossing = 1.01 if closes else 1
        self._last: pd.DataFrame | None = None  # each symbol's quote

    @property
    def notes(self) -> list[Note]:
        notes = dropped_notes(self.dropped)
        if self._count:
            what = counted(self._count, "one-sided quote")
            text = f"Carried the other side forward into {what}."
            notes.insert(0, Note("one-sided", text))
        return notes

    def drop(self, code: str, bad: Array, keep: Array) -> None:
        """Take the bad rows out of those to `keep`, and count them."""
        self.dropped[code] += int(np.count_nonzero(bad & keep))
        keep[bad] = False

    def clean(self, found: dict[str, Any], times: Array, keep: Array) -> None:
        """Mend the columns in `found`, and unmark in `keep` the rows left empty."""
        self.dropped["rows"] += int(np.count_nonzero(keep))
        faults: list[tuple[str, tuple[str, ...], Array]] = []
        if "price" in found:
            faults.append(("zero-price", ("price",), found["price"] <= 0))
        if "bid" in found:
            # A trade's own quote is left as it is.
            updates = keep & np.isnan(found["price"]) if "price" in found else keep
            bid, ask = found["bid"], found["ask"] = self._filled(found, times, updates)
            zero = (bid <= 0) | (ask <= 0)
            crossed = (bid > self._crossing * ask) & ~zero
            faults.append(("zero-quote", ("bid", "ask"), zero))
            faults.append(("crossed", ("bid", "ask"), crossed))
        sound = keep.copy()
        for code, fields, bad in faults:
            if bad.any():
                self.dropped[code] += int(np.count_nonzero(bad & keep))
                found |= {name: np.where(bad, np.nan, found[name]) for name in fields}
                sound &= ~bad
        empty = np.isnan(found["price"]) if "price" in found else np.ones_like(keep)
        if "bid" in found:
            empty &= np.isnan(midquote(found))
        self.drop("missing", empty, sound)  # the others were counted above
        keep &= ~empty

    def _filled(
        self, found: dict[str, Any], times: Array, among: Array
    ) -> tuple[Array, Array]:
        """Complete the updates, `among` some rows, that give only one side."""
        symbols, bid, ask = found.get("symbol"), found["bid"], found["ask"]
        no_bid, no_ask = np.isnan(bid), np.isnan(ask)
        rows = np.flatnonzero(among & ~(no_bid & no_ask))
        lacking = no_bid != no_ask
        if not len(rows):
            return bid, ask
        whole = not lacking[rows].any()
        if whole:  # then only each symbol's last is of any use
            rows = _last_of_each(rows, symbols)
        elif times[rows[0]] > times[rows[-1]]:  # newest first, also within a stamp
            rows = rows[::-1]
        names = "" if symbols is None else np.asarray(symbols[rows])
        own = {"symbol": names, "time": times[rows], "bid": bid[rows], "ask": ask[rows]}
        quotes = self._carried(pd.DataFrame(own, rows))
        if whole:
            return bid, ask
        bid, ask, rows = bid.copy(), ask.copy(), quotes.index.to_numpy()
        bid[rows], ask[rows] = quotes.bid, quotes.ask
        self._count += int(np.count_nonzero(lacking & ~np.isnan(bid + ask)))
        return bid, ask

    def _carried(self, quotes: pd.DataFrame) -> pd.DataFrame:
        if self._last is not None:
            quotes = pd.concat([self._last, quotes])
        quotes = quotes.sort_values(["symbol", "time"], kind="stable")
        symbol = quotes.symbol
        breaks = (symbol != symbol.shift()) | (quotes.time.diff() > self._pause)
        sides = quotes[["bid", "ask"]].groupby(breaks.to_numpy().cumsum()).ffill()
        quotes = quotes.assign(bid=sides.bid.to_numpy(), ask=sides.ask.to_numpy())
        last = quotes.drop_duplicates("symbol", keep="last")
        self._last = last.set_axis([-1] * len(last))  # they are no rows of the next
        return quotes[quotes.index >= 0]


def _last_of_each(rows: Array, symbols: pd.Categorical | None) -> Array:
    if symbols is None:
        return rows[-1:]
    last = np.full(len(symbols.categories), -1)
    np.maximum.at(last, symbols.codes[rows], rows)
    return last[last >= 0]
