"""Screens for a few returns that outweigh the rest."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtests._notes import Note, Remedy
from vrtests._wording import label
from vrtests.core.lagged import Floats, Ints
from vrtests.data.screens.evidence import Evidence, Flag, instead

# What data libraries write for "no value"; the last two are -99.99 and -999 in percent.
_CODES = (
    *(-66, -77, -88, -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.99),
    *(-99999, 999, 9999, 99999, -0.9999, -9.99),
)
_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000)
# In standard deviations: far from its neighbours, and far from all others.
_FAR, _ALONE = 7, 12
_AROUND = np.r_[-15:0, 1:16]
# How much a return that lies 0, 1, ... from an end moves z, at the worst horizon.
_END_WEIGHTS = (0.5, 0.27, 0.2, 0.17, 0.15)


def missing_code(ev: Evidence) -> Iterator[Flag]:
    if ev.kind == "prices":  # a negative code is an error there, a positive one a spike
        return
    x, low, high = ev.column.values, ev.low * ev.scale, ev.high * ev.scale
    if ev.kind != "returns":
        low, high = float(x.min()), float(x.max())
    # Ordinary percent returns pass -1 and -10, but not -60.
    if low > -60 and high < 998 and round(low, 4) not in _CODES:
        return
    coded = _coded(x)
    if ev.kind != "returns" and ev.excluded is not None and not ev.split:
        coded &= ~(np.append(True, ev.excluded) & np.append(ev.excluded, True))
    if not coded.any():
        return
    first, count = int(coded.argmax()), int(coded.sum())
    at = ev.column.index[first]
    more = f", the first of {count:,}," if count > 1 else ""
    note = Note(
        "missing-code",
        f"The value {x[first]:g} at {label(at)}{more} seems to be a data vendor's code "
        "for a missing value.",
        "Replace such codes with NaN, or leave their cells empty.",
        *([Remedy("Then pass {}.", missing="drop")] if ev.kind == "returns" else []),
        at=at,
        warns=True,
    )
    rest = x[~coded] if ev.kind == "returns" else np.diff(x[~coded])
    yield Flag(note, "without the codes", mend=partial(instead, rest))


def _coded(x: Floats) -> NDArray[np.bool_]:
    """Mark the codes that stand clear of the values, or recur beyond nearly all."""
    places = np.flatnonzero((x < -0.99) | (x > 998))
    hits = np.abs(x[places, None] / np.array(_CODES) - 1) < 1e-7  # float32 too
    real, coded = np.delete(x, places[hits.any(axis=1)]), np.zeros(len(x), dtype=bool)
    for code, hit in zip(_CODES, hits.T, strict=True):
        if hit.any() and len(real):
            near = np.count_nonzero(real / code > 1 / 1.4)
            coded[places[hit]] = hit.sum() > 3 * near and near <= 0.01 * len(real)
    return coded


def leaps(ev: Evidence) -> Iterator[Flag]:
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
    moves = [
        _Move(i, float(x[i]) - ev.centre, sd, _log_changes(ev, float(x[i])))
        for i, sd in zip(places[far].tolist(), local[far].tolist(), strict=True)
    ]
    pairs = _spikes(moves)
    splits = {move.place: name for move in moves if (name := _split(ev, move))}
    if not (pairs or splits or (moves and largest > _ALONE * spread)):
        return
    squares = size * size
    total = squares.sum()
    if pairs:
        # Between trades most moves are tiny, so quartiles understate an ordinary one.
        rest = np.delete(squares, [move.place for move in moves]).sum()
        least = 6 * math.sqrt(rest / max(1, np.count_nonzero(x) - len(moves)))
        pairs = [pair for pair in pairs if abs(pair[0].deviation) > least]
    spiked = [move.place for pair in pairs for move in pair]
    share = squares[spiked].sum() / total
    if share >= max(0.02, 2 / n**0.5):  # rho(1) then moves by a standard error
        ev.wild += spiked
        yield _spike_flag(ev, pairs, share)
        squares[spiked] = 0
        splits = {place: splits[place] for place in splits.keys() - spiked}
    if jumps := sorted({*splits, *_dominant(squares, places[far], x)} - ev.spanning):
        ev.wild += jumps
        yield _jump_flag(ev, jumps, splits, squares[jumps].sum() / total)


def heavy_ends(ev: Evidence) -> Iterator[Flag]:
    """A return at an end enters few overlapping sums, so a large one drags VR down."""
    x, n = ev.returns, len(ev.returns)
    if n < 20 or ev.split:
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
    note = Note(
        "heavy-ends",
        f"The return {ev.on(place)}, at an end of the sample, is "
        "far larger than the others. A crash there passes for mean reversion in a "
        "ratio of overlapping sums.",
        "Move that end of the sample by a few periods.",
        Remedy("Or pass {}.", estimator="fejer"),
        Remedy("Or use {}.", inference="bootstrap"),
        at=ev.at(place),
    )
    yield Flag(note, "without the return at the end", [place])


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


def _unit(ev: Evidence) -> float:
    """Return what turns a scaled return into a fraction, if it is one or a percent."""
    percent = ev.kind != "prices" and ev.spread * ev.scale > 0.15
    return ev.scale / 100 if percent else ev.scale


def _log_changes(ev: Evidence, value: float) -> list[float]:
    unit = _unit(ev)
    if ev.kind == "levels" or ev.spread * unit > 0.15:
        return []
    simple = ev.kind == "returns" and value * unit > -1
    return [value * unit, *([math.log1p(value * unit)] if simple else [])]


def _spikes(moves: Sequence[_Move]) -> list[tuple[_Move, _Move]]:
    """Pair each move with a later one that undoes it."""
    pairs: list[tuple[_Move, _Move]] = []
    waiting: list[_Move] = []
    for back in moves:
        out = next((m for m in waiting[:-4:-1] if _undoes(back, m)), None)
        if out is None:
            waiting.append(back)
        else:
            pairs.append((out, back))
            waiting.clear()
    return pairs


def _undoes(back: _Move, out: _Move) -> bool:
    # Two real shocks may cancel by chance, so the further apart, the more is asked.
    apart, z = back.place - out.place, min(out.z, back.z)
    if z < (_FAR if apart == 1 else 10 if apart <= 15 else 25):
        return False
    slack = 0.35 if apart == 1 else 0.2
    readings = [
        (out.deviation, back.deviation),
        *zip(out.logs, back.logs, strict=False),
    ]
    return any(abs(a + b) <= slack * abs(a) for a, b in readings)


def _split(ev: Evidence, move: _Move) -> str:
    """Name the split whose ratio the move matches, up to an ordinary return."""
    if move.z < _ALONE or (ev.timing and ev.timing.shortest < 0.5):  # not within a day
        return ""
    noise = 3 * move.local * _unit(ev)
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
    more, fewer = (3, 2) if ratio == 1.5 else (ratio, 1)
    if change < 0:
        return f"an unadjusted {more}:{fewer} split"
    return f"an unadjusted {fewer}:{more} reverse split"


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


def _spike_flag(ev: Evidence, pairs: list[tuple[_Move, _Move]], share: float) -> Flag:
    (out, back), places = pairs[0], [move.place for pair in pairs for move in pair]
    cause = "a bad tick"
    if any(abs(abs(change) - math.log(100)) < 0.3 for change in out.logs):
        cause = "a change of unit by 100, such as pence for pounds"
    more = f", the first of {len(pairs):,} such spikes" if len(pairs) > 1 else ""
    note = Note(
        "spike",
        f"The series leaps {ev.on(out.place)} and comes back {ev.on(back.place)}"
        f"{more}. The leaps hold {share:.0%} of the variance. The likely cause is "
        f"{cause}.",
        "Check those values against another source, and correct or remove them.",
        *ev.repair,
        _excluding(ev, places),
        at=ev.at(out.place),
        warns=True,
    )
    return Flag(note, "without the leaps", places)


def _jump_flag(
    ev: Evidence, places: list[int], splits: dict[int, str], share: float
) -> Flag:
    named = [
        f"The return {ev.on(i)} matches {splits[i]}." for i in places if i in splits
    ]
    named[5:] = [f"So do {len(named) - 5:,} more."] if named[5:] else []
    if others := [i for i in places if i not in splits]:
        where = ", ".join(map(ev.on, others[:5]))
        where += f" and {len(others) - 5:,} more" if others[5:] else ""
        subject = (
            f"returns {where} stand" if len(others) > 1 else f"return {where} stands"
        )
        named.append(f"The {subject} far from all others.")
    cause = "Failing that, it may be a bad price, or a real shock."
    if not splits.keys() & places:
        cause = "That may be a bad price, an unadjusted split, or a real shock."
    holds = "They hold" if len(places) > 1 else "It holds"
    note = Note(
        "jump",
        f"{' '.join(named)} {holds} {share:.0%} of the variance. {cause}",
        "Check it against another source, and use adjusted closes.",
        *ev.repair,
        _excluding(ev, places),
        at=ev.at(places[0]),
        warns=True,
    )
    return Flag(
        note, "without the jumps" if len(places) > 1 else "without the jump", places
    )


def _excluding(ev: Evidence, places: list[int]) -> Remedy:
    if len(places) > 40:
        return Remedy("influence lists the largest returns.")
    dates = [at if isinstance(at, int) else label(at) for at in map(ev.at, places)]
    return Remedy("To set those returns aside, give diagnose {}.", exclude=dates)
