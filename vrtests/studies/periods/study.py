"""`subperiods`: a variance ratio for each series, period and horizon."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from vrtests._checks import Integer, choice
from vrtests._notes import (
    InputError,
    InputTypeError,
    Note,
    extended,
    note_of,
    problem,
    refusal,
    warn,
)
from vrtests._wording import counted
from vrtests.core import distributions
from vrtests.core.lagged import Ints
from vrtests.core.ratios import Estimator
from vrtests.data.attrs import Key, frame_notes
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.data.selection import with_kind, with_kinds
from vrtests.data.tables.frames import named_series, names_index
from vrtests.inference._horizons import RatioOptions, sorted_horizons
from vrtests.inference._sessions import sessions_for_each_series
from vrtests.studies._parallel import run_chunks
from vrtests.studies.periods import notes
from vrtests.studies.periods.cutting import ByFrequency, Cutter, cutter_for
from vrtests.studies.periods.estimates import EMPTY_PERIOD, Estimates, estimate
from vrtests.studies.periods.series import CutSeries, cut_series

_SERIES_PER_CHUNK = 100  # enough to fill the batches, yet little memory


def subperiods(
    data: Any,
    q: Integer | Iterable[Integer] = (2, 10, 60),
    periods: str | Mapping[Any, tuple[Any, Any]] | None = None,
    *,
    kind: Kind | Mapping[Any, Kind] = "returns",
    missing: Missing = "raise",
    sessions: Sessions = None,
    estimator: Estimator | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Estimate and test the variance ratio of each series in each period.

    A row has the numbers that :class:`VarianceRatioTest` gives for that period alone.
    Prices are cut before they are differenced, so no return spans two periods.

    Parameters
    ----------
    data : Series, DataFrame or mapping of series
        One series indexed by date, or several as :class:`PanelVRTest` takes them.
    q : int or sequence of int, default (2, 10, 60)
        The horizons.
    periods : str, or mapping of names to (start, end), optional
        A pandas frequency, such as ``"Y"``, ``"Q"``, ``"M"`` or ``"5Y"``, gives each
        series the periods in which it has a value. In a mapping both dates are
        included, and None leaves an end open. The default is the four periods of
        Portnaya (2026): 1993-1999, 2000-2009, 2010-2019 and 2020 onward.
    kind, missing, sessions, estimator
        As for :class:`PanelVRTest`. Sessions are found once, in the whole series.
    progress : bool, optional
        Whether to show a progress bar. By default, a terminal or a notebook shows one
        for many series.

    Returns
    -------
    DataFrame
        Indexed by ``period`` and ``q``, after ``series`` if there are several, or they
        come in a mapping, or a long frame is cut by a frequency. The columns are

        - ``nobs``, ``vr``, ``stderr``, the robust ``statistic`` and its ``pvalue``;
        - ``error``: why a row could not be tested, and has NaN; else None;
        - ``vr_null``: the mean ratio of a random walk with as many returns;
        - ``zero_share``: the share of the returns that are zero;
        - ``doubt``: the warning that the period's own test would give, as of a bad
          tick or too thin trading; else None.

        ``attrs["notes"]`` sums up the notes by code.

    Warns
    -----
    InputWarning
        Once, if any series or period has a warning.

    See Also
    --------
    VRBreakTest : Tests whether periods differ.

    Notes
    -----
    Short periods bias the ratio: at q = 5, a random walk averages 0.77 in a month.
    Compare ``vr`` with ``vr_null``, and not with 1. See :doc:`/periods`.

    Examples
    --------
    >>> import pandas as pd
    >>> from vrtests import simulate, subperiods
    >>> dates = pd.bdate_range("2020", "2023-12-31")
    >>> returns = pd.Series(simulate.iid(len(dates), rng=0), dates)
    >>> periods = {"early": (None, "2021"), "late": ("2022", None)}
    >>> subperiods(returns, q=5, periods=periods).nobs.tolist()
    [523, 520]
    >>> table = subperiods({"A": returns, "B": -returns["2022":]}, q=5, periods="Q")
    >>> table.loc["B"].head(2)[["nobs", "vr_null"]].round(3)
              nobs  vr_null
    period q
    2022Q1 5    64    0.934
    2022Q2 5    65    0.936
    """
    horizons = sorted_horizons(q)
    cutter = cutter_for(periods)
    choice("missing", missing, get_args(Missing))
    named = _named_series(data, kind, isinstance(cutter, ByFrequency))
    if named is None:
        series, one_kind = with_kind(data) if kind == "auto" else (data, kind)
        tasks: list[tuple[Any, Any]] = [(series, one_kind)]
    else:
        named, kinds = with_kinds(named, kind)
        tasks = list(zip(named.values(), kinds.values(), strict=True))
    sessions, within_sessions = sessions_for_each_series(
        kind, sessions, (values for values, _ in tasks)
    )
    estimator = RatioOptions.checked(
        estimator, within_sessions=within_sessions
    ).estimator

    job = _Job(horizons, cutter, missing, sessions, estimator, strict=named is None)
    if progress is None and len(tasks) <= _SERIES_PER_CHUNK:
        progress = False  # the bar would have a single step
    outcomes = run_chunks(
        job.run,
        [
            tasks[i : i + _SERIES_PER_CHUNK]
            for i in range(0, len(tasks), _SERIES_PER_CHUNK)
        ],
        total=len(tasks),
        unit="series",
        n_jobs=1,
        progress=progress,
    )
    names = None if named is None else list(named)
    table = _table(outcomes, names, cutter, horizons)
    if not table.nobs.any():
        raise _nothing_tested(table.error)
    all_notes = _table_notes(table, outcomes, names, estimator)
    _warn_once(all_notes)
    del table["pvalue_note"]  # it is only summed up in the notes
    table.attrs[Key.NOTES] = frame_notes(all_notes, {})
    return table


def _named_series(
    data: Any, kind: object, by_frequency: bool
) -> dict[Hashable, Any] | None:
    """Return the series by name, or None if the table needs no index level for them.

    A mapping, or data with several series, always gets that level. A long frame (with a
    column of symbols) that holds one symbol gets it only if `by_frequency`, which means
    that the periods are given as a frequency, such as "Q".
    """
    if isinstance(data, Mapping):
        return named_series(data, kind)
    stacked = isinstance(getattr(data, "index", None), pd.MultiIndex)
    wide = hasattr(data, "columns") and len(data.columns) > 1
    matrix = isinstance(data, np.ndarray) and data.ndim == 2
    if not (stacked or wide or matrix):
        return None
    if isinstance(data, pd.DataFrame) and data.empty:
        raise refusal("empty", "data has no rows.", "Give at least one series.")
    named = named_series(data, kind)
    if len(named) > 1:
        return named
    # A long frame may be passed in parts. Each part's table must have the same index
    # levels, even if the part has only one symbol.
    [(name, series)] = named.items()
    # A long frame's series is named after its symbol, and a wide frame's after its
    # column.
    column_label = getattr(series, "attrs", {}).get(Key.FIELD, str(name))
    return named if by_frequency and column_label != str(name) else None


class _SeriesOutcome(NamedTuple):
    """One series' periods, estimates and notes. Its data is not kept."""

    keys: Ints  # of its periods
    estimates: Estimates
    notes: tuple[Note, ...] = ()
    unused: int = 0  # values outside every period


@dataclass(frozen=True)
class _Job:
    """The options, applied to a chunk of series at a time."""

    horizons: tuple[int, ...]
    cutter: Cutter
    missing: Missing
    sessions: Sessions
    estimator: Estimator
    strict: bool  # whether bad data raises an error, as it does for a single series

    def run(self, tasks: Sequence[tuple[Any, Kind]]) -> list[_SeriesOutcome]:
        """Read some series, and estimate all their periods together."""
        all_series = [self._read_and_cut(data, kind) for data, kind in tasks]
        usable = [series for series in all_series if isinstance(series, CutSeries)]
        estimates = iter(estimate(usable, self.horizons, self.estimator))
        outcomes = []
        for series in all_series:
            if isinstance(series, Note):
                outcomes.append(self._unreadable_outcome(series))
                continue
            unused = 0 if isinstance(self.cutter, ByFrequency) else series.unused_count
            outcomes.append(
                _SeriesOutcome(
                    series.bounds.keys, next(estimates), series.notes, unused
                )
            )
        return outcomes

    def _read_and_cut(self, data: Any, kind: Kind) -> CutSeries | Note:
        """Return a series with its periods, or the error that stopped its reading."""
        options = self.missing, self.sessions, self.cutter
        try:
            return cut_series(data, kind, *options, strict=self.strict)
        except (InputError, InputTypeError) as error:
            if self.strict:
                raise
            return note_of(error)

    def _unreadable_outcome(self, reason: Note) -> _SeriesOutcome:
        """Return rows for a series that could not be read, each with the reason."""
        keys = self.cutter.keys_without_dates()
        estimates = Estimates.blank(len(keys), len(self.horizons))
        estimates.error.fill(reason)
        return _SeriesOutcome(keys, estimates)


def _nothing_tested(errors: pd.Series) -> InputError:
    """Return the error for a table without a tested row, with a remedy that fits."""
    lead = "No period could be tested."
    reason = next((note for note in errors if note != EMPTY_PERIOD), None)
    if reason is None:
        remedy = "Pass periods that cover the data."
        return refusal("untested", f"{lead} {EMPTY_PERIOD}", remedy)
    if reason.code == "too-short":
        return refusal("untested", f"{lead} {problem(reason)}", "Use longer periods.")
    note = extended(reason, lead)
    if reason.code == "option":  # q does not fit in the period
        note = extended(note, "", "Use longer periods, or a shorter horizon.")
    note.code = "untested"
    return InputError(note)


def _table(
    outcomes: list[_SeriesOutcome],
    names: list[Hashable] | None,
    cutter: Cutter,
    horizons: tuple[int, ...],
) -> pd.DataFrame:
    """Join the outcomes into one table, with a row for each period and horizon.

    `names` are those of the series, or None for a table without that level.
    """
    keys = np.concatenate([outcome.keys for outcome in outcomes])
    levels = {
        "period": cutter.labels(keys.repeat(len(horizons))),
        "q": np.tile(horizons, len(keys)),
    }
    if names is not None:
        rows = [len(outcome.keys) * len(horizons) for outcome in outcomes]
        levels = {"series": names_index(names).repeat(rows), **levels}
    index = pd.MultiIndex.from_arrays(list(levels.values()), names=list(levels))
    estimates = Estimates.joined([outcome.estimates for outcome in outcomes])
    columns = {
        "nobs": estimates.nobs,
        "vr": estimates.vr,
        "stderr": estimates.stderr,
        "statistic": estimates.statistic,
        "pvalue": distributions.pvalue(estimates.statistic),
        "error": estimates.error,
        "vr_null": estimates.vr_null,
        "zero_share": estimates.zero_share,
        "doubt": estimates.doubt,
        "pvalue_note": estimates.pvalue_note,
    }
    # Without its dtype, pandas would turn a column of notes into plain strings.
    typed = {name: pd.Series(x.ravel(), dtype=x.dtype) for name, x in columns.items()}
    return pd.DataFrame(typed).set_axis(index)


def _table_notes(
    table: pd.DataFrame,
    outcomes: list[_SeriesOutcome],
    names: list[Hashable] | None,
    estimator: Estimator,
) -> list[Note]:
    """Return the notes on the series and then those on the rows; warnings first."""
    summed = list(outcomes[0].notes)
    if names is not None:
        by_name = {
            name: outcome.notes for name, outcome in zip(names, outcomes, strict=True)
        }
        summed = list(notes.on_series(by_name))
    summed += notes.on_rows(table.doubt, "in doubt")
    summed += notes.on_rows(table.error, "not tested")
    summed += notes.on_lengths(table, estimator)
    summed += notes.on_rows(table.pvalue_note, "to read with care")
    unused = sum(outcome.unused for outcome in outcomes)
    if unused:
        summed.append(Note("unused", f"{unused:,} values lie outside every period."))
    return sorted(summed, key=lambda note: not note.warns)


def _warn_once(all_notes: list[Note]) -> None:
    """Issue the first warning among the notes, and say how many others there are."""
    warnings = [note for note in all_notes if note.warns]
    if len(warnings) > 1:
        more = f"The notes have {counted(len(warnings) - 1, 'more warning')}."
        warn(extended(warnings[0], "", more))
    elif warnings:
        warn(warnings[0])
