"""Screens for prices that stand still, or move on a coarse grid."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vrtests._notes import Note, Remedy
from vrtests._wording import counted, label
from vrtests.core import codings, fri
from vrtests.core.lagged import Floats, Ints, centred, lagged_products
from vrtests.data.screens.evidence import Evidence, Fault

SKIP = Remedy(
    "FRISignTest, FRIChannelVR, LagDecomposition and WrightTest skip zeros with {}.",
    zeros="skip",
)
STALE = ("zeros", "filled", "padded")  # the codes that explain many zeros
LONG_RUN = 20  # equal prices, in a series that otherwise always moves


def filled(ev: Evidence) -> Iterator[Fault]:
    """Find rows for times at which the market was shut, or had no price."""
    x = ev.returns
    # Levels that were given as returns repeat themselves by nature.
    if len(x) < 28 or ev.smooth:
        return
    what, closed = _by_calendar(ev)
    if closed is None and (closed := _on_a_line(ev)) is None:
        return
    first = int(closed.argmax())
    if what == "Holidays" and ev.timing:  # some other zeros are real
        first = int(ev.timing.holidays[0]) - (ev.kind != "returns")
    how = "filled forward" if (x[closed] == 0).mean() > 0.5 else "interpolated"
    note = Note(
        "filled",
        f"{what} seem to have been {how}, as {ev.on(first)}: about {closed.sum():,} "
        "rows. Made-up prices give false patterns in returns, signs and sizes.",
        "Remove the rows that had no price of their own.",
        at=ev.at(first),
    )
    yield Fault(
        note,
        "without those rows",
        interpolated=how == "interpolated",
        what=f"about {closed.sum():,} prices that seem {how}",
        **ev.merging(closed),
    )


def _by_calendar(ev: Evidence) -> tuple[str, NDArray[np.bool_] | None]:
    """Name and mark the rows of closed days or hours, if their prices stand still."""
    x, timing, closed, what = ev.returns, ev.timing, None, ""
    if timing is None:
        if _repeats_weekly(x[-22:].tolist()):
            what, closed = "The same rows of every 7", _closed(x, np.arange(len(x)) % 7)
    elif timing.shortest == timing.longest < 0.9:
        what, closed = "Closed hours", _closed(x, ev.index.hour, exact=True)
        if closed is None:
            closed = _closed(x, ev.index.day_of_week, exact=True)
    elif 0.9 < timing.mean < 1.25:
        what, closed = "Weekends", _closed(x, ev.index.day_of_week)
    elif (
        2.9 < timing.longest < 3.1 and not ev.within_sessions
    ):  # a row for every weekday
        places = timing.holidays - (ev.kind != "returns")
        what, closed = "Holidays", _holidays(x, places)
    return ("Missing prices", None) if closed is None else (what, closed)


def _on_a_line(ev: Evidence) -> NDArray[np.bool_] | None:
    """Mark the prices that lie on the line between their neighbours, if many do.

    By chance a return repeats the last as often as it undoes it: seldom, except on a
    grid of ticks. An order that sweeps the book repeats it too, as do days at a limit.
    """
    x = ev.returns
    some = np.abs(x[1::3] - x[:-1:3])
    if np.count_nonzero(some < 0.005 * ev.spread) < 0.006 * len(some) + 4:
        return None
    if ev.timing is not None and ev.timing.irregular:
        return None
    size = np.abs(x[:-1])
    same = np.abs(x[1:] - x[:-1]) < 0.02 * size
    undone = np.count_nonzero(np.abs(x[1:] + x[:-1]) < 0.02 * size)
    same[: same.argmin()] = False  # a start at a constant rate fills no hole
    if ev.excluded is not None:  # each was given the same mean
        same &= ~ev.excluded[:-1]
    if ev.at_limit is not None:
        same &= ~ev.at_limit[:-1]
    # To share a move among several rows gives small returns, and not of just one tick.
    small = same & (size < 2.5 * x.std())
    moves = np.count_nonzero(x)
    by_chance = undone
    if not 0.25 < np.count_nonzero(x > 0) / moves < 0.75:
        # A rounded index that keeps rising undoes no move, but comes back to its size.
        again = np.abs(x[2:] - x[:-2]) < 0.02 * size[:-1]
        by_chance = max(undone, np.count_nonzero(again & ~same[:-1]))
    many = small.sum() - 3 * by_chance > 0.01 * moves + 8
    if many and np.median(size[small]) < 1.1 * size[size > 0].min():
        return None
    in_a_row = (np.convolve(small, np.ones(8), "valid") == 8).any()
    if by_chance < 0.02 * moves + 2 and (many or in_a_row):
        return np.append(same, False)
    return None


def padded(ev: Evidence) -> Iterator[Fault]:
    """Find long runs of one price: a suspension, or padding at an end."""
    x, half = ev.returns, LONG_RUN // 2
    if ev.kind == "levels":  # a rate may well stand still
        return
    # Among every tenth return, a long run leaves two zeros in a row.
    still = x[::half] == 0
    if not np.count_nonzero(still[1:] & still[:-1]):
        return
    if ev.among_trades:  # a quote may be repeated any number of times
        return
    if not (runs := _long_runs(x, len(x) // 20 if ev.intraday else 0)):
        return
    keep = np.ones(len(x), dtype=bool)
    for start, stop in runs:
        keep[start : stop + 1] = False  # the next return holds all that was missed
        ev.spanning.add(stop)
    ev.traded = keep
    start, stop = max(runs, key=lambda run: run[1] - run[0])
    cause = "a suspension"
    if start == 0 or stop == len(x):
        cause = "padding after a delisting" if start else "padding before a listing"
    more = f", the longest of {len(runs):,} such runs" if len(runs) > 1 else ""
    note = Note(
        "padded",
        f"The price stands still for {stop - start:,} rows, from {label(ev.at(start))} "
        f"to {label(ev.at(stop - 1))}{more}. That looks like {cause}. Such rows are no "
        "trading, and make the sample seem longer than it is.",
        "Remove them.",
        at=ev.at(start),
        warns=True,
    )
    what = f"{stop - start:,} rows at one price, as from {cause}"
    yield Fault(note, "without those rows", what=what, **ev.keeping(keep))


def _long_runs(x: Floats, least: int) -> list[tuple[int, int]]:
    """Return the bounds of the runs of zeros that thin trading does not explain."""
    moves = np.flatnonzero(x != 0)
    starts, stops = np.append(0, moves + 1), np.append(moves, len(x))
    lengths = stops - starts
    long = lengths >= max(LONG_RUN, least)
    if not long.any() or len(moves) < 10 * long.sum():
        return []
    moving = len(moves) / (len(x) - lengths[long].sum())
    # The ones keep a short suspension or two from passing for the usual run.
    usual = np.median(np.append(lengths[~long & (lengths > 0)], [1] * 5))
    long &= lengths >= LONG_RUN * usual / moving - 1
    return list(zip(starts[long].tolist(), stops[long].tolist(), strict=True))


def many_zeros(x: Floats) -> bool:
    return bool(np.count_nonzero(x == 0) > 0.10 * len(x))


def zeros(ev: Evidence) -> Iterator[Fault]:
    if not many_zeros(ev.returns if ev.traded is None else ev.returns[ev.traded]):
        return
    still = ev.returns == 0
    share, first = still.mean(), int(still.argmax())
    note = Note(
        "zeros",
        f"{share:.0%} of the returns are exactly zero, the first {ev.on(first)}, "
        "as thin trading or a coarse tick gives. A zero has no direction.",
        "Longer periods have fewer zeros.",
        at=ev.at(first),
    )
    yield Fault(note, what=f"returns of which {share:.0%} are zero")


def clustered_zeros(x: Floats) -> Note | None:
    """For tests that give zeros a sign: they add their own autocovariance to it."""
    zero, n = x == 0, len(x)
    if not zero.any():
        return None
    covariance = lagged_products(centred(zero * 1.0), min(19, n // 2))[1:] / n
    shifts = covariance[0], fri.channel_z(covariance, np.ones(len(covariance)))
    if max(shifts) * n**0.5 <= 0.4:  # in units of z
        return None
    text = (
        "Zero returns come in clusters, and with one sign they look like persistent "
        "direction."
    )
    return Note("clustered-zeros", text, SKIP, "Longer periods have fewer zeros.")


def thin(x: Floats, q: int, sessions: Ints | None = None) -> Note | None:
    """For z*: without moves near each other, it sees only the mean in the zeros."""
    moves = (x != 0) * 1.0
    pairs = round(lagged_products(moves, q - 1, sessions)[1:].sum())
    if pairs > most_pairs_if_thin(q):
        return None
    return Note(
        "thin",
        f"Too thin: {counted(int(moves.sum()), 'price move')}, with "
        f"{counted(pairs, 'pair')} less than {q} steps apart.",
        "Use a longer interval.",
        warns=True,
    )


def most_pairs_if_thin(q: int) -> int:
    """Return how many pairs of moves under q steps apart are still too few to test."""
    return q // 12


def tick_grid(x: Floats, classes: int = 2) -> Note | None:
    """For tests of sizes: a smooth law has 2% of them within 2% of a cut.

    Ties do no harm. If the price ranges widely, moves of one tick are near each other
    instead.
    """
    size = np.abs(x)
    cuts = codings.quantile_cuts(size, classes)
    if not cuts.any():
        return None
    moved = size[size > 0]
    comparisons = [*((size, cut) for cut in cuts), (moved[1:], moved[:-1])]
    for values, other in comparisons:
        apart = np.abs(values - other)
        near = np.count_nonzero((apart < 0.02 * other) & (apart > 0))
        if near > 0.05 * len(values) + 10:
            return Note(
                "tick-grid",
                "Many sizes are nearly equal, as on a coarse grid of ticks, so the "
                "size class follows the price level.",
                "Test price changes in whole ticks instead, or longer periods.",
            )
    return None


def _repeats_weekly(last: list[float]) -> bool:
    """Tell whether, in each of the last weeks, one day's return is the next day's."""
    days = list(range(7))
    for week in (0, 7, 14):
        pairs = last[week : week + 8]
        days = [i for i in days if abs(pairs[i + 1] - pairs[i]) <= 0.3 * abs(pairs[i])]
    return bool(days)


def _still(x: Floats) -> NDArray[np.bool_]:
    """Mark returns that are zero, or that the next one repeats, as on a line."""
    repeated = np.append(np.abs(x[1:] - x[:-1]) <= 0.2 * np.abs(x[:-1]), False)
    return np.asarray(repeated | (x == 0))


def _closed(x: Floats, phase: Ints, *, exact: bool = False) -> NDArray[np.bool_] | None:
    """Mark the still returns in those phases of a cycle that are nearly always so."""
    phase, still = np.asarray(phase), x == 0 if exact else _still(x)
    rows = np.bincount(phase)
    share = np.bincount(phase, still) / np.maximum(rows, 1)
    excess = share - np.quantile(share[rows > 0], 0.15 if exact else 0.5)
    shut = excess > np.maximum(0.3, 1.6 / np.sqrt(np.maximum(rows, 1)))
    if exact:
        shut &= share > 0.97
    closed = shut[phase] & (still | (share[phase] > 0.8))
    return closed if closed.any() else None


def _holidays(x: Floats, places: Ints) -> NDArray[np.bool_] | None:
    if len(places) < 2:
        return None
    if x[places[0]] == 0 and not x[places].any():
        return None if many_zeros(x) else x == 0
    halves = (abs(x[i] - x[i + 1]) < 0.2 * abs(x[i]) for i in places[-4:].tolist())
    if len(places) >= 3 and all(halves):
        return np.append(np.abs(np.diff(x)) <= 0.02 * np.abs(x[:-1]), False)
    return None
