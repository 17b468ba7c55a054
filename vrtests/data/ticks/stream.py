"""Turn chunks of ticks into each session's prices on a grid, for `by_session`.

*Ticks* are trades or quotes, and *bars* are prices at a fixed step. A *symbol* is a
ticker. A *session* is a stretch of trading with no closure in it. The *grid* is a set
of equally spaced times, each of which takes the last price up to it. Times are in
nanoseconds since 1970.

The source may hold many symbols and be too large for memory. `SessionStream` therefore
works in two steps:

1. `add` takes a chunk, and holds only the few rows that a grid point could use.
2. `release` sorts each symbol's held rows, and yields the sessions that are finished.
   Their rows are then dropped.

A session is finished when the symbol's most recently read rows are far from it in time.
Memory thus grows with the number of symbols, not of rows. Time is first cut into
*periods*, such as days, and each finished period into sessions.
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
from vrtests.data.sessions.finding import LUNCH_MINUTES
from vrtests.data.sessions.hours import (
    Hours,
    Zone,
    as_instants,
    as_stamps,
    check_time_zone,
    session_bounds,
)
from vrtests.data.sessions.periods import ByDays, ByHours, by_hours, equal_runs

MAX_HELD_ROWS = 2**19  # once more rows are held, finished sessions are released
_BAR_CHECK_ROWS = 500  # a symbol's first rows, which show whether they are bars
_RECENT_ROWS = 100  # a symbol's last read rows, which show what time the source is at
_ZONE_CHECK_ROWS = 2**12  # enough to check that the hours fit the data's time zone

_SORTED = Note("sorted", "The rows were not in time order, and were sorted.")
_NO_HOURS = Note(
    "no-hours",
    "No hours were given: a session runs from a symbol's first price of the day to its "
    "last, or to a long break, with any extended hours.",
    Remedy("To set them, pass {}.", hours=...),
)


@dataclass(frozen=True)
class Sampling:
    """How to sample prices on a grid: the arguments of `on_grid`, already checked."""

    step: int  # in nanoseconds
    hours: Hours | None
    tz: Any
    stamp: grids.Stamp


class Session(NamedTuple):
    """One session of a symbol.

    The stream yields the same symbol and label again if more of its rows come late.
    The later one then replaces the earlier one.
    """

    symbol: str
    label: int  # its local date or, for a day's later session, its local start time
    prices: pd.Series | Note  # on the grid, or the reason why there are none
    span: tuple[int, int]  # its first and last time
    unbroken: bool = False  # whether it fills its day, as if the market never closed


@dataclass
class _SymbolState:
    """What the stream remembers of a symbol from one release to the next."""

    name: str
    bar: int | None = None  # the length of its bars; None for ticks
    night: Night | None = None  # how to correct the dates of its night sessions
    # The labels of the sessions that have been released, by period.
    released: dict[int, list[int]] = field(default_factory=dict)
    # The minutes in which its recently released rows lay. `ByDays` needs them to find
    # the daily break of a market that trades through midnight.
    minutes: Ints = field(default_factory=lambda: np.zeros(0, np.int64))


class _HeldRows(NamedTuple):
    """Rows that are held until their sessions are finished. Each field is a column."""

    symbols: Array  # the number of each row's symbol
    wall: Ints  # the stamps on the local clock, as written
    offsets: Array  # from UTC, in seconds; NaN if not stated
    prices: Floats
    counts: Array  # how many of the source's rows each one stands for
    faults: Array  # the number of a garbled row's note, from 1; 0 for a good row

    def take(self, which: Any) -> _HeldRows:
        return _HeldRows(*(column[which] for column in self))


class _OrderedRows(NamedTuple):
    """One symbol's held rows, in time order."""

    rows: _HeldRows
    arrival: Ints  # the position that each had in the order of reading
    times: Ints
    zone: Zone


class _PriceStretch(NamedTuple):
    """Some prices of one symbol, in time order."""

    symbol: str
    zone: Zone
    times: Ints
    prices: Floats


class SessionStream:
    """Collect chunks of rows with `add`, and yield finished sessions with `release`.

    With `hold`, no session is released before the end, so rows may come in any order.
    """

    def __init__(self, sampling: Sampling, *, hold: bool = False) -> None:
        self._sampling = sampling
        self._symbol_numbers: dict[str, int] = {}
        self._states: dict[int, _SymbolState] = {}  # by symbol number
        self._rows_read = np.zeros(0, np.int64)  # by symbol number
        self._held: list[_HeldRows] = []
        self._max_held = np.inf if hold else MAX_HELD_ROWS
        self._zones: set[Zone] = set()  # of the chunks' stamps
        self._has_offsets = False  # whether any chunk came with UTC offsets
        self._fault_notes: list[Note] = []

        # These are gathered for `notes`.
        self._order_notes: dict[str, Note] = {}  # the first with each code
        self._n_outside_hours = 0
        self._is_intraday = False
        self._zone_sample = _PriceStretch("", None, np.zeros(0, np.int64), np.zeros(0))

        # Whether any rows came after their session had been released.
        self.had_late_rows = False

    @property
    def n_rows(self) -> int:
        """The number of rows that have been added."""
        return int(self._rows_read.sum())

    def add(
        self,
        symbols: pd.Categorical,
        stamps: pd.DatetimeIndex,
        prices: Floats,
        faults: Mapping[int, Note],
        offsets: Array | None,
    ) -> None:
        """Hold the rows of a chunk that are needed, grouped by symbol.

        `faults` has a note for each garbled row, whose session will not be tested.
        `offsets` has the UTC offset, in seconds, that each stamp was written with.
        """
        if not len(prices):
            return
        self._zones.add(stamps.tz)
        self._has_offsets |= offsets is not None
        numbers = self._number_symbols(symbols.categories)
        fault_numbers = np.zeros(len(prices), np.int32)
        if faults:
            first_number = len(self._fault_notes) + 1
            fault_numbers[list(faults)] = first_number + np.arange(len(faults))
            self._fault_notes += faults.values()

        by_symbol = np.argsort(symbols.codes, kind="stable")
        counts = np.bincount(symbols.codes, minlength=len(numbers))
        times = stamps.to_numpy("M8[ns]").view(np.int64)[by_symbol]
        keep = self._mark_needed_rows(times, numbers, counts)
        if faults:
            keep |= fault_numbers[by_symbol] > 0
        self._rows_read[numbers] += counts

        kept = np.flatnonzero(keep)
        rows = by_symbol[kept]
        wall, kept_offsets = zones.stamps_of(stamps[rows])
        if offsets is not None and stamps.tz is not None:  # from UTC to local time
            kept_offsets = offsets[rows]
            wall = wall + kept_offsets.astype(np.int64) * SECOND
        held = _HeldRows(
            symbols=numbers[symbols.codes[rows]],
            wall=wall,
            offsets=kept_offsets.astype(np.float32),
            prices=prices[rows],
            counts=np.diff(kept, prepend=-1).astype(np.int32),
            faults=fault_numbers[rows],
        )
        self._held.append(held)

    def _number_symbols(self, names: pd.Index) -> Array:
        """Return each symbol's number. A new symbol gets the next free one."""
        known = self._symbol_numbers
        numbers = [known.setdefault(name, len(known)) for name in names]
        n_new = len(known) - len(self._rows_read)
        self._rows_read = np.pad(self._rows_read, (0, n_new))
        return np.array(numbers, np.int32)

    def _mark_needed_rows(
        self, times: Ints, numbers: Array, counts: Array
    ) -> NDArray[np.bool_]:
        """Mark the rows that the grid may use, and the first rows of each symbol.

        The first rows are needed to tell whether the symbol has bars or ticks.
        `times` is grouped by symbol: symbol ``numbers[i]`` has ``counts[i]`` rows.
        """
        present = counts > 0
        numbers, counts = numbers[present], counts[present]
        starts = counts.cumsum() - counts
        goes_back = np.append(False, times[1:] < times[:-1])
        goes_back[starts] = False
        if self._sampling.stamp == "start":
            keep = np.ones(len(times), bool)  # the bars' end times are not known yet
        else:
            step = self._sampling.step
            keep = _mark_grid_candidates(
                times, starts, step, rising=not goes_back.any()
            )
        if (goes_back & ~keep).any():  # the kept rows may not show this disorder later
            self._order_notes.setdefault(_SORTED.code, _SORTED)

        n_first = np.minimum(_BAR_CHECK_ROWS - self._rows_read[numbers], counts)
        is_new = n_first > 0
        for start, count in zip(starts[is_new], n_first[is_new], strict=True):
            keep[start : start + count] = True
        return keep

    def release(self, *, final: bool) -> Iterator[Session]:
        """Yield the finished sessions if many rows are held. If `final`, yield all."""
        n_held = sum(len(part.wall) for part in self._held)
        if n_held <= (0 if final else self._max_held):
            return
        rows = _HeldRows(*map(np.concatenate, zip(*self._held, strict=True)))
        self._held = []  # frees the parts' memory
        rows = rows.take(np.argsort(rows.symbols, kind="stable"))
        names = list(self._symbol_numbers)
        keep = np.ones(len(rows.wall), bool)
        for start, stop in equal_runs(rows.symbols):
            number = int(rows.symbols[start])
            if self._rows_read[number] < _BAR_CHECK_ROWS and not final:
                continue
            symbol = self._states.setdefault(number, _SymbolState(names[number]))
            symbol_rows = rows.take(slice(start, stop))
            stamps = self._rebuild_stamps(symbol_rows)
            # Wait for more rows if these cannot yet show how night sessions are dated.
            if final or symbol.night or not may_begin_a_night(stamps):
                ordered = self._sort_by_time(symbol, symbol_rows, stamps)
                yield from self._release_symbol(
                    symbol, ordered, keep[start:stop], final
                )
        self._held = [rows.take(keep)]
        # If many rows remain, do not sort them all again after the very next chunk.
        self._max_held = max(MAX_HELD_ROWS, 2 * int(keep.sum()))

    def _rebuild_stamps(self, rows: _HeldRows) -> pd.DatetimeIndex:
        """Return the stamps of held rows as an index, with their time zone if any."""
        stamps = Stamps(rows.wall, rows.offsets)
        if self._has_offsets or len(self._zones) > 1:
            return zones.on_clock(stamps, "local")  # in a zone that fits the offsets
        [zone] = self._zones
        index = zones.on_clock(stamps, "utc")
        return index if zone is None else index.tz_convert(zone)

    def _sort_by_time(
        self, symbol: _SymbolState, rows: _HeldRows, stamps: pd.DatetimeIndex
    ) -> _OrderedRows:
        """Put a symbol's rows in time order, by the same rules as for any series."""
        arrival = np.arange(len(stamps))
        zone_guessed = False
        order = time_order(stamps, night=symbol.night)  # None if already in order
        if order:
            # Other notes on sorting may give counts, which hold only for these rows.
            notes = [_SORTED if note.code == "sorted" else note for note in order.notes]
            if order.shuffled:
                # A warning if sorting has scrambled the prices, as with wrong dates.
                harm = scrambled(pd.Series(rows.prices, stamps), "prices")
                if harm:
                    notes.append(harm)
            for note in notes:
                self._order_notes.setdefault(note.code, note)
            symbol.night = order.night
            zone_guessed = order.zone_guessed
            arrival = order.rows
            stamps = order.index
            rows = rows.take(order.rows)
        tz, hours = self._sampling.tz, self._sampling.hours
        times, zone = as_instants(stamps, tz, hours, guessed=zone_guessed)
        return _OrderedRows(rows, arrival, times, zone)

    def _release_symbol(
        self,
        symbol: _SymbolState,
        ordered: _OrderedRows,
        keep: NDArray[np.bool_],
        final: bool,
    ) -> Iterator[Session]:
        """Yield a symbol's finished sessions, and set `keep` to False for their rows.

        `keep` is in the order of reading.
        """
        rows, arrival, times, zone = ordered
        if not symbol.released:
            first = times[:_BAR_CHECK_ROWS]
            symbol.bar = grids.bar_length(first) if first[0] < first[-1] else None
        cutter: ByHours | ByDays
        if self._sampling.hours:
            cutter = by_hours(self._sampling.hours, zone, times)
        else:
            cutter = ByDays(times, zone, symbol.minutes)
        # A bar's price is from its end, even if it is stamped at its start.
        ends = times
        if symbol.bar and self._sampling.stamp == "start":
            bounds = cutter.bounds if isinstance(cutter, ByHours) else None
            ends = grids.bar_ends(times, symbol.bar, bounds)
        periods = cutter.periods(times, ends)

        # A period may get more rows while it is within a margin of any recent row.
        recent = times[arrival >= len(arrival) - _RECENT_ROWS]
        margin = MAX_LATENESS + cutter.reach + (symbol.bar or 0)
        first_open = cutter.periods(recent - margin, recent - margin)
        last_open = cutter.periods(recent + margin, recent + margin)
        done = np.zeros(len(times), bool)
        for start, stop in equal_runs(periods):
            period = int(periods[start])
            if final or not ((first_open <= period) & (period <= last_open)).any():
                part = slice(start, stop)
                done[part] = True
                yield from self._release_period(
                    symbol, cutter, period, rows.take(part), ends[part], zone
                )
        keep[arrival[done]] = False

        stretch = _PriceStretch(symbol.name, zone, ends[done], rows.prices[done])
        self._update_zone_sample(stretch)
        # In a market that trades through midnight, remember the nearby released rows.
        if isinstance(cutter, ByDays) and cutter.reach:
            minutes = np.union1d(symbol.minutes, cutter.minutes[done])
            last_read = cutter.minutes[arrival.argmax()]
            distances = np.abs(minutes - last_read) * MINUTE
            symbol.minutes = minutes[distances < 3 * cutter.reach]

    def _update_zone_sample(self, new: _PriceStretch) -> None:
        """Keep a long stretch of one symbol, on which `notes` checks the time zone.

        In the wrong zone, the trading hours would select the wrong part of the day.
        Extend the stretch while it is short, or else replace it with a longer one.
        """
        old = self._zone_sample
        same_symbol = (old.symbol, old.zone) == (new.symbol, new.zone)
        if same_symbol and len(old.times) < _ZONE_CHECK_ROWS:
            times = np.append(old.times, new.times)
            prices = np.append(old.prices, new.prices)
            order = np.argsort(times, kind="stable")
            self._zone_sample = new._replace(times=times[order], prices=prices[order])
        elif len(new.times) > len(old.times):
            self._zone_sample = new

    def _release_period(
        self,
        symbol: _SymbolState,
        cutter: ByHours | ByDays,
        period: int,
        rows: _HeldRows,
        ends: Ints,
        zone: Zone,
    ) -> Iterator[Session]:
        """Cut a finished period into sessions, and yield each with its grid of prices.

        `ends` has the time of each row: a tick's stamp, or the end of a bar.
        """
        if not self._is_intraday:
            steps = np.diff(ends)
            self._is_intraday = bool(((steps > 0) & (steps < DAY)).any())
        cuts = list(cutter.sessions(period, ends))
        n_inside = sum(int(rows.counts[cut.rows].sum()) for cut in cuts)
        self._n_outside_hours += int(rows.counts.sum()) - n_inside
        if cuts and symbol.released.get(period):
            yield from self._withdraw_sessions(symbol, period, ends[cuts[0].rows], zone)
            return
        symbol.released.setdefault(period, []).extend(cut.label for cut in cuts)
        for cut in cuts:
            times = ends[cut.rows]
            trading = grids.SessionPrices(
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
            prices = self._grid_or_error(trading, rows.faults[cut.rows])
            first, last = int(times[0]), int(times[-1])
            fills_day = last - first > 20 * HOUR
            unbroken = bool(fills_day and np.diff(times).max() < LUNCH_MINUTES * MINUTE)
            yield Session(symbol.name, cut.label, prices, (first, last), unbroken)

    def _withdraw_sessions(
        self, symbol: _SymbolState, period: int, times: Ints, zone: Zone
    ) -> Iterator[Session]:
        """Yield a period's released sessions again, with an error in place of prices.

        More of the period's rows have come, at `times`, so those grids were incomplete.
        """
        at = as_stamps(times[:1], zone)[0]
        of_symbol = f" of {symbol.name}" if symbol.name else ""
        note = Note(
            "out-of-order",
            f"The row{of_symbol} at {label(at)} is far from the others of its session.",
            "Sort the rows by time, or pass them as a frame.",
            at=at,
        )
        self.had_late_rows = True
        span = int(times[0]), int(times[-1])
        for session_label in symbol.released[period]:
            yield Session(symbol.name, session_label, note, span)

    def _grid_or_error(
        self, trading: grids.SessionPrices, fault_numbers: Array
    ) -> pd.Series | Note:
        """Return a session's prices on the grid, or a note on why there are none."""
        if fault_numbers.any():
            first_fault = int(fault_numbers[fault_numbers > 0].min())
            return self._fault_notes[first_fault - 1]
        if self._sampling.stamp == "start" and trading.bar is None:
            return grids.UNEVEN
        try:
            return trading.grid(self._sampling.step)
        except InputError as error:
            return note_of(error)

    def notes(self) -> list[Note]:
        """Return notes on how the rows were sorted and cut, after the final release.

        Refuse data that is not intraday, or whose time zone does not fit the hours.
        """
        if not self._is_intraday:
            problem = "the data has no two times of day in one session."
            remedy = "Pass bars or ticks with their times."
            raise refusal("not-intraday", problem, remedy)
        notes = list(self._order_notes.values())
        hours = self._sampling.hours
        if hours is None:
            return [*notes, _NO_HOURS]

        _, zone, times, prices = self._zone_sample
        bounds = session_bounds(hours, zone, times[0], times[-1])
        activity = grids.activity_of(times, np.log(prices), hours)
        tz = self._sampling.tz
        has_zone = self._zones != {None}
        zone_note = check_time_zone(times, activity, bounds, hours, tz, has_zone)
        if zone_note:
            notes.append(as_warning(zone_note))
        if self._n_outside_hours:
            dropped = counted(self._n_outside_hours, "price")
            text = f"Dropped {dropped} outside the hours {hours.text}."
            notes.append(Note("outside-hours", text))
        return notes


def _mark_grid_candidates(
    times: Ints, symbol_starts: Ints, step: int, *, rising: bool
) -> NDArray[np.bool_]:
    """Mark the rows whose price a grid point could take. The others can be dropped.

    A grid point takes the latest price up to it. So, in each run of rows between the
    same two possible points, mark the latest. Also mark the run's first and last row,
    which later show the order of the rows.

    `times` is grouped by symbol. `rising` says that no symbol's times go back.
    """
    # Sessions open and close on whole minutes, so every point is a multiple of this.
    unit = math.gcd(step, MINUTE)
    # Number the intervals: odd for a time exactly on a point, even between two points.
    intervals = times // unit
    intervals += (times - 1) // unit
    starts_run = np.ones(len(times) + 1, bool)  # the extra item closes the last run
    starts_run[1:-1] = intervals[:-1] != intervals[1:]
    starts_run[symbol_starts] = True
    keep: NDArray[np.bool_] = starts_run[:-1] | starts_run[1:]  # first or last of a run
    if not rising:  # then the latest row of a run need not be its last
        bounds = np.flatnonzero(starts_run)
        latest = np.maximum.reduceat(times, bounds[:-1])
        is_latest = times == np.repeat(latest, np.diff(bounds))
        # Of consecutive rows at the latest time, the first and the last are enough.
        between_ties = is_latest[:-2] & is_latest[2:]
        keep[1:-1] |= is_latest[1:-1] & ~between_ties
    return keep
