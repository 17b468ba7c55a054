"""`signature`: the variance and the lag-1 autocorrelation by sampling interval.

The prices are put on a grid at each interval, and _lag_one.py tests each grid's
returns.

A "grid" is a set of equally spaced times, each with the last price up to it. A
session's "realised variance" is the sum of its squared returns. A "robust" z allows for
changing volatility.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrtests._checks import one_or_many
from vrtests._notes import NAME, InputError, Note, Remedy, has_code, refusal
from vrtests._wording import listing
from vrtests.core import distributions
from vrtests.core.lagged import Floats, centred
from vrtests.data.attrs import Key
from vrtests.data.sample import Sample, as_sample, prepare
from vrtests.data.sessions import grids
from vrtests.data.sessions.grids import Interval, SessionPrices, Stamp, step_name
from vrtests.data.sessions.hours import GivenHours
from vrtests.inference._horizons import RANDOM_WALK
from vrtests.inference.page import compose
from vrtests.report.document import Report, Table, texts
from vrtests.report.plots import AxesArray
from vrtests.studies._lag_one import (
    LagOneResults,
    lag_one_row,
    lag_one_table,
    untested_notes,
)

_SECOND = 10**9  # nanoseconds
_USUAL_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_MAX_POINTS_PER_PRICE = 10  # a finer grid is nearly all zeros


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class SignatureResults(LagOneResults):
    """The results of :func:`signature`, beyond those of :class:`Results`.

    `statistic` is the largest absolute robust z, and `pvalue` tests all intervals at
    once, by Bonferroni's rule. `nobs` and `sample` describe the shortest interval.

    Attributes
    ----------
    vanishes_at : str or None
        The interval after the last that shows dependence at 5%: the shortest if none
        does, and None if the longest does. Longer intervals have fewer
        returns, so read it with ``stderr``: what is not detected may still be there.
    variance : float
        The realised variance of a session from all its prices.

    Examples
    --------
    >>> from vrtests import signature, simulate
    >>> result = signature(simulate.intraday(rng=0), ["1min", "5min"])
    >>> result.reject(), result.vanishes_at
    (False, '1min')
    """

    vanishes_at: str | None
    variance: float

    def to_frame(self) -> pd.DataFrame:
        """Return the table by ``interval``.

        - ``variance``, the mean realised variance of a session, and
          ``variance_stderr``, the standard error under a random walk of its
          difference from the attribute `variance`;
        - ``nobs`` and ``zero_share``, of the returns on the grid;
        - ``autocorr`` at lag 1, with its ``stderr`` under the null and ``z_robust``;
        - ``sign_autocorr``, the mean product of successive signs where neither is
          zero, and the drift-adjusted ``z_sign_adjusted``;
        - ``pvalue`` of ``z_robust``, and ``pvalue_adjusted`` for the number of rows.
        """
        return self._frame.copy()

    def plot(self, ax: Any = None) -> AxesArray:
        """Plot variance and autocorrelation by interval, on two axes; return them."""
        return self._plot(
            ax,
            "Signature",
            "Sampling interval",
            self._frame[["variance", "variance_stderr"]] / self.variance,
            title="Realised variance",
            ylabel="Relative to that of all prices",
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        frame = self._frame
        columns = [
            *self._count_columns("Interval"),
            texts("Vol.", map("{:.3%}".format, np.sqrt(frame.variance))),
            *self._test_columns(),
        ]
        dependent, vanishes_at = _find_dependence(frame, alpha)
        verbs = {
            "reverse" if rho < 0 else "persist" for rho in frame.autocorr[dependent]
        }
        verb = verbs.pop() if len(verbs) == 1 else "are autocorrelated"
        ending = "the dependence has not vanished at the longest interval tested"
        if vanishes_at is not None:
            rho, stderr = frame.loc[vanishes_at, ["autocorr", "stderr"]]
            margin = distributions.critical_value(alpha) * stderr
            estimate = f"{rho:.3f} +/- {margin:.3f}"
            ending = f"at {vanishes_at} the autocorrelation is {estimate}"
            if dependent:
                ending = f"nothing is detected from {vanishes_at} on, and {ending}"
        return compose(
            self,
            alpha,
            title="Signature by sampling interval",
            facts=[
                ("Estimator", "lag-1 autocorrelation within sessions"),
                ("Vol.", "of a session; a random walk's is the same in each row"),
            ],
            null=f"{RANDOM_WALK} at every interval",
            distribution="largest robust z, by Bonferroni's rule",
            tables=[Table("", columns)],
            rejected=f"returns {verb} at {listing(dependent or ['-'])}; {ending}",
            not_rejected=f"no interval stands out, given how many were tried; {ending}",
        )


def _find_dependence(frame: pd.DataFrame, alpha: float) -> tuple[list[str], str | None]:
    """Return the intervals that show dependence, and the interval after the last one.

    An interval is judged by its adjusted p-value. Right after a dependent interval
    the plain p-value decides, since that interval was not picked from among many.
    """
    dependent: list[str] = []
    vanishes_at = None
    previous_rejects = False
    for interval, plain in frame.pvalue.dropna().items():
        pvalue = plain if previous_rejects else frame.pvalue_adjusted[interval]
        previous_rejects = pvalue <= alpha
        if previous_rejects:
            dependent.append(interval)
            vanishes_at = None
        elif vanishes_at is None:
            vanishes_at = interval
    return dependent, vanishes_at


def signature(
    prices: Any,
    intervals: Interval | Iterable[Interval] | None = None,
    *,
    hours: GivenHours = None,
    tz: Any = None,
    stamp: Stamp = "end",
) -> SignatureResults:
    """Ask at which sampling interval the dependence of returns vanishes.

    A bounce inflates the variance of short returns and makes them reverse; stale
    prices do the opposite. Both fade as the interval grows.

    Parameters
    ----------
    prices : Series
        Bars or ticks, indexed by time.
    intervals : sequence of str or timedelta, optional
        The steps of :func:`on_grid`. By default, those of 1, 2, 5, 10, 15 and 30
        seconds and minutes, and an hour, that the data can fill.
    hours, tz, stamp
        As for :func:`on_grid`.

    Returns
    -------
    SignatureResults

    Examples
    --------
    >>> from vrtests import signature, simulate
    >>> prices = simulate.intraday(half_spread=0.0002, rng=0)
    >>> result = signature(prices, ["1min", "5min", "30min"])
    >>> result.to_frame().autocorr.round(2).tolist(), result.vanishes_at
    ([-0.11, -0.04, 0.03], '5min')
    """
    given = [] if intervals is None else one_or_many(intervals)
    steps = sorted({grids.as_step("intervals", interval) for interval in given})
    if intervals is not None and not steps:
        raise refusal("option", "No interval was given.", 'Give one, such as "5min".')
    trading = grids.session_prices(prices, hours, tz, stamp)
    returns = np.diff(np.log(trading.prices), prepend=np.nan)
    # `heads` are the positions of each session's first price. No return ends there.
    returns[trading.heads] = 0

    finest, *coarser = steps or _default_steps(trading)
    grid = trading.grid(finest)
    sample = as_sample(grid, "prices", "drop", "auto")
    rows = {finest: _realised_variance(trading, returns, grid) | _test_lag_one(sample)}
    with_remainder = []  # the intervals whose grid leaves some prices out
    for step in coarser:
        # A default interval that cannot be tested is left out; a given one is not.
        try:
            grid = trading.grid(step)
            row = _test_lag_one(prepare(grid, "prices", "drop", "auto"))
        except InputError:
            if steps:
                raise
            continue
        if steps or not np.isnan(row["z_robust"]):
            rows[step] = _realised_variance(trading, returns, grid) | row
            # These notes say that the grid left out a session's end, or a short
            # session.
            if has_code(grid.attrs[Key.NOTES], "remainder", "short-sessions"):
                with_remainder.append(step_name(step))
    index = pd.Index(map(step_name, rows), name="interval")
    remedy = Remedy("Use more days, or other {}.", intervals=NAME)
    frame = lag_one_table(rows.values(), index, remedy)
    notes = sample.notes
    if with_remainder:
        text = "prices after a session's last whole step count in the variance alone"
        notes += (Note("remainder", f"At {listing(with_remainder)}, {text}."),)
    return SignatureResults(
        statistic=float(frame.z_robust.abs().max()),
        pvalue=float(frame.pvalue_adjusted.min()),
        nobs=sample.nobs,
        notes=(*notes, *untested_notes(frame)),
        sample=sample.origin,
        resampling=None,
        vanishes_at=_find_dependence(frame, 0.05)[1],
        variance=float(np.square(returns).sum()) / len(trading.heads),
        _frame=frame,
    )


def _test_lag_one(sample: Sample) -> dict[str, float]:
    return lag_one_row(centred(sample.values), np.sign(sample.values), sample.sessions)


def _default_steps(trading: SessionPrices) -> list[int]:
    """Return the usual intervals that the data can fill, in nanoseconds.

    Each must hold whole bars, and must not be so short that its grid is mostly empty.
    If none fits, return the longest alone.
    """
    bar = trading.bar or 1
    open_time = (trading.closes - trading.firsts).sum()
    shortest = max(_SECOND, open_time / (_MAX_POINTS_PER_PRICE * len(trading.times)))
    steps = sorted({bar, *(seconds * _SECOND for seconds in _USUAL_SECONDS)})
    usable = [step for step in steps if step >= shortest and step % bar == 0]
    return usable or steps[-1:]


def _realised_variance(
    trading: SessionPrices, returns: Floats, grid: pd.Series
) -> dict[str, float]:
    """Return a session's mean realised variance on a grid, and its standard error.

    `returns` are those between all prices. The variance covers a session from its first
    price to its last, and so includes the part before the grid's first point. That part
    is the day's most volatile. Without it the variance would fall as the interval
    grows, which would look like a bid-ask bounce.
    """
    after_points = np.searchsorted(trading.times, grid.index.asi8, "right")
    step_starts = np.union1d(trading.heads, after_points[after_points < len(returns)])
    sums, squares, fourths = (
        np.add.reduceat(returns**k, step_starts) for k in (1, 2, 4)
    )
    # Twice the sum of r_i^2 r_j^2 over the pairs of returns within each step.
    cross = np.maximum(squares**2 - fourths, 0).sum()
    return {
        "variance": float(np.square(sums).sum()) / len(trading.heads),
        "variance_stderr": float(np.sqrt(2 * cross)) / len(trading.heads),
    }
