"""`screen`: run the checks of data/screens/ without a test, and list their faults."""

from __future__ import annotations

import pandas as pd

from vrtests.data.sample import Kind, Missing, Sessions, prepare


def screen(
    data: object,
    *,
    kind: Kind = "returns",
    missing: Missing = "raise",
    sessions: Sessions = None,
) -> pd.DataFrame:
    """Look for the faults of data that lead a test to a confident wrong verdict.

    Every test runs the same screens, and keeps what they find in its ``notes``. Nothing
    is repaired. :doc:`/screens` lists the codes.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    Returns
    -------
    DataFrame
        A row for each fault: its ``code``, the date or position that it is first seen
        ``at`` (None if it is everywhere), and a ``message`` with the likely cause and
        the remedy, whose ``warns`` says whether the fault matters. Empty for clean
        data.

    Examples
    --------
    >>> import numpy as np
    >>> from vrtests import screen, simulate
    >>> prices = 100 * np.exp(simulate.iid(500, rng=0).cumsum())
    >>> screen(prices, kind="prices").empty
    True
    >>> prices[300:] /= 4
    >>> print(*screen(prices, kind="prices").iloc[0])
    jump 300 The return at position 300 matches an unadjusted 4:1 split. ...
    """
    notes = [fault.note for fault in prepare(data, kind, missing, sessions).faults]
    rows = [(note.code, note.at, note) for note in notes]
    return pd.DataFrame(rows, columns=["code", "at", "message"], dtype=object)
