"""Ticks of many symbols, a chunk at a time, to each session's prices on a grid.

Of a chunk only a few prices between two grid points are kept, and of those only the
sessions near each symbol's newest rows. Memory thus grows with the symbols, not with
the rows. What is held is put in order as any series is.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import InputError, Note, Remedy, as_warning, note_of, refusal
from vrtests._wording import counted, label
from vrtests.core.lagged import Floats, Ints
from vrtests.data.screens.dates import scrambled
from vrtests.data.series import zones
from vrtests.data.series.cells import Array
from vrtests.data.series.clocks import HOUR, MINUTE
from vrtests.data.series.dates import DAY, SECOND, Stamps
from vrtests.data.series.order import MAX_LATENESS, Night, may_begin_a_night, time_order
from vrtests.data.sessions import grids
from vrtests.data.sessions.finding import LUNCH
from vrtests.data.sessions.hours import (
    Hours,
    Zone,
    as_instants,
    as_stamps,
    check_time_zone,
    session_bounds,
)
from vrtests.data.sessions.periods import ByDays, ByHours, by_hours, equal_runs

HELD = 2**19  # rows that gather before the finished sessions are let go
_FIRST = 500  # of a symbol's rows, which show whether they are bars
_NEWEST = 100  # of its held rows, which show where in time the source is
_ENOUGH = 2**12  # of them, to check the clock on
_SORTED = Note("sorted", "The rows were not in time order, and were sorted.")
_NO_HOURS = Note(
    "no-hours",
    "No hours were given: a session runs from a symbol's first price of the day to its "
    "last, or to a long break, with any extended hours.",
    Remedy("To set them, pass {}.", hours=...),
)


@dataclass(frozen=True)
class Sampling:
    """The arguments of `on_grid`, checked."""

    step: int
    hours: Hours | None
    tz: Any
    stamp: grids.Stamp


class Session(NamedTuple):
    """A session's grid, or why it has none. It replaces any given under its name."""

    symbol: str
    label: int  # its date, and after a break its start, on the market's clock
    prices: pd.Series | Note
    span: tuple[int, int]  # its first and last time
    unbroken: bool = False  # whether it fills its day, as if the market never closed


@dataclass
class _Symbol:
    """What is remembered of a symbol's rows."""

    name: str
    bar: int | None = None
    night: Night | None = None
    labels: dict[int, list[int]] = field(default_factory=dict)  # of finished periods
    minutes: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # see ByDays


class _Rows(NamedTuple):
    """Rows that are held until their sessions are finished, in the order they came."""

    symbols: Array
    wall: Ints  # the stamps as written
    offsets: Array  # from UTC, in seconds; NaN if not stated
    prices: Floats
    counts: Array  # how many rows each stands for
    faults: Array  # the number of a garbled row's note, from 1

    def take(self, which: Any) -> _Rows:
        return _Rows(*(column[which] for column in self))


class _Timed(NamedTuple):
    """A symbol's held rows, in time order."""

    rows: _Rows
    came: Ints  # the place of each in the order of arrival
    times: Ints
    zone: Zone


class _Stretch(NamedTuple):
    name: str
    zone: Zone
    times: Ints
    prices: Floats


class SessionStream:
    """Takes rows, and gives the finished sessions. With `hold`, only at the end."""

    def __init__(self, sampling: Sampling, *, hold: bool = False) -> None:
        self._sampling = sampling
        self._numbers: dict[str, int] = {}
        self._symbols: dict[int, _Symbol] = {}
        self._tallies = np.zeros(0, np.int64)  # of rows, by symbol
        self._held: list[_Rows] = []
        self._limit = np.inf if hold else HELD
        self._zones: set[Zone] = set()  # of the chunks
        self._stated = False  # whether their offsets came beside them
        self._faults: list[Note] = []
        self._order: dict[str, Note] = {}  # the first of each kind
        self._outside, self._intraday = 0, False
        self._longest = _Stretch("", None, np.zeros(0, np.int64), np.zeros(0))
        self.lost = False  # whether a session's rows came too far apart

    @property
    def count(self) -> int:
        return int(self._tallies.sum())

    def add(
        self,
        symbols: pd.Categorical,
        stamps: pd.DatetimeIndex,
        prices: Floats,
        faults: Mapping[int, Note],
        offsets: Array | None,
    ) -> None:
        """Hold a chunk by symbol, without the prices that no grid point can take.

        Rows with `faults` cost their sessions. `offsets` give the clock that stamps in
        UTC were written on.
        """
        if not len(prices):
            return
        self._zones.add(stamps.tz)
        self._stated |= offsets is not None
        known = self._numbers
        numbers = np.array(
            [known.setdefault(s, len(known)) for s in symbols.categories], np.int32
        )
        self._tallies = np.pad(self._tallies, (0, len(known) - len(self._tallies)))
        order = np.argsort(symbols.codes, kind="stable")
        counts = np.bincount(symbols.codes, minlength=len(numbers))
        heads = (counts.cumsum() - counts)[counts > 0]
        times = stamps.to_numpy("M8[ns]").view(np.int64)[order]
        back = np.append(False, times[1:] < times[:-1])
        back[heads] = False
        if self._sampling.stamp == "start":  # the bars' ends are not known yet
            keep = np.ones(len(times), bool)
        else:
            keep = _for_the_grid(
                times, heads, self._sampling.step, rising=not back.any()
            )
        if (back & ~keep).any():  # nothing that is kept may show it
            self._order.setdefault(_SORTED.code, _SORTED)
        wanted = np.minimum(_FIRST - self._tallies[numbers], counts)[counts > 0]
        for head, count in zip(heads[wanted > 0], wanted[wanted > 0], strict=True):
            keep[head : head + count] = True
        self._tallies[numbers] += counts
        marks = np.zeros(len(times), np.int32)
        if faults:
            marks[list(faults)] = len(self._faults) + 1 + np.arange(len(faults))
            self._faults += faults.values()
            keep |= marks[order] > 0
        kept = np.flatnonzero(keep)
        rows = order[kept]
        wall, own = zones.stamps_of(stamps[rows])
        if offsets is not None and stamps.tz is not None:
            own = offsets[rows]
            wall = wall + own.astype(np.int64) * SECOND
        thinned = _Rows(
            symbols=numbers[symbols.codes[rows]],
            wall=wall,
            offsets=own.astype(np.float32),
            prices=prices[rows],
            counts=np.diff(kept, prepend=-1).astype(np.int32),
            faults=marks[rows],
        )
        self._held.append(thinned)

    def release(self, *, final: bool) -> Iterator[Session]:
        """Give the finished sessions once enough rows are held, or finally all."""
        if sum(len(part.wall) for part in self._held) <= (0 if final else self._limit):
            return
        rows = _Rows(*map(np.concatenate, zip(*self._held, strict=True)))
        self._held, names = [], list(self._numbers)
        rows = rows.take(np.argsort(rows.symbols, kind="stable"))
        keep = np.ones(len(rows.wall), bool)
        for start, stop in equal_runs(rows.symbols):
            number = int(rows.symbols[start])
            if self._tallies[number] < _FIRST and not final:
                continue
            symbol = self._symbols.setdefault(number, _Symbol(names[number]))
            own = rows.take(slice(start, stop))
            stamps = self._stamps(own)
            if final or symbol.night or not may_begin_a_night(stamps):
                timed = self._in_order(symbol, own, stamps)
                yield from self._finished(symbol, timed, keep[start:stop], final)
        self._held = [rows.take(keep)]
        self._limit = max(HELD, 2 * int(keep.sum()))

    def _stamps(self, rows: _Rows) -> pd.DatetimeIndex:
        """Return a symbol's stamps as they came, in one zone if they had any."""
        stamps = Stamps(rows.wall, rows.offsets)
        if self._stated or len(self._zones) > 1:
            return zones.on_clock(stamps, "local")
        zone, index = next(iter(self._zones)), zones.on_clock(stamps, "utc")
        return index if zone is None else index.tz_convert(zone)

    def _in_order(
        self, symbol: _Symbol, rows: _Rows, stamps: pd.DatetimeIndex
    ) -> _Timed:
        came, guessed = np.arange(len(stamps)), False
        if order := time_order(stamps, night=symbol.night):
            notes = [_SORTED if n.code == "sorted" else n for n in order.notes]
            if order.shuffled:
                as_given = pd.Series(rows.prices, stamps)
                notes += filter(None, [scrambled(as_given, "prices")])
            for note in notes:
                self._order.setdefault(note.code, note)
            symbol.night, guessed = order.night, order.zone_guessed
            came, stamps, rows = order.rows, order.index, rows.take(order.rows)
        sampling = self._sampling
        times, zone = as_instants(stamps, sampling.tz, sampling.hours, guessed=guessed)
        return _Timed(rows, came, times, zone)

    def _finished(
        self, symbol: _Symbol, timed: _Timed, keep: NDArray[np.bool_], final: bool
    ) -> Iterator[Session]:
        """Give the sessions of a symbol that are over, and unmark their rows."""
        hours, (rows, came, times, zone) = self._sampling.hours, timed
        if not symbol.labels:
            first = times[:_FIRST]
            symbol.bar = grids.bar_length(first) if first[0] < first[-1] else None
        cutter: ByHours | ByDays
        if hours:
            cutter = by_hours(hours, zone, times)
        else:
            cutter = ByDays(times, zone, symbol.minutes)
        ends = times
        if symbol.bar and self._sampling.stamp == "start":
            bounds = cutter.bounds if isinstance(cutter, ByHours) else None
            ends = grids.bar_ends(times, symbol.bar, bounds)
        periods = cutter.periods(times, ends)
        newest = times[came >= len(came) - _NEWEST]
        reach = MAX_LATENESS + cutter.reach + (symbol.bar or 0)
        low, high = (cutter.periods(t, t) for t in (newest - reach, newest + reach))
        done = np.zeros(len(times), bool)
        for a, b in equal_runs(periods):
            if final or not ((low <= periods[a]) & (periods[a] <= high)).any():
                done[a:b] = True
                part = _Timed(rows.take(slice(a, b)), came[a:b], ends[a:b], zone)
                yield from self._sessions(symbol, cutter, int(periods[a]), part)
        keep[came[done]] = False
        self._remember(_Stretch(symbol.name, zone, ends[done], rows.prices[done]))
        if isinstance(cutter, ByDays) and cutter.reach:
            minutes = np.union1d(symbol.minutes, cutter.minutes[done])
            near = np.abs(minutes - cutter.minutes[came.argmax()]) * MINUTE
            symbol.minutes = minutes[near < 3 * cutter.reach]

    def _remember(self, new: _Stretch) -> None:
        """Keep the longest stretch of one symbol, on which the clock is checked."""
        old = self._longest
        if (old.name, old.zone) == (new.name, new.zone) and len(old.times) < _ENOUGH:
            times = np.append(old.times, new.times)
            order = np.argsort(times, kind="stable")
            prices = np.append(old.prices, new.prices)[order]
            self._longest = _Stretch(new.name, new.zone, times[order], prices)
        elif len(new.times) > len(old.times):
            self._longest = new

    def _sessions(
        self, symbol: _Symbol, cutter: ByHours | ByDays, period: int, timed: _Timed
    ) -> Iterator[Session]:
        rows, _, ends, zone = timed
        if not self._intraday:
            steps = np.diff(ends)
            self._intraday = bool(((steps > 0) & (steps < DAY)).any())
        cuts = list(cutter.sessions(period, ends))
        inside = sum(int(rows.counts[cut.rows].sum()) for cut in cuts)
        self._outside += int(rows.counts.sum()) - inside
        if cuts and symbol.labels.get(period):
            yield from self._too_late(symbol, period, ends[cuts[0].rows], zone)
            return
        symbol.labels.setdefault(period, []).extend(cut.label for cut in cuts)
        for cut in cuts:
            times = ends[cut.rows]
            trading = grids.Trading(
                prices=rows.prices[cut.rows],
                times=times,
                firsts=times[:1],
                opens=cut.opens,
                closes=cut.closes,
                zone=zone,
                bar=symbol.bar,
                name=None,
                notes=(),
            )
            grid = self._grid(trading, rows.faults[cut.rows])
            span = int(times[0]), int(times[-1])
            long = span[1] - span[0] > 20 * HOUR
            unbroken = bool(long and np.diff(times).max() < LUNCH * MINUTE)
            yield Session(symbol.name, cut.label, grid, span, unbroken)

    def _too_late(
        self, symbol: _Symbol, period: int, times: Ints, zone: Zone
    ) -> Iterator[Session]:
        """Take back the sessions of a period that was thought to be over."""
        at = as_stamps(times[:1], zone)[0]
        whose = f" of {symbol.name}" if symbol.name else ""
        note = Note(
            "out-of-order",
            f"The row{whose} at {label(at)} is far from the others of its session.",
            "Sort the rows by time, or pass them as a frame.",
            at=at,
        )
        self.lost = True
        for name in symbol.labels[period]:
            yield Session(symbol.name, name, note, (int(times[0]), int(times[-1])))

    def _grid(self, trading: grids.Trading, faults: Array) -> pd.Series | Note:
        if faults.any():
            return self._faults[int(faults[faults > 0].min()) - 1]
        if self._sampling.stamp == "start" and trading.bar is None:
            return grids.UNEVEN
        try:
            return trading.grid(self._sampling.step)
        except InputError as error:
            return note_of(error)

    def notes(self) -> list[Note]:
        """Say how the rows were ordered and cut; refuse data on another clock."""
        if not self._intraday:
            remedy = "Pass bars or ticks with their times."
            problem = "the data has no two times of day in one session."
            raise refusal("not-intraday", problem, remedy)
        notes, hours = list(self._order.values()), self._sampling.hours
        if hours is None:
            return [*notes, _NO_HOURS]
        _, zone, times, prices = self._longest
        bounds = session_bounds(hours, zone, times[0], times[-1])
        tz, stated = self._sampling.tz, self._zones != {None}
        weights = grids.activity_of(times, np.log(prices), hours)
        if doubt := check_time_zone(times, weights, bounds, hours, tz, stated):
            notes.append(as_warning(doubt))
        if self._outside:
            what = f"{counted(self._outside, 'price')} outside the hours {hours.text}"
            notes.append(Note("outside-hours", f"Dropped {what}."))
        return notes


def _for_the_grid(
    times: Ints, heads: Ints, step: int, *, rising: bool
) -> NDArray[np.bool_]:
    """Mark the rows that a grid could take, whatever order the others prove to be in.

    Of a run of rows between two possible points, those are the latest. Its first and
    last are marked too, as they show the order. A symbol begins at each of `heads`.
    """
    # Sessions open and close on whole minutes, so all points are multiples of this.
    unit = math.gcd(step, MINUTE)
    cells = times // unit
    cells += (times - 1) // unit  # a stamp on a point has a cell to itself
    begins = np.ones(len(times) + 1, bool)
    begins[1:-1] = cells[:-1] != cells[1:]
    begins[heads] = True
    keep: NDArray[np.bool_] = begins[:-1] | begins[1:]
    if not rising:
        runs = np.flatnonzero(begins)
        latest = np.repeat(np.maximum.reduceat(times, runs[:-1]), np.diff(runs))
        top = times == latest
        keep[1:-1] |= top[1:-1] & ~(top[:-2] & top[2:])
    return keep
