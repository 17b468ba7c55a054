"""Running a user's test within sessions."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from vrtests._notes import refusal
from vrtests.core.lagged import Ints
from vrtests.studies._callables import Function, Trial, attempt, takes


def require_sessions(tests: Mapping[str, Function]) -> None:
    """Refuse a test that cannot be told the sessions: it would pair across nights."""
    for name, test in tests.items():
        if not takes(test, "sessions"):
            raise refusal(
                "option",
                f"{name} has no argument sessions, so it cannot keep within them.",
                "Give it one, for a label of each return, or use a test that has one, "
                "such as JointVRTest.",
            )


def attempt_within(
    test: Function, returns: pd.Series, sessions: Ints, draws: Mapping[str, Any]
) -> Trial:
    trial = attempt(partial(test, sessions=sessions.copy()), returns, draws)
    # The study says how the sessions were found, and has left out the nights.
    notes = tuple(note for note in trial.notes if note.code != "sessions")
    return trial._replace(notes=notes)
