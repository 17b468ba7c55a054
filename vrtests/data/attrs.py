"""The facts that our readers store in the pandas ``attrs`` of a series or a frame.

A reader (`read_series`, `read_panel`, a download) records what it found, such as the
kind of data and its notes. The tests look these facts up later. The *kind* says
what the values are, such as "prices" or "returns".

pandas copies ``attrs`` deeply whenever a column is taken. So anything that grows with
the data is of a class that skips that copy.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrtests._notes import Note, extended
from vrtests.core.lagged import Floats

_PROBE_COUNT = 9  # how many values are compared, to tell whether a series has changed


class Key:
    """Every key of ``attrs``. docs/data.rst lists those that change a result."""

    NOTES = "notes"

    # What a reader found out about one series.
    KIND = "kind"  # see `FoundKind`
    GUESSED = "guessed"  # whether the kind is only a guess from the values
    PERCENT = "percent"  # whether the values are in percent
    COLUMN = "column"  # the label of the file's column
    DIVIDENDS = "dividends"  # see `Dividends`

    # The same facts for a frame, by series name: see `FRAME_KEYS`.
    KINDS = "kinds"
    COLUMNS = "columns"

    FIELD = "field"  # the label that a frame's series had, such as "Close"
    REPEATS = "repeats"  # "keep", if values may share a date
    ZONE = "zone"  # the time zone that the stamps are in, if the index shows none
    # The UTC offsets that the file stated, as pairs of a time and the offset from then
    # on. The first and the last time of the series are included.
    OFFSETS = "offsets"
    GRID = "grid"  # the step of `on_grid` in nanoseconds; a longer gap ends a session
    DOUBTS = "doubts"  # the warnings on the rows of a `by_session` table

    # Set by a download.
    SOURCE = "source"  # such as "yahoo"
    STAMP = "stamp"  # which end of a bar its stamp marks
    ZONES = "zones"  # each ticker's time zone
    ERRORS = "errors"  # why each failed ticker is left out
    SESSION = "session"  # Yahoo's current trading session; used only while downloading


# For each fact about a series, the key under which a frame holds it by series name.
FRAME_KEYS = {
    Key.KIND: Key.KINDS,
    Key.PERCENT: Key.PERCENT,
    Key.COLUMN: Key.COLUMNS,
    Key.GUESSED: Key.GUESSED,
}
# The facts that still hold for a derived series, such as the returns of prices.
_CARRIED_KEYS = (
    Key.SOURCE,
    Key.REPEATS,
    Key.ZONE,
    Key.OFFSETS,
    Key.GRID,
    Key.DIVIDENDS,
)


class _SharedOnCopy:
    """A base class whose objects are shared, not copied, by `copy.deepcopy`."""

    def __deepcopy__(self, memo: object) -> object:
        return self


class BySeries(_SharedOnCopy, dict[Hashable, Any]):
    """A fact about each series of a frame."""


class Dividends(_SharedOnCopy, tuple[tuple[int, float], ...]):
    """Each payment's local time, in microseconds, and its share of the price."""


class FoundKind(_SharedOnCopy, str):
    """A kind such as "prices", which remembers the values that it was found for.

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
        found._values = _as_float32(values)
        found._range_only = range_only
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the lowest and the highest value."""
        extremes = self._sorted_values[[0, -1]] if len(self._sorted_values) else ()
        return FoundKind, (str(self), extremes, True)

    @cached_property
    def _sorted_values(self) -> NDArray[np.float32]:
        self._values = np.sort(self._values[~np.isnan(self._values)])
        return self._values

    def describes(self, values: Floats) -> bool:
        """Say whether these finite values are still the ones that were read.

        Only `_PROBE_COUNT` of them are looked up, and most must be found. That holds
        for a slice, a weekly sample, or a series with a few corrections. After a
        pickle, they need only lie in the range that was read.
        """
        known = self._sorted_values
        if not len(values) or not len(known):
            return True
        probe_rows = np.linspace(0, len(values) - 1, _PROBE_COUNT).astype(int)
        probes = _as_float32(values[probe_rows])
        if self._range_only:
            return bool(known[0] <= probes.min() and probes.max() <= known[-1])
        nearest = known[known.searchsorted(probes).clip(max=len(known) - 1)]
        return bool(np.mean(nearest == probes) > 0.5)

    def resembles_logarithms(self, values: Floats) -> bool:
        """Say whether positive values could be logarithms of those that were read.

        They could if they lie in the range of those logarithms, as rounded ones do. Or
        if log(highest / lowest) has shrunk to a third, which no change of unit does.
        """
        known = self._sorted_values
        if not len(known) or not len(values) or min(known[0], values.min()) <= 0:
            return False
        low, high = np.log(known[[0, -1]])
        rounding = 0.01
        if low - rounding <= values.min() and values.max() <= high + rounding:
            return True
        return bool(np.log(values.max() / values.min()) < (high - low) / 3)


def _as_float32(values: ArrayLike) -> NDArray[np.float32]:
    """Return a flat copy in single precision."""
    with np.errstate(over="ignore"):
        return np.array(values, dtype=np.float32).ravel("K")


def found_kind(kind: str | None, values: ArrayLike) -> str | None:
    """Return a kind for ``attrs``, tied to the values that it describes."""
    return None if kind is None else FoundKind(kind, values)


def values_changed(facts: Mapping[str, Any], values: Floats) -> bool:
    """Say whether finite values differ from those that a reader's facts describe.

    If so, the user has transformed them, and the stored kind may be wrong.
    """
    kind = facts.get(Key.KIND)
    return isinstance(kind, FoundKind) and not kind.describes(values)


class FrameNotes(_SharedOnCopy, tuple[Note, ...]):
    """A frame's notes, which remember the series that each is about."""

    by_series: Mapping[Hashable, tuple[Note, ...]]
    common: tuple[Note, ...]  # about every series


def frame_notes(
    common: Iterable[Note], by_series: Mapping[Any, tuple[Note, ...]]
) -> FrameNotes:
    """List the common notes, then each series' notes with its name in front."""
    common = tuple(dict.fromkeys(common))
    named = [
        extended(note, f"{name}:") for name in by_series for note in by_series[name]
    ]
    notes = FrameNotes((*common, *named))
    notes.common = common
    notes.by_series = by_series
    return notes


def notes_on(data: Any, name: Hashable) -> tuple[Note, ...]:
    """Return the notes on the series `name`, from the attrs of a series or a frame."""
    notes = getattr(data, "attrs", {}).get(Key.NOTES, ())
    if isinstance(notes, FrameNotes):
        return (*notes.common, *notes.by_series.get(name, ()))
    # Other programs may keep something else under this key.
    kept = notes if isinstance(notes, (tuple, list)) else ()
    return tuple(note for note in kept if isinstance(note, Note))


def carried_attrs(data: Any) -> dict[str, Any]:
    """Return the attrs that also hold for a series derived from `data`."""
    attrs = getattr(data, "attrs", {})
    return {key: attrs[key] for key in _CARRIED_KEYS if key in attrs}


def found_by_reader(attrs: Mapping[Any, Any], name: Hashable) -> dict[str, Any]:
    """Return a reader's facts about the series `name`: its kind, column and so on.

    `attrs` may be the series' own, or those of the frame that it was taken from.
    """
    kinds = attrs.get(Key.KINDS)
    if not isinstance(kinds, Mapping):  # the attrs of one series
        return {key: attrs[key] for key in FRAME_KEYS if key in attrs}
    if name not in kinds:
        return {}
    facts = {}
    for key, frame_key in FRAME_KEYS.items():
        by_series = attrs.get(frame_key, {})
        if name in by_series:
            facts[key] = by_series[name]
    return facts


def with_added_notes(series: Any, *notes: Note) -> Any:
    """Return a series that shares its values with this one, and has more notes."""
    all_notes = (*notes_on(series, series.name), *notes)
    result = series.copy(deep=False)
    result.attrs = {**series.attrs, Key.NOTES: all_notes}
    return result
