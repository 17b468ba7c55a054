"""Several series on the dates that they all have."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import Coded, Note, Remedy, extended, note_of, refusal, warn_of_each
from vrtests._wording import counted
from vrtests.core.lagged import Floats, centred
from vrtests.data.attrs import Key
from vrtests.data.sample import Kind, Missing, Sample, prepare
from vrtests.data.selection import with_kind
from vrtests.data.series.cleaning import check_reading, clean
from vrtests.data.series.column import Column
from vrtests.data.tables.frames import as_column, named_series, names_index
from vrtests.report.document import pooled


@dataclass(frozen=True, slots=True)
class Aligned:
    """Returns on the dates that every series has."""

    names: pd.Index
    deviations: Floats  # a row for each series, each in its own scale
    scales: Floats  # which turn them into one unit, at most 1
    dates_lost: int
    sample: Sample  # the first series, under the name and with the notes of them all


def aligned(data: Any, kind: Kind, missing: Missing) -> Aligned:
    """Keep the common dates, and warn of what looks wrong on them.

    Prices are matched before they are differenced, so that every series' return spans
    the same period.
    """
    check_reading(kind, missing)
    series = named_series(data, kind)
    if len(series) < 2:
        text = "This test needs two series or more; got one."
        raise refusal("shape", text, "For one series, use AutoVRTest or JointVRTest.")
    if kind == "auto":
        series, kind = _of_one_kind(series)
    columns, samples = {}, {}
    for name, values in series.items():
        with _about(name):
            columns[name] = clean(as_column(values), kind, missing)
    common, lost = _common_dates(series, columns)
    for name, column in columns.items():
        with _about(f"{name}, on the {counted(len(common), 'common date')}"):
            samples[name] = prepare(_on(common, column), kind, missing)
    warn_of_each({name: sample.cautions for name, sample in samples.items()})
    notes = pooled({name: dict.fromkeys(s.notes) for name, s in samples.items()})
    if lost:
        notes.append(_loss(lost, len(common), kind))
    scales = np.array([sample.scale for sample in samples.values()])
    first = next(iter(samples.values()))
    return Aligned(
        names_index(samples, "series"),
        centred(np.stack([sample.values for sample in samples.values()])),
        scales / scales.max(),
        lost,
        replace(first, name=f"{len(samples):,} series", notes=tuple(notes)),
    )


def _of_one_kind(series: Mapping[Hashable, Any]) -> tuple[dict[Hashable, Any], Kind]:
    found, names = {}, {}
    for name, values in series.items():
        with _about(name):
            found[name], kind = with_kind(values)
        names[kind] = name
    if len(names) > 1:
        each = " and ".join(f"{name} holds {kind}" for kind, name in names.items())
        raise refusal("kind", f"{each}.", "Convert them all to returns.")
    return found, kind


@contextmanager
def _about(name: Hashable) -> Iterator[None]:
    try:
        yield
    except Coded as error:
        raise type(error)(extended(note_of(error), f"{name}:")) from None


def _common_dates(
    series: Mapping[Hashable, Any], columns: Mapping[Hashable, Column]
) -> tuple[pd.Index, int]:
    """Return the dates that all series have, and the number that only some have."""
    indexes = [column.index for column in columns.values()]
    styles = {_style(column.index): name for name, column in columns.items()}
    if len(styles) > 1:
        (style, name), (other_style, other), *_ = styles.items()
        text = f"{name} has {style} and {other} has {other_style}."
        raise refusal("unaligned", text, "Give every series the same kind of dates.")
    if "no dates" in styles:
        labels = [x.index for x in series.values() if isinstance(x, pd.Series)]
        same = all(labels[0].equals(index) for index in labels)
        if not same or len(set(map(len, series.values()))) > 1:
            raise refusal(
                "unaligned",
                "Series without dates are matched by position, and these differ in "
                "length or in their index.",
                "Index them by date, or join them in one frame.",
            )
    common = reduce(pd.Index.intersection, indexes).sort_values()
    if common.empty:
        raise refusal(
            "unaligned",
            "The series have no date in common.",
            "If they are daily, remove the time of day and the zone from their dates.",
        )
    return common, len(indexes[0].append(indexes[1:]).unique()) - len(common)


def _on(dates: pd.Index, column: Column) -> pd.Series:
    """Keep some dates, with what the screens need to know of where they came from."""
    given = column.given_order
    series = pd.Series(column.values, column.index) if given is None else given
    kept = series[series.index.isin(dates)]
    kept.attrs = {
        Key.NOTES: column.notes,
        Key.SOURCE: column.source,
        Key.GRID: column.on_grid,
    }
    return kept


def _style(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex):
        return f"periods of {index.freqstr}"
    if isinstance(index, pd.DatetimeIndex):
        return f"dates {'without' if index.tz is None else 'with'} a time zone"
    return "no dates"


def _loss(lost: int, kept: int, kind: Kind) -> Note:
    text = f"Left out {counted(lost, 'date')} that some series lack, and kept {kept:,}."
    if kind != "returns":
        return Note("common-dates", f"{text} The next return spans any gap.")
    spanned = Remedy(
        "For returns that span any gap, pass prices and {}.", kind="prices"
    )
    return Note("common-dates", text, spanned)
