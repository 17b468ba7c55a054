"""The screen for closes that are not adjusted for the dividends beside them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from vrtests._notes import Note
from vrtests._wording import counted
from vrtests.core.lagged import Floats, centred
from vrtests.data.attrs import Dividends, Key
from vrtests.data.screens.evidence import Evidence, Flag
from vrtests.data.series.axis import as_times


def dividends(ev: Evidence) -> Iterator[Flag]:
    if (paid := _paid(ev)) is None or not paid.any():
        return
    # Of each dividend, the share by which the price falls: 0 if adjusted, and else 1.
    d = centred(paid)
    if not (energy := float(d @ d)):
        return
    fall = -float(d @ ev.returns) / energy
    stderr = float(np.std(ev.returns + fall * paid)) / energy**0.5
    if not max(0.5, 3 * stderr) < fall < 1.5 + 3 * stderr:
        return
    places = np.flatnonzero(paid)
    ev.spanning.update(places.tolist())
    note = Note(
        "dividends",
        f"The price falls by the dividend on {counted(len(places), 'date')}, the first "
        f"{ev.on(places[0])}, so the closes are not adjusted. Such falls are no loss, "
        "and regular ones pass for mean reversion.",
        "Use adjusted closes, or add each dividend to its day's return.",
        at=ev.at(places[0]),
        warns=True,
    )
    what = "closes that are not adjusted for dividends"
    yield Flag(note, "with the dividends added", mend=partial(np.add, paid), what=what)


def _paid(ev: Evidence) -> Floats | None:
    """Return what dividends add to each return, on its scale."""
    given = ev.column.attrs.get(Key.DIVIDENDS)
    if not isinstance(given, Dividends) or ev.kind == "levels" or ev.split:
        return None
    if (dates := as_times(ev.column.index)) is None:
        return None
    times, yields = zip(*given, strict=True)
    clock = dates.tz_localize(None).as_unit("us").asi8
    rows = clock.searchsorted(times)  # a weekly price has the whole week's
    inside = (np.array(times) >= clock[0]) & (rows < len(clock))
    paid = np.bincount(rows[inside], np.log1p(yields)[inside], len(clock))
    return np.asarray(paid[-len(ev.returns) :] / ev.unit)
