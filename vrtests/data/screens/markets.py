"""Screens for what a market's rules do to its closes: daily limits, and dividends.

A daily price limit looks like momentum to a test, and regular falls by a dividend look
like mean reversion. Each screen yields a `Fault`, which says how to test the returns
again without it.

A return's *size* is its absolute value. `evidence.returns` are scaled: multiply them by
`evidence.to_fraction` to get 0.01 for 1%.
"""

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

# A price limit shows as a pile in a histogram of the log sizes of returns. Rounding to
# ticks spreads the pile over two bins, which are here called a band.
_BIN_WIDTH = 0.03  # in log size, so a bin's ends differ by 3%
_SIDE_BINS = 4  # the bins on each side of a band with which it is compared
# excess = (count in the band) - 3 * (expected count). The expected count in two bins is
# a quarter of the count in the eight side bins, hence the weight -3/4.
_EXCESS_WEIGHTS = np.array([-0.75] * _SIDE_BINS + [1, 1] + [-0.75] * _SIDE_BINS)
_MIN_LIMIT, _MAX_LIMIT = 0.009, 0.36  # as fractions of the price
_N_BINS = 140  # enough to reach from the narrowest limit to beyond the widest
_MAX_DAYS = 50_000  # a longer series is not screened for a limit


def find_price_limit(evidence: Evidence) -> Iterator[Fault]:
    """Find a daily price limit, which carries part of a move into the next day."""
    returns = evidence.returns
    if not 60 <= len(returns) <= _MAX_DAYS:
        return
    if evidence.intraday or not evidence.are_relative_changes:
        return
    if evidence.timing is not None and evidence.timing.shortest_step > 5:
        return  # weeks, months or years
    # Look only at large returns. About one move in fifty is above `large_rise`. A limit
    # that binds often lies near that value, and one that binds seldom lies above it.
    to_fraction = evidence.to_fraction
    min_size = max(0.75 * evidence.large_rise, 0.8 * _MIN_LIMIT / to_fraction)
    # A quick look at the rises alone, with half of the excess of 7 that a limit needs.
    rises = returns.compress(returns > min_size)
    if _excess_counts(rises, min_size).max() < 3.5:
        return

    # A limit is the same up and down in simple returns. These may be log returns or
    # simple ones, so take the reading that puts more days at a limit.
    if_simple = returns * to_fraction
    if_log = np.expm1(if_simple.clip(max=1))
    at_limit_if_simple = _mark_days_at_limit(if_simple, min_size * to_fraction)
    at_limit_if_log = _mark_days_at_limit(if_log, min_size * to_fraction)
    if at_limit_if_simple.sum() > at_limit_if_log.sum():
        simple_returns, at_limit = if_simple, at_limit_if_simple
    else:
        simple_returns, at_limit = if_log, at_limit_if_log
    if not at_limit.any():
        return

    evidence.at_limit = at_limit
    limit = f"{100 * np.median(np.abs(simple_returns[at_limit])):.2g}%"
    n_rises = int((simple_returns[at_limit] > 0).sum())
    n_falls = at_limit.sum() - n_rises
    first = int(at_limit.argmax())
    note = Note(
        "price-limit",
        f"Returns pile up at {limit}: {n_rises:,} rises and {n_falls:,} falls, the "
        f"first {evidence.when(first)}. A daily price limit carries the rest of such a "
        "move into the next day, and that passes for momentum.",
        "These days are real: keep them, and test weekly prices as well.",
        at=evidence.date_at(first),
        warns=True,
    )
    without = "with each day at the limit joined to the next"
    what = f"a daily price limit of {limit}"
    yield Fault(note, without, what=what, **evidence.mend_by_merging(at_limit))


def _excess_counts(sizes: Floats, min_size: float) -> Floats:
    """Return, for each band, its count of sizes minus 3 times the expected count.

    The bins start at `min_size`. Element i is for the band from bin i + `_SIDE_BINS`.
    """
    bins = (np.log(sizes / min_size) / _BIN_WIDTH).astype(np.intp)
    return np.correlate(np.bincount(bins, minlength=_N_BINS), _EXCESS_WEIGHTS)


def _mark_days_at_limit(simple_returns: Floats, min_size: float) -> NDArray[np.bool_]:
    """Mark the returns that pile up at one size, unless that size is a few ticks.

    The pile needs an excess count of 7, with at least three rises and three falls. A
    tick is the smallest step by which the price can move.
    """
    sizes = np.abs(simple_returns)
    excess = _excess_counts(sizes[sizes > min_size], min_size)
    band_start = min_size * math.exp((int(excess.argmax()) + _SIDE_BINS) * _BIN_WIDTH)
    band_end = band_start * math.exp(2 * _BIN_WIDTH)
    in_band = (sizes >= band_start) & (sizes < band_end)
    count = int(in_band.sum())
    n_rises = int((simple_returns[in_band] > 0).sum())
    both_ways = min(n_rises, count - n_rises) >= 3
    if excess.max() < 7 or not both_ways or not _MIN_LIMIT < band_start < _MAX_LIMIT:
        return np.zeros_like(in_band)

    # A coarse grid of ticks makes piles too. But it leaves empty bins below the pile
    # and many moves beyond it, and the next return tends to reverse the move.
    counts_below = np.histogram(sizes, 6, (0.3 * band_start, band_start))[0]
    on_a_grid = not counts_below.all() or len(np.unique(sizes[sizes < band_start])) < 30
    n_beyond = np.count_nonzero(sizes >= band_start) - count
    directions = np.sign(simple_returns[:-1][in_band[:-1]])
    # The sum of the next days' returns, each signed by the direction of the move.
    continuation = directions @ simple_returns[1:][in_band[:-1]]
    if on_a_grid or n_beyond > 2 * count or continuation < -0.1 * band_start * count:
        return np.zeros_like(in_band)
    return in_band


def find_unadjusted_dividends(evidence: Evidence) -> Iterator[Fault]:
    """Find closes that are not adjusted for dividends, or are adjusted a period late.

    This needs a column of dividends that came with the prices.
    """
    paid = _dividend_returns(evidence)
    if paid is None or not _moves_one_for_one(evidence.returns, -paid):
        return
    positions = np.flatnonzero(paid)
    evidence.explained.update(positions.tolist())
    opening = (
        f"The price falls by the dividend on {counted(len(positions), 'date')}, the "
        f"first {evidence.when(positions[0])}"
    )
    paid_before = np.append(0, paid[:-1])
    # Does the price win each dividend back in the next period?
    if _moves_one_for_one(evidence.returns + paid, paid_before):
        evidence.late_dividends.update(np.flatnonzero(paid + paid_before).tolist())
        evidence.explained.update(evidence.late_dividends)
        text = (
            f"{opening}, and wins it back in the next period. So the adjustment comes "
            "a period late, and that passes for mean reversion."
        )
        remedy = "Add each dividend to the return of the raw close."
        what = "closes that are adjusted for dividends a period late"
        without = "with the dividends moved"
        correction = paid - paid_before
    else:
        text = (
            f"{opening}, so the closes are not adjusted for them. Such falls are no "
            "loss, and regular ones pass for mean reversion."
        )
        remedy = "Use adjusted closes, or add each dividend to its day's return."
        if evidence.labelled_adjusted:
            remedy = "Whatever the label says, add each dividend to its day's return."
        what = "closes that are not adjusted for dividends"
        without = "with the dividends added"
        correction = paid
    note = Note(
        "dividends", text, remedy, at=evidence.date_at(positions[0]), warns=True
    )
    yield Fault(note, without, mend=partial(np.add, correction), what=what)


def _moves_one_for_one(returns: Floats, amounts: Floats) -> bool:
    """Tell whether the slope of the returns on the amounts is near 1 and far from 0.

    The slope must be above 0.5 and above 3 standard errors, and below 1.5 plus 3
    standard errors.
    """
    deviations = centred(amounts)
    sum_of_squares = float(deviations @ deviations)
    if not sum_of_squares:
        return False
    slope = float(deviations @ returns) / sum_of_squares
    stderr = float(np.std(returns - slope * amounts)) / sum_of_squares**0.5
    return max(0.5, 3 * stderr) < slope < 1.5 + 3 * stderr


def _dividend_returns(evidence: Evidence) -> Floats | None:
    """Return what dividends add to each scaled return, or None if that is not known."""
    dividends = evidence.column.attrs.get(Key.DIVIDENDS)
    if not isinstance(dividends, Dividends):
        return None
    if evidence.kind == "levels" or evidence.within_sessions:
        return None
    dates = as_times(evidence.column.index)
    if dates is None:
        return None
    times, yields = zip(*dividends, strict=True)  # yield = dividend / price
    row_times = dates.tz_localize(None).as_unit("us").asi8
    rows = row_times.searchsorted(times)  # a weekly price gets all those of its week
    in_sample = (np.array(times) >= row_times[0]) & (rows < len(row_times))
    paid = np.bincount(rows[in_sample], np.log1p(yields)[in_sample], len(row_times))
    return np.asarray(paid[-len(evidence.returns) :] / evidence.to_fraction)
