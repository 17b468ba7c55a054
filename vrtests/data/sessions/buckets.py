"""Group returns by their time of day, for the tests of size.

A return's *size* is its absolute value. These tests give each return a *symbol*, such
as large or small, by comparing its size with a *cut point*, such as the median.
Volatility has a daily pattern, which would look like clustering of sizes. So a return
is compared only with those in its own *bucket*, a stretch of the day.
"""

import numpy as np
import pandas as pd

from vrtests.core.lagged import Ints
from vrtests.data.sessions.finding import LUNCH_MINUTES, clock_seconds, is_intraday

_MIN_BUCKET = 12  # the fewest returns that a median is taken of
_MAX_BIAS = 0.05  # the bias of the z statistic at lag 1 that fine buckets may cause


def clock_buckets(stamps: pd.Index, sessions: Ints) -> Ints:
    """Number each return's time-of-day bucket from 0, for cut points of size.

    Without dates, the time of day is the position in the session. Data that is not
    intraday is one bucket.

    Small buckets cause a bias. Half of a bucket's m returns are large, so the symbols
    of two neighbours in it have a correlation of -1/(m - 1). With 12 days of bars or
    more, each bar of the day is a bucket, and no neighbours share one. Ticks and
    shorter samples get about n^(1/3) buckets, which balances the bias against the daily
    pattern left in each bucket.

    The caller must centre the symbols within each bucket. Where many returns are zero,
    a median does not halve them, and the daily pattern would stay in their means.
    """
    n = len(stamps)
    if isinstance(stamps, pd.DatetimeIndex):
        if not is_intraday(stamps):
            return np.zeros(n, dtype=np.int64)
        times = clock_seconds(stamps)
    else:
        session_starts = np.flatnonzero(np.diff(sessions, prepend=-1))
        times = np.arange(n) - np.repeat(
            session_starts, np.diff(session_starts, append=n)
        )
    counts = np.bincount(times)
    slots = np.flatnonzero(counts)  # the times of day that have any return
    # A bucket does not reach across a night or a lunch break.
    steps = np.diff(slots, prepend=slots[0])
    # A break is longer than the shortest lunch break, and than the usual step.
    is_break = steps > max(60 * LUNCH_MINUTES, 1.25 * np.median(steps))
    slots_after_break = set(np.flatnonzero(is_break).tolist())

    def buckets(min_count: float) -> Ints:
        bucket_at_time = np.zeros(len(counts), dtype=np.int64)
        bucket_at_time[slots] = _group_slots(
            counts[slots], min_count, slots_after_break
        )
        return bucket_at_time[times]

    fine = buckets(_MIN_BUCKET)
    # Each pair of neighbours in one bucket of m returns adds about 1/m to the bias.
    buckets_of_pairs = fine[1:][fine[1:] == fine[:-1]]
    bias = (1 / np.bincount(fine)[buckets_of_pairs]).sum() / np.sqrt(n)
    if bias < _MAX_BIAS:
        return fine
    return buckets(max(_MIN_BUCKET, n ** (2 / 3)))


def _group_slots(counts: Ints, min_count: float, slots_after_break: set[int]) -> Ints:
    """Group consecutive times of day into buckets of `min_count` returns or more.

    `counts` has the number of returns in each slot (time of day). Return each slot's
    bucket. A bucket also ends at a break and at the end of the day, and joins the one
    before it if it is then too small.
    """
    bucket_starts = [0]
    in_bucket = 0  # the returns in the bucket that is being filled
    for slot, count in enumerate([*counts.tolist(), 0]):  # one extra, to end the day
        at_break = slot in slots_after_break or slot == len(counts)
        too_small = in_bucket < max(_MIN_BUCKET, min_count / 2)
        if at_break and too_small and len(bucket_starts) > 1:
            bucket_starts.pop()
            in_bucket = int(counts[bucket_starts[-1] : slot].sum())
        if in_bucket >= min_count or (at_break and in_bucket >= _MIN_BUCKET):
            bucket_starts.append(slot)
            in_bucket = 0
        in_bucket += count
    return np.searchsorted(bucket_starts, np.arange(len(counts)), side="right") - 1
