"""Handle stamps that state their UTC offset, such as 09:30-05:00.

The file readers return an index without a zone. It holds the local times as written,
or UTC if the offset changes and local times could be out of order. ``attrs`` records
which of the two it is, and the offsets. Code that compares stamps with trading hours,
or with another series, first calls `restore_zone` to give them their zone again.
Otherwise it could compare times on different clocks, and keep the wrong hours.
"""

import datetime
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from vrtests._notes import Note, has_code, refusal
from vrtests.data.attrs import Key
from vrtests.data.series.cells import Array, Cells
from vrtests.data.series.clocks import HOUR, zone_with
from vrtests.data.series.dates import DAY, SECOND, Stamps

Clock: TypeAlias = Literal["local", "utc"]

IN_UTC = Note("dates", "Times with several UTC offsets were converted to UTC.")


def stamps_of(index: pd.DatetimeIndex) -> Stamps:
    """Split an index into its local times and its UTC offsets."""
    try:
        index = index.as_unit("ns")
    except pd.errors.OutOfBoundsDatetime:
        raise refusal(
            "dates",
            f"The dates run from {index.min()} to {index.max()}, and a column can hold "
            "only those from 1678 to 2261.",
            "Correct any wrong date. Or make the dates the index of a Series.",
        ) from None
    if index.tz is None:
        return Stamps(index.asi8, np.full(len(index), np.nan, np.float32))
    local = index.tz_localize(None).asi8
    return Stamps(local, (local - index.asi8) / SECOND)


def one_clock(stamps: Stamps, cells: Callable[[], Cells], notes: list[Note]) -> Array:
    """Return the local times or, if intraday stamps have several offsets, UTC.

    Times are in nanoseconds since 1970. Daily data always keeps its local dates.
    `cells` returns the stamps' text. It is called only to quote one in an error.
    """
    local, offset = stamps
    if np.isnan(offset).all() or (offset == offset[0]).all():
        return local
    distinct_times = pd.unique(local)
    if len(pd.unique(distinct_times // DAY)) == len(distinct_times):
        return local  # daily data keeps its dates, which UTC could move
    lacks_offset = np.isnan(offset)
    if lacks_offset.any():
        cells().require(~lacks_offset, "has no UTC offset, but others do.", "Add it.")
    notes.append(IN_UTC)
    return _in_utc(stamps)


def zone_of(stamps: Stamps, times: Array) -> datetime.timezone | None:
    """Return the zone of the `times` that `one_clock` gave, if they have one."""
    if times is not stamps.local:  # `one_clock` converted them
        return datetime.timezone.utc
    if not (stamps.offset == stamps.offset[0]).all():  # NaN, or days in two zones
        return None
    return datetime.timezone(datetime.timedelta(seconds=int(stamps.offset[0])))


def zone_attrs(stamps: Stamps, times: Array) -> dict[str, Any]:
    """Return the ``attrs`` that `restore_zone` needs to give `times` their zone again.

    They hold the offset at the first time, at each change, and at the last time.
    """
    zone = zone_of(stamps, times)
    if zone is None:
        return {}
    offset = stamps.offset
    change_rows: list[int] = []
    if times is not stamps.local:  # `one_clock` converted them to UTC
        order = np.argsort(times, kind="stable")
        changes = order[1:][np.diff(offset[order]) != 0]
        if (np.diff(times[changes]) < DAY).any():
            # Such frequent changes mean several markets, so stay in UTC.
            offset = np.zeros_like(offset)
        else:
            change_rows = changes.tolist()
    rows = [int(times.argmin()), *change_rows, int(times.argmax())]
    offsets = tuple((int(times[row]), int(offset[row])) for row in rows)
    return {Key.ZONE: str(zone), Key.OFFSETS: offsets}


def on_clock(stamps: Stamps, clock: Clock) -> pd.DatetimeIndex:
    """Return stamps as an index in UTC, or in a zone that has their "local" clock.

    If no zone has that clock, they stay in UTC. Stamps without offsets get no zone.
    """
    if np.isnan(stamps.offset).any():
        return pd.DatetimeIndex(stamps.local.view("M8[ns]"))
    times = _in_utc(stamps)
    utc = pd.DatetimeIndex(times.view("M8[ns]")).tz_localize("UTC")
    zone = zone_with(times, stamps.offset) if clock == "local" else None
    return utc if zone is None else utc.tz_convert(zone)


def restore_zone(index: pd.Index, attrs: Mapping[Any, Any]) -> pd.Index:
    """Give a reader's index the zone that its file stated.

    The result shows the local times that the file had. The index is returned unchanged
    if it has a zone, if the file stated none, or if the stamps were moved since.
    """
    naive = isinstance(index, pd.DatetimeIndex) and index.tz is None
    if not (naive and Key.OFFSETS in attrs and len(index)):
        return index
    times = index.as_unit("ns").asi8
    valid_from, offsets = np.array(attrs[Key.OFFSETS]).T
    # pandas keeps attrs when the user moves the stamps to another zone. So trust the
    # offsets only if the stamps still lie in the range of time that was read.
    # The note "trading-date" says that night sessions were moved by one day.
    nights_moved = has_code(attrs.get(Key.NOTES, ()), "trading-date")
    slack = DAY + HOUR if nights_moved else HOUR
    if times.min() <= valid_from[0] - slack or times.max() >= valid_from[-1] + slack:
        return index
    latest_change = valid_from.searchsorted(times, "right") - 1
    offset = offsets[latest_change.clip(0)]
    local = times + offset * SECOND if attrs.get(Key.ZONE) == "UTC" else times
    return on_clock(Stamps(local, offset), "local").rename(index.name)


def _in_utc(stamps: Stamps) -> Array:
    """Return the stamps as nanoseconds since 1970 in UTC."""
    return np.asarray(stamps.local - stamps.offset.astype(np.int64) * SECOND)
