"""Wright's scores, and the mean of their variance ratio over all orderings."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from vrtests.core.lagged import Floats
from vrtests.core.layout import WHOLE, Layout


def rank_scores(x: Floats, *, normal: bool) -> Floats:
    """Return centred ranks or normal scores, ties averaged. Scale does not matter."""
    _, position, counts = np.unique(x, return_inverse=True, return_counts=True)
    ranks = (counts.cumsum() - (counts - 1) / 2)[position]
    uniform = ranks / (len(x) + 1)
    return np.asarray(ndtri(uniform) if normal else uniform - 0.5)


def permutation_mean(
    scores: Floats, horizons: Sequence[int], layout: Layout = WHOLE
) -> Floats:
    """Return the mean of the "biased" ratio of scores that are not demeaned.

    The scores are shuffled among the places that `layout` has present.
    """
    count = layout.count(len(scores))
    # The mean product of two different scores, over the mean square.
    pair = (scores.sum() ** 2 / (scores**2).sum() - 1) / (count - 1)
    present = np.append(0, layout.masked(np.ones(len(scores))).cumsum())
    held = [present[q:] - present[:-q] for q in horizons]  # by each window
    totals = [(k * (1 + (k - 1) * pair)).sum() for k in held]
    return np.asarray(totals / (count * np.array(horizons)))
