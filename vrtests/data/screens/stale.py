"""Checks for prices that stand still, or move on a coarse grid of ticks.

The two `find_` functions are screens, which every test runs. The three `_note`
functions are called only by the tests that such data misleads.

A *move* is a nonzero return, and a return's *size* is its absolute value. A *tick* is
the smallest step by which a price can move. In *thin* trading, moves are rare.
*Padding* is one price repeated before a listing or after a delisting.
"""

from collections.abc import Iterator

import numpy as np

from vrtests._notes import Note, Remedy
from vrtests._wording import counted, label
from vrtests.core import codings, fri
from vrtests.core.lagged import Floats, Ints, centred, lagged_products
from vrtests.data.screens.evidence import Evidence, Fault

SKIP_ZEROS_REMEDY = Remedy(
    "FRISignTest, FRIChannelVR, LagDecomposition and WrightTest skip zeros with {}.",
    zeros="skip",
)
# The codes of the notes on many zeros: from thin trading or a coarse tick, from prices
# that were filled forward, and from a long run of one price.
MANY_ZEROS_CODES = ("zeros", "filled", "padded")
LONG_RUN = 20  # so many equal prices are a long run, if the price otherwise moves


def find_padding(evidence: Evidence) -> Iterator[Fault]:
    """Find long runs of one price: a suspension, or padding at an end."""
    returns = evidence.returns
    if evidence.kind == "levels":  # a rate or a spread may well stand still
        return
    # A quick look at every tenth return: a long run leaves two zeros in a row.
    is_zero = returns[:: LONG_RUN // 2] == 0
    if not np.count_nonzero(is_zero[1:] & is_zero[:-1]):
        return
    if evidence.rows_are_ticks:  # a quote may be repeated any number of times
        return
    # In intraday bars, a run must also be a twentieth of the sample.
    min_length = len(returns) // 20 if evidence.intraday else 0
    runs = _find_long_zero_runs(returns, min_length)
    if not runs:
        return

    traded = np.ones(len(returns), dtype=bool)
    for start, stop in runs:
        traded[start : stop + 1] = False  # the next return holds all that was missed
        evidence.explained.add(stop)  # so a later screen does not call it a jump
    evidence.traded = traded

    start, stop = max(runs, key=lambda run: run[1] - run[0])
    if start == 0:
        cause = "padding before a listing"
    elif stop == len(returns):
        cause = "padding after a delisting"
    else:
        cause = "a suspension"
    first_date, last_date = evidence.date_at(start), evidence.date_at(stop - 1)
    longest_of = f", the longest of {len(runs):,} such runs" if len(runs) > 1 else ""
    note = Note(
        "padded",
        f"The price stands still for {stop - start:,} rows, from {label(first_date)} "
        f"to {label(last_date)}{longest_of}. That looks like {cause}. Such rows show "
        "no trading, and make the sample seem longer than it is.",
        "Remove them.",
        at=first_date,
        warns=True,
    )
    what = f"{stop - start:,} rows at one price, as from {cause}"
    yield Fault(
        note, "without those rows", what=what, **evidence.mend_by_keeping(traded)
    )


def _find_long_zero_runs(returns: Floats, min_length: int) -> list[tuple[int, int]]:
    """Return the start and stop of each run of zeros too long for thin trading.

    The more zeros the rest of the series has, and the longer its usual run of them, the
    longer a run must be.
    """
    moves = np.flatnonzero(returns != 0)
    starts = np.append(0, moves + 1)
    stops = np.append(moves, len(returns))
    lengths = stops - starts
    is_long = lengths >= max(LONG_RUN, min_length)
    # With under ten moves for each long run, standing still is usual for this series.
    if not is_long.any() or len(moves) < 10 * is_long.sum():
        return []
    share_moving = len(moves) / (len(returns) - lengths[is_long].sum())
    # Add five runs of length 1, so that a short suspension or two is not "usual".
    short_runs = np.append(lengths[~is_long & (lengths > 0)], [1] * 5)
    is_long &= lengths >= LONG_RUN * np.median(short_runs) / share_moving - 1
    return list(zip(starts[is_long].tolist(), stops[is_long].tolist(), strict=True))


def many_zeros(returns: Floats) -> bool:
    """Tell whether over a tenth of the returns are exactly zero."""
    return bool(np.count_nonzero(returns == 0) > 0.10 * len(returns))


def find_many_zeros(evidence: Evidence) -> Iterator[Fault]:
    """Find a large share of zero returns that padding does not explain."""
    returns, traded = evidence.returns, evidence.traded
    if not many_zeros(returns if traded is None else returns[traded]):
        return
    is_zero = returns == 0
    share = is_zero.mean()
    first = int(is_zero.argmax())
    note = Note(
        "zeros",
        f"{share:.0%} of the returns are exactly zero, the first "
        f"{evidence.when(first)}, as thin trading or a coarse tick gives. A zero has "
        "no direction.",
        "Longer periods have fewer zeros.",
        at=evidence.date_at(first),
    )
    yield Fault(note, what=f"returns of which {share:.0%} are zero")


def clustered_zeros_note(returns: Floats) -> Note | None:
    """Return a note if zero returns cluster enough to bias a test of signs.

    A test that gives all zeros one sign adds their autocovariance to that of the signs.
    """
    is_zero = returns == 0
    n = len(returns)
    if not is_zero.any():
        return None
    deviations = centred(is_zero.astype(float))
    # Lags 1 to 19 are those of a variance ratio at the horizon 20.
    autocovariances = lagged_products(deviations, min(19, n // 2))[1:] / n
    lag_one_bias = autocovariances[0]
    # The bias of the signs' variance ratio test, which weights and sums those lags.
    channel_bias = fri.channel_z(autocovariances, np.ones(len(autocovariances)))
    shift_of_z = max(lag_one_bias, channel_bias) * n**0.5
    if shift_of_z <= 0.4:  # in standard errors
        return None
    text = (
        "Zero returns come in clusters, and with one sign they look like persistent "
        "direction."
    )
    return Note(
        "clustered-zeros", text, SKIP_ZEROS_REMEDY, "Longer periods have fewer zeros."
    )


def thin_trading_note(
    returns: Floats, q: int, sessions: Ints | None = None
) -> Note | None:
    """Return a warning if hardly any two nonzero returns are under q steps apart.

    The statistic z* (the variance ratio's z, robust to changing volatility) is built
    from products of demeaned returns under q steps apart. Without such pairs of moves,
    it reflects only the mean that was subtracted from the zeros.
    """
    is_move = (returns != 0).astype(float)
    n_pairs = round(lagged_products(is_move, q - 1, sessions)[1:].sum())
    if n_pairs > most_pairs_if_thin(q):
        return None
    return Note(
        "thin",
        f"Too thin: {counted(int(is_move.sum()), 'price move')}, with "
        f"{counted(n_pairs, 'pair')} less than {q} steps apart.",
        "Use a longer interval.",
        warns=True,
    )


def most_pairs_if_thin(q: int) -> int:
    """Return how many pairs of moves under q steps apart are still too few to test."""
    return q // 12


def tick_grid_note(returns: Floats, classes: int = 2) -> Note | None:
    """Return a note if a coarse grid of ticks would mislead a test of size classes.

    Such a test sorts the returns into `classes` by size, such as small and large. A
    continuous distribution has about 2% of its sizes within 2% of a cut point between
    classes. On a grid many more lie there, and the price level decides their class,
    which looks like volatility clustering. Exact ties do no harm.

    If the price ranges widely, the moves of one tick are not all near a cut, so each
    move is also compared with the one before.
    """
    sizes = np.abs(returns)
    cuts = codings.quantile_cuts(sizes, classes)
    if not cuts.any():
        return None
    moves = sizes[sizes > 0]
    comparisons = [(sizes, cut) for cut in cuts]
    comparisons.append((moves[1:], moves[:-1]))
    for values, reference in comparisons:
        distance = np.abs(values - reference)
        n_near = np.count_nonzero((distance < 0.02 * reference) & (distance > 0))
        if n_near > 0.05 * len(values) + 10:
            return Note(
                "tick-grid",
                "Many sizes are nearly equal, as on a coarse grid of ticks, so the "
                "size class follows the price level.",
                "Test price changes in whole ticks instead, or longer periods.",
            )
    return None
