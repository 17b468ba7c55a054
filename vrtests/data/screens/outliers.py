"""Screens for codes among the values, and for a crash at an end."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from vrtests._notes import Note, Remedy
from vrtests._wording import label
from vrtests.core.lagged import Floats
from vrtests.data.screens.evidence import Evidence, Flag, instead
from vrtests.data.screens.leaps import FAR

# What data libraries write for "no value"; the last two are -99.99 and -999 in percent.
_CODES = (
    *(-66, -77, -88, -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.99),
    *(-99999, 999, 9999, 99999, -0.9999, -9.99),
)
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
    what = f"a code for missing values, {x[first]:g}"
    yield Flag(
        note, "without the codes", mend=partial(instead, rest / ev.scale), what=what
    )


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


def heavy_ends(ev: Evidence) -> Iterator[Flag]:
    """A return at an end enters few overlapping sums, so a large one drags VR down."""
    x, n = ev.returns, len(ev.returns)
    if n < 20 or ev.split:
        return
    reach = len(_END_WEIGHTS)
    near = [*x[:reach].tolist(), *x[: -reach - 1 : -1].tolist()]
    if max(max(near) - ev.centre, ev.centre - min(near)) <= FAR * ev.spread:
        return
    inner = x[reach:-reach]
    squares = (np.array(near) - inner.mean()) ** 2
    effects, variance = squares * np.tile(_END_WEIGHTS, 2), inner.var()
    worst, total = int(effects.argmax()), variance * len(inner) + squares.sum()
    if effects[worst] * n**0.5 <= total or squares[worst] <= FAR**2 * variance:
        return
    place = worst if worst < reach else n - 1 - (worst - reach)
    note = Note(
        "heavy-ends",
        f"The return {ev.on(place)}, at an end of the sample, is "
        "far larger than the others. A crash there passes for mean reversion in a "
        "ratio of overlapping sums.",
        "Move that end of the sample by a few periods.",
        at=ev.at(place),
    )
    what = "a very large return at an end"
    yield Flag(note, "without the return at the end", [place], what=what)
