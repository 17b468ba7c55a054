"""`PanelVRTest`: check the options, run job.py, and correct the p-values.

A series' `pvalue_tail` is a p-value that stays accurate below 1%, where a correction
for many series reads it. A `Digest` is the few figures that are kept of one series'
test.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd

from vrtests._checks import Seed, choice, one_or_many
from vrtests._limits import check_limit
from vrtests._notes import (
    InputError,
    Note,
    Remedy,
    extended,
    refusal,
    warn_of_each,
    wrong_type,
)
from vrtests._wording import listing
from vrtests.core.distributions import Method
from vrtests.core.ratios import Estimator
from vrtests.core.resampling import Weights
from vrtests.data.sample import Kind, Missing, Origin
from vrtests.data.selection import common_kind, with_kinds
from vrtests.data.sessions.labels import Sessions
from vrtests.data.tables.frames import named_series, names_index
from vrtests.inference._horizons import Horizons, RatioOptions, Trend, sorted_horizons
from vrtests.inference._sessions import sessions_for_each_series
from vrtests.inference.joint import Digest
from vrtests.inference.resampler import Inference, resampler_for
from vrtests.report.document import pooled
from vrtests.studies._corrections import (
    adjusted_pvalues,
    checked_correction,
    two_stage_note,
)
from vrtests.studies._parallel import spawn_seeds
from vrtests.studies.panel.job import Job, Outcome, Task
from vrtests.studies.panel.results import PanelVRResults


class PanelVRTest:
    """Test many series for a random walk, and correct for testing so many.

    Each series gets a :class:`JointVRTest` on its own dates, and the correction takes
    its ``pvalue_tail``. One that cannot be tested gets its reason in the ``error``
    column and stays out of the correction.

    Parameters
    ----------
    data : DataFrame, mapping of series, or 2-D array with a column per series
        Lengths and calendars may differ. A frame of prices may have NaN where a market
        was closed; a frame of returns then needs ``missing="drop"``. A frame, of pandas
        or polars, may be wide or long, and is read as a file is: see :doc:`/files`. In
        a mapping, an exception stands for a series that could not be read.
    q, method
        As for :class:`JointVRTest`.
    correction : str, default "fdr_bh"
        A method of ``statsmodels.stats.multitest.multipletests``. The default is
        Benjamini and Hochberg's, which controls the false discovery rate.
    groups : mapping, optional
        The group of each series' name, or the list of names in each group.
    kind : str, or mapping of names to str, default "returns"
        As for :class:`VarianceRatioTest`, for all series or for each. With ``"auto"``,
        each series is tested as its own kind.
    estimator, robust, trend, missing, sessions
        As for :class:`VarianceRatioTest`.
    exclude : date or list of dates, optional
        Returns to set aside, as for :func:`diagnose`, in each series that has them.

    Examples
    --------
    >>> from vrtests import PanelVRTest, simulate
    >>> data = {
    ...     "noise": simulate.iid(2000, rng=0),
    ...     "bounce": simulate.roll(3000, half_spread=0.005, rng=1),
    ...     "flat": [0.0] * 100,
    ... }
    >>> frame = PanelVRTest(data).fit().to_frame()
    >>> frame.index[frame.pvalue_adjusted <= 0.05].tolist()
    ['bounce']
    >>> frame.error["flat"]
    'The returns are constant...'
    """

    def __init__(
        self,
        data: Any,
        q: Horizons = None,
        *,
        method: Method = "bonferroni",
        correction: str = "fdr_bh",
        groups: Mapping[Any, Any] | None = None,
        estimator: Estimator | None = None,
        robust: bool = True,
        trend: Trend = "c",
        kind: Kind | Mapping[Any, Kind] = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
        exclude: Any = None,
    ) -> None:
        group_of = _group_by_name(groups)
        self._series, self._kinds = with_kinds(named_series(data, kind, group_of), kind)
        sessions, within_sessions = sessions_for_each_series(
            kind, sessions, self._series.values()
        )
        self._data_options = {
            "missing": choice("missing", missing, get_args(Missing)),
            "sessions": sessions,
            "exclude": None if exclude is None else one_or_many(exclude),
        }
        self._correction = checked_correction(correction)
        self._groups: dict[Hashable, Hashable] = dict.fromkeys(self._series, "all")
        self._notes: list[Note] = []
        if groups is not None:
            self._groups, self._notes = _assign_groups(group_of, self._series)
        if isinstance(data, np.ndarray) and data.shape[1] > data.shape[0]:
            length, count = data.shape[:2]
            text = f"The array was read as {count:,} series of {length:,} values."
            remedy = "If each row is a series, pass its transpose."
            self._notes.append(Note("shape", text, remedy))
        self._ratio_options = RatioOptions.checked(
            estimator, robust, trend, within_sessions=within_sessions
        )
        horizons = None if q is None else sorted_horizons(q)
        if horizons and method == "max-z":
            check_limit("horizons with max-z", len(horizons))
        self._method = choice("method", method, get_args(Method))
        self._test_options = {
            "q": horizons,
            "method": method,
            "estimator": estimator,
            "robust": robust,
            "trend": trend,
        }

    def __repr__(self) -> str:
        return f"<PanelVRTest of {len(self._series):,} series; call fit()>"

    def fit(
        self,
        n_jobs: int | None = 1,
        progress: bool | None = None,
        *,
        inference: Inference = "asymptotic",
        n_resamples: int = 999,
        weights: Weights = "rademacher",
        rng: Seed = 0,
    ) -> PanelVRResults:
        """Test every series.

        Parameters
        ----------
        n_jobs, progress
            As for :func:`monte_carlo`. The results do not depend on `n_jobs`.
        inference, n_resamples, weights, rng
            As for a single test. Each series gets its own seed, spawned from `rng`.
            If very few draws are as extreme as a series, it gets more draws, for its
            ``pvalue_tail``.

        Returns
        -------
        PanelVRResults

        Raises
        ------
        ValueError
            If no series can be tested.
        """
        if isinstance(n_jobs, str):
            raise wrong_type(
                f"n_jobs comes first here: write fit(inference={n_jobs!r})."
            )
        resampler = resampler_for(inference, n_resamples, weights, rng)
        count = len(self._series)
        seeds = spawn_seeds(rng, count) if resampler else [None] * count
        tasks = list(map(Task, self._series.values(), self._kinds.values(), seeds))
        job = Job(self._data_options, self._test_options, n_resamples, weights)
        correct = partial(adjusted_pvalues, correction=self._correction)
        in_order, out_of_draws = job.run(tasks, correct, n_jobs, progress)
        outcomes = dict(zip(self._series, in_order, strict=True))
        results = {
            name: outcome
            for name, outcome in outcomes.items()
            if isinstance(outcome, Digest)
        }
        if isinstance(in_order[0], Note) and not results:
            lead = f"No series could be tested. For {next(iter(outcomes))}:"
            raise InputError(extended(in_order[0], lead))
        _check_excluded(results)
        warn_of_each({name: result.notes for name, result in results.items()})

        kind, kind_notes = common_kind({name: self._kinds[name] for name in results})
        notes = {
            name: [*result.notes, *kind_notes.get(name, ())]
            for name, result in results.items()
        }
        frame = _series_table(outcomes, self._correction)
        return PanelVRResults(
            statistic=float(frame.statistic.max()),
            pvalue=float(frame.pvalue_adjusted.min()),
            nobs=int(frame.nobs.sum()),
            notes=(
                *self._notes,
                *self._correction_notes(
                    asymptotic=not resampler, out_of_draws=out_of_draws
                ),
                *pooled(notes),
            ),
            sample=Origin(f"{count:,} series", kind, None, None),
            resampling=resampler.record("wild bootstrap") if resampler else None,
            method=self._method,
            correction=self._correction,
            _options=self._ratio_options,
            _frame=frame,
            _digests=results,
            _groups=self._groups,
        )

    def _correction_notes(
        self, *, asymptotic: bool, out_of_draws: bool
    ) -> Iterator[Note]:
        """Yield notes on where the correction is unreliable, or loses power."""
        if two_stage := two_stage_note(self._correction):
            yield two_stage
        if asymptotic and not self._ratio_options.robust:
            yield Note(
                "constant-variance",
                "These p-values assume constant volatility. Where it changes, as it "
                "does in prices, the correction lets many false discoveries through.",
                Remedy("Pass {}, or {}.", robust=True, inference="bootstrap"),
            )
        if asymptotic and self._method == "wald":
            yield Note(
                "wald-tail",
                "No asymptotic distribution fits the tail of the Wald statistic, so a "
                "series counts as a discovery only if its largest z makes it one too.",
                Remedy("For the Wald test by itself, pass {}.", inference="bootstrap"),
            )
        if out_of_draws:
            yield Note(
                "few-draws",
                "Some series are more extreme than nearly all the draws that the limit "
                "allows, so their adjusted p-values are upper bounds.",
                Remedy("Pass {}, which has no floor.", inference="asymptotic"),
            )


def _series_table(
    outcomes: Mapping[Hashable, Outcome], correction: str
) -> pd.DataFrame:
    """Return the table with a row for each series, and its corrected p-value."""

    def column(field: str, untested: float = np.nan) -> list[Any]:
        return [getattr(outcome, field, untested) for outcome in outcomes.values()]

    index = names_index(outcomes, "series")
    errors = [
        outcome if isinstance(outcome, Note) else None for outcome in outcomes.values()
    ]
    tails = np.array(column("pvalue_tail"))
    columns = {
        "nobs": column("nobs", 0),
        "statistic": column("statistic"),
        "pvalue": column("pvalue"),
        "pvalue_adjusted": adjusted_pvalues(tails, correction),
        "error": pd.Series(errors, index, object),
        "pvalue_tail": tails,
    }
    return pd.DataFrame(columns, index)


def _check_excluded(results: Mapping[Hashable, Digest]) -> None:
    """Refuse a date in `exclude` if it is in none of the series.

    Calendars differ, so a series that lacks the date only gets a "not-excluded" note.
    """
    absent_dates = [
        {note for note in result.notes if note.code == "not-excluded"}
        for result in results.values()
    ]
    if absent_from_all := set.intersection(*absent_dates):
        note = min(absent_from_all)
        raise refusal("option", note, "Give the date of a return.", at=note.at)


def _group_by_name(groups: Mapping[Any, Any] | None) -> dict[Hashable, Hashable]:
    """Return each name's group, in the order that the groups were given.

    `groups` may be {"SPY": "equity"} or {"equity": ["SPY", "QQQ"]}.
    """
    if groups is None:
        return {}
    if not isinstance(groups, (Mapping, pd.Series)):
        raise wrong_type(
            'groups must map names to groups, as {"SPY": "equity"}, or groups to '
            f"lists of names; got {type(groups).__name__}."
        )
    group_of: dict[Hashable, Hashable] = {}
    for key, value in groups.items():
        if np.ndim(value) == 0 and pd.isna(value):
            continue  # counted, and noted, as in no group
        several = isinstance(value, Iterable) and not isinstance(value, str)
        names, group = (value, key) if several else ([key], value)
        for name in names:
            if group_of.setdefault(name, group) != group:
                raise refusal(
                    "groups", f"{name!r} is in two groups.", "Keep it in one."
                )
    return group_of


def _assign_groups(
    group_of: Mapping[Hashable, Hashable], names: Mapping[Hashable, Any]
) -> tuple[dict[Hashable, Hashable], list[Note]]:
    """Return each series' group, and notes on names that do not match the data.

    A series in no group goes into "other".
    """
    absent = [name for name in group_of if name not in names]
    ungrouped = [name for name in names if name not in group_of]
    notes = []
    if absent:
        notes.append(f"Named in groups but not in the data: {listing(absent)}.")
    if ungrouped:
        notes.append(f'In no group, so counted as "other": {listing(ungrouped)}.')
    known = {name: group for name, group in group_of.items() if name in names}
    return known | dict.fromkeys(ungrouped, "other"), [Note("groups", n) for n in notes]
