"""Screens: signs that data cannot bear a test. They tell, and never repair.

Every test runs all of them, so each begins with a cheap look that clears ordinary data.
docs/screens.rst gives their rules and their false alarms.
"""

from collections.abc import Callable, Iterator

from vrtests._notes import Note
from vrtests.data.screens import dates, kinds, leaps, markets, seasons, stale
from vrtests.data.screens.evidence import Evidence, Flag
from vrtests.data.screens.weighing import in_proportion

# Causes come before their symptoms: each screen stays silent after those that it names.
_SCREENS: tuple[tuple[Callable[[Evidence], Iterator[Flag]], set[str]], ...] = (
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


def run(evidence: Evidence) -> tuple[Flag, ...]:
    """Return what the screens find, after what a reader or a conversion warned of."""
    flags = [Flag(note) for note in evidence.column.notes if note.warns]
    if evidence.column.source == "standardized":  # the plain returns were screened
        return tuple(flags)
    for screen, causes in _SCREENS:
        if not (flags and any(flag.note.code in causes for flag in flags)):
            flags += screen(evidence)
    x, sessions = evidence.returns, evidence.sessions
    return tuple(in_proportion(flag, x, sessions) for flag in flags)


def in_order(flags: tuple[Flag, ...], notes: tuple[Note, ...]) -> tuple[Note, ...]:
    """Put doubts about the data, gravest first, before the notes on its handling."""
    if not flags:
        return notes
    doubts = sorted((flag.note for flag in flags), key=lambda note: not note.warns)
    return (*doubts, *(note for note in notes if not note.warns))
