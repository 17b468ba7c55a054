"""The building blocks of Portnaya (2026) as plain functions, without a test.

Each checks its input and calls a formula in `core`.

A "symbol" is an integer that codes a return, such as 0 for down and 1 for up. FRI
stands for the Fourier-Residue Identity. rho(j) is the autocorrelation at lag j.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from vrtests._checks import Integer, integer, one_horizon
from vrtests._limits import count
from vrtests._notes import refusal
from vrtests.core import fri
from vrtests.core.lagged import Floats, Ints
from vrtests.core.ratios import variance_ratios
from vrtests.data.sample import as_sample
from vrtests.data.tables.frames import as_column


def fejer_sum(returns: Any, q: Integer) -> float:
    """Return C(q), the sum of (1 - j/q) rho(j) over lags below q.

    Parameters
    ----------
    returns : array_like or Series
        One series of returns.
    q : int
        The horizon, from 2 to half the number of returns.

    Returns
    -------
    float
        C(q), such that VR(q) = 1 + 2 C(q).

    Examples
    --------
    >>> from vrtests import fejer_sum
    >>> fejer_sum([1, -1, 1, -1], q=2)
    -0.375
    """
    sample = as_sample(returns, "returns", "raise")
    q = sample.lag("q", one_horizon(q), 2)
    ratios = variance_ratios(sample.values, [q], "fejer")
    return float(ratios.vr[0] - 1) / 2


def residue_probabilities(symbols: Any, k: int, lag: int) -> Floats:
    """Return how often s(t) - s(t + lag) leaves each remainder modulo k.

    Parameters
    ----------
    symbols : array_like of int
        Values from 0 to k - 1, oldest first.
    k : int
        The number of symbols.
    lag : int
        The distance, below the number of values.

    Returns
    -------
    ndarray
        k shares that add up to 1. The first is the continuation frequency.

    Examples
    --------
    >>> from vrtests import residue_probabilities
    >>> residue_probabilities([0, 0, 1, 1, 1], k=2, lag=1)
    array([0.75, 0.25])
    """
    k = count("k", k, 2)
    checked = _as_symbols(symbols, k)
    return fri.residue_shares(checked, k, integer("lag", lag, 1, len(checked) - 1))


def fri_autocorr(symbols: Any, k: int, lag: int, character: int = 1) -> complex:
    """Return the Fourier-Residue autocorrelation of a sequence of symbols.

    This is the mean of exp(2 pi i A (s(t) - s(t + lag)) / k).

    Parameters
    ----------
    symbols, k, lag
        As for :func:`residue_probabilities`.
    character : int, default 1
        The index A, from 0 (which always gives 1) to k - 1.

    Returns
    -------
    complex
        For k = 2 it is real: twice the continuation frequency, less 1.

    Examples
    --------
    >>> from vrtests import fri_autocorr
    >>> fri_autocorr([0, 0, 1, 1, 1], k=2, lag=1)
    (0.5+0j)
    """
    shares = residue_probabilities(symbols, k, lag)
    character = integer("character", character, 0, len(shares) - 1)
    # Row 0 has each remainder's cosine, and row 1, if there is one, its sine.
    remainders = np.arange(len(shares))
    real_and_imaginary = fri.characters(remainders, len(shares), character)
    return complex(*(real_and_imaginary @ shares))


def _as_symbols(symbols: Any, k: int) -> Ints:
    """Convert a user's symbols to integers, and refuse any outside 0 to k - 1."""
    if np.asarray(symbols).dtype == bool:
        symbols = np.multiply(symbols, 1)  # to 0 and 1; a Series keeps its dates
    column = as_column(symbols)
    values = column.values
    is_symbol = (values >= 0) & (values < k) & (values == np.floor(values))
    column.refuse(
        ~is_symbol,
        "not-a-symbol",
        f"not a whole number from 0 to {k - 1}",
        "Code the returns first, for example as returns > 0 for k=2.",
    )
    if len(values) < 2:
        raise refusal(
            "too-short", f"symbols needs at least 2 values; got {len(values)}."
        )
    return values.astype(np.int64)
