"""Find the rows at which each period begins and ends, from a series' dates.

The `periods` option of `subperiods` becomes a cutter: `ByFrequency` or `ByName`.
"""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset
from pandas.tseries.offsets import BaseOffset

from vrtests._notes import refusal, wrong_type
from vrtests.core.lagged import Ints
from vrtests.data.series.axis import local_dates, mark_between
from vrtests.data.tables.frames import names_index

# The default: the four periods of Portnaya (2026).
PAPER_PERIODS = {
    "1993-1999": ("1993", "1999"),
    "2000-2009": ("2000", "2009"),
    "2010-2019": ("2010", "2019"),
    "2020-present": ("2020", None),
}


class Bounds(NamedTuple):
    """A series' periods. Period i has the rows ``starts[i]:stops[i]``."""

    keys: Ints  # numbers that `labels` turns into the table's index
    starts: Ints
    stops: Ints


class ByFrequency:
    """Calendar periods, such as quarters. A series has those that hold a value."""

    def __init__(self, frequency: str | BaseOffset) -> None:
        self._offset = _period_offset(frequency)
        self._unit = self._offset.base  # "Y", if the frequency is "5Y"

    def bounds(self, index: pd.Index) -> Bounds:
        dates = local_dates(index, "subperiods")
        ordinals = dates.array.to_period(self._unit).asi8
        if self._offset.n > 1:
            # With "5Y", pandas would begin a new period of five years in every year.
            ordinals = ordinals - ordinals % self._offset.n
        later_starts = np.flatnonzero(ordinals[1:] != ordinals[:-1]) + 1
        edges = np.concatenate([[0], later_starts, [len(ordinals)]])
        keys = ordinals[edges[:-1]]
        if (keys[1:] <= keys[:-1]).any():
            raise refusal(
                "option",
                "Some periods would occur twice, as the clock goes back.",
                "Convert the times to UTC, or use periods of an hour or more.",
            )
        return Bounds(keys, edges[:-1], edges[1:])

    def keys_without_dates(self) -> Ints:
        """Return the periods of a series that could not be read: just NaT."""
        return np.array([pd.NaT.value])

    def labels(self, keys: Ints) -> pd.Index:
        """Turn the keys, which are pandas' period ordinals, into Periods."""
        return pd.Index(pd.arrays.PeriodArray(keys, pd.PeriodDtype(self._offset)))


class ByName:
    """Named spans of dates, which may overlap. Every series has them all."""

    def __init__(self, spans: Mapping[Hashable, tuple[Any, Any]]) -> None:
        self._spans = spans
        # Check the dates now, so that a wrong one is not reported as a series' error.
        self.bounds(pd.DatetimeIndex([]))

    def bounds(self, index: pd.Index) -> Bounds:
        starts, stops = np.zeros((2, len(self._spans)), dtype=np.int64)
        for i, (start, end) in enumerate(self._spans.values()):
            rows = np.flatnonzero(mark_between(index, start, end, "subperiods"))
            if len(rows):
                starts[i], stops[i] = rows[0], rows[-1] + 1
        return Bounds(np.arange(len(starts)), starts, stops)

    def keys_without_dates(self) -> Ints:
        """Return the periods of a series that could not be read: all."""
        return np.arange(len(self._spans))

    def labels(self, keys: Ints) -> pd.Index:
        """Turn the keys, which are positions among the spans, into their names."""
        return names_index(self._spans).take(keys)


Cutter: TypeAlias = ByFrequency | ByName


def cutter_for(periods: object) -> Cutter:
    """Check the `periods` option, and return the cutter for it."""
    if periods is None:
        periods = PAPER_PERIODS
    if isinstance(periods, (str, BaseOffset)):
        return ByFrequency(periods)
    if (
        not isinstance(periods, Mapping)
        or not periods
        or any(np.shape(span) != (2,) for span in periods.values())
    ):
        raise wrong_type(
            'periods must be a frequency, as "Q", or map names to pairs, as '
            '{"crisis": ("2007-07", "2009")}.'
        )
    return ByName(periods)


def _period_offset(frequency: str | BaseOffset) -> BaseOffset:
    """Read a frequency as pandas spells it for periods ("Q") or for resample ("QE")."""
    try:
        try:
            offset = pd.Period("2000", frequency).freq
        except ValueError:
            offset = pd.Period("2000", to_offset(frequency)).freq
    except (ValueError, TypeError):
        raise refusal(
            "option",
            f"{frequency!r} is not a frequency of periods.",
            'Give one such as "Y", "Q", "M", "W" or "5Y".',
        ) from None
    return offset
