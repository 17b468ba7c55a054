"""Screens for the dates: their order, their spacing and their holes."""

from collections.abc import Iterator
from functools import partial
from operator import itemgetter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import Note, Remedy
from vrtests._wording import counted, label, listed
from vrtests.core.lagged import Floats, Ints, centred
from vrtests.data.screens.evidence import Evidence, Fault, instead
from vrtests.data.series.axis import as_times
from vrtests.data.series.clocks import countable, falls, wall_times

_ROUGHER = 1.5  # times the mean absolute change


def reordered(ev: Evidence) -> Iterator[Fault]:
    if (given := ev.column.given_order) is not None:
        if note := scrambled(given, ev.kind):
            x = _path(given, ev.kind)
            returns = x if ev.kind == "returns" else np.diff(x)
            yield Fault(note, "in the order given", mend=partial(instead, returns))
    elif ev.timing and ev.timing.has_weekends:
        # The caller may have sorted the misread dates.
        dates, x = ev.index, ev.returns.cumsum()
        mended = x[np.argsort(_swapped(dates), kind="stable")]
        if _roughness(x) > _ROUGHER * _roughness(mended):
            first = dates[(dates.day <= 12) & (dates.day != dates.month)][0]
            seen = "The series is far smoother with day and month exchanged"
            mend = partial(instead, np.diff(mended))
            yield Fault(_swap_note(seen, first), "with them exchanged", mend=mend)


def scrambled(given: pd.Series, kind: str) -> Note | None:
    """Tell if sorting values by date, from the order `given`, does them harm."""
    dates = as_times(given.index)
    if dates is None or len(dates) < 10:
        return None
    steps = np.diff(dates.asi8)
    backward = steps > 0 if (steps < 0).mean() > 0.5 else steps < 0
    first = dates[int(backward.argmax())]
    days = 10_000 * dates.year + 100 * dates.month + dates.day
    before, after = (_against(np.asarray(x)) for x in (days, _swapped(dates)))
    if before and not after:
        return _swap_note("The rows are in order if day and month are exchanged", first)
    if kind == "returns" or not _against(_path(given, kind)):  # sorted by value
        return None
    if (ratio := _roughening(given, kind)) <= _ROUGHER:
        return _retraced(given, dates, kind)
    seen = f"Sorting by date made the series {ratio:.1f} times as rough"
    if 2 * after < before:
        return _swap_note(seen, first)
    return Note(
        "reordered",
        f"{seen}, first near {label(first)}. Some dates are wrong, or the rows are of "
        "several series.",
        "Correct the dates, or test each series alone.",
        at=first,
        warns=True,
    )


def _roughening(given: pd.Series, kind: str) -> float:
    before = _roughness(_path(given, kind))
    after = _roughness(_path(given.sort_index(kind="stable"), kind))
    return after / before if before else 1.0


def _retraced(given: pd.Series, dates: pd.DatetimeIndex, kind: str) -> Note | None:
    """Tell of an hour that comes twice with other values, at no clock change."""
    if not countable(dates):
        return None
    wall = wall_times(dates)
    for row in falls(wall):
        hour = given[(wall >= wall[row + 1]) & (wall <= wall[row])].dropna()
        if len(hour) > 3 and _roughening(hour, kind) > _ROUGHER:
            return Note(
                "clock-change",
                f"The stamps go back to {label(dates[row + 1])} and over the same time "
                "again, though no known clock changes then. "
                "Sorting has interleaved two stretches of prices.",
                "Correct the stamps, or drop one of the two.",
                at=dates[row + 1],
                warns=True,
            )
    return None


def _against(x: Floats | Ints) -> int:
    """Count the steps that go against the rest."""
    steps = np.diff(x)
    return int(min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)))


def overnight(ev: Evidence) -> Iterator[Fault]:
    sessions = ev.timing.sessions if ev.timing and not ev.within_sessions else None
    if sessions is None:
        return
    spans = np.diff(sessions, prepend=0)[-len(ev.returns) :] > 0
    squares = centred(ev.returns) ** 2
    share, first = squares[spans].sum() / squares.sum(), int(spans.argmax())
    nights = counted(int(spans.sum()), "return")
    note = Note(
        "overnight",
        f"The data is intraday, and closed hours lie inside {nights}, the first "
        f"{ev.on(first)}. These hold {share:.0%} of the variance, and each counts as "
        "one more bar.",
        Remedy(
            "Test within trading sessions, as diagnose does with {}.", sessions="auto"
        ),
        at=ev.at(first),
        warns=ev.kind != "returns" or _larger(squares, spans),
    )
    ev.spanning.update(np.flatnonzero(spans).tolist())
    mend, within = itemgetter(~spans), sessions[-len(spans) :][~spans]
    what = f"closed hours inside {nights}"
    yield Fault(note, "within sessions", mend=mend, sessions=within, what=what)


def _larger(squares: Floats, firsts: NDArray[np.bool_]) -> bool:
    """Tell whether sessions' first returns outweigh their second, as nights do.

    Otherwise the caller may well have computed the returns within sessions.
    """
    return bool(squares[firsts].mean() > 1.5 * squares[np.roll(firsts, 1)].mean())


def spacing(ev: Evidence) -> Iterator[Fault]:
    if ev.timing is None or (change := ev.timing.change) is None:
        return
    at = ev.column.index[change.place]
    note = Note(
        "spacing",
        f"The spacing of the dates changes from {_interval(change.before)} to "
        f"{_interval(change.after)} at {label(at)}, as when two sources are joined. "
        "Lags count rows, so a horizon means different things on the two sides.",
        "Test each part alone, or sample the whole at the wider spacing.",
        at=at,
    )
    cut = ev.index.searchsorted(at, side="right")
    without, part = "from that date on", slice(cut, None)
    if 2 * cut > len(ev.returns):
        without, part = "up to that date", slice(cut)
    what = f"a change of spacing at {label(at)}"
    yield Fault(note, without, what=what, **ev.keeping(part))


def gap(ev: Evidence) -> Iterator[Fault]:
    """Tell of the holes in the prices that no holiday explains."""
    if ev.kind == "returns" or ev.timing is None or ev.within_sessions:
        return
    dates = ev.column.index
    if ev.timing.longest > 300 and _are_swapped_months(ev.timing.dates):
        text = (
            "All dates fall on 1 to 12 January: these are months, read with day and "
            "month swapped. Their order is right, so only the dates shown are wrong."
        )
        yield Fault(Note("reordered", text, "Read the dates again.", at=dates[0]))
    elif ev.timing.longest > 30:
        holes = ev.timing.holes
        places = (holes if ev.excluded is None else holes[~ev.excluded[holes]]).tolist()
        ev.spanning.update(places)
        if places:
            yield _gap_fault(dates, places)


def _are_swapped_months(dates: pd.DatetimeIndex) -> bool:
    """Tell whether the dates fall on 1 to 12 January, with several in one year."""
    early_january = (dates.month == 1) & (dates.day <= 12)
    return bool(early_january.all()) and not dates.year.is_unique


def _gap_fault(dates: pd.Index, places: list[int]) -> Fault:
    def span(i: int) -> str:
        return f"from {label(dates[i])} to {label(dates[i + 1])}"

    if len(places) == 1:
        text = f"One return spans the gap {span(places[0])}."
        remedy = "Fill it from another source, or test each side alone."
        without, what = "without the return across it", "a gap in the dates"
    else:
        where = f"after {listed(dates[places], 6, label)}"
        if len(places) <= 3:
            where = listed(places, write=span)
        text = f"{len(places):,} returns span gaps: {where}."
        remedy = "Fill them from another source, or test each stretch alone."
        without = "without the returns across them"
        what = f"{len(places):,} gaps in the dates"
    note = Note("gap", text, remedy, at=dates[places[0]])
    return Fault(note, without, places, what=what)


def _swapped(dates: pd.DatetimeIndex) -> Ints:
    """Return YYYYMMDD, with day and month exchanged wherever they can be."""
    month, day = dates.month.to_numpy(), dates.day.to_numpy()
    within = np.where(day <= 12, 100 * day + month, 100 * month + day)
    return np.asarray(10_000 * dates.year.to_numpy() + within)


def _swap_note(seen: str, at: pd.Timestamp) -> Note:
    return Note(
        "reordered",
        f"{seen}, first near {label(at)}. Day and month were probably swapped when the "
        "dates were read, and sorting them has scrambled the rows.",
        "Read the dates again with their format stated.",
        Remedy("In a file, {} says which comes first.", dayfirst=(True, False)),
        at=at,
        warns=True,
    )


def _path(series: pd.Series, kind: str) -> Floats:
    x = series.to_numpy()
    x = x[np.isfinite(x)]
    return np.asarray(np.log(x) if kind == "prices" and (x > 0).all() else x)


def _roughness(path: Floats) -> float:
    return float(np.abs(np.diff(path)).mean())


def _interval(days: float) -> str:
    units = {"day": 1, "hour": 24, "minute": 1440, "second": 86_400}
    unit = next((name for name, per in units.items() if days * per > 0.999), "second")
    count = round(days * units[unit], 3)
    return f"{count:g} {unit}{'' if count == 1 else 's'}"
