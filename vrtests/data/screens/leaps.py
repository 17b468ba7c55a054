"""Screens for a few returns that outweigh all the rest.

A leap is a return far larger than its neighbours. A spike is a leap and a later one
that undoes it, as a bad tick gives. A jump is a leap that stays, as a split gives.
The thresholds are explained in docs/screens.rst, 'How a leap is judged'.

One leap can hold most of the variance and so hide any real dependence. Several spikes
look like mean reversion.

A *move* is a nonzero return, and a *size* is a return's distance from the centre of all
returns. `robust_std` is a standard deviation from the quartiles, which leaps do not
affect. The kind "levels" is a rate or a spread. A *start-up residual* is the huge first
residual of a fitted model, such as an ARIMA.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrtests._notes import Note, Remedy
from vrtests._wording import label, listed
from vrtests.core.lagged import Floats, Ints
from vrtests.data.screens.evidence import Evidence, Fault

LEAP_Z = 7  # a leap is over this many standard deviations
JUMP_Z = 12  # a jump needs this many
_NEIGHBOUR_OFFSETS = np.r_[-15:0, 1:16]  # the 15 returns on each side
_NORMAL_MEDIAN_SIZE = 0.675  # the median of |x| for a standard normal x
_SPLIT_RATIOS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000)
# Among trades or quotes, a wide bid-ask spread explains a move that is under both these
# limits: 30 ordinary moves, and 1% of the price.
_MAX_BOUNCE_IN_MOVES = 30
_MAX_BOUNCE_FRACTION = 0.01
# How much a return that lies 0, 1, ... rows from an end moves the variance ratio's z
# statistic, at the worst horizon.
_END_WEIGHTS = (0.5, 0.27, 0.2, 0.17, 0.15)
_MAX_START_UP_RESIDUALS = 14  # a model with two differences and a year of months
START_UP = "a huge first value, probably a model's start-up residual"


class _Leap(NamedTuple):
    """A return far larger than its neighbours."""

    position: int
    deviation: float  # from the centre of all returns
    local_std: float  # the neighbours' standard deviation
    log_changes: list[float]  # see `_possible_log_changes`

    @property
    def z(self) -> float:
        return abs(self.deviation) / self.local_std


class _Spike(NamedTuple):
    """A leap away from the usual price, and the later leap that comes back."""

    out: _Leap
    back: _Leap


def find_leaps(evidence: Evidence) -> Iterator[Fault]:
    """Find spikes, jumps, and the huge first residual of a fitted model."""
    returns, centre = evidence.returns, evidence.centre
    n = len(returns)
    std = evidence.robust_std * short_sample_factor(n)
    largest = max(evidence.high - centre, centre - evidence.low)
    if largest <= LEAP_Z * std:
        return

    sizes = returns - centre
    np.abs(sizes, out=sizes)
    outliers, local_stds = _find_local_outliers(evidence, sizes, std)
    leaps = []
    for position, local_std in zip(outliers.tolist(), local_stds.tolist(), strict=True):
        if position not in evidence.late_dividends:
            value = float(returns[position])
            log_changes = _possible_log_changes(evidence, value)
            leaps.append(_Leap(position, value - centre, local_std, log_changes))
    # A model with nothing to forecast from has the level itself as its first residual.
    first_is_level = evidence.kind == "returns" and sizes[0] >= 1.5 * sizes[1:].max()
    may_pair = [leap for leap in leaps if leap.position > 0 or not first_is_level]
    spikes = _pair_into_spikes(evidence, may_pair)
    splits = {
        leap.position: name for leap in leaps if (name := _name_split(evidence, leap))
    }
    may_have_jump = (
        leaps and largest > JUMP_Z * std and _hold_a_quarter(sizes, outliers)
    )
    if not (spikes or splits or may_have_jump):
        return

    squares = sizes * sizes
    total = float(squares.sum())
    if spikes:
        # Between trades most moves are tiny, so quartiles understate an ordinary one.
        # Measure the spikes against the root mean square of the other moves as well.
        other_squares = np.delete(squares, [leap.position for leap in leaps]).sum()
        n_others = max(1, np.count_nonzero(returns) - len(leaps))
        min_size = 6 * math.sqrt(other_squares / n_others)
        spikes = [spike for spike in spikes if abs(spike.out.deviation) > min_size]
    in_spikes = [leap.position for spike in spikes for leap in spike]
    share = squares[in_spikes].sum() / total
    # Spikes lower the lag-1 autocorrelation by about share / 2. Report them if that is
    # a standard error, 1 / sqrt(n), and they hold at least 2% of the variance.
    if share >= max(0.02, 2 / n**0.5):
        evidence.leaps += in_spikes
        yield _spike_fault(evidence, spikes, share)
        squares[in_spikes] = 0
        splits = {i: name for i, name in splits.items() if i not in in_spikes}

    # A return with a known cause, such as a night or a dividend, is not a jump.
    dominant = _find_dominant_returns(squares, outliers, returns)
    jumps = sorted({*splits, *dominant} - evidence.explained)
    evidence.leaps += jumps
    if jumps and first_is_level and jumps[0] == 0:
        # A second or a seasonal difference adds a smaller residual soon after.
        start_up = [i for i in jumps if i < _MAX_START_UP_RESIDUALS]
        evidence.has_start_up = True
        yield _start_up_fault(evidence, start_up, squares[0] / total)
        jumps = jumps[len(start_up) :]
    if jumps:
        yield _jump_fault(evidence, jumps, splits, squares[jumps].sum() / total)


def _hold_a_quarter(sizes: Floats, outliers: Ints) -> bool:
    """Tell whether the outliers hold enough of the variance for any to be a jump."""
    outlier_sizes = sizes[outliers]
    total = np.einsum("i,i", sizes, sizes)  # a long dot product would start threads
    return bool(4 * outlier_sizes.dot(outlier_sizes) >= total)


def short_sample_factor(n: int) -> float:
    """Return a factor that raises the thresholds in a short sample: 2 for n = 10.

    The standard deviation of so few returns may be badly underestimated.
    """
    return 1 + (10 / n) ** 2


def _find_local_outliers(
    evidence: Evidence, sizes: Floats, std: float
) -> tuple[Ints, Floats]:
    """Find the returns that are huge both for the sample and for their neighbours.

    Return their positions, and the standard deviation around each. That comes from the
    median size of 30 neighbours, so a large return in a volatile month is no outlier.
    """
    positions = (sizes > LEAP_Z * std).nonzero()[0]
    neighbours = sizes.take(positions[:, None] + _NEIGHBOUR_OFFSETS, mode="wrap")
    neighbours.sort()
    median_sizes = neighbours[:, len(_NEIGHBOUR_OFFSETS) // 2]
    local_stds = np.maximum(median_sizes / _NORMAL_MEDIAN_SIZE, std)
    is_outlier = sizes[positions] > LEAP_Z * local_stds
    if np.count_nonzero(is_outlier) and evidence.rows_are_ticks:
        is_outlier &= sizes[positions] > _widest_bounce(evidence, positions[is_outlier])
    return positions[is_outlier], local_stds[is_outlier]


def _widest_bounce(evidence: Evidence, outliers: Ints) -> float:
    """Return the largest move between ticks that needs no fault to explain it.

    A wide bid-ask spread gives such moves, and so does an order that sweeps the book.
    """
    others = np.delete(evidence.returns, outliers)
    ordinary_move = math.sqrt(float(others @ others) / (np.count_nonzero(others) or 1))
    widest = _MAX_BOUNCE_IN_MOVES * ordinary_move
    if evidence.are_relative_changes:
        return min(widest, _MAX_BOUNCE_FRACTION / evidence.to_fraction)
    return widest


def _possible_log_changes(evidence: Evidence, value: float) -> list[float]:
    """Return the changes of the log price that one scaled return may stand for.

    There are two if the caller gave returns, which may be log or simple returns. There
    are none if the series is not a price.
    """
    if not evidence.are_relative_changes:
        return []
    fraction = value * evidence.to_fraction
    if evidence.kind == "returns" and fraction > -1:
        return [fraction, math.log1p(fraction)]
    return [fraction]


def _pair_into_spikes(evidence: Evidence, leaps: list[_Leap]) -> list[_Spike]:
    """Pair each leap with the latest of the last three unpaired ones that it undoes."""
    spikes: list[_Spike] = []
    unpaired: list[_Leap] = []
    for back in leaps:
        undone = [leap for leap in unpaired[-3:] if _undoes(back, leap)]
        if not undone:
            unpaired.append(back)
            continue
        out = undone[-1]
        unpaired.clear()
        # Two nights may cancel by chance. A night and the next bar share one price.
        adjacent = back.position == out.position + 1
        both_explained = {out.position, back.position} <= evidence.explained
        if adjacent or not both_explained:
            spikes.append(_Spike(out, back))
    return spikes


def _undoes(back: _Leap, out: _Leap) -> bool:
    """Tell whether the leap `back` nearly cancels the earlier leap `out`.

    Two real shocks may cancel by chance. So the further apart the leaps are, the larger
    they must be, and the more exactly they must cancel.
    """
    distance = back.position - out.position
    # min_z is in standard deviations, and tolerance is a share of the first leap.
    if distance == 1:
        min_z, tolerance = LEAP_Z, 0.35
    elif distance <= 15:
        min_z, tolerance = 10, 0.2
    else:
        min_z, tolerance = 25, 0.2
    if min(out.z, back.z) < min_z:
        return False
    as_logs = zip(out.log_changes, back.log_changes, strict=False)
    readings = [(out.deviation, back.deviation), *as_logs]
    return any(abs(a + b) <= tolerance * abs(a) for a, b in readings)


def _is_one_bad_price(evidence: Evidence, out: _Leap, back: _Leap) -> bool:
    """Tell whether the very next price is back where it was, in a calm market.

    Only then does the note blame a bad tick. Any other spike may be a real shock.
    """
    if back.position > out.position + 1:
        return False
    two_before = evidence.returns[max(0, out.position - 2) : out.position]
    two_after = evidence.returns[back.position + 1 : back.position + 3]
    if np.any(np.abs(np.append(two_before, two_after)) > 0.5 * abs(out.deviation)):
        return False
    net_moves = [abs(out.deviation + back.deviation)]
    for log_out, log_back in zip(out.log_changes, back.log_changes, strict=False):
        net_moves.append(abs(log_out + log_back) / evidence.to_fraction)
    ordinary_noise = 4 * min(out.local_std, 2 * evidence.robust_std)
    return min(net_moves) <= ordinary_noise


def _name_split(evidence: Evidence, leap: _Leap) -> str:
    """Name the split or change of unit that a leap matches, or return "" if none.

    The leap may miss the exact ratio by as much as an ordinary return on that day.
    """
    if leap.z < JUMP_Z or evidence.intraday:
        return ""
    ordinary_noise = 3 * leap.local_std * evidence.to_fraction
    matches = []
    for change in leap.log_changes:
        for ratio in _SPLIT_RATIOS:
            miss = abs(abs(change) - math.log(ratio))
            if miss <= min(ordinary_noise, 0.1 * math.log(ratio)):
                matches.append((miss, change, ratio))
    if not matches:
        return ""
    _, change, ratio = min(matches)
    if ratio in (100, 1000):
        return f"a change of unit by {ratio}, such as pence for pounds"
    if _turmoil_follows(evidence, leap.position) or _is_common_size(evidence, leap):
        return ""
    more, fewer = (3, 2) if ratio == 1.5 else (ratio, 1)
    if change < 0:
        return f"an unadjusted {more}:{fewer} split"
    return f"an unadjusted {fewer}:{more} reverse split"


def _turmoil_follows(evidence: Evidence, position: int) -> bool:
    """Tell whether the five returns after a leap are far larger than those before.

    That points to a real shock, since a split leaves volatility as it was.
    """
    before = np.abs(evidence.returns[max(0, position - 15) : position])
    after = np.abs(evidence.returns[position + 1 : position + 6])
    usual_size = evidence.robust_std
    if len(before):
        usual_size = max(usual_size, before.mean())
    return len(after) == 5 and bool(np.median(after) > 3 * usual_size)


def _is_common_size(evidence: Evidence, leap: _Leap) -> bool:
    """Tell whether five rises and five falls, or more, are about as large as a leap.

    Among so many, one would match the ratio of some split by chance.
    """
    ratios = evidence.returns / leap.deviation
    similar = (np.abs(ratios) > 0.6) & (np.abs(ratios) < 1.6)
    same_direction = np.sum(similar & (ratios > 0))
    other_direction = np.sum(similar & (ratios < 0))
    return bool(min(same_direction, other_direction) >= 5)


def _find_dominant_returns(
    squares: Floats, outliers: Ints, returns: Floats
) -> list[int]:
    """Return the positions of the k largest outliers, if they dominate the variance.

    k is the greatest number that meets two conditions. Together, the k hold a quarter
    of the sum of `squares`. And the smallest of them is over `JUMP_Z` standard
    deviations of all other moves. k is at most a tenth of the returns, and may be 0.
    """
    if not len(outliers) or 4 * squares[outliers].sum() < squares.sum():
        return []
    max_count = max(1, len(returns) // 10)
    largest_first = outliers[np.argsort(-squares[outliers])][:max_count]
    top_squares = squares[largest_first]
    # Element k - 1 of each array below describes the choice of the k largest.
    sums_to_end = top_squares[::-1].cumsum()[::-1]
    smaller_outliers = np.append(sums_to_end[1:], 0)
    other_squares = np.delete(squares, largest_first).sum() + smaller_outliers
    n_others = np.count_nonzero(returns) - np.arange(1, len(top_squares) + 1)
    min_z = JUMP_Z * short_sample_factor(len(returns))
    stand_clear = top_squares * n_others > min_z**2 * other_squares
    hold_a_quarter = 3 * top_squares.cumsum() >= other_squares
    choices = np.flatnonzero(stand_clear & hold_a_quarter)
    return largest_first[: choices[-1] + 1].tolist() if len(choices) else []


def _spike_fault(evidence: Evidence, spikes: list[_Spike], share: float) -> Fault:
    """Describe the spikes, which hold this share of the variance, by one example."""
    positions = [leap.position for spike in spikes for leap in spike]
    largest = max(spikes, key=lambda spike: abs(spike.out.deviation))
    # Name the first spike, unless another is clearly larger.
    if abs(largest.out.deviation) > 1.2 * abs(spikes[0].out.deviation):
        which, example = "largest", largest
    else:
        which, example = "first", spikes[0]
    cause, what = _spike_cause(evidence, example.out, example.back)
    text = (
        f"The series leaps {evidence.when(example.out.position)} and comes back "
        f"{evidence.when(example.back.position)}"
    )
    if len(spikes) > 1:
        text += f", the {which} of {len(spikes):,} such spikes"
        what = f"{len(spikes):,} leaps that come back"
    text += f". The leaps hold {share:.0%} of the variance. {cause}"
    remedy = "Check another source, and correct what is wrong."
    note = _leap_note(evidence, "spike", text, remedy, positions)
    return Fault(note, "without the leaps", positions, what=what)


def _spike_cause(evidence: Evidence, out: _Leap, back: _Leap) -> tuple[str, str]:
    """Return a sentence on a spike's likely cause, and a short name for the spike."""
    when = evidence.when(out.position)
    if any(abs(abs(change) - math.log(100)) < 0.3 for change in out.log_changes):
        cause = "The likely cause is a change of unit by 100, such as pence for pounds."
        return cause, f"a hundredfold leap {when}"
    neutral_name = f"a leap {when} that comes back"
    if evidence.kind == "levels":  # rates do leap for a day, as at a year's end
        return "That may be a real squeeze, or a wrong value.", neutral_name
    if _is_one_bad_price(evidence, out, back):
        return "The likely cause is a bad tick.", f"a likely bad tick {when}"
    return "That may be a real shock that passed, or wrong prices.", neutral_name


def _start_up_fault(evidence: Evidence, positions: list[int], share: float) -> Fault:
    """Advise dropping a model's first residuals, up to the last huge one."""
    count = positions[-1] + 1
    drop = "Drop it" if count == 1 else f"Drop the first {count} values"
    first_value = evidence.returns[0] * evidence.scale
    note = Note(
        "jump",
        f"The first value, {first_value:.4g} {evidence.when(0)}, stands far from "
        f"all others and holds {share:.0%} of the variance. It is probably a level and "
        "not a change, as the start-up residual of a model such as an ARIMA is.",
        f"{drop}, even if it is a real shock: at the start, it passes for mean "
        "reversion in some tests and hides real dependence in the others.",
        at=evidence.date_at(0),
        warns=True,
    )
    without = "without the start-up residual" + ("" if count == 1 else "s")
    trial = evidence.mend_by_keeping(slice(count, None))
    return Fault(note, without, what=START_UP, certain=True, **trial)


def _jump_fault(
    evidence: Evidence, positions: list[int], splits: dict[int, str], share: float
) -> Fault:
    """Describe the jumps. `splits` names the split that some of them match."""
    when = evidence.when
    like_splits = [i for i in positions if i in splits]
    others = [i for i in positions if i not in splits]
    sentences = [f"The return {when(i)} matches {splits[i]}." for i in like_splits[:2]]
    if len(like_splits) > 2:
        sentences[1] = f"Those {listed(like_splits[1:], 3, when)} match others."
    if others:
        dates = listed(others, 1 if like_splits else 3, when)
        noun, verb = ("returns", "stand") if len(others) > 1 else ("return", "stands")
        sentences.append(f"The {noun} {dates} {verb} far from all others.")

    if len(positions) == 1:
        sentences.append(f"It holds {share:.0%} of the variance.")
        without = "without the jump"
        what = f"a jump {when(positions[0])}"
        if like_splits:
            what += f" (a real shock, or {splits[like_splits[0]]})"
    else:
        sentences.append(f"They hold {share:.0%} of the variance.")
        without = "without the jumps"
        what = f"{len(positions):,} jumps"
        if like_splits:
            what += " (real shocks, or splits)"
    cause, remedy = _jump_cause(evidence, matches_split=bool(like_splits))
    note = _leap_note(
        evidence, "jump", " ".join([*sentences, cause]), remedy, positions
    )
    return Fault(note, without, positions, what=what, certain=bool(like_splits))


def _jump_cause(evidence: Evidence, *, matches_split: bool) -> tuple[str, str]:
    """Return a sentence on the possible causes of a jump, and the remedy."""
    if matches_split:
        remedy = "If there was a split, use adjusted closes."
        if evidence.labelled_adjusted:
            remedy = "These closes are called adjusted, so check another source."
        return "A real shock looks the same.", remedy
    if evidence.kind == "levels":
        cause = "That may be a real change, a new definition or a wrong value."
    elif evidence.within_sessions and evidence.intraday:  # no split within a session
        cause = "That may be a real shock, or a bad price."
    else:
        cause = "That may be a real shock, a bad price, or one that was not adjusted."
    return cause, "Check another source."


def _leap_note(
    evidence: Evidence, code: str, text: str, remedy: str, positions: list[int]
) -> Note:
    """Make the warning of spikes or jumps, adding the remedies that the two share."""
    remedies = [Remedy(remedy)]
    if evidence.column.source == "yahoo":
        remedies.append(Remedy("Or download the prices again with {}.", repair=True))
    max_dates_listed = 2 if evidence.intraday else 4
    if len(positions) > max_dates_listed:
        remedies.append(Remedy("influence lists the largest returns."))
    else:
        dates = [evidence.date_at(position) for position in positions]
        exclude = [date if isinstance(date, int) else label(date) for date in dates]
        remedies.append(Remedy("Or give diagnose {}.", exclude=exclude))
    return Note(code, text, *remedies, at=evidence.date_at(positions[0]), warns=True)


def find_heavy_ends(evidence: Evidence) -> Iterator[Fault]:
    """Find a very large return among the first five or the last five.

    A return there enters few overlapping sums but counts fully in the one-period
    variance, so it drags the variance ratio down.
    """
    returns, centre = evidence.returns, evidence.centre
    n = len(returns)
    if n < 20 or evidence.within_sessions or evidence.has_start_up:
        return
    reach = len(_END_WEIGHTS)
    # Each end is listed from the outside in, as the weights are.
    ends = [*returns[:reach].tolist(), *reversed(returns[-reach:].tolist())]
    if max(max(ends) - centre, centre - min(ends)) <= LEAP_Z * evidence.robust_std:
        return

    inner = returns[reach:-reach]
    variance = inner.var()
    squares = (np.array(ends) - inner.mean()) ** 2
    total = variance * len(inner) + squares.sum()
    effects = squares * np.tile(_END_WEIGHTS, 2)
    worst = int(effects.argmax())
    moves_z_little = effects[worst] * n**0.5 <= total  # by 1 or less
    if moves_z_little or squares[worst] <= LEAP_Z**2 * variance:
        return

    position = worst if worst < reach else n - 1 - (worst - reach)
    remedies = ["Move that end of the sample by a few periods."]
    if position == 0 and evidence.kind == "returns":
        remedies.insert(0, "If it is a model's start-up residual, drop it.")
    note = Note(
        "heavy-ends",
        f"The return {evidence.when(position)}, at an end of the sample, is "
        "far larger than the others. A crash there passes for mean reversion in a "
        "ratio of overlapping sums.",
        *remedies,
        at=evidence.date_at(position),
    )
    what = "a very large return at an end"
    yield Fault(note, "without the return at the end", [position], what=what)
