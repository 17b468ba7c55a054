"""Helpers for the `sessions` option, which keeps a test within trading sessions.

Sessions are found and labelled in `data/sessions`. This module has what the tests and
the studies add to that.

A session is a stretch of trading with no closure in it. A panel is a set of series that
are tested with the same options.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from vrtests._notes import refusal
from vrtests.data.sample import Kind, Sample, Sessions
from vrtests.data.selection import apply_sessions_option, panel_sessions
from vrtests.data.series.column import Column
from vrtests.data.sessions.labels import session_labels
from vrtests.data.tables.frames import as_column

# For a test that cannot keep within sessions, the most similar one that can.
_SUBSTITUTES = {
    "WrightTest": "FRIChannelVR, the variance ratio of signs",
    "MartingaleTest": "PortmanteauTest, or LagDecomposition for the signs too",
    "runs": 'FRISignTest, which is "signs" in a battery',
    "ljung-box": 'PortmanteauTest, which is "portmanteau" in a battery',
}


def refuse_sessions(name: str, sessions: Sessions) -> None:
    """Refuse `sessions` for the named test, and suggest one that accepts them."""
    if sessions is not None:
        substitute = _SUBSTITUTES.get(name, "JointVRTest")
        problem = f"{name} does not work within sessions."
        raise refusal("option", problem, f"Use {substitute}.")


def longest_lag(sample: Sample) -> int:
    """Return the last lag that has a pair in a typical session."""
    return max(1, sample.span - 1)


def sessions_for_each_series(
    kind: object, sessions: Sessions, series: Iterable[Any]
) -> tuple[Sessions, bool]:
    """Check the `sessions` option of a panel.

    Return the option to pass on to each series, and whether the series keep within
    sessions. A panel uses one estimator for all its series. So if any series must keep
    within sessions, they all do.
    """
    if isinstance(sessions, Iterator):
        sessions = list(sessions)  # every series will read the labels again
    session_labels(sessions, None)  # only to refuse an invalid option
    return panel_sessions(kind, sessions, series)


def labelled_column(data: Any, kind: Kind, sessions: Sessions) -> Column:
    """Read one series into a `Column`, with each value's session if there are any.

    This stops short of taking returns, so the caller can first select some dates.
    """
    if sessions is None:
        return as_column(data, kind)
    column = as_column(data, kind, ticks=True, sessions=session_labels(sessions, data))
    return apply_sessions_option(column, sessions, returns=kind == "returns")[0]
