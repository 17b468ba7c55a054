"""Place the moving windows in a sample, for `rolling_vr` and `rolling_test`."""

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
    """The returns that some consecutive windows cover."""

    rows: slice
    starts: Ints  # of the windows, counted from the start of the stretch
    sessions: Ints | None


class Windowing:
    """The windows of a sample, after `window` and `step` have been checked.

    `starts` are the positions of their first returns. `ends` are the dates or positions
    of their last returns, as in notes, plots and stored reports. `labels` are those
    last rows as the input labels them, so that a result can be assigned back to it.
    """

    def __init__(self, sample: Sample, window: int, step: int) -> None:
        n = sample.nobs
        why = " (the number of returns)"
        self.window = integer("window", window, MIN_RETURNS, n, why)
        self.step = integer("step", step, 1)
        self.starts = np.arange(0, n - self.window + 1, min(self.step, n))
        last_rows = self.starts + self.window - 1
        self.ends = sample.index[last_rows].rename(sample.axis)
        self.labels = sample.result_index(last_rows)
        self.sessions = sample.sessions
        self.note = None
        left = n - self.window - int(self.starts[-1])
        if left:
            text = f"The last window ends {counted(left, 'return')} before the data."
            self.note = Note("unused", text)

    def __str__(self) -> str:
        return f"{len(self.starts):,} of {self.window:,} returns, {self.step:,} apart"

    def with_input_labels(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Give a frame with a row for each window the input's labels."""
        return frame.set_axis(self.labels.copy())

    def stretches(self, window_count: int) -> Iterator[Stretch]:
        """Yield the stretch that each `window_count` consecutive windows cover."""
        for starts in np.split(
            self.starts, range(window_count, len(self.starts), window_count)
        ):
            rows = slice(starts[0], starts[-1] + self.window)
            sessions = None if self.sessions is None else self.sessions[rows]
            yield Stretch(rows, starts - starts[0], sessions)

    def apply(
        self, measure: Callable[[Floats, Ints, Ints | None], Floats], x: Floats
    ) -> Floats:
        """Compute a value for every window, a stretch at a time to bound the memory.

        `measure(x, starts, sessions)` returns the values of one stretch's windows.
        """
        # Consecutive stretches overlap by up to a window. Each is at least about four
        # windows long, so that little is computed twice.
        window_count = max(1, max(4 * self.window, _STRETCH) // self.step)
        parts = [
            measure(x[..., rows], starts, sessions)
            for rows, starts, sessions in self.stretches(window_count)
        ]
        return np.concatenate(parts, axis=-1)


def note_on_windows(note: Note, ends: Sequence[Hashable], before: str = "") -> Note:
    """Reword a note for the windows that end at `ends`, with their count.

    For example: "In 3 windows, the first ending 2008-10-10: ...".
    """
    which = "ending" if len(ends) == 1 else "the first ending"
    where = f"{before} In {counted(len(ends), 'window')}, {which} {label(ends[0])}"
    by_position = isinstance(note.at, (int, np.integer))
    inside = " (positions count from its start)" if by_position else ""
    pooled = extended(note, f"{where}{inside}:")
    pooled.at = ends[0]
    return pooled


def with_axis_name(values: pd.Series) -> pd.Series:
    """Name the index for a plot's x axis, such as "Last date of window"."""
    return values.rename_axis(f"Last {values.index.name} of window")
