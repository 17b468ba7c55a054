"""Series made from other series, for a test to take."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from vrtests.core.lagged import centred
from vrtests.data.sample import Kind, Missing, Sample, Sessions, as_sample

_START = 20  # returns, from which the first forecast is made
_DECAY = 0.94
_LONG_RUN = 0.05  # the weight of the whole past, which a stale stretch cannot erase


def standardized_returns(
    data: object,
    *,
    kind: Kind = "returns",
    missing: Missing = "raise",
    sessions: Sessions = None,
) -> pd.Series:
    """Return each return's deviation from the mean, over its forecast volatility.

    A plain test lets the stormy days decide. On these, every day counts alike, and a
    random walk is still one, since the forecast uses only the past. Tests then find far
    more of the dependence that lasts, and less of that which lives in crises alone.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. With `sessions`, the returns that span a
        closure are left out, so give the test the same sessions, such as each return's
        date.

    Returns
    -------
    Series
        Returns with a variance near 1; ``attrs["notes"]`` has the notes on the data.
        Test signs on the plain returns: a zero return is not zero here.

    Examples
    --------
    >>> from vrtests import JointVRTest, simulate, standardized_returns
    >>> shocks = simulate.garch(5001, rng=0)
    >>> weighted = standardized_returns(shocks[1:] - 0.1 * shocks[:-1])
    >>> JointVRTest(weighted, method="max-z", estimator="fejer").fit().reject()
    True
    """
    sample = standardized(as_sample(data, kind, missing, sessions))
    series = pd.Series(sample.values, sample.index, name=sample.name)
    series.attrs["notes"] = sample.notes
    return series


def standardized(sample: Sample) -> Sample:
    x = sample.values
    squares = centred(x) ** 2
    # A stale start would forecast no volatility at all.
    start = squares[np.flatnonzero(x)[:_START]].mean() or squares.mean()
    past = np.append(start, squares[:-1])
    recent = pd.Series(past).ewm(alpha=1 - _DECAY, adjust=False).mean().to_numpy()
    whole = (past.cumsum() + (_START - 1) * start) / (np.arange(len(x)) + _START)
    variance = (1 - _LONG_RUN) * recent + _LONG_RUN * whole
    values = (x - np.average(x, weights=1 / variance)) / np.sqrt(variance)
    if sample.aside is not None:
        values[sample.aside] = values[~sample.aside].mean()
    return replace(sample, values=values, scale=1.0)
