"""Screens for the dates of a series: their order, nights, spacing and gaps.

A test takes each row as one period after the row before it. These screens find dates
that contradict that. Each yields a `Fault`, whose `mend` or positions say how to test
the returns again without it, to see whether it matters.

The readers of files call `scrambled` too, before they sort rows by date.
"""

from collections.abc import Iterator
from functools import partial
from operator import itemgetter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import Note, Remedy
from vrtests._wording import counted, label, listed
from vrtests.core.lagged import Floats, Ints, centred
from vrtests.data.screens.evidence import Evidence, Fault, replace_returns
from vrtests.data.screens.timing import LONG_GAP_DAYS
from vrtests.data.series.axis import as_times
from vrtests.data.series.clocks import fall_back_rows, fits_nanoseconds, wall_times

# Prices in the wrong order jump about. One order of the rows is taken to be wrong if
# its roughness (mean absolute change) is over this many times that of another order.
_ROUGHER = 1.5


def find_reordered_rows(evidence: Evidence) -> Iterator[Fault]:
    """Find rows that were put in the wrong order by sorting on wrong dates."""
    unsorted = evidence.column.given_order
    if unsorted is not None:
        note = scrambled(unsorted, evidence.kind)
        if note:
            values = _finite_path(unsorted, evidence.kind)
            returns = values if evidence.kind == "returns" else np.diff(values)
            mend = partial(replace_returns, returns)
            yield Fault(note, "in the order given", mend=mend)
    elif evidence.timing and evidence.timing.has_weekends:
        # The caller may have sorted misread dates, some of which fall on weekends.
        dates = evidence.index
        path = evidence.returns.cumsum()
        swapped_path = path[np.argsort(_swap_day_and_month(dates), kind="stable")]
        if _roughness(path) > _ROUGHER * _roughness(swapped_path):
            # The first date that the exchange would alter.
            first = dates[(dates.day <= 12) & (dates.day != dates.month)][0]
            symptom = "The series is far smoother with day and month exchanged"
            note = _swapped_dates_note(symptom, first)
            mend = partial(replace_returns, np.diff(swapped_path))
            yield Fault(note, "with them exchanged", mend=mend)


def scrambled(unsorted: pd.Series, kind: str) -> Note | None:
    """Return a warning if sorting this series by date would scramble its values.

    That happens when the rows are in the right order and the dates are wrong, most
    often because day and month were swapped when they were read.
    """
    dates = as_times(unsorted.index)
    if dates is None or len(dates) < 10:
        return None
    steps = np.diff(dates.asi8)
    newest_first = (steps < 0).mean() > 0.5
    out_of_order = steps > 0 if newest_first else steps < 0
    first = dates[int(out_of_order.argmax())]

    yyyymmdd = np.asarray(10_000 * dates.year + 100 * dates.month + dates.day)
    disorder = _count_steps_out_of_order(yyyymmdd)
    disorder_if_swapped = _count_steps_out_of_order(_swap_day_and_month(dates))
    if disorder and not disorder_if_swapped:
        symptom = "The rows are in order if day and month are exchanged"
        return _swapped_dates_note(symptom, first)

    # Returns are rough in any order, and rows sorted by value are smooth by design.
    if kind == "returns" or not _count_steps_out_of_order(_finite_path(unsorted, kind)):
        return None
    ratio = _roughness_ratio(unsorted, kind)
    if ratio <= _ROUGHER:
        return _repeated_hour_note(unsorted, dates, kind)
    symptom = f"Sorting by date made the series {ratio:.1f} times as rough"
    # Blame a swap of day and month if undoing it removes over half of the disorder.
    if 2 * disorder_if_swapped < disorder:
        return _swapped_dates_note(symptom, first)
    return Note(
        "reordered",
        f"{symptom}, first near {label(first)}. Some dates are wrong, or the rows are "
        "of several series.",
        "Correct the dates, or test each series alone.",
        at=first,
        warns=True,
    )


def _roughness_ratio(unsorted: pd.Series, kind: str) -> float:
    """Return (roughness after sorting by date) / (roughness before), or 1 for 0 / 0."""
    before = _roughness(_finite_path(unsorted, kind))
    after = _roughness(_finite_path(unsorted.sort_index(kind="stable"), kind))
    return after / before if before else 1.0


def _repeated_hour_note(
    unsorted: pd.Series, dates: pd.DatetimeIndex, kind: str
) -> Note | None:
    """Return a warning if the stamps go back and cover an hour again with new prices.

    Sorting would interleave the two stretches of prices.
    """
    if not fits_nanoseconds(dates):
        return None
    wall = wall_times(dates)
    # After each of these rows, the clock seems to go back an hour.
    for row in fall_back_rows(wall):
        repeated = unsorted[(wall >= wall[row + 1]) & (wall <= wall[row])].dropna()
        if len(repeated) > 3 and _roughness_ratio(repeated, kind) > _ROUGHER:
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


def _count_steps_out_of_order(values: Floats | Ints) -> int:
    """Count the rises or the falls, whichever are fewer: 0 if the values are sorted."""
    steps = np.diff(values)
    return int(min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)))


def _swap_day_and_month(dates: pd.DatetimeIndex) -> Ints:
    """Return each date as YYYYMMDD, with day and month exchanged where they can be."""
    month = dates.month.to_numpy()
    day = dates.day.to_numpy()
    mmdd = np.where(day <= 12, 100 * day + month, 100 * month + day)
    return np.asarray(10_000 * dates.year.to_numpy() + mmdd)


def _swapped_dates_note(symptom: str, at: pd.Timestamp) -> Note:
    """Make the warning that day and month were swapped, opening with the symptom."""
    return Note(
        "reordered",
        f"{symptom}, first near {label(at)}. Day and month were probably swapped when "
        "the dates were read, and sorting them has scrambled the rows.",
        "Read the dates again with their format stated.",
        Remedy("In a file, {} says which comes first.", dayfirst=(True, False)),
        at=at,
        warns=True,
    )


def _finite_path(series: pd.Series, kind: str) -> Floats:
    """Return the finite values of a series, as logs if they are positive prices."""
    values = series.to_numpy()
    values = values[np.isfinite(values)]
    if kind == "prices" and (values > 0).all():
        values = np.log(values)
    return np.asarray(values)


def _roughness(path: Floats) -> float:
    """Return the mean absolute change from one row to the next."""
    return float(np.abs(np.diff(path)).mean())


def find_overnight_returns(evidence: Evidence) -> Iterator[Fault]:
    """Find intraday returns that span closed hours, unless tested within sessions."""
    if evidence.timing is None or evidence.within_sessions:
        return
    sessions = evidence.timing.sessions  # of each row; prices have one row more
    if sessions is None:
        return
    n = len(evidence.returns)
    is_overnight = np.diff(sessions, prepend=0)[-n:] > 0
    squares = centred(evidence.returns) ** 2
    share = squares[is_overnight].sum() / squares.sum()
    first = int(is_overnight.argmax())
    nights = counted(int(is_overnight.sum()), "return")
    note = Note(
        "overnight",
        f"The data is intraday, and closed hours lie inside {nights}, the first "
        f"{evidence.when(first)}. These hold {share:.0%} of the variance, and each "
        "counts as one more bar.",
        Remedy(
            "Test within trading sessions, as diagnose does with {}.", sessions="auto"
        ),
        at=evidence.date_at(first),
        warns=evidence.kind != "returns" or _opens_are_large(squares, is_overnight),
    )
    # Tell the later screens that these returns have a reason to be large.
    evidence.explained.update(np.flatnonzero(is_overnight).tolist())
    yield Fault(
        note,
        "within sessions",
        mend=itemgetter(~is_overnight),
        sessions=sessions[-n:][~is_overnight],
        what=f"closed hours inside {nights}",
    )


def _opens_are_large(squares: Floats, is_first: NDArray[np.bool_]) -> bool:
    """Tell whether sessions' first returns have far more variance than their second.

    If so, they probably include the night. Otherwise the caller may well have computed
    the returns within sessions. `squares` are the squared deviations from the mean.
    """
    is_second = np.roll(is_first, 1)
    return bool(squares[is_first].mean() > 1.5 * squares[is_second].mean())


def find_spacing_change(evidence: Evidence) -> Iterator[Fault]:
    """Find a change in the spacing of the dates, such as from weekly to daily."""
    change = evidence.timing.spacing_change if evidence.timing else None
    if change is None:
        return
    date = evidence.column.index[change.position]
    note = Note(
        "spacing",
        f"The spacing of the dates changes from {_spacing_in_words(change.before)} to "
        f"{_spacing_in_words(change.after)} at {label(date)}, as when two sources are "
        "joined. Lags count rows, so a horizon means different things on the two "
        "sides.",
        "Test each part alone, or sample the whole at the wider spacing.",
        at=date,
    )
    cut = evidence.index.searchsorted(date, side="right")
    if 2 * cut > len(evidence.returns):
        without, longer_part = "up to that date", slice(cut)
    else:
        without, longer_part = "from that date on", slice(cut, None)
    what = f"a change of spacing at {label(date)}"
    yield Fault(note, without, what=what, **evidence.mend_by_keeping(longer_part))


def _spacing_in_words(days: float) -> str:
    """Write a number of days in the largest unit that fits: "7 days", "5 minutes"."""
    per_day = {"day": 1, "hour": 24, "minute": 1440, "second": 86_400}
    # 0.999 is 1 with room for rounding error.
    fitting = [unit for unit in per_day if days * per_day[unit] > 0.999]
    unit = fitting[0] if fitting else "second"
    count = round(days * per_day[unit], 3)
    return f"{count:g} {unit}{'' if count == 1 else 's'}"


def find_date_gaps(evidence: Evidence) -> Iterator[Fault]:
    """Find gaps between the dates of prices that are too long for a holiday."""
    timing = evidence.timing
    if evidence.kind == "returns" or timing is None or evidence.within_sessions:
        return
    dates = evidence.column.index
    # Steps are in days. From 12 January to the next 1 January is nearly a year.
    if timing.longest_step > 300 and _are_swapped_months(timing.dates):
        text = (
            "All dates fall on 1 to 12 January: these are months, read with day and "
            "month swapped. Their order is right, so only the dates shown are wrong."
        )
        yield Fault(Note("reordered", text, "Read the dates again.", at=dates[0]))
    elif timing.longest_step > LONG_GAP_DAYS:
        gaps = timing.long_gaps
        if evidence.excluded is not None:
            gaps = gaps[~evidence.excluded[gaps]]
        positions = gaps.tolist()
        evidence.explained.update(positions)
        if positions:
            yield _gap_fault(dates, positions)


def _are_swapped_months(dates: pd.DatetimeIndex) -> bool:
    """Tell whether the dates fall on 1 to 12 January, with several in one year.

    The first days of the months look like that if day and month are swapped.
    """
    early_january = (dates.month == 1) & (dates.day <= 12)
    return bool(early_january.all()) and not dates.year.is_unique


def _gap_fault(dates: pd.Index, positions: list[int]) -> Fault:
    """Describe the gaps that follow the dates at these positions."""

    def describe_gap(i: int) -> str:
        return f"from {label(dates[i])} to {label(dates[i + 1])}"

    if len(positions) == 1:
        text = f"One return spans the gap {describe_gap(positions[0])}."
        remedy = "Fill it from another source, or test each side alone."
        without = "without the return across it"
        what = "a gap in the dates"
    else:
        if len(positions) <= 3:
            where = listed(positions, write=describe_gap)
        else:
            where = f"after {listed(dates[positions], 6, label)}"
        text = f"{len(positions):,} returns span gaps: {where}."
        remedy = "Fill them from another source, or test each stretch alone."
        without = "without the returns across them"
        what = f"{len(positions):,} gaps in the dates"
    note = Note("gap", text, remedy, at=dates[positions[0]])
    return Fault(note, without, positions, what=what)
