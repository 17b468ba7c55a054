"""Ticks of many symbols, a chunk at a time, to each session's prices on a grid.

Of a chunk only the last price between two grid points is kept, and of those only the
sessions that are still open. Memory thus grows with the symbols, not with the rows.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, Remedy, escalated, refusal
from vrtests._wording import counted, label
from vrtests.core.lagged import Floats, Ints
from vrtests.data.sessions.finding import find_sessions
from vrtests.data.sessions.grids import Stamp, Trading, activity_of, bar_length
from vrtests.data.sessions.hours import (
    DAY,
    MINUTE,
    Hours,
    Zone,
    as_stamps,
    check_clock,
    instants,
    session_bounds,
    session_of,
)

HELD = 2**19  # rows that gather before the finished sessions are let go
_FIRST = 500  # of a symbol's rows, which show whether they are bars
_BREAK = 45 * MINUTE  # no shorter gap in a single day is taken for a closure


@dataclass(frozen=True)
class Sampling:
    """The arguments of `on_grid`, checked."""

    step: int
    hours: Hours | None
    tz: Any
    stamp: Stamp


class Session(NamedTuple):
    symbol: str
    label: int  # its date, and after a break its start, on the market's clock
    prices: pd.Series | InputError


class _Rows(NamedTuple):
    symbols: Ints
    times: Ints  # as stamped
    prices: Floats
    tallies: Ints  # how many of its symbol's rows have come, with this one

    def take(self, which: Any) -> _Rows:
        return _Rows(*(column[which] for column in self))


class SessionStream:
    """Takes rows in time order within each symbol, and gives the finished sessions."""

    def __init__(self, sampling: Sampling) -> None:
        self._sampling = sampling
        self._numbers: dict[str, int] = {}
        self._latest = self._tallies = np.zeros(0, np.int64)  # by symbol
        self._released: dict[int, int] = {}  # each symbol's tally when last let go
        self._bars: dict[int, int | None] = {}
        self._held: list[_Rows] = []
        self._limit = HELD
        self._tz: Zone = None  # of the stamps
        self._outside, self._intraday = 0, False
        # The longest stretch of one symbol, on which the clock is checked.
        self._longest: tuple[Ints, Floats, Zone] | None = None
        self.first: int | None = None  # stamp

    @property
    def count(self) -> int:
        return int(self._tallies.sum())

    def add(
        self, symbols: pd.Categorical, stamps: pd.DatetimeIndex, prices: Floats
    ) -> Iterator[Session]:
        if not len(prices):
            return
        self._tz, times = stamps.tz, stamps.to_numpy("M8[ns]").view(np.int64)
        self.first = int(times[0]) if self.first is None else self.first
        known = self._numbers
        numbers = np.array(
            [known.setdefault(s, len(known)) for s in symbols.categories]
        )
        new = len(known) - len(self._latest)
        self._latest = np.append(self._latest, np.full(new, np.iinfo(np.int64).min))
        self._tallies = np.append(self._tallies, np.zeros(new, np.int64))

        order = np.argsort(symbols.codes, kind="stable")
        counts = np.bincount(symbols.codes, minlength=len(numbers))
        numbers, counts = numbers[counts > 0], counts[counts > 0]
        ends = counts.cumsum()
        tallies = np.repeat(self._tallies[numbers] + counts - ends, counts)
        tallies += np.arange(1, len(order) + 1)
        rows = _Rows(np.repeat(numbers, counts), times[order], prices[order], tallies)
        before = np.roll(rows.times, 1)
        before[ends - counts] = self._latest[numbers]
        self._require_order(rows, before)
        self._latest[numbers] = rows.times[ends - 1]
        self._tallies[numbers] += counts

        self._held.append(self._thinned(rows, ends - 1))
        if sum(len(part.times) for part in self._held) > self._limit:
            yield from self._release(final=False)

    def finish(self) -> Iterator[Session]:
        """Give the sessions that were still open."""
        if self._held:
            yield from self._release(final=True)

    def notes(self) -> list[Note]:
        """Say how the sessions were cut; refuse data on another clock."""
        hours = self._sampling.hours
        if not self._intraday:
            problem = "the data has no two times of day in one session."
            raise refusal(
                "not-intraday", problem, "Pass bars or ticks with their times."
            )
        if hours is None:
            text = (
                "No hours were given: a session runs from a symbol's first price of "
                "the day to its last, or to a long break, with any extended hours."
            )
            return [Note("no-hours", text, Remedy("To set them, pass {}.", hours=...))]
        assert self._longest is not None
        times, prices, zone = self._longest
        bounds = session_bounds(hours, zone, times[0], times[-1])
        zoned = self._sampling.tz is not None or self._tz is not None
        weights = activity_of(times, np.log(prices), hours)
        doubt = check_clock(times, weights, bounds, hours, zoned=zoned)
        text = (
            f"Dropped {counted(self._outside, 'price')} outside the hours {hours.text}."
        )
        outside = Note("outside-hours", text) if self._outside else None
        return [note for note in (doubt and escalated(doubt), outside) if note]

    def _require_order(self, rows: _Rows, before: Ints) -> None:
        if not (early := rows.times < before).any():
            return
        i = early.argmax()
        name = list(self._numbers)[rows.symbols[i]]
        at, latest = as_stamps(np.array([rows.times[i], before[i]]), self._tz)
        whose = f"the rows of {name}" if name else "the rows"
        raise refusal(
            "out-of-order",
            f"{whose} are not in time order: {label(at)} comes after {label(latest)}.",
            "Sort them by time, oldest first. Symbols may be interleaved.",
            at=at,
        )

    def _thinned(self, rows: _Rows, lasts: Ints) -> _Rows:
        """Drop the prices that no grid point can take."""
        if self._sampling.stamp == "start":  # the bars' ends are not known yet
            return rows
        # Sessions open and close on whole minutes, so all points are multiples of this.
        unit = math.gcd(self._sampling.step, MINUTE)
        cells = rows.times // unit
        cells += (rows.times - 1) // unit  # a stamp on a point has a cell to itself
        keep = rows.tallies <= _FIRST
        keep[:-1] |= cells[:-1] != cells[1:]
        keep[lasts] = True
        return rows.take(np.flatnonzero(keep))

    def _release(self, *, final: bool) -> Iterator[Session]:
        rows = _Rows(*map(np.concatenate, zip(*self._held, strict=True)))
        self._held = []
        rows = rows.take(np.argsort(rows.symbols, kind="stable"))
        sampling, names = self._sampling, list(self._numbers)
        times, zone = instants(
            as_stamps(rows.times, self._tz), sampling.tz, sampling.hours
        )
        cutter = (
            _Days(times, zone)
            if sampling.hours is None
            else _Hours(sampling.hours, times, zone)
        )
        keep = np.ones(len(times), bool)
        for start, stop in _equal_runs(rows.symbols):
            symbol = int(rows.symbols[start])
            if self._tallies[symbol] < _FIRST and not final:
                continue
            if symbol not in self._bars:
                self._bars[symbol] = _bar(times[start:stop][:_FIRST])
            bar = self._bars[symbol]
            ends = times[start:stop]
            if bar and sampling.stamp == "start":
                ends = ends + bar
            periods = cutter.periods(times[start:stop], ends)
            done = len(ends) if final else int(periods.searchsorted(periods[-1]))
            if not done:
                continue
            own = rows.take(slice(start, start + done))
            keep[start : start + done] = False
            ends, periods = ends[:done], periods[:done]
            if self._longest is None or done > len(self._longest[0]):
                self._longest = ends.copy(), own.prices.copy(), zone
            # How many rows each of these stands for, since they were thinned.
            row_counts = np.diff(own.tallies, prepend=self._released.get(symbol, 0))
            self._released[symbol] = int(own.tallies[-1])
            self._outside += int(row_counts.sum())
            for a, b in _equal_runs(periods):
                self._intraday |= bool(ends[a] < ends[b - 1] < ends[a] + DAY)
                for name, part, opens, close in cutter.sessions(periods[a], ends[a:b]):
                    self._outside -= int(row_counts[a:b][part].sum())
                    trading = Trading(
                        prices=own.prices[a:b][part],
                        times=ends[a:b][part],
                        firsts=ends[a:b][part][:1],
                        opens=opens,
                        closes=close,
                        zone=zone,
                        bar=bar,
                        name=None,
                        notes=(),
                    )
                    yield Session(names[symbol], name, self._grid(trading))
        self._held = [rows.take(keep)]
        self._limit = max(HELD, 2 * int(keep.sum()))

    def _grid(self, trading: Trading) -> pd.Series | InputError:
        if self._sampling.stamp == "start" and trading.bar is None:
            problem = (
                "The stamps are not evenly spaced, so the bars' ends are not known."
            )
            return refusal("stamp", problem, Remedy("For ticks, pass {}.", stamp="end"))
        try:
            return trading.grid(self._sampling.step)
        except InputError as error:
            return error


def _equal_runs(x: Ints) -> Iterator[tuple[int, int]]:
    """Give the start and the stop of each run of equal values."""
    return pairwise([0, *(np.flatnonzero(x[1:] != x[:-1]) + 1).tolist(), len(x)])


def _bar(times: Ints) -> int | None:
    return bar_length(times) if times[0] < times[-1] else None


def _wall_clock(times: Ints, zone: Zone) -> Ints:
    return np.asarray(as_stamps(times, zone).tz_localize(None).asi8)


# A session's label, its rows within the period, and its open and close in arrays.
_Cut = tuple[int, slice, "Ints | None", Ints]


class _Hours:
    """Cuts time into periods that each end with a close."""

    def __init__(self, hours: Hours, times: Ints, zone: Zone) -> None:
        self._opens, self._closes = session_bounds(
            hours, zone, times.min(), times.max()
        )
        days = _wall_clock(self._closes - 1, zone) // DAY * DAY
        again = np.diff(days, prepend=0) == 0
        self._labels = np.where(again, _wall_clock(self._opens, zone), days)

    def periods(self, stamps: Ints, ends: Ints) -> Ints:
        return self._closes.searchsorted(ends)

    def sessions(self, period: int, ends: Ints) -> Iterator[_Cut]:
        opens, closes = (x[period : period + 1] for x in (self._opens, self._closes))
        if inside := int(np.count_nonzero(session_of(ends, opens, closes) == 0)):
            yield int(self._labels[period]), slice(-inside, None), opens, closes


class _Days:
    """Cuts time at midnight, and a day wherever its stamps show a closure."""

    def __init__(self, times: Ints, zone: Zone) -> None:
        self._zone = zone
        self._days = np.arange(times.min() // DAY - 1, times.max() // DAY + 2) * DAY
        self._midnights = instants(as_stamps(self._days, None), zone, None)[0]

    def periods(self, stamps: Ints, ends: Ints) -> Ints:
        return self._midnights.searchsorted(stamps, "right") - 1

    def sessions(self, period: int, ends: Ints) -> Iterator[_Cut]:
        found = None
        if (np.diff(ends // MINUTE) * MINUTE >= _BREAK).any():
            found = find_sessions(as_stamps(ends, self._zone))[0]
        for a, b in [(0, len(ends))] if found is None else _equal_runs(found):
            start = (
                _wall_clock(ends[a : a + 1], self._zone)[0] if a else self._days[period]
            )
            yield int(start), slice(a, b), None, ends[b - 1 : b]
