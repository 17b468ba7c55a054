"""The series that a break test or a moving window follows: returns, signs or sizes."""

from __future__ import annotations

import numpy as np

from vrtests._checks import choice
from vrtests._notes import Note, refusal, warn
from vrtests.core import codings
from vrtests.core.codings import Channel
from vrtests.core.lagged import Floats, Ints
from vrtests.data.sample import Sample
from vrtests.data.screens.stale import STALE, many_zeros, tick_grid
from vrtests.data.series.axis import as_times
from vrtests.data.sessions.buckets import clock_buckets
from vrtests.inference._signs import CHANNELS, both_signs, check_channel

_BY_THE_CLOCK = {
    "returns": CHANNELS["returns"],
    "sign": "the returns' signs, zeros skipped",
    "size": "the returns' sizes, above or below the median of their time of day",
}


class Followed:
    """A checked channel of a sample.

    Within a day, sizes and the share of zeros go by the clock, and that alone would be
    a finding. So with sessions a zero has no sign, and a size is compared with others
    at its time of day.

    Attributes
    ----------
    symbols
        The returns, or +1 and -1 for their signs or sizes; 0 where there is none.
    values
        The same, less their mean at the time of day if they go by the clock.
    """

    def __init__(self, sample: Sample, channel: Channel, *, warns: bool = True) -> None:
        choice("channel", channel, CHANNELS)
        self.sample, self.channel = sample, channel
        self.by_clock = channel != "returns" and (sample.split or sample.clocked)
        self.description = (_BY_THE_CLOCK if self.by_clock else CHANNELS)[channel]
        self.caution: Note | None = None
        if not self.by_clock:
            if channel == "sign" and warns:
                _warn_of_zeros(sample)
            self.caution = check_channel(sample, channel)
            self.symbols = self.values = codings.channel_series(sample.values, channel)
        elif channel == "sign":
            self.symbols = both_signs(sample, "skip")
            self.values = self.signs_of(sample.values)
        else:
            self.symbols, self.values = _sizes_by_clock(sample)
            self.caution = tick_grid(sample.values)

    def signs_of(self, x: Floats) -> Floats:
        """Return the sign channel's `values` for resamples of the returns."""
        if not self.by_clock:
            return codings.signs(x)
        layout = self.sample.layout("skip")
        return layout.centred(layout.masked(codings.signs(x)))


def _warn_of_zeros(sample: Sample) -> None:
    """Warn as `as_sample` does for a test that gives zero returns a sign."""
    for note in sample.notes:
        stale = note.code in STALE and not note.warns
        if stale and many_zeros(sample.values):
            warn(note)


def times_of_day(sample: Sample) -> Ints:
    dates, unbroken = as_times(sample.index), np.zeros(sample.nobs, dtype=np.int64)
    if sample.sessions is None:  # a market that never closes has its daily pattern too
        return unbroken if dates is None else clock_buckets(dates, unbroken)
    return clock_buckets(sample.index if dates is None else dates, sample.sessions)


def _sizes_by_clock(sample: Sample) -> tuple[Floats, Floats]:
    x, buckets = sample.values, times_of_day(sample)
    cuts = codings.grouped_cuts(np.abs(x), buckets, 2)
    symbols = 2.0 * codings.size_classes(x, 2, cuts) - 1
    if symbols.max() < 0:
        raise refusal(
            "constant",
            "No return is above the median size of its time of day, so there are no "
            "sizes to test.",
            "Use another channel, or longer bars.",
        )
    means = np.bincount(buckets, symbols)[buckets] / np.bincount(buckets)[buckets]
    return symbols, symbols - means
