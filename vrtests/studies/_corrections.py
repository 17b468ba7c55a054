"""Corrections of p-values for the number of tests, by statsmodels.

Among many tests, some reject by chance alone. A correction raises the p-values to allow
for that.
"""

import numpy as np

from vrtests._checks import choice
from vrtests._notes import Note
from vrtests.core.lagged import Floats


def checked_correction(correction: str) -> str:
    """Return `correction` if statsmodels has a method of that name."""
    from statsmodels.stats.multitest import multitest_alias  # slow to import

    return choice("correction", correction, sorted(multitest_alias))


def adjusted_pvalues(pvalues: Floats, correction: str) -> Floats:
    """Correct p-values for their number. NaN marks no test, and is not counted."""
    from statsmodels.stats.multitest import multipletests

    adjusted = np.full(len(pvalues), np.nan)
    tested = ~np.isnan(pvalues)
    if tested.any():
        with np.errstate(divide="ignore"):  # Sidak's log(1 - p) at p = 1
            adjusted[tested] = multipletests(pvalues[tested], method=correction)[1]
    return adjusted


def two_stage_note(correction: str) -> Note | None:
    """Return a note if the correction's p-values hold at one level only."""
    from statsmodels.stats.multitest import multitest_alias

    if multitest_alias[correction] not in ("fdr_tsbh", "fdr_tsbky"):
        return None
    return Note("two-stage", "Two-stage adjusted p-values hold at the 5% level only.")
