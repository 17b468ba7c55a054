"""The library's messages, with their remedies written as flags.

A remedy is the advice in a message. Where the library says ``n_jobs=2``, a user of the
command must read ``--jobs 2``.
"""

import shlex
from argparse import Namespace
from functools import partial
from typing import Any

from vrtests._notes import NAME, Coded, Note, Remedy, note_of, respelled

# What a user can mend. Any other exception is a bug, and keeps its traceback.
MISTAKES = (Coded, OSError, ImportError, MemoryError)

# The library's options whose flags have another name. The others are spelled alike.
_RENAMED = {
    "columns": "column",
    "n_jobs": "jobs",
    "n_resamples": "resamples",
    "rng": "seed",
}
# Flags that stand for one value of an option: their name in `args`, and as typed.
_SWITCHES: dict[tuple[str, object], tuple[str, str]] = {
    ("dayfirst", True): ("dayfirst", "--dayfirst"),
    ("dayfirst", False): ("dayfirst", "--monthfirst"),
    ("inference", "bootstrap"): ("bootstrap", "--bootstrap"),
    ("merge_fills", True): ("merge_fills", "--merge-fills"),
    ("repair", True): ("repair", "--repair"),
    ("sessions", None): ("sessions", "--sessions none"),
}


def as_flag(args: Namespace, option: str, value: object) -> str | None:
    """Write an option as it is typed, or return None if this command has no flag.

    A `value` of NAME or ``...`` gives the flag without a value. With NAME, an option
    that has no flag keeps its own name.
    """
    if isinstance(value, list):
        typed = " ".join(shlex.quote(str(one)) for one in value)
        return f"--{option} {typed}" if option in args else None
    if (option, value) in _SWITCHES:
        name, typed = _SWITCHES[option, value]
        return typed if name in args else None
    name = _RENAMED.get(option, option)
    if name not in args:
        return option if value == NAME else None
    flag = "-q" if name == "q" else f"--{name.replace('_', '-')}"
    if option == "columns" and "venue" in args:
        if getattr(args, "quotes", None):
            return f"{flag} ROLE=COLUMN (--quote-column for the quotes)"
        return f"{flag} ROLE=COLUMN"
    if value is ... or value == NAME:
        return flag
    # A decimal mark without quotes would pass for the sentence's own punctuation.
    quoted = value in (".", ",") or " " in str(value)
    return f'{flag} "{value}"' if quoted else f"{flag} {value}"


def with_flags(value: Any, args: Namespace) -> Any:
    """Write the options in a note as flags, also inside lists and dictionaries."""
    if isinstance(value, Note):
        return respelled(value, partial(as_flag, args))
    if isinstance(value, dict):
        return {key: with_flags(item, args) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [with_flags(item, args) for item in value]
    return value


def explain(error: Any) -> Note:
    """Say what went wrong, without Python's error numbers."""
    if isinstance(error, MemoryError):
        remedy = Remedy("Or shorten it with {} and {}.", start=..., end=...)
        return Note("memory", "there is not enough memory.", "Use less data.", remedy)
    if isinstance(error, OSError) and error.strerror:
        where = f"{error.filename}: " if error.filename else ""
        return Note("file", f"{where}{error.strerror}.")
    return note_of(error)
