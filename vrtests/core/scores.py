"""Wright's scores, and the mean of their variance ratio over all orderings."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from vrtests.core.lagged import Floats


def rank_scores(x: Floats, *, normal: bool) -> Floats:
    """Return centred ranks or normal scores, ties averaged. Scale does not matter."""
    _, position, counts = np.unique(x, return_inverse=True, return_counts=True)
    ranks = (counts.cumsum() - (counts - 1) / 2)[position]
    uniform = ranks / (len(x) + 1)
    return np.asarray(ndtri(uniform) if normal else uniform - 0.5)


def permutation_mean(scores: Floats, horizons: Sequence[int]) -> Floats:
    """Return the mean of the "biased" ratio of scores that are not demeaned."""
    n, q = len(scores), np.array(horizons)
    # The mean product of two different scores, over the mean square.
    pair = (scores.sum() ** 2 / (scores**2).sum() - 1) / (n - 1)
    return np.asarray((n - q + 1) / n * (1 + (q - 1) * pair))
