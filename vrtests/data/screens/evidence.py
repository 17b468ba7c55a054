"""What a screen sees, and what it gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import Note, Remedy
from vrtests._wording import label
from vrtests.core.lagged import Floats, Ints
from vrtests.data.screens.timing import Timing
from vrtests.data.series.column import Column

_WIDEST = 0.15  # the standard deviation beyond which returns are not fractions
_STALE_SPREAD = 0.12


class Flag(NamedTuple):
    """A screen's note and, if it can tell, how to try the returns without the fault."""

    note: Note
    without: str = ""  # words for that trial: "without the spikes"
    aside: Sequence[int] = ()  # the returns to set aside
    mend: Callable[[Floats], Floats] | None = None  # or what to do to them all
    sessions: Ints | None = None  # of the mended returns
    interpolated: bool = False  # which makes up signs and sizes as well
    what: str = "the fault that the notes name"  # in a few words: "3 gaps in the dates"
    certain: bool = False  # whether it matters, whatever the trial shows

    def tried(self, returns: Floats) -> Floats:
        """Return the returns without the fault."""
        return self.mend(returns) if self.mend else set_aside(returns, self.aside)


def _merged(rows: NDArray[np.bool_], returns: Floats) -> Floats:
    return np.diff(returns.cumsum()[~rows], prepend=0)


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
    sessions: Ints | None  # each return's, if there are several
    timing: Timing | None  # of the column, if it has dates
    excluded: NDArray[np.bool_] | None  # the returns that the caller has set aside
    centre: float = field(init=False)
    spread: float = field(init=False)  # the standard deviation that quartiles imply
    large: float = field(init=False)  # about one return in fifty is above it
    # The returns found to have a reason to be large: a gap, a night, a dividend.
    spanning: set[int] = field(default_factory=set)
    smooth: bool = False  # whether the returns were found to be levels
    wild: list[int] = field(default_factory=list)  # and those found to be leaps
    at_limit: NDArray[np.bool_] | None = None  # and those held at a price limit
    traded: NDArray[np.bool_] | None = None  # those outside any padding

    def __post_init__(self) -> None:
        x = self.returns
        some = x[:: len(x) // 200 | 1].copy()
        some.sort()
        if np.count_nonzero(some) < len(some):
            some = (
                np.sort(x[x != 0]) if np.count_nonzero(some) < 50 else some[some != 0]
            )
        self.large = float(some[~(len(some) // 50)])
        low, high = float(some[len(some) // 4]), float(some[~(len(some) // 4)])
        self.centre, self.spread = (low + high) / 2, (high - low) / 1.349
        if self.spread <= 1e-6 * abs(high):  # moves of one tick, nearly all one way
            self.centre, self.spread = 0.0, abs(high) or max(self.high, -self.low)
        if self.spread * self.scale > _STALE_SPREAD and self._stale_but_for_leaps():
            self.centre, self.spread = 0.0, _STALE_SPREAD / self.scale

    def _stale_but_for_leaps(self) -> bool:
        """Tell whether the only moves that the quartiles can see may be the faults."""
        if self.kind == "levels" or 2 * np.count_nonzero(self.returns) > len(
            self.returns
        ):
            return False
        largest = max(self.high, -self.low) * self.scale
        if self.kind == "returns":  # which may be percents, so ask for a hundredfold
            return abs(largest - math.log(100)) < 0.01 or abs(largest - 99) < 1
        return self.kind == "prices" and largest > math.log(8)

    @property
    def unit(self) -> float:
        """What turns a scaled return into a fraction, if it is one or a percent."""
        percent = self.kind != "prices" and self.spread * self.scale > _WIDEST
        return self.scale / 100 if percent else self.scale

    @property
    def relative(self) -> bool:
        """Whether the returns can be read as relative changes of a price."""
        return self.kind != "levels" and self.spread * self.unit <= _WIDEST

    @property
    def intraday(self) -> bool:
        return self.timing is not None and self.timing.shortest < 0.5

    @property
    def among_trades(self) -> bool:
        """Whether the rows are single trades or quotes, and not bars."""
        if self.timing is not None:
            return self.timing.irregular
        tiny = self.kind == "prices" and self.spread * self.scale < 1e-4
        return tiny and bool(np.mean(self.returns == 0) > 0.1)

    def merging(self, rows: NDArray[np.bool_]) -> dict[str, Any]:
        """Return a flag's trial in which some returns are added to the next."""
        sessions = None if self.sessions is None else self.sessions[~rows]
        return {"mend": partial(_merged, rows), "sessions": sessions}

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
