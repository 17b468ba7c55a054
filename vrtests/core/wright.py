"""Wright's (2000) rank scores, and the mean of their variance ratio over all orderings.

See docs/methods.rst, 'Wright's test'.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from vrtests.core.lagged import Floats
from vrtests.core.layout import WHOLE, Layout


def rank_scores(x: Floats, *, normal: bool) -> Floats:
    """Return centred ranks, or their normal quantiles. Ties share their mean rank.

    The scores are not standardised, since a variance ratio does not depend on scale.
    """
    _, position, counts = np.unique(x, return_inverse=True, return_counts=True)
    ranks = (counts.cumsum() - (counts - 1) / 2)[position]
    uniform = ranks / (len(x) + 1)
    return np.asarray(ndtri(uniform) if normal else uniform - 0.5)


def permutation_mean(
    scores: Floats, horizons: Sequence[int], layout: Layout = WHOLE
) -> Floats:
    """Return the mean of the "biased" ratio of scores that are not demeaned.

    The mean is over all orderings of the scores, among the positions that `layout` does
    not skip. Drift and zeros move it away from 1, so the test measures from it. The
    "biased" ratio uses overlapping sums, with no correction for degrees of freedom.
    """
    count = layout.count(len(scores))
    # The mean product of two different scores, over the mean square.
    mean_product = (scores.sum() ** 2 / (scores**2).sum() - 1) / (count - 1)
    present_so_far = np.append(0, layout.masked(np.ones(len(scores))).cumsum())
    totals = []
    for q in horizons:
        k = present_so_far[q:] - present_so_far[:-q]  # the scores in each window
        # The square of their sum has k squares and k (k - 1) products.
        totals.append((k * (1 + (k - 1) * mean_product)).sum())
    return np.asarray(totals / (count * np.array(horizons)))
