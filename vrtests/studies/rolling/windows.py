"""Where a sample's moving windows lie."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from vrtests._checks import integer
from vrtests._notes import Note, extended
from vrtests._wording import counted, label
from vrtests.core.lagged import Floats, Ints
from vrtests.data.sample import MIN_RETURNS, Sample

_STRETCH = 2**14  # returns worked on at a time, which keeps the work in the cache


class Stretch(NamedTuple):
    """Some of the returns, where each window starts among them, and their sessions."""

    part: slice
    starts: Ints
    sessions: Ints | None


class Windowing:
    """Checked windows: the position of each one's first return, and its last date.

    `ends` are dates or positions, as in notes, plots and stored reports. `labels` are
    the same rows as the input has them, so that a result can be assigned back.
    """

    def __init__(self, sample: Sample, window: int, step: int) -> None:
        n = sample.nobs
        why = " (the number of returns)"
        self.window = integer("window", window, MIN_RETURNS, n, why)
        self.step = integer("step", step, 1)
        self.starts = np.arange(0, n - self.window + 1, min(self.step, n))
        lasts = self.starts + self.window - 1
        self.ends = sample.index[lasts].rename(sample.axis)
        self.labels = sample.result_index(lasts)
        self.sessions = sample.sessions
        self.note = None
        if left := n - self.window - int(self.starts[-1]):
            text = f"The last window ends {counted(left, 'return')} before the data."
            self.note = Note("unused", text)

    def __str__(self) -> str:
        return f"{len(self.starts):,} of {self.window:,} returns, {self.step:,} apart"

    def labelled(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Give a frame with a row for each window the input's labels."""
        return frame.set_axis(self.labels.copy())

    def stretches(self, size: int) -> Iterator[Stretch]:
        """Give the stretch that each `size` windows cover."""
        for starts in np.split(self.starts, range(size, len(self.starts), size)):
            part = slice(starts[0], starts[-1] + self.window)
            sessions = None if self.sessions is None else self.sessions[part]
            yield Stretch(part, starts - starts[0], sessions)

    def apply(
        self, measure: Callable[[Floats, Ints, Ints | None], Floats], x: Floats
    ) -> Floats:
        """Join `measure(x, starts, sessions)` over stretches, to bound the memory."""
        # A stretch is several windows long, so that the overlaps cost little.
        size = max(1, max(4 * self.window, _STRETCH) // self.step)
        parts = [
            measure(x[..., part], starts, sessions)
            for part, starts, sessions in self.stretches(size)
        ]
        return np.concatenate(parts, axis=-1)


def in_windows(note: Note, ends: Sequence[Hashable], before: str = "") -> Note:
    """Say once what holds in the windows that have these last dates."""
    which = "ending" if len(ends) == 1 else "the first ending"
    where = f"{before} In {counted(len(ends), 'window')}, {which} {label(ends[0])}"
    by_position = isinstance(note.at, (int, np.integer))
    inside = " (positions count from its start)" if by_position else ""
    pooled = extended(note, f"{where}{inside}:")
    pooled.at = ends[0]
    return pooled


def by_last_date(values: pd.Series) -> pd.Series:
    """Name the axis of a plot."""
    return values.rename_axis(f"Last {values.index.name} of window")
