"""The library's messages, reworded so that their remedies can be typed."""

from __future__ import annotations

import re

from vrtests.data.yahoo import DownloadError

# Anything else is a fault of ours, and keeps its traceback.
MISTAKES = (ValueError, OSError, ImportError, MemoryError, DownloadError)

_REWORDINGS = (
    (r"\bdayfirst=True\b", "--dayfirst"),
    (r"\bdayfirst=False\b", "--monthfirst"),
    (r"\bdate_column=\.\.\.", "--date-column"),
    (r"\b(column|encoding|sheet|decimal|kind)=\.\.\.", r"--\1"),
    (r'\bkind="(\w+)"', r"--kind \1"),
    (r'\bdecimal="([.,])"', r'--decimal "\1"'),
    (r"(?<![\w-])q must be", "-q must be"),
    (r"\bbetween start and end\b", "between --start and --end"),
    (r'\bfit\("bootstrap"\)', "vrtests panel --bootstrap"),
    # These have no flag.
    (r', or pass zeros="drop" where a test has it', ""),
    (r'Pass zeros="drop" where a test has it, or remove', "Remove"),
    (r'(?<=Prefer )estimator="fejer" or ', ""),
    (r"pass the values without their index", "delete the dates from the file"),
    (r", and several as a list: \[.*?\]", ""),
)


def with_flags(message: str) -> str:
    for pattern, replacement in _REWORDINGS:
        message = re.sub(pattern, replacement, message)
    return message


def explain(error: Exception) -> str:
    """Say what went wrong, without Python's error numbers."""
    if isinstance(error, MemoryError):
        return "there is not enough memory. Use a smaller file, or --start and --end."
    if isinstance(error, OSError) and error.strerror:
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror}."
    return with_flags(str(error))
