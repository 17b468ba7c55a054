"""Variance ratios period by period."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import Note, extended, note_of, refusal, wrong_type
from vrtests.data.attrs import Key
from vrtests.data.sample import Kind, Missing, Sessions, as_sample, prepare
from vrtests.data.selection import with_kind
from vrtests.data.series.axis import between, local_dates
from vrtests.inference._horizons import sorted_horizons
from vrtests.inference._sessions import for_each_series, labelled_column
from vrtests.inference.joint import JointVRTest

PAPER_PERIODS = {
    "1993-1999": ("1993", "1999"),
    "2000-2009": ("2000", "2009"),
    "2010-2019": ("2010", "2019"),
    "2020-present": ("2020", None),
}
_COLUMNS = ["nobs", "vr", "stderr", "statistic", "pvalue", "error"]


def subperiods(
    data: Any,
    q: int | Iterable[int] = (2, 10, 60),
    periods: Mapping[str, tuple[Any, Any]] | None = None,
    *,
    kind: Kind = "returns",
    missing: Missing = "raise",
    sessions: Sessions = None,
) -> pd.DataFrame:
    """Estimate and test variance ratios in each of several periods.

    Parameters
    ----------
    data : Series
        One series of the given `kind`, indexed by date. Prices are cut before they are
        differenced, so no return spans two periods.
    q : int or sequence of int, default (2, 10, 60)
        The horizons.
    periods : mapping of names to (start, end), optional
        Both dates are included, and None leaves an end open. The default is the four
        periods of Portnaya (2026): 1993-1999, 2000-2009, 2010-2019 and 2020 onward.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. Sessions are found once, in the whole series.

    Returns
    -------
    DataFrame
        ``nobs, vr, stderr``, the robust ``statistic`` and its ``pvalue``, by ``period``
        and ``q``. A row that cannot be tested has NaN, and the reason in ``error``.
        ``attrs["notes"]`` holds the notes. To test whether periods differ, use
        :class:`VRBreakTest`.

    Examples
    --------
    >>> import pandas as pd
    >>> from vrtests import simulate, subperiods
    >>> dates = pd.bdate_range("2020", "2023-12-31")
    >>> returns = pd.Series(simulate.iid(len(dates), rng=0), dates)
    >>> periods = {"early": (None, "2021"), "late": ("2022", None)}
    >>> subperiods(returns, q=5, periods=periods).nobs.tolist()
    [523, 520]
    """
    horizons = sorted_horizons(q)
    sessions, _ = for_each_series(kind, sessions, [data])
    whole = as_sample(data, kind, missing, sessions)
    series = with_kind(data)[0] if kind == "auto" else data
    notes, column = list(whole.notes), labelled_column(series, whole.kind, sessions)
    local_dates(column.index, "subperiods")  # refuses data without dates
    periods = PAPER_PERIODS if periods is None else periods
    if (
        not isinstance(periods, Mapping)
        or not periods
        or any(np.shape(span) != (2,) for span in periods.values())
    ):
        raise wrong_type(
            'periods must map names to pairs, as {"crisis": ("2007-07", "2009")}.'
        )

    rows, unused = {}, ~np.isnan(column.values)
    positions = pd.Series(np.arange(len(unused)), column.index)
    for name, (start, end) in periods.items():
        inside = between(positions, start, end).to_numpy()
        unused[inside] = False
        labels = None if column.labels is None else column.labels[inside]
        for horizon in horizons:
            try:
                sample = prepare(column.values[inside], whole.kind, missing, labels)
                result = JointVRTest(sample, horizon).fit()
            except ValueError as error:
                empty = Note("empty", "No data in this period.")
                cause = note_of(error) if len(inside) else empty
                rows[name, horizon] = [0, *[np.nan] * 4, cause]
            else:
                rows[name, horizon] = [result.nobs, *result.to_frame().iloc[0], None]
                own = (note for note in result.notes if note not in sample.notes)
                notes += [extended(note, f"{name}:") for note in own]
    index = pd.MultiIndex.from_tuples(rows, names=["period", "q"])
    frame = pd.DataFrame(list(rows.values()), index, _COLUMNS)
    # Left to itself, pandas would turn the notes into plain strings.
    frame["error"] = pd.Series([row[-1] for row in rows.values()], index, object)
    if frame.error.notna().all():
        problem = f"No period could be tested. {frame.error.iloc[0]}"
        raise refusal("untested", problem, "Pass periods that cover the data.")
    if unused.any():
        text = f"{unused.sum():,} values lie outside every period."
        notes.append(Note("unused", text))
    frame.attrs[Key.NOTES] = tuple(notes)
    return frame
