"""Remove the missing values of a column and refuse impossible ones.

This is the last step before `sample` takes the returns.

The *kind* says what the values are. "levels" are a rate or a spread: they are
differenced without taking logarithms, so they may be zero or negative.
"""

from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from vrtests._checks import choice
from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import counted, label
from vrtests.data.series.column import Column

Kind: TypeAlias = Literal["returns", "prices", "log_prices", "levels", "auto"]
Missing: TypeAlias = Literal["raise", "drop"]

_KIND_OPTIONS = get_args(Kind)
_MISSING_OPTIONS = get_args(Missing)
KINDS = tuple(kind for kind in _KIND_OPTIONS if kind != "auto")
_TRIMMED = Note("trimmed", "Trimmed the missing values at the ends.")


def other_kinds(kind: str) -> tuple[str, ...]:
    return tuple(other for other in KINDS if other != kind)


def check_reading(kind: Kind, missing: Missing) -> None:
    """Check the options `kind` and `missing`."""
    choice("kind", kind, _KIND_OPTIONS)
    choice("missing", missing, _MISSING_OPTIONS)


def clean(
    column: Column,
    kind: Kind,
    missing: Missing,
    alternative_kinds: tuple[str, ...] = other_kinds("prices"),
) -> Column:
    """Remove missing values where the rules allow it, and refuse impossible ones.

    `alternative_kinds` are the kinds to suggest if a price is not positive.
    """
    is_finite = np.isfinite(column.values)
    if not is_finite.all():
        infinite = np.isinf(column.values)
        column.refuse(infinite, "infinite", "infinite", "Correct or remove it.")
        column = _without_missing(column, is_finite, kind, missing)
    if kind == "prices" and np.count_nonzero(column.values <= 0):
        column.refuse(
            column.values <= 0,
            "not-positive",
            "a price at or below zero",
            Remedy("If these are not prices, pass {}.", kind=alternative_kinds),
            "If it is a mistake, correct or remove it.",
        )
    return column


def _without_missing(
    column: Column, is_present: NDArray[np.bool_], kind: Kind, missing: Missing
) -> Column:
    """Trim missing values from the ends, and drop those in between, with notes.

    Dropping a price loses nothing, since the next return spans the gap. A dropped
    return is lost, so that needs ``missing="drop"``.
    """
    present = is_present.nonzero()[0]
    if not len(present):
        remedy = "Check that this is the right column."
        raise refusal("empty", "Every value is missing.", remedy)
    if present[0] > 0 or present[-1] < len(column.values) - 1:
        column = column.select(slice(present[0], present[-1] + 1), _TRIMMED)
    if len(present) == len(column.values):
        return column
    gaps = np.isnan(column.values)
    if kind == "returns" and missing == "raise":
        # The user may see no NaN, if a reader took a code such as -99.99 for one.
        causes = [note for note in column.notes if note.code == "missing"]
        column.refuse(
            gaps,
            "missing",
            "a missing return",
            *causes,
            Remedy("Pass {} to leave such dates out.", missing="drop"),
            Remedy("Or pass the prices, with {}.", kind="prices"),
        )
    singular = kind.replace("_", " ").removesuffix("s")
    what = counted(int(gaps.sum()), f"missing {singular}")
    first = column.index[gaps.argmax()]
    spans = "" if kind == "returns" else "; the next return spans each gap"
    text = f"Dropped {what}, the first at {label(first)}{spans}."
    return column.select(~gaps, Note("missing", text, at=first))
