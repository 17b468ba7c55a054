"""The series that a break test or a moving window follows: returns, signs or sizes."""

import numpy as np

from vrtests._checks import choice
from vrtests._notes import Note, refusal
from vrtests.core import codings
from vrtests.core.codings import Channel
from vrtests.core.lagged import Floats, Ints
from vrtests.data.sample import Sample, warned_of_zeros
from vrtests.data.screens.stale import clustered_zeros, tick_grid
from vrtests.data.series.axis import as_times
from vrtests.data.sessions.buckets import clock_buckets
from vrtests.inference._signs import both_signs

_CHANNELS = {
    "returns": "the returns",
    "sign": "the returns' signs",
    "size": "the returns' sizes, above or below the median",
}
_BY_THE_CLOCK = {"sign": ", zeros skipped", "size": " of their time of day"}


class ChannelSeries:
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
        self.description = _CHANNELS[choice("channel", channel, _CHANNELS)]
        self.sample, self.channel = sample, channel
        self.by_clock = channel != "returns" and (
            sample.within_sessions or sample.intraday
        )
        if self.by_clock:
            self.description += _BY_THE_CLOCK[channel]
        self.caution: Note | None = None
        if channel == "returns":
            self.symbols = self.values = sample.values
        elif channel == "size":
            self.symbols, self.values = _sizes(sample, by_clock=self.by_clock)
            self.caution = tick_grid(sample.values)
        elif self.by_clock:
            self.symbols = both_signs(sample, "skip")
            self.values = self.signs_of(sample.values)
        else:
            if warns:
                self.sample = warned_of_zeros(sample)
            both_signs(sample)
            self.symbols = self.values = codings.signs(sample.values)
            self.caution = clustered_zeros(sample.values)

    def signs_of(self, x: Floats) -> Floats:
        """Return the sign channel's `values` for resamples of the returns."""
        if not self.by_clock:
            return codings.signs(x)
        layout = self.sample.layout("skip")
        return layout.centred(layout.masked(codings.signs(x)))


def times_of_day(sample: Sample) -> Ints:
    dates, unbroken = as_times(sample.index), np.zeros(sample.nobs, dtype=np.int64)
    if sample.sessions is None:  # a market that never closes has its daily pattern too
        return unbroken if dates is None else clock_buckets(dates, unbroken)
    return clock_buckets(sample.index if dates is None else dates, sample.sessions)


def _sizes(sample: Sample, *, by_clock: bool) -> tuple[Floats, Floats]:
    """Return the size channel's symbols and values."""
    x, cuts = sample.values, None
    if by_clock:
        buckets = times_of_day(sample)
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
