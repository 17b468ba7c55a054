"""The screen for a mean that differs by month or by quarter of the year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from vrtests._notes import Note
from vrtests.core.lagged import Floats, Ints
from vrtests.data.screens.evidence import Evidence, Fault, set_aside

_SEASONS = {1: "month", 3: "quarter"}  # by their length in months
_LEVEL = 0.001  # of the F test, as every monthly or quarterly series gets it
_YEARS = 3  # the fewest that are tested
_FEWEST_DAYS = 20  # between two monthly dates


def months_per_return(index: pd.Index) -> int:
    """Return the usual number of months between dates: 0 if under 1, or undated."""
    return _usual_step(_month_numbers(index))


def _month_numbers(index: pd.Index) -> Ints:
    """Number each date's month, so that Januaries are multiples of 12."""
    if isinstance(index, pd.PeriodIndex):
        return np.asarray(12 * index.year + index.month - 1)
    if not isinstance(index, pd.DatetimeIndex):
        return np.array([], dtype=np.int64)
    local = index.tz_localize(None) if index.tz else index
    return np.asarray(local.values.astype("M8[M]").astype(np.int64))


def _usual_step(months: Ints) -> int:
    """Return the lower median of the steps, or 0 if there are none."""
    steps = np.sort(np.diff(months))
    return int(steps[(len(steps) - 1) // 2]) if len(steps) else 0


def seasonal(ev: Evidence) -> Iterator[Fault]:
    """Find monthly or quarterly returns whose mean depends on the time of year."""
    if ev.timing and ev.timing.mean < _FEWEST_DAYS:
        return
    months = _month_numbers(ev.index)
    step = _usual_step(months)
    if step not in _SEASONS or step * len(months) < 12 * _YEARS:
        return
    returns = set_aside(ev.returns, ev.wild) if ev.wild else ev.returns
    if _equal_means_pvalue(returns, months % 12 // step) > _LEVEL:
        return
    name = _SEASONS[step]
    note = Note(
        "seasonal",
        f"The mean return differs by {name} of the year. Such seasonality can pass for "
        "mean reversion or for momentum.",
        f"Use a seasonally adjusted series, or subtract each {name}'s mean return.",
    )
    yield Fault(note, what=f"a mean that differs by {name} of the year")


def _equal_means_pvalue(returns: Floats, seasons: Ints) -> float:
    """Return the p-value of the F test that all seasons have the same mean.

    Both regressions include the previous return. Without it, plain reversal would pass
    for a seasonal pattern.
    """
    now, previous = returns[1:], returns[:-1]
    names, groups = np.unique(seasons[1:], return_inverse=True)
    one_mean = _residual_squares(now, previous, np.zeros_like(groups))
    own_means = _residual_squares(now, previous, groups)
    tested, left = len(names) - 1, len(now) - len(names) - 1
    if not tested or one_mean <= 1e-12 * float(now @ now):  # nothing to explain
        return 1.0
    if own_means <= 1e-12 * one_mean:  # the seasons explain everything
        return 0.0
    ratio = (max(one_mean - own_means, 0) / tested) / (own_means / left)
    return float(fdtrc(tested, left, ratio))


def _residual_squares(y: Floats, x: Floats, groups: Ints) -> float:
    """Regress y on x and a mean for each group; return the sum of squared residuals."""
    counts = np.bincount(groups)
    y = y - (np.bincount(groups, y) / counts)[groups]
    x = x - (np.bincount(groups, x) / counts)[groups]
    slope = (x @ y) / (x @ x) if x.any() else 0.0
    residuals = y - slope * x
    return float(residuals @ residuals)
