"""Screens for values that are not what they are said to be: codes, levels, returns."""

from collections.abc import Iterator
from functools import partial
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from vrtests._notes import Note, Remedy
from vrtests._wording import label
from vrtests.core.lagged import Floats, autocorrelations, centred, lagged_products
from vrtests.data.screens.evidence import Evidence, Fault, instead, set_aside

_GLANCE = 1_000  # the last values, which are enough to tell
_MOST = 10_000  # up to which plain dot products are quickest
_WIDEST_GROSS = 0.35  # standard deviation: a stock's, over a year
# What data libraries write for "no value"; the last two are -99.99 and -999 in percent.
_CODES = (
    *(-66, -77, -88, -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.99),
    *(-99999, 999, 9999, 99999, -0.9999, -9.99),
)

SUBTRACT_ONE = "Values near 1 look like gross returns: if they are, subtract 1 first."


def missing_code(ev: Evidence) -> Iterator[Fault]:
    if ev.kind == "prices":  # a negative code is an error there, a positive one a spike
        return
    x, low, high = ev.column.values, ev.low * ev.scale, ev.high * ev.scale
    if ev.kind != "returns":
        low, high = float(x.min()), float(x.max())
    # Ordinary percent returns pass -1 and -10, but not -60.
    if low > -60 and high < 998 and round(low, 4) not in _CODES:
        return
    coded = _coded(x)
    if ev.kind != "returns" and ev.excluded is not None and not ev.within_sessions:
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
    mend = partial(instead, rest / ev.scale)
    yield Fault(note, "without the codes", mend=mend, what=what)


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


def levels(ev: Evidence) -> Iterator[Fault]:
    """Tell levels from returns: a level stays near the last one."""
    x = set_aside(ev.returns, ev.wild) if ev.wild else ev.returns
    # The mean only adds to this ratio, so a low one clears the series.
    if len(x) <= _MOST and x[1:].dot(x[:-1]) < 0.3 * x.dot(x):
        return
    memory = _memory(x)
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
        yield Fault(note, "without the overlap", mend=apart, what=what)
    elif ev.kind != "returns":
        text = (
            f"The changes are as autocorrelated as those of a moving average {seen}. "
            "Smoothed, averaged or interpolated values, or an index of stale prices, "
            "pass for momentum."
        )
        remedy = "Use the last traded price of each period, or longer periods."
        # Minute returns of a broad index reach 0.8 by themselves.
        note = Note("levels", text, remedy, warns=memory > 0.85)
        yield Fault(note, what="changes as smooth as a moving average's")
    else:
        note = Note(
            "levels",
            f"These returns look like {'prices' if positive else 'levels'} {seen}, or "
            "like overlapping or smoothed returns. Either passes for momentum.",
            Remedy("If they are prices, pass {}.", kind=("prices", "log_prices")),
            Remedy("For the level of a spread or a yield, pass {}.", kind="levels"),
            warns=bool(positive or memory > 0.7),
        )
        what = "returns that look like levels"
        yield Fault(note, "tested as levels", mend=np.diff, what=what)


def look_gross(x: Floats) -> bool:
    """Tell whether values are like gross returns: near 1, and with little memory."""
    if len(x) < 10 or x.min() <= 0:
        return False
    low, high = np.quantile(x, [0.25, 0.75])
    centre, spread = (low + high) / 2, (high - low) / 1.349
    near_one = spread < _WIDEST_GROSS and abs(centre - 1) < 0.1 + spread
    return bool(near_one and _memory(x) <= 0.5)  # an exchange rate may be near 1 too


def _gross_fault(ev: Evidence) -> Fault:
    note = Note(
        "kind",
        "These values lie near 1, so they look like gross returns. That leaves a "
        "variance ratio as it is, but every return counts as a rise, which spoils the "
        "tests of signs and sizes.",
        "Subtract 1, or take logarithms.",
        warns=True,
    )
    net = partial(np.add, -1 / ev.scale)
    what = "values that look like gross returns"
    return Fault(note, "taken as gross returns, less 1", mend=net, what=what)


def wrong_kind(ev: Evidence) -> Iterator[Fault]:
    if ev.kind == "returns":
        if ev.low > 0 and look_gross(ev.returns * ev.scale):
            yield _gross_fault(ev)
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
        after = ", after subtracting 1" if around else ""
        note = Note(
            "kind",
            f"These {ev.kind.replace('_', ' ')} look like returns (autocorrelation "
            f"{memory:.2f}).",
            Remedy(f"If they are, pass {{}}{after}.", kind="returns"),
            warns=True,
        )
        mend = partial(instead, ev.column.values - around)
        what = "values that look like returns"
        yield Fault(note, "tested as returns", mend=mend, what=what)


def _memory(x: Floats) -> float:
    """Return the lag-1 autocorrelation, or 0 if there is too little to tell."""
    if len(x) < 10:
        return 0.0
    energy, cross = lagged_products(centred(x), 1).tolist()
    return float(cross / energy) if energy > 0 else 0.0


def _overlap(x: Floats, memory: float) -> int:
    """Return h if the values are sums of h periods, else 0.

    The change in such a sum is r(t) - r(t-h), with an autocorrelation of -1/2 at lag h.
    """
    rho = autocorrelations(centred(np.diff(x)), len(x) // 3)
    h = int(np.nan_to_num(rho).argmin()) + 1
    clear = rho[h - 1] < -max(0.4 if h == 2 else 0.3, 3.5 / len(x) ** 0.5)
    return h if clear and h > 1 and abs(memory - (1 - 1 / h)) < 0.15 else 0
