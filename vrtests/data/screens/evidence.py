"""What a screen sees, and what it gives."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import Note, Remedy
from vrtests._wording import label
from vrtests.core.lagged import Floats, Ints
from vrtests.data.screens.timing import Timing
from vrtests.data.series.column import Column


class Flag(NamedTuple):
    """A screen's note and, if it can tell, how to try the returns without the fault."""

    note: Note
    without: str = ""  # words for that trial: "without the spikes"
    aside: Sequence[int] = ()  # the returns to set aside
    mend: Callable[[Floats], Floats] | None = None  # or what to do to them all
    sessions: Ints | None = None  # of the mended returns
    interpolated: bool = False  # which makes up signs and sizes as well


def instead(other: Floats, returns: Floats) -> Floats:
    """Mend returns by taking others. Unlike a lambda, its partial can be pickled."""
    return other


@dataclass(slots=True)
class Evidence:
    """A series as given, and its returns."""

    column: Column
    kind: str
    returns: Floats  # over `scale`, so that their squares stay within range
    scale: float
    index: pd.Index
    low: float  # the least and the greatest of `returns`
    high: float
    split: bool  # whether the caller has allowed for sessions
    timing: Timing | None  # of the column, if it has dates
    excluded: NDArray[np.bool_] | None  # the returns that the caller has set aside
    centre: float = field(init=False)
    spread: float = field(init=False)  # the standard deviation that quartiles imply
    # The returns found to span a gap or a night, which is reason enough to be large.
    spanning: set[int] = field(default_factory=set)
    smooth: bool = False  # whether the returns were found to be levels
    wild: list[int] = field(default_factory=list)  # and those found to be leaps

    def __post_init__(self) -> None:
        x = self.returns
        some = x[:: len(x) // 200 | 1].copy()
        some.sort()
        if np.count_nonzero(some) < len(some):
            some = (
                np.sort(x[x != 0]) if np.count_nonzero(some) < 50 else some[some != 0]
            )
        low, high = float(some[len(some) // 4]), float(some[~(len(some) // 4)])
        self.centre, self.spread = (low + high) / 2, (high - low) / 1.349
        if self.spread <= 1e-6 * abs(high):  # moves of one tick, nearly all one way
            self.centre, self.spread = 0.0, abs(high) or max(self.high, -self.low)

    def is_excluded(self, place: int) -> bool:
        return self.excluded is not None and bool(self.excluded[place])

    def at(self, place: Any) -> Hashable:
        date: Hashable = self.index[place]
        return int(date) if isinstance(date, np.integer) else date

    def on(self, place: Any) -> str:
        """Name a return's date, or its position, with the right preposition."""
        dated = isinstance(self.index, (pd.DatetimeIndex, pd.PeriodIndex))
        return f"{'on' if dated else 'at'} {label(self.at(place))}"

    @property
    def repair(self) -> tuple[Remedy, ...]:
        if self.column.source != "yahoo":
            return ()
        return (Remedy("Or download the prices again with {}.", repair=True),)


def set_aside(returns: Floats, places: Any) -> Floats:
    """Give some returns the others' mean: no deviation, and lags keep their meaning."""
    kept = returns.copy()
    kept[places] = np.delete(returns, places).mean()
    return kept
