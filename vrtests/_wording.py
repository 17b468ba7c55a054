"""How messages write counts, dates and names."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import pandas as pd


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 date" or "1,200 dates"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def label(date: Hashable) -> str:
    """Write a date (without its time if that is midnight), a period or a position."""
    if isinstance(date, pd.Timestamp):
        return date.strftime("%Y-%m-%d") if date == date.normalize() else str(date)
    return str(date) if isinstance(date, pd.Period) else f"position {date}"


def quoted(text: str) -> str:
    """Put text in quotes for a message, cut to at most 60 characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(items: Iterable[Any], last: str = "and") -> str:
    """Join items as a sentence does: a, b and c."""
    *others, final = map(str, items)
    return f"{', '.join(others)} {last} {final}" if others else final


def listed(
    items: Sequence[Any], most: int = 12, write: Callable[[Any], str] = quoted
) -> str:
    """Write the first items, by default in quotes, and count the others."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(write, items[:most])) + more
