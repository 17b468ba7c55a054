"""Screens for a few returns that outweigh the rest."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrtests._notes import Note, Remedy
from vrtests._wording import label, listed
from vrtests.core.lagged import Floats, Ints
from vrtests.data.screens.evidence import Evidence, Fault

_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000)
# In standard deviations: far from its neighbours, and far from all others.
_FAR, _ALONE = 7, 12
_AROUND = np.r_[-15:0, 1:16]
# Among trades, a few spreads are up to this many ordinary moves, and under this size.
_SPREADS, _WIDEST_BOUNCE = 30, 0.01
# How much a return that lies 0, 1, ... from an end moves z, at the worst horizon.
_END_WEIGHTS = (0.5, 0.27, 0.2, 0.17, 0.15)
_BURN_IN = 14  # start-up residuals, at most: two differences and a year of months
START_UP = "a huge first value, probably a model's start-up residual"


def leaps(ev: Evidence) -> Iterator[Fault]:
    """Find spikes, which come back, and jumps, which do not."""
    x, n = ev.returns, len(ev.returns)
    spread = ev.spread * _doubt(n)
    largest = max(ev.high - ev.centre, ev.centre - ev.low)
    if largest <= _FAR * spread:
        return
    size = np.abs(x - ev.centre)
    places = (size > _FAR * spread).nonzero()[0]
    around = size[(places[:, None] + _AROUND) % n]
    around.sort()
    local = np.maximum(around[:, len(_AROUND) // 2] / 0.675, spread)
    far = size[places] > _FAR * local
    if far.any() and ev.among_trades:
        far &= size[places] > _widest_bounce(ev, places[far])
    moves = [
        _Move(i, float(x[i]) - ev.centre, sd, _log_changes(ev, float(x[i])))
        for i, sd in zip(places[far].tolist(), local[far].tolist(), strict=True)
        if i not in ev.misadjusted
    ]
    # A model with nothing to forecast from has the level itself as its first error.
    level_first = ev.kind == "returns" and size[0] >= 1.5 * size[1:].max()
    pairs = _spikes(ev, [move for move in moves if move.place or not level_first])
    splits = {move.place: name for move in moves if (name := _split(ev, move))}
    if not (pairs or splits or (moves and largest > _ALONE * spread)):
        return
    squares = size * size
    total = float(squares.sum())
    if pairs:
        # Between trades most moves are tiny, so quartiles understate an ordinary one.
        rest = np.delete(squares, [move.place for move in moves]).sum()
        least = 6 * math.sqrt(rest / max(1, np.count_nonzero(x) - len(moves)))
        pairs = [pair for pair in pairs if abs(pair[0].deviation) > least]
    spiked = [move.place for pair in pairs for move in pair]
    share = squares[spiked].sum() / total
    if share >= max(0.02, 2 / n**0.5):  # rho(1) then moves by a standard error
        ev.wild += spiked
        yield _spike_fault(ev, pairs, share)
        squares[spiked] = 0
        splits = {place: splits[place] for place in splits.keys() - spiked}
    if jumps := sorted({*splits, *_dominant(squares, places[far], x)} - ev.spanning):
        ev.wild += jumps
        if level_first and jumps[0] == 0:
            # A second or a seasonal difference adds a smaller error soon after.
            early = [place for place in jumps if place < _BURN_IN]
            ev.start_up = True
            yield _start_up_fault(ev, early, squares[0] / total)
            jumps = jumps[len(early) :]
    if jumps:
        yield _jump_fault(ev, jumps, splits, squares[jumps].sum() / total)


def _widest_bounce(ev: Evidence, large: Ints) -> float:
    """Return the largest move that a wide spread, or one order's sweep, explains."""
    rest = np.delete(ev.returns, large)
    widest = _SPREADS * math.sqrt(float(rest @ rest) / (np.count_nonzero(rest) or 1))
    return min(widest, _WIDEST_BOUNCE / ev.unit) if ev.relative else widest


def _doubt(n: int) -> float:
    """Return a factor for the spread of n returns, which a short sample knows badly."""
    return 1 + (10 / n) ** 2


class _Move(NamedTuple):
    """A return far from its neighbours."""

    place: int
    deviation: float
    local: float  # the neighbours' standard deviation
    logs: list[float]  # the changes of the log price that it can stand for

    @property
    def z(self) -> float:
        return abs(self.deviation) / self.local


def _log_changes(ev: Evidence, value: float) -> list[float]:
    if not ev.relative:
        return []
    unit = ev.unit
    simple = ev.kind == "returns" and value * unit > -1
    return [value * unit, *([math.log1p(value * unit)] if simple else [])]


def _spikes(ev: Evidence, moves: list[_Move]) -> list[tuple[_Move, _Move]]:
    """Pair each move with a later one that undoes it."""
    pairs: list[tuple[_Move, _Move]] = []
    waiting: list[_Move] = []
    for back in moves:
        out = next((m for m in reversed(waiting[-3:]) if _undoes(back, m)), None)
        if out is None:
            waiting.append(back)
            continue
        waiting.clear()
        # Two nights may cancel by chance. A night and the next bar share one price.
        if back.place == out.place + 1 or not ev.spanning >= {out.place, back.place}:
            pairs.append((out, back))
    return pairs


def _undoes(back: _Move, out: _Move) -> bool:
    # Two real shocks may cancel by chance, so the further apart, the more is asked.
    apart, z = back.place - out.place, min(out.z, back.z)
    if z < (_FAR if apart == 1 else 10 if apart <= 15 else 25):
        return False
    slack = 0.35 if apart == 1 else 0.2
    return any(abs(a + b) <= slack * abs(a) for a, b in _in_each_unit(out, back))


def _in_each_unit(out: _Move, back: _Move) -> list[tuple[float, float]]:
    """Return two moves as they are, and as each change of the log price."""
    return [(out.deviation, back.deviation), *zip(out.logs, back.logs, strict=False)]


def _is_one_bad_price(ev: Evidence, out: _Move, back: _Move) -> bool:
    """Tell whether the very next price is back where it was, in a calm market."""
    if back.place > out.place + 1:
        return False
    near = np.r_[max(0, out.place - 2) : out.place, back.place + 1 : back.place + 3]
    neighbours = ev.returns[near[near < len(ev.returns)]]
    if np.any(np.abs(neighbours) > 0.5 * abs(out.deviation)):
        return False
    as_given, *as_logs = (abs(a + b) for a, b in _in_each_unit(out, back))
    left = min([as_given, *(miss / ev.unit for miss in as_logs)])
    noise = 4 * min(out.local, 2 * ev.spread)
    return left <= noise


def _split(ev: Evidence, move: _Move) -> str:
    """Name the split whose ratio the move matches, up to an ordinary return."""
    if move.z < _ALONE or ev.intraday:
        return ""
    noise = 3 * move.local * ev.unit
    matches = [
        (miss, change, ratio)
        for change in move.logs
        for ratio in _SPLITS
        if (miss := abs(abs(change) - math.log(ratio)))
        <= min(noise, 0.1 * math.log(ratio))
    ]
    if not matches:
        return ""
    _, change, ratio = min(matches)
    if ratio in (100, 1000):
        return f"a change of unit by {ratio}, such as pence for pounds"
    if _turmoil_follows(ev, move.place) or _is_common(ev, move):
        return ""
    more, fewer = (3, 2) if ratio == 1.5 else (ratio, 1)
    if change < 0:
        return f"an unadjusted {more}:{fewer} split"
    return f"an unadjusted {fewer}:{more} reverse split"


def _turmoil_follows(ev: Evidence, place: int) -> bool:
    """A real shock leaves the market in turmoil. A split leaves it as it was."""
    before = np.abs(ev.returns[max(0, place - 15) : place])
    after = np.abs(ev.returns[place + 1 : place + 6])
    usual = max(ev.spread, before.mean()) if len(before) else ev.spread
    return len(after) == 5 and bool(np.median(after) > 3 * usual)


def _is_common(ev: Evidence, move: _Move) -> bool:
    """Among many moves of its size, either way, one matches some ratio by chance."""
    ratios = ev.returns / move.deviation
    alike = (np.abs(ratios) > 0.6) & (np.abs(ratios) < 1.6)
    return bool(min(np.sum(alike & (ratios > 0)), np.sum(alike & (ratios < 0))) >= 5)


def _dominant(squares: Floats, places: Ints, x: Floats) -> list[int]:
    """Return the largest few if they stand clear of the rest and hold a quarter."""
    if not len(places) or 4 * squares[places].sum() < squares.sum():
        return []
    order = places[np.argsort(-squares[places])][: max(1, len(x) // 10)]
    top = squares[order]
    rest = np.delete(squares, order).sum() + np.append(top[:0:-1].cumsum()[::-1], 0)
    others = np.count_nonzero(x) - np.arange(1, len(top) + 1)
    clear = top * others > (_ALONE * _doubt(len(x))) ** 2 * rest
    found = np.flatnonzero(clear & (3 * top.cumsum() >= rest))
    return order[: found[-1] + 1].tolist() if len(found) else []


def _spike_fault(ev: Evidence, pairs: list[tuple[_Move, _Move]], share: float) -> Fault:
    (out, back), places = pairs[0], [move.place for pair in pairs for move in pair]
    which, widest = "first", max(pairs, key=lambda pair: abs(pair[0].deviation))
    if abs(widest[0].deviation) > 1.2 * abs(out.deviation):
        which, (out, back) = "largest", widest
    cause, what = _spike_cause(ev, out, back)
    text = f"The series leaps {ev.on(out.place)} and comes back {ev.on(back.place)}"
    if len(pairs) > 1:
        text += f", the {which} of {len(pairs):,} such spikes"
        what = f"{len(pairs):,} leaps that come back"
    text += f". The leaps hold {share:.0%} of the variance. {cause}"
    remedy = "Check another source, and correct what is wrong."
    note = _note(ev, "spike", text, remedy, places)
    return Fault(note, "without the leaps", places, what=what)


def _spike_cause(ev: Evidence, out: _Move, back: _Move) -> tuple[str, str]:
    """Give a cause and a name, no more firmly than the spike's shape allows."""
    when = ev.on(out.place)
    if any(abs(abs(change) - math.log(100)) < 0.3 for change in out.logs):
        cause = "The likely cause is a change of unit by 100, such as pence for pounds."
        return cause, f"a hundredfold leap {when}"
    leap = f"a leap {when} that comes back"
    if ev.kind == "levels":  # rates do leap for a day, as at a year's end
        return "That may be a real squeeze, or a wrong value.", leap
    if _is_one_bad_price(ev, out, back):
        return "The likely cause is a bad tick.", f"a likely bad tick {when}"
    return "That may be a real shock that passed, or wrong prices.", leap


def _start_up_fault(ev: Evidence, places: list[int], share: float) -> Fault:
    """Say to drop the first residuals of a model of levels, up to the last huge one."""
    count = places[-1] + 1
    drop = "Drop it" if count == 1 else f"Drop the first {count} values"
    note = Note(
        "jump",
        f"The first value, {ev.returns[0] * ev.scale:.4g} {ev.on(0)}, stands far from "
        f"all others and holds {share:.0%} of the variance. It is probably a level and "
        "not a change, as the start-up residual of a model such as an ARIMA is.",
        f"{drop}, even if it is a real shock: at the start, it passes for mean "
        "reversion in some tests and hides real dependence in the others.",
        at=ev.at(0),
        warns=True,
    )
    without = "without the start-up residual" + ("" if count == 1 else "s")
    trial = ev.keeping(slice(count, None))
    return Fault(note, without, what=START_UP, certain=True, **trial)


def _jump_fault(
    ev: Evidence, places: list[int], splits: dict[int, str], share: float
) -> Fault:
    matched = [i for i in places if i in splits]
    others = [i for i in places if i not in splits]
    sentences = [f"The return {ev.on(i)} matches {splits[i]}." for i in matched[:2]]
    if len(matched) > 2:
        sentences[1] = f"Those {listed(matched[1:], 3, ev.on)} match others."
    if others:
        where = listed(others, 1 if matched else 3, ev.on)
        noun, verb = ("returns", "stand") if len(others) > 1 else ("return", "stands")
        sentences.append(f"The {noun} {where} {verb} far from all others.")
    one = len(places) == 1
    holds = "It holds" if one else "They hold"
    cause, remedy = _jump_cause(ev, matched=bool(matched))
    sentences += [f"{holds} {share:.0%} of the variance.", cause]
    what = f"a jump {ev.on(places[0])}" if one else f"{len(places):,} jumps"
    if matched and one:
        what += f" (a real shock, or {splits[matched[0]]})"
    elif matched:
        what += " (real shocks, or splits)"
    note = _note(ev, "jump", " ".join(sentences), remedy, places)
    without = "without the jump" if one else "without the jumps"
    return Fault(note, without, places, what=what, certain=bool(matched))


def _jump_cause(ev: Evidence, *, matched: bool) -> tuple[str, str]:
    """Return the possible causes, and the remedy. Only a share's close has splits."""
    if matched:
        remedy = "If there was a split, use adjusted closes."
        if ev.called_adjusted:
            remedy = "These closes are called adjusted, so check another source."
        return "A real shock looks the same.", remedy
    if ev.kind == "levels":
        cause = "That may be a real change, a new definition or a wrong value."
    elif ev.within_sessions and ev.intraday:
        cause = "That may be a real shock, or a bad price."
    else:
        cause = "That may be a real shock, a bad price, or one that was not adjusted."
    return cause, "Check another source."


def _note(ev: Evidence, code: str, text: str, remedy: str, places: list[int]) -> Note:
    """Make a leap's note, with the remedies that spikes and jumps share."""
    remedies = [Remedy(remedy)]
    if ev.column.source == "yahoo":
        remedies.append(Remedy("Or download the prices again with {}.", repair=True))
    if len(places) > (2 if ev.intraday else 4):
        remedies.append(Remedy("influence lists the largest returns."))
    else:
        dates = [at if isinstance(at, int) else label(at) for at in map(ev.at, places)]
        remedies.append(Remedy("Or give diagnose {}.", exclude=dates))
    return Note(code, text, *remedies, at=ev.at(places[0]), warns=True)


def heavy_ends(ev: Evidence) -> Iterator[Fault]:
    """A return at an end enters few overlapping sums, so a large one drags VR down."""
    x, n = ev.returns, len(ev.returns)
    if n < 20 or ev.within_sessions or ev.start_up:
        return
    reach = len(_END_WEIGHTS)
    near = [*x[:reach].tolist(), *x[: -reach - 1 : -1].tolist()]
    if max(max(near) - ev.centre, ev.centre - min(near)) <= _FAR * ev.spread:
        return
    inner = x[reach:-reach]
    squares = (np.array(near) - inner.mean()) ** 2
    effects, variance = squares * np.tile(_END_WEIGHTS, 2), inner.var()
    worst, total = int(effects.argmax()), variance * len(inner) + squares.sum()
    if effects[worst] * n**0.5 <= total or squares[worst] <= _FAR**2 * variance:
        return
    place = worst if worst < reach else n - 1 - (worst - reach)
    remedies = ["Move that end of the sample by a few periods."]
    if place == 0 and ev.kind == "returns":
        remedies.insert(0, "If it is a model's start-up residual, drop it.")
    note = Note(
        "heavy-ends",
        f"The return {ev.on(place)}, at an end of the sample, is "
        "far larger than the others. A crash there passes for mean reversion in a "
        "ratio of overlapping sums.",
        *remedies,
        at=ev.at(place),
    )
    what = "a very large return at an end"
    yield Fault(note, "without the return at the end", [place], what=what)
