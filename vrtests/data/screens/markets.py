"""Screens for what a market's rules do to its closes: daily limits, and dividends."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vrtests._notes import Note
from vrtests._wording import counted
from vrtests.core.lagged import Floats, centred
from vrtests.data.attrs import Dividends, Key
from vrtests.data.screens.evidence import Evidence, Fault
from vrtests.data.series.axis import as_times

_BIN = 0.03  # in the log of a return's size; rounding to ticks spreads a pile over two
# Two bins, less three times what the four on each side lead one to expect in them.
_EXCESS = np.array([-0.75] * 4 + [1, 1] + [-0.75] * 4)
_NARROWEST, _WIDEST = 0.009, 0.36  # limits, as fractions of the price
_BINS = 140  # which reach from the one to beyond the other
_MOST_DAYS = 50_000


def price_limit(ev: Evidence) -> Iterator[Fault]:
    """Find a daily limit, which carries moves into the next day."""
    x = ev.returns
    if not 60 <= len(x) <= _MOST_DAYS or ev.intraday or not ev.relative:
        return
    if ev.timing is not None and ev.timing.shortest > 5:  # weeks, months or years
        return
    # A limit that binds often is where the large rises are. Any other lies above them.
    least = max(0.75 * ev.large, 0.8 * _NARROWEST / ev.unit)
    if _excess(x.compress(x > least), least).max() < 3.5:  # rises clear ordinary data
        return
    # A limit is the same both ways in simple returns, and these may be either kind.
    given = x * ev.unit
    readings = np.expm1(given.clip(max=1)), given
    piles = [_at_limit(moves, least * ev.unit) for moves in readings]
    moves, held = max(zip(readings, piles, strict=True), key=lambda pair: pair[1].sum())
    if not held.any():
        return
    ev.at_limit = held
    limit = f"{100 * np.median(np.abs(moves[held])):.2g}%"
    ups, first = int((moves[held] > 0).sum()), int(held.argmax())
    note = Note(
        "price-limit",
        f"Returns pile up at {limit}: {ups:,} rises and {held.sum() - ups:,} falls, "
        f"the first {ev.on(first)}. A daily price limit carries the rest of such a "
        "move into the next day, and that passes for momentum.",
        "These days are real: keep them, and test weekly prices as well.",
        at=ev.at(first),
        warns=True,
    )
    without = "with each day at the limit joined to the next"
    what = f"a daily price limit of {limit}"
    yield Fault(note, without, what=what, **ev.merging(held))


def _excess(sizes: Floats, least: float) -> Floats:
    """Return the excess of each two bins of the sizes above `least`, from the fifth."""
    bins = (np.log(sizes / least) / _BIN).astype(np.intp)
    return np.correlate(np.bincount(bins, minlength=_BINS), _EXCESS)


def _at_limit(moves: Floats, least: float) -> NDArray[np.bool_]:
    """Mark the moves that pile up at one size, unless that size is a few ticks."""
    size = np.abs(moves)
    excess = _excess(size[size > least], least)
    foot = least * math.exp((int(excess.argmax()) + 4) * _BIN)
    held = (size >= foot) & (size < foot * math.exp(2 * _BIN))
    count, ups = int(held.sum()), int((moves[held] > 0).sum())
    if excess.max() < 7 or min(ups, count - ups) < 3 or not _NARROWEST < foot < _WIDEST:
        return np.zeros_like(held)
    # A grid of ticks leaves holes below the pile and moves beyond it, and it bounces.
    below = np.histogram(size, 6, (0.3 * foot, foot))[0]
    beyond = np.count_nonzero(size >= foot) - count
    carried = np.sign(moves[:-1][held[:-1]]) @ moves[1:][held[:-1]]
    on_a_grid = not below.all() or len(np.unique(size[size < foot])) < 30
    if on_a_grid or beyond > 2 * count or carried < -0.1 * foot * count:
        return np.zeros_like(held)
    return held


def dividends(ev: Evidence) -> Iterator[Fault]:
    """Find closes that are not adjusted for the dividends beside them, or too late."""
    paid = _paid(ev)
    if paid is None or not _moves_by(ev.returns, -paid):
        return
    places = np.flatnonzero(paid)
    ev.spanning.update(places.tolist())
    falls = (
        f"The price falls by the dividend on {counted(len(places), 'date')}, the first "
        f"{ev.on(places[0])}"
    )
    paid_before = np.append(0, paid[:-1])
    if _moves_by(ev.returns + paid, paid_before):
        ev.misadjusted.update(np.flatnonzero(paid + paid_before).tolist())
        ev.spanning.update(ev.misadjusted)
        text = (
            f"{falls}, and wins it back in the next period. So the adjustment comes a "
            "period late, and that passes for mean reversion."
        )
        remedy = "Add each dividend to the return of the raw close."
        what = "closes that are adjusted for dividends a period late"
        without, missing = "with the dividends moved", paid - paid_before
    else:
        text = (
            f"{falls}, so the closes are not adjusted for them. Such falls are no "
            "loss, and regular ones pass for mean reversion."
        )
        remedy = "Use adjusted closes, or add each dividend to its day's return."
        if ev.called_adjusted:
            remedy = "Whatever the label says, add each dividend to its day's return."
        what = "closes that are not adjusted for dividends"
        without, missing = "with the dividends added", paid
    note = Note("dividends", text, remedy, at=ev.at(places[0]), warns=True)
    yield Fault(note, without, mend=partial(np.add, missing), what=what)


def _moves_by(returns: Floats, amounts: Floats) -> bool:
    """Tell whether the slope of the returns on the amounts is near 1 and far from 0."""
    deviations = centred(amounts)
    squares = float(deviations @ deviations)
    if not squares:
        return False
    slope = float(deviations @ returns) / squares
    stderr = float(np.std(returns - slope * amounts)) / squares**0.5
    return max(0.5, 3 * stderr) < slope < 1.5 + 3 * stderr


def _paid(ev: Evidence) -> Floats | None:
    """Return what dividends add to each return, on its scale."""
    given = ev.column.attrs.get(Key.DIVIDENDS)
    if not isinstance(given, Dividends) or ev.kind == "levels" or ev.within_sessions:
        return None
    if (dates := as_times(ev.column.index)) is None:
        return None
    times, yields = zip(*given, strict=True)
    clock = dates.tz_localize(None).as_unit("us").asi8
    rows = clock.searchsorted(times)  # a weekly price has the whole week's
    inside = (np.array(times) >= clock[0]) & (rows < len(clock))
    paid = np.bincount(rows[inside], np.log1p(yields)[inside], len(clock))
    return np.asarray(paid[-len(ev.returns) :] / ev.unit)
