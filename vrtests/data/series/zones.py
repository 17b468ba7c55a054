"""The one rule for time zones: stamps that state theirs are instants.

A reader's index has no zone. It is on the clock as written, or in UTC where that clock
would disturb the order, and ``attrs`` says which. Whatever places stamps within hours,
or matches them with others, first gives them their zone again.
"""

import datetime
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from vrtests._notes import Note, has_code
from vrtests.data.attrs import Key
from vrtests.data.series.cells import Array, Cells
from vrtests.data.series.clocks import HOUR, zone_with
from vrtests.data.series.dates import DAY, SECOND, Stamps

Clock: TypeAlias = Literal["local", "utc"]

IN_UTC = Note("dates", "Times with several UTC offsets were converted to UTC.")


def stamps_of(index: pd.DatetimeIndex) -> Stamps:
    index = index.as_unit("ns")
    if index.tz is None:
        return Stamps(index.asi8, np.full(len(index), np.nan, np.float32))
    local = index.tz_localize(None).asi8
    return Stamps(local, (local - index.asi8) / SECOND)


def one_clock(stamps: Stamps, cells: Callable[[], Cells], notes: list[Note]) -> Array:
    """Return local times, or UTC where local times would disturb the order."""
    local, offset = stamps
    if np.isnan(offset).all() or (offset == offset[0]).all():
        return local
    distinct = pd.unique(local)
    if len(pd.unique(distinct // DAY)) == len(distinct):  # days keep their dates
        return local
    if (lacking := np.isnan(offset)).any():
        cells().require(~lacking, "has no UTC offset, but others do.", "Add it.")
    notes.append(IN_UTC)
    return _in_utc(stamps)


def zone_of(stamps: Stamps, times: Array) -> datetime.timezone | None:
    """Return the zone of the `times` that `one_clock` gave, if they have one."""
    if times is not stamps.local:
        return datetime.timezone.utc
    if not (stamps.offset == stamps.offset[0]).all():  # NaN, or days in two zones
        return None
    return datetime.timezone(datetime.timedelta(seconds=int(stamps.offset[0])))


def zone_attrs(stamps: Stamps, times: Array) -> dict[str, Any]:
    """Return what must be carried beside `times` for `restored` to undo them."""
    if (zone := zone_of(stamps, times)) is None:
        return {}
    ends = [int(times.argmin()), int(times.argmax())]
    rows, offset = ends, stamps.offset
    if times is not stamps.local:
        order = np.argsort(times, kind="stable")
        changes = order[1:][np.diff(offset[order]) != 0]
        if (np.diff(times[changes]) < DAY).any():  # several markets have no one clock
            offset = np.zeros_like(offset)
        else:
            rows = [ends[0], *changes, ends[1]]
    offsets = tuple((int(times[row]), int(offset[row])) for row in rows)
    return {Key.ZONE: str(zone), Key.OFFSETS: offsets}


def on_clock(stamps: Stamps, clock: Clock) -> pd.DatetimeIndex:
    """Return stamps that state their zone in UTC, or on their "local" clock.

    If no zone has that clock, they stay in UTC.
    """
    if np.isnan(stamps.offset).any():
        return pd.DatetimeIndex(stamps.local.view("M8[ns]"))
    times = _in_utc(stamps)
    utc = pd.DatetimeIndex(times.view("M8[ns]")).tz_localize("UTC")
    zone = zone_with(times, stamps.offset) if clock == "local" else None
    return utc if zone is None else utc.tz_convert(zone)


def restored(index: pd.Index, attrs: Mapping[Any, Any]) -> pd.Index:
    """Give a reader's index the zone that its file stated, on the clock as written."""
    naive = isinstance(index, pd.DatetimeIndex) and index.tz is None
    if not (naive and Key.OFFSETS in attrs and len(index)):
        return index
    times, (since, offsets) = index.as_unit("ns").asi8, np.array(attrs[Key.OFFSETS]).T
    # pandas keeps attrs when the user moves the stamps to another zone.
    redated = has_code(attrs.get(Key.NOTES, ()), "trading-date")
    slack = DAY + HOUR if redated else HOUR
    if not since[0] - slack < times.min() <= times.max() < since[-1] + slack:
        return index
    offset = offsets[(since.searchsorted(times, "right") - 1).clip(0)]
    local = times + offset * SECOND if attrs.get(Key.ZONE) == "UTC" else times
    return on_clock(Stamps(local, offset), "local").rename(index.name)


def _in_utc(stamps: Stamps) -> Array:
    return np.asarray(stamps.local - stamps.offset.astype(np.int64) * SECOND)
