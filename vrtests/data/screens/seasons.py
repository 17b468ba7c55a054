"""The screen for a mean that differs by month or by quarter of the year.

The tests assume one mean for all returns, so such a pattern can look like mean
reversion or momentum.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from vrtests._notes import Note
from vrtests.core.lagged import Floats, Ints
from vrtests.data.screens.evidence import Evidence, Fault, set_aside
from vrtests.data.series.axis import is_dated

_SEASONS = {1: "month", 3: "quarter"}  # by their length in months
_ALPHA = 0.001  # low, because every monthly or quarterly series gets the F test
_MIN_YEARS = 3  # a shorter series is not tested
_MIN_STEP_DAYS = 20  # dates that are closer on average are not monthly


def months_per_return(index: pd.Index) -> int:
    """Return the usual number of months between dates: 0 if under 1, or undated."""
    if not is_dated(index):
        return 0
    steps = np.sort(np.diff(_month_numbers(index)))
    return int(steps[(len(steps) - 1) // 2])  # the lower median


def _month_numbers(index: pd.DatetimeIndex | pd.PeriodIndex) -> Ints:
    """Number each date's month, so that Januaries are multiples of 12."""
    if isinstance(index, pd.PeriodIndex):
        return np.asarray(12 * index.year + index.month - 1)
    local = index.tz_localize(None) if index.tz else index
    return np.asarray(local.values.astype("M8[M]").astype(np.int64))


def find_seasonal_mean(evidence: Evidence) -> Iterator[Fault]:
    """Find monthly or quarterly returns whose mean depends on the time of year."""
    if evidence.timing and evidence.timing.mean_step < _MIN_STEP_DAYS:
        return
    step = months_per_return(evidence.index)
    if step not in _SEASONS or step * len(evidence.index) < 12 * _MIN_YEARS:
        return
    returns = evidence.returns
    if evidence.leaps:  # give spikes and jumps the mean of the other returns
        returns = set_aside(returns, evidence.leaps)
    months = _month_numbers(evidence.index)
    seasons = months % 12 // step  # the month or quarter of the year, from 0
    if _equal_means_pvalue(returns, seasons) > _ALPHA:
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
    current, previous = returns[1:], returns[:-1]
    distinct_seasons, groups = np.unique(seasons[1:], return_inverse=True)
    # ssr is the sum of squared residuals.
    ssr_one_mean = _residual_squares(current, previous, np.zeros_like(groups))
    ssr_seasonal = _residual_squares(current, previous, groups)
    df_seasons = len(distinct_seasons) - 1
    df_resid = len(current) - len(distinct_seasons) - 1
    nothing_to_explain = ssr_one_mean <= 1e-12 * float(current @ current)
    if not df_seasons or nothing_to_explain:
        return 1.0
    if ssr_seasonal <= 1e-12 * ssr_one_mean:  # the seasons explain everything
        return 0.0
    explained = max(ssr_one_mean - ssr_seasonal, 0)
    f_statistic = (explained / df_seasons) / (ssr_seasonal / df_resid)
    # fdtrc is the upper tail probability of the F distribution.
    return float(fdtrc(df_seasons, df_resid, f_statistic))


def _residual_squares(y: Floats, x: Floats, groups: Ints) -> float:
    """Regress y on x and a mean for each group; return the sum of squared residuals."""
    counts = np.bincount(groups)
    y = y - (np.bincount(groups, y) / counts)[groups]
    x = x - (np.bincount(groups, x) / counts)[groups]
    slope = (x @ y) / (x @ x) if x.any() else 0.0
    residuals = y - slope * x
    return float(residuals @ residuals)
