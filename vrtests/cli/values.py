"""The values of flags: text to numbers, dates and columns."""

import argparse
from collections.abc import Callable
from itertools import filterfalse
from pathlib import Path
from typing import Any

from vrtests._notes import InputError
from vrtests.data.series.axis import as_date


def _integer(text: str, low: int, expected: str) -> int:
    """Read an integer of at least `low`. `expected` describes it, for the error."""
    if not text.removeprefix("-").isdecimal() or int(text) < low:
        raise argparse.ArgumentTypeError(f"{text!r} is not {expected}")
    return int(text)


def _looks_like_a_file(text: str) -> bool:
    """Tell whether a value ends in a suffix of letters, as SPY.csv does.

    In `-q 2 5 SPY.csv`, argparse takes the file for one more value of -q. The error
    then tells the user to put files first.
    """
    return Path(text).suffix[1:].isalpha()


def horizons(text: str) -> list[int]:
    """Read horizons that commas separate, as in 2,5,10."""
    expected = "a whole number of at least 2"
    if _looks_like_a_file(text):
        expected += ". Put files before -q"
    return [_integer(part, 2, expected) for part in text.rstrip(",").split(",")]


def horizon(text: str) -> int:
    return _integer(text, 2, "one whole number of at least 2")


def time_or_count(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def role(text: str) -> tuple[str, str]:
    """Read ROLE=COLUMN, as in price=3."""
    name, _, column = text.partition("=")
    if not name or not column:
        raise argparse.ArgumentTypeError(f"{text!r} is not ROLE=COLUMN, as in price=3")
    return name, column


def dates(text: str) -> list[str]:
    """Check dates, or the positions that stand for them in a file without any."""
    if _looks_like_a_file(text):
        raise argparse.ArgumentTypeError(f"{text!r} is no date. Put files first")
    parts = text.rstrip(",").split(",")
    for part in filterfalse(str.isdecimal, parts):
        date(end=False)(part)
    return parts


def seed(text: str) -> int:
    return _integer(text, 0, "a whole number of at least 0")


def count(text: str) -> int:
    return _integer(text, 1, "a whole number of at least 1")


def jobs(text: str) -> int:
    return (
        -1 if text == "-1" else _integer(text, 1, "a number of workers, or -1 for all")
    )


def date(*, end: bool) -> Callable[[str], Any]:
    """Return a reader of dates. With `end`, 2020 means that year's last instant."""

    def read(text: str) -> Any:
        try:
            return as_date("it", text, end=end)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return read
