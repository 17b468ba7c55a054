"""Returns grouped by their time of day."""

import numpy as np
import pandas as pd

from vrtests.core.lagged import Ints
from vrtests.data.sessions.finding import LUNCH, clock_seconds, is_intraday

_BUCKET = 12  # the fewest returns that a median is taken of


def clock_buckets(stamps: pd.Index, sessions: Ints) -> Ints:
    """Number each return's time-of-day bucket from 0, for cut points of size.

    Without dates, the time of day is the position in the session.

    A bucket's symbols balance, so two neighbours in one of m returns have a
    correlation of -1/(m - 1). Given a dozen days of bars, each bar of the day is
    therefore a bucket, and no neighbours share one. Ticks and shorter samples get
    about n^(1/3) buckets, which weighs that bias against the pattern left in each.

    Centre the symbols within each bucket: where many returns are zero, a median
    does not halve them, and the daily pattern would stay in their means.
    """
    n = len(stamps)
    opens = np.flatnonzero(np.diff(sessions, prepend=-1))
    if isinstance(stamps, pd.DatetimeIndex):
        if not is_intraday(stamps):
            return np.zeros(n, dtype=np.int64)
        times = clock_seconds(stamps)
    else:
        times = np.arange(n) - np.repeat(opens, np.diff(opens, append=n))
    tally = np.bincount(times)
    slots = np.flatnonzero(tally)
    # A bucket does not reach across a night or a lunch break.
    steps = np.diff(slots, prepend=slots[0])
    parts = np.flatnonzero(steps > max(60 * LUNCH, 1.25 * np.median(steps)))

    def buckets(least: float) -> Ints:
        table = np.zeros(len(tally), dtype=np.int64)
        table[slots] = _full_runs(tally[slots], least, set(parts.tolist()))
        return table[times]

    fine = buckets(_BUCKET)
    shared = fine[1:][fine[1:] == fine[:-1]]
    bias = (1 / np.bincount(fine)[shared]).sum() / np.sqrt(n)  # of z, at lag 1
    return fine if bias < 0.05 else buckets(max(_BUCKET, n ** (2 / 3)))


def _full_runs(counts: Ints, least: float, parts: set[int]) -> Ints:
    """Number runs of slots that hold `least` returns each, afresh in each part."""
    starts, held = [0], 0
    for slot, count in enumerate([*counts.tolist(), 0]):
        ends_part = slot in parts or slot == len(counts)
        if ends_part and held < max(_BUCKET, least / 2) and len(starts) > 1:
            starts.pop()  # a short remainder joins the run before it
            held = int(counts[starts[-1] : slot].sum())
        if held >= least or (ends_part and held >= _BUCKET):
            starts.append(slot)
            held = 0
        held += count
    return np.searchsorted(starts, np.arange(len(counts)), side="right") - 1
