"""What frames and series carry in ``attrs``.

pandas copies ``attrs`` deeply whenever a column is taken, so whatever grows with the
number of columns must refuse to be copied.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrtests._notes import Note, extended
from vrtests.core.lagged import Floats

_PROBES = 9  # values that are looked up, to tell whether a series has changed


class Key:
    """Every key of ``attrs``. docs/data.rst lists those that change a result."""

    NOTES = "notes"
    # What a reader found of one series,
    KIND = "kind"  # see `FoundKind`
    GUESSED = "guessed"
    PERCENT = "percent"
    COLUMN = "column"
    DIVIDENDS = "dividends"  # see `Dividends`
    # and, by name, of each series of a frame. "guessed" and "percent" serve for both.
    KINDS = "kinds"
    COLUMNS = "columns"
    FIELD = "field"  # the label that a frame's series had, such as "Close"
    REPEATS = "repeats"  # "keep", if values may share a date
    # The clock of an index without a zone, and the UTC offsets that its file stated:
    # pairs of a time and the offset from then on, with the first and the last time.
    ZONE = "zone"
    OFFSETS = "offsets"
    GRID = "grid"  # a step in nanoseconds; every longer one ends a session
    DOUBTS = "doubts"  # of `by_session`
    # Of a download.
    SOURCE = "source"
    STAMP = "stamp"
    ZONES = "zones"
    ERRORS = "errors"
    SESSION = "session"  # Yahoo's current one; it does not leave the download


# The facts of a series, and their keys in a frame.
FRAME_KEYS = {
    Key.KIND: Key.KINDS,
    Key.PERCENT: Key.PERCENT,
    Key.COLUMN: Key.COLUMNS,
    Key.GUESSED: Key.GUESSED,
}
_CARRIED = (Key.SOURCE, Key.REPEATS, Key.ZONE, Key.OFFSETS, Key.GRID, Key.DIVIDENDS)


class _Uncopied:
    def __deepcopy__(self, memo: object) -> object:
        return self


class BySeries(_Uncopied, dict[Hashable, Any]):
    """A fact about each series of a frame."""


class Dividends(_Uncopied, tuple[tuple[int, float], ...]):
    """Each payment's local time, in microseconds, and its share of the price."""


class FoundKind(_Uncopied, str):
    """A kind, which remembers the values that it was found for.

    pandas keeps ``attrs`` through arithmetic, so the logarithms of prices would
    otherwise pass for prices. The values are kept in single precision, and a pickle
    keeps only their range.
    """

    _values: NDArray[np.float32]
    _range_only: bool

    def __new__(
        cls, kind: str, values: ArrayLike = (), range_only: bool = False
    ) -> FoundKind:
        found = super().__new__(cls, kind)
        found._values, found._range_only = _single(values), range_only
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        ends = self._sorted[[0, -1]] if len(self._sorted) else ()
        return FoundKind, (str(self), ends, True)

    @cached_property
    def _sorted(self) -> NDArray[np.float32]:
        self._values = np.sort(self._values[~np.isnan(self._values)])
        return self._values

    def describes(self, values: Floats) -> bool:
        """Say whether most of some finite values are among those that were read.

        That holds for a slice, a weekly sample, or a series with a few corrections.
        """
        known = self._sorted
        if not len(values) or not len(known):
            return True
        probes = _single(values[np.linspace(0, len(values) - 1, _PROBES).astype(int)])
        if self._range_only:
            return bool(known[0] <= probes.min() and probes.max() <= known[-1])
        nearest = known[known.searchsorted(probes).clip(max=len(known) - 1)]
        return bool(np.mean(nearest == probes) > 0.5)


def _single(values: ArrayLike) -> NDArray[np.float32]:
    """Return a flat copy in single precision."""
    with np.errstate(over="ignore"):
        return np.array(values, dtype=np.float32).ravel("K")


def found_kind(kind: str | None, values: ArrayLike) -> str | None:
    """Return a kind for ``attrs``, tied to the values that it describes."""
    return None if kind is None else FoundKind(kind, values)


def values_changed(found: Mapping[str, Any], values: Floats) -> bool:
    """Say whether finite values are no longer those that a reader's facts are about."""
    kind = found.get(Key.KIND)
    return isinstance(kind, FoundKind) and not kind.describes(values)


class FrameNotes(_Uncopied, tuple[Note, ...]):
    """A frame's notes, which remember the series that each is about."""

    own: Mapping[Hashable, tuple[Note, ...]]
    common: tuple[Note, ...]


def frame_notes(
    common: Iterable[Note], own: Mapping[Any, tuple[Note, ...]]
) -> FrameNotes:
    common = tuple(dict.fromkeys(common))
    named = (extended(note, f"{name}:") for name in own for note in own[name])
    notes = FrameNotes((*common, *named))
    notes.common, notes.own = common, own
    return notes


def notes_on(data: Any, name: Hashable) -> tuple[Note, ...]:
    """Return the notes that a series, or the frame that it is in, has about it."""
    notes = getattr(data, "attrs", {}).get(Key.NOTES, ())
    if isinstance(notes, FrameNotes):
        return (*notes.common, *notes.own.get(name, ()))
    # Other programs may keep something else under this key.
    kept = notes if isinstance(notes, (tuple, list)) else ()
    return tuple(note for note in kept if isinstance(note, Note))


def carried(data: Any) -> dict[str, Any]:
    """Return what stays true of the series that are made from some data."""
    attrs = getattr(data, "attrs", {})
    return {key: attrs[key] for key in _CARRIED if key in attrs}


def found_by_reader(attrs: Mapping[Any, Any], name: Hashable) -> dict[str, Any]:
    """Return what a reader found of a series, from its own attrs or its frame's."""
    kinds = attrs.get(Key.KINDS)
    if not isinstance(kinds, Mapping):
        return {key: attrs[key] for key in FRAME_KEYS if key in attrs}
    if name not in kinds:
        return {}
    by_name = {key: attrs.get(plural, {}) for key, plural in FRAME_KEYS.items()}
    return {key: facts[name] for key, facts in by_name.items() if name in facts}


def with_added_notes(series: Any, *notes: Note) -> Any:
    """Return a series that shares its values with this one, and has more notes."""
    more = series.copy(deep=False)
    more.attrs = {**series.attrs, Key.NOTES: (*notes_on(series, series.name), *notes)}
    return more
