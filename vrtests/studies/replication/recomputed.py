"""One computed cell of a table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

Key: TypeAlias = tuple[str, str, str]  # table, row, column


@dataclass(frozen=True, slots=True)
class Recomputed:
    """A value by the library's own definitions.

    `variant` is the value under the convention that the paper seems to have used. It
    only tests an explanation, and never stands in for `value`. `problem` says why the
    value is NaN, or rests on part of its data.
    """

    value: float
    variant: float | None = None
    problem: str = ""
