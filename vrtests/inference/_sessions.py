"""What tests share in keeping within sessions, or in refusing to."""

from collections.abc import Iterable, Iterator
from typing import Any

from vrtests._notes import refusal
from vrtests.data.sample import Kind, Sample, Sessions
from vrtests.data.selection import apply_sessions_option, panel_sessions
from vrtests.data.series.column import Column
from vrtests.data.sessions.labels import session_labels
from vrtests.data.tables.frames import as_column

# The nearest test that works within sessions.
_INSTEAD = {
    "WrightTest": "FRIChannelVR, the variance ratio of signs",
    "MartingaleTest": "PortmanteauTest, or LagDecomposition for the signs too",
    "runs": 'FRISignTest, which is "signs" in a battery',
    "ljung-box": 'PortmanteauTest, which is "portmanteau" in a battery',
}


def refuse_sessions(name: str, sessions: Sessions) -> None:
    if sessions is not None:
        instead = _INSTEAD.get(name, "JointVRTest")
        problem = f"{name} does not work within sessions."
        raise refusal("option", problem, f"Use {instead}.")


def longest_lag(sample: Sample) -> int:
    """Return the last lag that has a pair in a typical session."""
    return max(1, sample.span - 1)


def for_each_series(
    kind: object, sessions: Sessions, series: Iterable[Any]
) -> tuple[Sessions, bool]:
    """Check the option, and return what `panel_sessions` does."""
    if isinstance(sessions, Iterator):
        sessions = list(sessions)
    session_labels(sessions, None)
    return panel_sessions(kind, sessions, series)


def labelled_column(data: Any, kind: Kind, sessions: Sessions) -> Column:
    """Return the values with their sessions, to be cut before they are prepared."""
    if sessions is None:
        return as_column(data, kind)
    column = as_column(data, kind, ticks=True, labels=session_labels(sessions, data))
    return apply_sessions_option(column, sessions, returns=kind == "returns")[0]
