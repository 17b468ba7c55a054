"""Tell prices from returns, where header and values leave no doubt."""

from __future__ import annotations

import re

import numpy as np

from vrtests.core.lagged import autocorrelations, centred
from vrtests.data.files import words
from vrtests.data.files.grid import Array
from vrtests.data.files.words import has

_ENOUGH = 30  # fewer values than this do not speak for themselves


def says_percent(field: str) -> bool:
    """Say whether a label gives percent as the unit; "pct_change" is a fraction."""
    return re.search(r"%|(\(|\bin )(percent|pct)\b", field, re.I) is not None


def kind_of(field: str, values: Array, percent: bool) -> str | None:
    """Return "prices", "returns" or None for values in order of time."""
    positive = bool((values > 0).all())
    if words.price_field(field):
        return "prices" if positive and not percent else None
    memory = _autocorrelation(values) if len(values) >= _ENOUGH else np.nan
    negative = float(np.mean(values < 0))
    if has(field, words.RETURN):
        # Gross returns, cumulative returns and total return indices share the word.
        return "returns" if negative and not memory > 0.8 else None
    if has(field, words.NEVER):
        return None
    if positive and memory > 0.8 and not (percent or has(field, words.NOT_A_PRICE)):
        return "prices"
    return "returns" if 0.2 < negative < 0.8 and memory < 0.5 else None


def _autocorrelation(values: Array) -> float:
    scaled = values / (np.abs(values).max() or 1)
    return float(autocorrelations(centred(scaled), 1)[0])
