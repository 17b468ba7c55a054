"""Screens that tell levels from returns: a level stays near the last one."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from operator import itemgetter

import numpy as np

from vrtests._notes import Note, Remedy
from vrtests.core.lagged import Floats, autocorrelations, centred
from vrtests.data.screens.evidence import Evidence, Flag, instead, set_aside

_GLANCE = 1_000  # the last values, which are enough to tell
_MOST = 10_000  # up to which plain dot products are quickest


def levels(ev: Evidence) -> Iterator[Flag]:
    x = set_aside(ev.returns, ev.wild) if ev.wild else ev.returns
    # The mean only adds to this ratio, so a low one clears the series.
    if len(x) <= _MOST and x[1:].dot(x[:-1]) < 0.3 * x.dot(x):
        return
    # Far from zero, the sums of `_memory` would cancel.
    memory = _memory(x - ev.centre if abs(ev.centre) > 100 * ev.spread else x)
    positive = ev.kind == "returns" and memory > 0.5 and ev.low > 0
    if not positive and memory <= min(0.75, max(0.4, 3.3 / len(x) ** 0.5)):
        return
    ev.smooth = ev.kind == "returns" and (positive or memory > 0.9)
    seen = f"(autocorrelation {memory:.2f})"
    if ev.kind == "returns" and (periods := _overlap(x[:50_000], memory)):
        note = Note(
            "levels",
            f"These look like overlapping returns over {periods} periods {seen}. Each "
            "shares most of its span with the last, and that passes for momentum.",
            "Pass one-period returns or the prices: the test forms longer ones itself.",
            warns=periods > 2,
        )
        apart = itemgetter(slice(0, None, periods))
        what = "returns that seem to overlap"
        yield Flag(note, "without the overlap", mend=apart, what=what)
    elif ev.kind != "returns":
        text = (
            f"The changes are as autocorrelated as those of a moving average {seen}. "
            "Smoothed, averaged or interpolated values, or an index of stale prices, "
            "pass for momentum."
        )
        remedy = "Use the last traded price of each period, or longer periods."
        # Minute returns of a broad index reach 0.8 by themselves.
        note = Note("levels", text, remedy, warns=memory > 0.85)
        yield Flag(note, what="changes as smooth as a moving average's")
    else:
        note = Note(
            "levels",
            f"These returns look like {'prices' if positive else 'levels'} {seen}, or "
            "like overlapping or smoothed returns. Either passes for momentum.",
            Remedy("If they are prices, pass {}.", kind=("prices", "log_prices")),
            Remedy("For the level of a spread or a yield, pass {}.", kind="levels"),
            warns=bool(positive or memory > 0.7),
        )
        yield Flag(
            note, "tested as levels", mend=np.diff, what="returns that look like levels"
        )


def wrong_kind(ev: Evidence) -> Iterator[Flag]:
    if ev.kind == "returns":
        return
    x = ev.column.values[-_GLANCE:]
    low, high = float(x.min()), float(x.max())
    around = 1.0 if ev.kind == "prices" else 0.0  # gross returns pass as prices
    if len(x) < 10 or not low < around < high:
        return
    if _memory((x - x[0]) / (high - low)) >= 0.5:
        return
    # Ask the ranks too, which a bad price cannot sway.
    memory = _memory(np.sort(x).searchsorted(x) * 1.0)
    # A spread may well revert fast, and a short walk may seem to.
    limit = 0.5 if len(x) >= 50 and ev.kind != "levels" else 0.2
    if memory < (limit if len(x) >= 25 else -0.1):
        note = Note(
            "kind",
            f"These {ev.kind.replace('_', ' ')} look like returns (autocorrelation "
            f"{memory:.2f}).",
            Remedy(
                "If they are, pass {}" + (", after subtracting 1." if around else "."),
                kind="returns",
            ),
            warns=True,
        )
        mend = partial(instead, ev.column.values - around)
        what = "values that look like returns"
        yield Flag(note, "tested as returns", mend=mend, what=what)


def _memory(x: Floats) -> float:
    """Return the lag-1 autocorrelation, or 0 if there is too little to tell."""
    n = len(x)
    if n < 10:
        return 0.0
    if n > _MOST:
        return float(np.nan_to_num(autocorrelations(centred(x), 1)[0]))
    mean = float(x.sum()) / n
    energy = float(x.dot(x)) - n * mean**2
    ends = mean * float(x[0] + x[-1]) - (n + 1) * mean**2
    return (float(x[1:].dot(x[:-1])) + ends) / energy if energy > 0 else 0.0


def _overlap(x: Floats, memory: float) -> int:
    """Return h if the values are sums of h periods, else 0.

    The change in such a sum is r(t) - r(t-h), with an autocorrelation of -1/2 at lag h.
    """
    rho = autocorrelations(centred(np.diff(x)), len(x) // 3)
    h = int(np.nan_to_num(rho).argmin()) + 1
    clear = rho[h - 1] < -max(0.4 if h == 2 else 0.3, 3.5 / len(x) ** 0.5)
    return h if clear and h > 1 and abs(memory - (1 - 1 / h)) < 0.15 else 0
