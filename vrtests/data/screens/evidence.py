"""What a screen sees of a series and its dates, and what it gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import Note
from vrtests._wording import label
from vrtests.core.lagged import Floats, Ints
from vrtests.data.attrs import Key, found_by_reader
from vrtests.data.series.axis import as_times
from vrtests.data.series.column import Column
from vrtests.data.sessions.finding import PER_SECOND, find_sessions
from vrtests.data.tables.words import ADJUSTED, has

_WIDEST = 0.15  # the standard deviation beyond which returns are not fractions
_STALE_SPREAD = 0.12
_BLOCK = 10  # gaps that show a spacing
# 25 December and 1 January, on which nearly every exchange is shut.
_YEARS = np.arange("1900", "2200", dtype="datetime64[Y]").astype("datetime64[D]")
_HOLIDAYS = (_YEARS.astype(np.int64)[:, None] + [-7, 0]).ravel()


class Fault(NamedTuple):
    """A screen's note and, if it can tell, how to try the returns without the fault."""

    note: Note
    without: str = ""  # words for that trial: "without the spikes"
    positions: Sequence[int] = ()  # the returns to set aside
    mend: Callable[[Floats], Floats] | None = None  # or what to do to them all
    sessions: Ints | None = None  # of the mended returns
    interpolated: bool = False  # which makes up signs and sizes as well
    what: str = "the fault that the notes name"  # in a few words: "3 gaps in the dates"
    certain: bool = False  # whether it matters, whatever the trial shows

    def tried(self, returns: Floats) -> Floats:
        """Return the returns without the fault."""
        return self.mend(returns) if self.mend else set_aside(returns, self.positions)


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
    within_sessions: bool  # whether the caller has allowed for sessions
    sessions: Ints | None  # each return's, if there are several
    excluded: NDArray[np.bool_] | None  # the returns that the caller has set aside
    timing: Timing | None = field(init=False)  # of the column, if it has dates
    centre: float = field(init=False)
    spread: float = field(init=False)  # the standard deviation that quartiles imply
    large: float = field(init=False)  # about one return in fifty is above it
    # The returns found to have a reason to be large: a gap, a night, a dividend.
    spanning: set[int] = field(default_factory=set)
    # Those that fall by a dividend or win it back, if the adjustment comes late.
    misadjusted: set[int] = field(default_factory=set)
    smooth: bool = False  # whether the returns were found to be levels
    wild: list[int] = field(default_factory=list)  # and those found to be leaps
    start_up: bool = False  # whether the first leap was found to be a level
    at_limit: NDArray[np.bool_] | None = None  # and those held at a price limit
    traded: NDArray[np.bool_] | None = None  # those outside any padding

    def __post_init__(self) -> None:
        self.timing = _timing_of(self.column)
        x = self.returns
        # About 200 returns, at an odd stride.
        some = x[:: len(x) // 200 | 1].copy()
        some.sort()
        if (moves := np.count_nonzero(some)) < len(some):
            some = np.sort(x[x != 0]) if moves < 50 else some[some != 0]
        self.large = float(some[~(len(some) // 50)])
        low, high = float(some[len(some) // 4]), float(some[~(len(some) // 4)])
        self.centre, self.spread = (low + high) / 2, (high - low) / 1.349
        if self.spread <= 1e-6 * abs(high):  # moves of one tick, nearly all one way
            self.centre, self.spread = 0.0, abs(high) or max(self.high, -self.low)
        if self.spread * self.scale > _STALE_SPREAD and self._stale_but_for_leaps():
            self.centre, self.spread = 0.0, _STALE_SPREAD / self.scale

    def _stale_but_for_leaps(self) -> bool:
        """Tell whether the only moves that the quartiles can see may be the faults."""
        mostly_moves = 2 * np.count_nonzero(self.returns) > len(self.returns)
        if self.kind == "levels" or mostly_moves:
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
    def called_adjusted(self) -> bool:
        """Whether the source or the column's label says that prices are adjusted."""
        column = self.column
        if column.source in ("yahoo", "yahoo-repaired"):
            return not self.intraday
        read_from = found_by_reader(column.attrs, column.name).get(Key.COLUMN)
        labels = column.name, column.attrs.get(Key.FIELD), read_from
        return any(has(text, ADJUSTED) for text in labels if isinstance(text, str))

    @property
    def among_trades(self) -> bool:
        """Whether the rows are single trades or quotes, and not bars."""
        if self.timing is not None:
            return self.timing.irregular
        tiny = self.kind == "prices" and self.spread * self.scale < 1e-4
        return tiny and bool(np.mean(self.returns == 0) > 0.1)

    def keeping(self, rows: Any) -> dict[str, Any]:
        """Return a flag's trial on some of the returns."""
        sessions = None if self.sessions is None else self.sessions[rows]
        return {"mend": itemgetter(rows), "sessions": sessions}

    def merging(self, rows: NDArray[np.bool_]) -> dict[str, Any]:
        """Return a flag's trial in which some returns are added to the next."""
        return self.keeping(~rows) | {"mend": partial(_merged, rows)}

    def at(self, place: Any) -> Hashable:
        date: Hashable = self.index[place]
        return int(date) if isinstance(date, np.integer) else date

    def on(self, place: Any) -> str:
        """Name a return's date, or its position, with the right preposition."""
        dated = isinstance(self.index, (pd.DatetimeIndex, pd.PeriodIndex))
        return f"{'on' if dated else 'at'} {label(self.at(place))}"


def set_aside(returns: Floats, places: Any) -> Floats:
    """Give some returns the others' mean: no deviation, and lags keep their meaning."""
    kept = returns.copy()
    kept[places] = np.delete(returns, places).mean()
    return kept


class Change(NamedTuple):
    """The date from which the spacing is another, and the two spacings in days."""

    place: int
    before: float
    after: float


class Timing:
    """Dates in order, with their gaps in days. The series of a panel share one."""

    def __init__(self, dates: pd.DatetimeIndex, grid: int) -> None:
        self.dates, self.grid, self._stamps = dates, grid, dates.asi8
        self._day = 86_400 * PER_SECOND[dates.unit]
        self._gaps = self._stamps[1:] - self._stamps[:-1]
        self.longest = int(self._gaps.max()) / self._day
        self.shortest = int(self._gaps.min()) / self._day
        whole = int(self._stamps[-1] - self._stamps[0]) / self._day
        self.mean = whole / len(self._gaps)

    @cached_property
    def sessions(self) -> Ints | None:
        if self.shortest > 0.9:
            return None
        return find_sessions(self.dates, grid=self.grid)[0]

    @cached_property
    def irregular(self) -> bool:
        """Tell whether these are the stamps of trades: shared, or on no grid."""
        if self.shortest >= 0.5:
            return False
        gaps = self._gaps[:: len(self._gaps) // 2000 | 1]
        if np.count_nonzero(gaps == 0) > 0.02 * len(gaps):
            return True
        on_minutes = np.mean(gaps % (self._day // 1440) == 0) > 0.9  # as thin bars are
        commonest = np.unique(gaps, return_counts=True)[1].max()
        return bool(not on_minutes and commonest < 0.5 * len(gaps))

    @cached_property
    def holes(self) -> Ints:
        """The places of gaps of over 30 days, and ten times the usual spacing."""
        least = max(30 * self._day, 10 * float(np.median(self._gaps)))
        return np.flatnonzero(self._gaps > least)

    @cached_property
    def has_weekends(self) -> bool:
        """Tell whether these are days, of which some are Saturdays or Sundays."""
        if len(self._gaps) < 30 or self.shortest < 0.9:
            return False
        from_saturday = (self._days(slice(-100, None)) - 2) % 7  # day 0 is a Thursday
        return bool(from_saturday.min() < 2)

    @cached_property
    def holidays(self) -> Ints:
        """The places of 25 December and 1 January, except at the ends."""
        days = self._days(slice(None))
        places = days.searchsorted(_HOLIDAYS).clip(1, len(days) - 2)
        return np.asarray(places[days[places] == _HOLIDAYS])

    @cached_property
    def change(self) -> Change | None:
        """Find where one regular spacing gives way to another, 2.5 times as wide."""
        edges = self._stamps[::_BLOCK]
        spans = edges[1:] - edges[:-1]
        if len(spans) < 2 or spans.max() < 2 * spans.min():
            return None
        stride = len(spans) // 2000 + 1
        blocks = self._gaps[: len(spans) * _BLOCK].reshape(-1, _BLOCK)[::stride]
        step = np.sort(blocks)[:, _BLOCK // 2]
        usual = np.abs(blocks - step[:, None]) <= step[:, None] / 4
        regular = np.flatnonzero((usual.mean(axis=1) >= 0.7) & (step > 0))
        # Sparse bars are regular now and then by chance.
        needed = 1 if step.max() >= self._day else max(2, len(step) // 20)
        if len(regular) < 2 * needed:
            return None
        fine, coarse = np.sort(step[regular])[[needed - 1, -needed]] / self._day
        wide = step[regular] / self._day > (fine * coarse) ** 0.5
        turns = np.flatnonzero(np.diff(wide))
        # Many turns show a market that is thin at some hours, not two sources.
        if coarse < 2.5 * fine or len(turns) > 4:
            return None
        start = int(regular[turns[0]]) * stride * _BLOCK
        other = (self._gaps[start:] / self._day > 0.6 * coarse) != wide[0]
        place = start + int(np.convolve(other, np.ones(3), "valid").argmax())
        return Change(place, *((coarse, fine) if wide[0] else (fine, coarse)))

    def _days(self, places: slice) -> Ints:
        """Count the days from 1970, on the dates' own clock."""
        if self.dates.tz is None:
            return np.asarray(self._stamps[places] // self._day)
        return np.asarray(self.dates[places].tz_localize(None).asi8 // self._day)


_latest: list[Timing] = []


def _timing_of(column: Column) -> Timing | None:
    if (dates := as_times(column.index)) is None:
        return None
    for timing in _latest[:]:
        if timing.dates.is_(dates) and timing.grid == column.on_grid:
            return timing
    _latest[:] = [timing := Timing(dates, column.on_grid)]
    return timing
