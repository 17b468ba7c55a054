"""The screen for made-up prices: rows that were filled forward or interpolated.

A price that is filled forward gives a return of zero. An interpolated price gives a
return that the next one repeats. The screen first looks for these at times when markets
are shut, and then for interpolation anywhere.

It matters because interpolated prices look like momentum, and both kinds of filling
give false patterns in the signs and sizes (absolute values) of returns. The steps
between dates, in `timing`, are in days.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vrtests._notes import Note
from vrtests.core.lagged import Floats, Ints
from vrtests.data.screens.evidence import Evidence, Fault
from vrtests.data.screens.stale import many_zeros

_EQUAL_WITHIN = 0.02  # two returns count as equal if they differ by this share or less


def find_filled_rows(evidence: Evidence) -> Iterator[Fault]:
    """Find rows for times at which the market was shut, or had no price."""
    returns = evidence.returns
    # Levels that were given as returns repeat themselves by nature.
    if len(returns) < 28 or evidence.are_levels:
        return
    which_rows, is_filled = _find_filled_closures(evidence)
    if is_filled is None:
        which_rows, is_filled = "Missing prices", _mark_interpolated(evidence)
    if is_filled is None:
        return
    first = int(is_filled.argmax())
    if which_rows == "Holidays":  # the first zero may be real, so name a holiday
        first = int(_holiday_returns(evidence)[0])
    mostly_zeros = (returns[is_filled] == 0).mean() > 0.5
    how = "filled forward" if mostly_zeros else "interpolated"
    note = Note(
        "filled",
        f"{which_rows} seem to have been {how}, as {evidence.when(first)}: about "
        f"{is_filled.sum():,} rows. Made-up prices give false patterns in returns, "
        "signs and sizes.",
        "Remove the rows that had no price of their own.",
        at=evidence.date_at(first),
    )
    yield Fault(
        note,
        "without those rows",
        interpolated=not mostly_zeros,
        what=f"about {is_filled.sum():,} prices that seem {how}",
        **evidence.mend_by_merging(is_filled),
    )


def _find_filled_closures(evidence: Evidence) -> tuple[str, NDArray[np.bool_] | None]:
    """Look for filled rows at the closures that the spacing of the dates would cover.

    Return a name for those closures, and a mask of the filled returns or None.
    """
    returns, timing, dates = evidence.returns, evidence.timing, evidence.index
    if timing is None:
        # The last three weeks of seven rows, and one more return to compare with.
        if not _repeats_weekly(returns[-22:].tolist()):
            return "", None
        weekdays = np.arange(len(returns)) % 7
        return "The same rows of every 7", _mark_closed_times(returns, weekdays)
    if timing.shortest_step == timing.longest_step < 0.9:  # bars around the clock
        is_filled = _mark_closed_times(returns, dates.hour, zeros_only=True)
        if is_filled is None:
            is_filled = _mark_closed_times(returns, dates.day_of_week, zeros_only=True)
        return "Closed hours", is_filled
    if 0.9 < timing.mean_step < 1.25:  # a row for nearly every day of the calendar
        return "Weekends", _mark_closed_times(returns, dates.day_of_week)
    every_weekday = 2.9 < timing.longest_step < 3.1  # no step is longer than a weekend
    if every_weekday and not evidence.within_sessions:
        return "Holidays", _mark_filled_holidays(returns, _holiday_returns(evidence))
    return "", None


def _repeats_weekly(last_returns: list[float]) -> bool:
    """Tell whether a return is nearly repeated once every seven rows.

    It does if, on the same day of each of three weeks, the next return is within 30% of
    that day's return. This is a quick sign of filled weekends in a series without
    dates.
    """
    days = list(range(7))
    for start in (0, 7, 14):
        week = last_returns[start : start + 8]
        days = [i for i in days if abs(week[i + 1] - week[i]) <= 0.3 * abs(week[i])]
        if not days:
            return False
    return True


def _mark_zero_or_repeated(returns: Floats) -> NDArray[np.bool_]:
    """Mark the returns that are zero, or that the next return repeats within 20%."""
    repeated = np.abs(returns[1:] - returns[:-1]) <= 0.2 * np.abs(returns[:-1])
    return np.asarray(np.append(repeated, False) | (returns == 0))


def _mark_closed_times(
    returns: Floats, times: Ints, *, zeros_only: bool = False
) -> NDArray[np.bool_] | None:
    """Mark the filled returns at the hours or weekdays when the market seems shut.

    `times` is each return's hour or weekday. The market seems shut at a time if far
    more of its returns look filled than at other times. With `zeros_only`, nearly all
    must be exactly zero. Return None if there is no such time.
    """
    times = np.asarray(times)
    looks_filled = returns == 0 if zeros_only else _mark_zero_or_repeated(returns)
    counts = np.bincount(times)
    share = np.bincount(times, looks_filled) / np.maximum(counts, 1)
    # Most hours of the day may be closed, so with `zeros_only` take a low quantile.
    share_when_open = np.quantile(share[counts > 0], 0.15 if zeros_only else 0.5)
    # A share's standard error is at most 0.5 / sqrt(count), so this is over three.
    min_excess = np.maximum(0.3, 1.6 / np.sqrt(np.maximum(counts, 1)))
    is_shut = share - share_when_open > min_excess
    if zeros_only:
        is_shut &= share > 0.97
    # If over 80% of a closed time's returns look filled, mark all of them.
    is_filled = is_shut[times] & (looks_filled | (share[times] > 0.8))
    return is_filled if is_filled.any() else None


def _holiday_returns(evidence: Evidence) -> Ints:
    """Return the positions of the returns that end on 25 December or 1 January."""
    assert evidence.timing is not None
    rows = evidence.timing.holidays
    # With prices, the return that ends at row i has position i - 1.
    return rows if evidence.kind == "returns" else rows - 1


def _mark_filled_holidays(returns: Floats, holidays: Ints) -> NDArray[np.bool_] | None:
    """Mark the filled returns, if those at the positions `holidays` look filled.

    Other holidays differ by country, so every return that looks the same is marked.
    """
    if len(holidays) < 2:
        return None
    if returns[holidays[0]] == 0 and not returns[holidays].any():
        return None if many_zeros(returns) else returns == 0
    # Interpolation gives a holiday and the next day half of the move each.
    if len(holidays) >= 3 and all(
        abs(returns[i] - returns[i + 1]) < 0.2 * abs(returns[i])
        for i in holidays[-4:].tolist()
    ):
        repeated = np.abs(np.diff(returns)) <= _EQUAL_WITHIN * np.abs(returns[:-1])
        return np.append(repeated, False)
    return None


def _mark_interpolated(evidence: Evidence) -> NDArray[np.bool_] | None:
    """Mark the returns that the next one repeats, if too many do for chance.

    By chance, a return r is followed by r about as often as by -r. Both are rare,
    unless the price moves in coarse ticks. So the count of -r shows what chance gives.

    A large order that trades at one price after another also gives repeats, and so do
    days at a price limit. So single trades and such days are not counted. Return None
    if there is no sign of interpolation.
    """
    x = evidence.returns
    # A quick look at every third pair is enough for ordinary data.
    differences = np.abs(x[1::3] - x[:-1:3])
    n_tiny = np.count_nonzero(differences < 0.005 * evidence.robust_std)
    if n_tiny < 0.006 * len(differences) + 4:
        return None
    if evidence.timing is not None and evidence.timing.is_irregular:  # single trades
        return None

    sizes = np.abs(x[:-1])
    tolerance = _EQUAL_WITHIN * sizes
    repeated = np.abs(x[1:] - x[:-1]) < tolerance
    repeated[: repeated.argmin()] = False  # a start at a constant rate fills no gap
    if evidence.excluded is not None:  # each was given the same mean
        repeated &= ~evidence.excluded[:-1]
    if evidence.at_limit is not None:
        repeated &= ~evidence.at_limit[:-1]

    n_moves = np.count_nonzero(x)
    by_chance = np.count_nonzero(np.abs(x[1:] + x[:-1]) < tolerance)
    if not 0.25 < np.count_nonzero(x > 0) / n_moves < 0.75:
        # A rounded index that keeps rising undoes no move. Count instead the returns
        # that come again two rows later, with another between.
        comes_again = np.abs(x[2:] - x[:-2]) < tolerance[:-1]
        by_chance = max(by_chance, np.count_nonzero(comes_again & ~repeated[:-1]))

    # Interpolation divides one move among several rows, so its returns are small. But
    # if the repeats are about the smallest move of the series, they are single ticks.
    small_repeats = repeated & (sizes < 2.5 * x.std())
    too_many = small_repeats.sum() - 3 * by_chance > 0.01 * n_moves + 8
    if too_many and np.median(sizes[small_repeats]) < 1.1 * sizes[sizes > 0].min():
        return None
    eight_in_a_row = (np.convolve(small_repeats, np.ones(8), "valid") == 8).any()
    if by_chance < 0.02 * n_moves + 2 and (too_many or eight_in_a_row):
        return np.append(repeated, False)
    return None
