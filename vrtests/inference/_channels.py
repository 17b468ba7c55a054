"""The series that a break test or a moving window is applied to.

A "channel" is one view of the returns: the returns themselves, their signs, or whether
their size (absolute value) is above the median.
"""

import numpy as np

from vrtests._checks import choice
from vrtests._notes import Note, refusal
from vrtests.core import codings
from vrtests.core.codings import Channel
from vrtests.core.lagged import Floats, Ints
from vrtests.data.sample import Sample, warn_of_zeros
from vrtests.data.screens.stale import clustered_zeros_note, tick_grid_note
from vrtests.data.series.axis import as_times
from vrtests.data.sessions.buckets import clock_buckets
from vrtests.inference._signs import checked_signs

_DESCRIPTIONS = {
    "returns": "the returns",
    "sign": "the returns' signs",
    "size": "the returns' sizes, above or below the median",
}
_INTRADAY_SUFFIXES = {"sign": ", zeros skipped", "size": " of their time of day"}


class ChannelSeries:
    """One channel of a sample: its returns, their signs or their sizes.

    Sizes and the share of zero returns follow a daily pattern, which alone would look
    like dependence. So in intraday data a zero return has no sign, and a size is
    compared with the others at its time of day.

    `warns` says whether to warn of many zero returns, if they are given a sign.

    Attributes
    ----------
    symbols
        The returns, or +1 and -1 for their signs or sizes; 0 for a skipped zero.
    values
        The series to test. It is `symbols`, but intraday signs are centred on their
        mean, and intraday sizes on the mean at their time of day.
    by_clock
        Whether those rules for intraday data apply.
    note
        A note on what else could cause dependence in this channel, or None.
    """

    def __init__(self, sample: Sample, channel: Channel, *, warns: bool = True) -> None:
        self.description = _DESCRIPTIONS[choice("channel", channel, _DESCRIPTIONS)]
        self.sample = sample
        self.channel = channel
        intraday = sample.within_sessions or sample.intraday
        self.by_clock = intraday and channel != "returns"
        if self.by_clock:
            self.description += _INTRADAY_SUFFIXES[channel]
        self.note: Note | None = None
        if channel == "returns":
            self.symbols = self.values = sample.values
        elif channel == "size":
            self.symbols, self.values = _size_channel(sample, by_clock=self.by_clock)
            self.note = tick_grid_note(sample.values)
        elif self.by_clock:
            self.symbols = checked_signs(sample, "skip")
            self.values = self.signs_of(sample.values)
        else:
            if warns:
                self.sample = warn_of_zeros(sample)
            checked_signs(sample)  # only to refuse a sample with one sign
            self.symbols = self.values = codings.signs(sample.values)
            self.note = clustered_zeros_note(sample.values)

    def signs_of(self, x: Floats) -> Floats:
        """Return the sign channel's `values` for resamples of the returns."""
        if not self.by_clock:
            return codings.signs(x)
        layout = self.sample.layout("skip")
        return layout.centred(layout.masked(codings.signs(x)))


def times_of_day(sample: Sample) -> Ints:
    """Return each return's time-of-day bucket, as an integer.

    A bucket groups the returns from the same part of every day, so that a size can be
    compared with those of its own bucket.
    """
    dates = as_times(sample.index)
    if sample.sessions is not None:
        index = sample.index if dates is None else dates
        return clock_buckets(index, sample.sessions)
    all_zero = np.zeros(sample.nobs, dtype=np.int64)
    if dates is None:
        return all_zero  # one bucket
    # A market that never closes is one session, and has a daily pattern too.
    return clock_buckets(dates, all_zero)


def _size_channel(sample: Sample, *, by_clock: bool) -> tuple[Floats, Floats]:
    """Return the `symbols` and the `values` of the size channel.

    A symbol is +1 if the return's size is above the median, and otherwise -1. With
    `by_clock`, the median is that of its time of day, and the values are the symbols
    less their mean at that time.
    """
    x = sample.values
    cuts = None  # the whole sample's median
    if by_clock:
        buckets = times_of_day(sample)
        # Two size classes, so the only cut point is the median.
        cuts = codings.grouped_cuts(np.abs(x), buckets, 2)
    symbols = 2.0 * codings.size_classes(x, 2, cuts) - 1
    if symbols.max() < 0:
        median = "the median size" + (" of its time of day" if by_clock else "")
        raise refusal(
            "constant",
            f"No return is above {median}, so there are no sizes to test.",
            f"Use another channel, or longer {'bars' if by_clock else 'periods'}.",
        )
    if by_clock:
        return symbols, symbols - codings.grouped_means(symbols, buckets)
    return symbols, symbols
