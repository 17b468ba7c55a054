"""The screens: checks of the data that run before every test.

`data/sample.py` puts a series and its returns into an `Evidence` and calls `run`. Each
screen takes that evidence and yields a `Fault` for each thing that it finds wrong. A
screen only reports: it never changes the data. Screens exist because one bad price in
twenty years can reverse the verdict of a test.

Every test runs all the screens, so each begins with a cheap check that ordinary data
passes. docs/screens.rst gives their rules and their false alarms.
"""

from collections.abc import Callable, Iterator

from vrtests._notes import Note
from vrtests.data.screens import dates, filled, kinds, leaps, markets, seasons, stale
from vrtests.data.screens.evidence import Evidence, Fault
from vrtests.data.screens.weighing import downgrade_if_minor

# Each screen, with the note codes that make it needless: it is skipped if an earlier
# fault has one of them. So a cause is reported, and its symptoms are not. The order
# also matters because a screen leaves in the evidence what later ones need to know.
# The codes:
#   reordered     sorting on wrong dates has scrambled the rows
#   missing-code  a number such as -99.99 stands for a missing value
#   kind          the values are not what the caller says, such as returns for prices
#   overnight     intraday returns span closed hours
#   price-limit   returns pile up at a daily price limit
#   filled        prices were filled forward or interpolated
_SCREENS: tuple[tuple[Callable[[Evidence], Iterator[Fault]], set[str]], ...] = (
    (dates.find_reordered_rows, {"reordered"}),
    (kinds.find_missing_codes, set()),
    (kinds.find_wrong_kind, {"missing-code"}),
    (dates.find_overnight_returns, {"reordered"}),
    (dates.find_date_gaps, {"reordered", "overnight"}),
    (markets.find_unadjusted_dividends, {"missing-code", "reordered", "kind"}),
    (stale.find_padding, {"missing-code", "reordered"}),
    (leaps.find_leaps, {"missing-code", "reordered", "kind"}),
    (markets.find_price_limit, {"missing-code", "reordered", "kind"}),
    (kinds.find_smooth_returns, {"missing-code", "reordered", "kind", "price-limit"}),
    (leaps.find_heavy_ends, {"missing-code", "reordered"}),
    (filled.find_filled_rows, {"missing-code", "kind"}),
    (stale.find_many_zeros, {"filled"}),
    (dates.find_spacing_change, {"reordered"}),
    (seasons.find_seasonal_mean, {"missing-code", "reordered", "kind"}),
)


def run(evidence: Evidence) -> tuple[Fault, ...]:
    """Return the faults of a series: its reader's warnings, then what screens find."""
    faults = [Fault(note) for note in evidence.column.notes if note.warns]
    # `standardized_returns` has screened the plain returns already.
    if evidence.column.source == "standardized":
        return tuple(faults)
    for screen, skip_after in _SCREENS:
        if faults and any(fault.note.code in skip_after for fault in faults):
            continue
        faults += screen(evidence)
    returns, sessions = evidence.returns, evidence.sessions
    return tuple(downgrade_if_minor(fault, returns, sessions) for fault in faults)


def order_notes(faults: tuple[Fault, ...], notes: tuple[Note, ...]) -> tuple[Note, ...]:
    """Order a sample's notes: warnings, other faults, then how the data was handled.

    The warnings among `notes` are not added again, since `run` made faults of them.
    """
    if not faults:
        return notes
    fault_notes = [fault.note for fault in faults]
    fault_notes.sort(key=lambda note: not note.warns)
    return (*fault_notes, *(note for note in notes if not note.warns))
