"""The values of flags: text to numbers, dates and columns."""

import argparse
from collections.abc import Callable
from itertools import filterfalse
from pathlib import Path
from typing import Any

from vrtests.data.series.axis import as_date


def _whole(text: str, low: int, expected: str) -> int:
    if not text.removeprefix("-").isdecimal() or int(text) < low:
        raise argparse.ArgumentTypeError(f"{text!r} is not {expected}")
    return int(text)


def horizons(text: str) -> list[int]:
    expected = "a whole number of at least 2"
    if Path(text).suffix[1:].isalpha():
        expected += ". Put files before -q"
    return [_whole(part, 2, expected) for part in text.rstrip(",").split(",")]


def horizon(text: str) -> int:
    return _whole(text, 2, "one whole number of at least 2")


def time_or_count(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def role(text: str) -> tuple[str, str]:
    name, _, column = text.partition("=")
    if not name or not column:
        raise argparse.ArgumentTypeError(f"{text!r} is not ROLE=COLUMN, as in price=3")
    return name, column


def dates(text: str) -> list[str]:
    """Check dates, or the positions that stand for them in a file without any."""
    if Path(text).suffix[1:].isalpha():
        raise argparse.ArgumentTypeError(f"{text!r} is no date. Put files first")
    parts = text.rstrip(",").split(",")
    for part in filterfalse(str.isdecimal, parts):
        date(end=False)(part)
    return parts


def seed(text: str) -> int:
    return _whole(text, 0, "a whole number of at least 0")


def count(text: str) -> int:
    return _whole(text, 1, "a whole number of at least 1")


def jobs(text: str) -> int:
    return -1 if text == "-1" else _whole(text, 1, "a number of workers, or -1 for all")


def date(*, end: bool) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        try:
            return as_date("it", text, end=end)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return read
