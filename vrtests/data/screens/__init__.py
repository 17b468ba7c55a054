"""Screens: signs that data cannot bear a test. They tell, and never repair.

Every test runs all of them, so each begins with a cheap look that clears ordinary data.
docs/screens.rst gives their rules and their false alarms.
"""

from collections.abc import Callable, Iterator

from vrtests._notes import Note
from vrtests.data.screens import dates, kinds, leaps, markets, seasons, stale
from vrtests.data.screens.evidence import Evidence, Fault
from vrtests.data.screens.weighing import in_proportion

# Causes come before their symptoms: each screen stays silent after those that it names.
_SCREENS: tuple[tuple[Callable[[Evidence], Iterator[Fault]], set[str]], ...] = (
    (dates.reordered, {"reordered"}),
    (kinds.missing_code, set()),
    (kinds.wrong_kind, {"missing-code"}),
    (dates.overnight, {"reordered"}),
    (dates.gap, {"reordered", "overnight"}),
    (markets.dividends, {"missing-code", "reordered", "kind"}),
    (stale.padded, {"missing-code", "reordered"}),
    (leaps.leaps, {"missing-code", "reordered", "kind"}),
    (markets.price_limit, {"missing-code", "reordered", "kind"}),
    (kinds.levels, {"missing-code", "reordered", "kind", "price-limit"}),
    (leaps.heavy_ends, {"missing-code", "reordered"}),
    (stale.filled, {"missing-code", "kind"}),
    (stale.zeros, {"filled"}),
    (dates.spacing, {"reordered"}),
    (seasons.seasonal, {"missing-code", "reordered", "kind"}),
)


def run(evidence: Evidence) -> tuple[Fault, ...]:
    """Return what the screens find, after what a reader or a conversion warned of."""
    faults = [Fault(note) for note in evidence.column.notes if note.warns]
    if evidence.column.source == "standardized":  # the plain returns were screened
        return tuple(faults)
    for screen, causes in _SCREENS:
        if not (faults and any(fault.note.code in causes for fault in faults)):
            faults += screen(evidence)
    x, sessions = evidence.returns, evidence.sessions
    return tuple(in_proportion(fault, x, sessions) for fault in faults)


def in_order(faults: tuple[Fault, ...], notes: tuple[Note, ...]) -> tuple[Note, ...]:
    """Put doubts about the data, gravest first, before the notes on its handling."""
    if not faults:
        return notes
    doubts = sorted((fault.note for fault in faults), key=lambda note: not note.warns)
    return (*doubts, *(note for note in notes if not note.warns))
