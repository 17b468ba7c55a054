"""Find the files that `by_session` is to read, and the symbol of each.

`by_session` tests each trading session of each *symbol* (ticker) apart.

A path may be a file or a folder. A folder may hold *partitions*: subfolders named like
``symbol=A`` or ``date=2024-01-02``, as Spark and Arrow write them.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from vrtests._notes import Note, refusal, wrong_type
from vrtests.data.files.packing import file_stem
from vrtests.data.tables import words

_TICKER_WORDS = frozenset({*words.TICKER, "sym"})
_TIME_WORDS = words.PERIODS | {"dt", "ds", "hour", "minute"}
# The names that Spark, Arrow, Dask, DuckDB and polars give the files of a data set,
# such as "part-0", "data_0", "00000000" or a UUID.
_GENERATED_NAME = re.compile(
    r"part[-_.]\d.*|data_\d+|0{6}\d\d|.*[0-9a-f]{8}(-?[0-9a-f]{4}){4}.*"
)


def find_files(source: Any, notes: list[Note]) -> list[Path]:
    """Return the files at one path or several, each file once."""
    is_path = isinstance(source, str | os.PathLike)
    paths = list(source) if isinstance(source, Iterable) and not is_path else [source]
    are_paths = all(isinstance(path, str | os.PathLike) for path in paths)
    if isinstance(source, Mapping) or not are_paths:
        raise wrong_type("source must be a frame, a Series, a path or several paths.")
    files = [file for path in paths for file in files_of(path, notes)]
    if not files:
        text = " ".join(["source holds no file.", *notes])
        raise refusal("empty", text, "Check the path or the pattern.")
    return list(dict.fromkeys(files))


def files_of(path: str | os.PathLike[str], notes: list[Note]) -> Iterator[Path]:
    """Yield the file at a path, or the files in a folder and in its partitions.

    Other subfolders are skipped with a note. Names that start with "." or "_", such as
    Spark's "_SUCCESS", are ignored.
    """
    # Absolute, since a parallel worker may have another working directory.
    path = Path(path).expanduser().absolute()
    if not path.is_dir():
        yield path
        return
    for child in sorted(path.glob("[!._]*")):
        if "=" in child.name or not child.is_dir():
            yield from files_of(child, notes)
        else:
            text = f"The folder {child.name!r} in {path.name!r} was not read."
            notes.append(Note("folder", text, "To read it, give it too."))


def symbol_from_path(file: Path) -> str:
    """Return the symbol for a file that has no column of symbols.

    It is the value of a partition such as ``symbol=A``, or else the file's name. If
    that name was generated, such as "part-0", the symbol comes from the folders.
    """
    # The partitions directly above the file, from the nearest one upward.
    near_folders = list(takewhile(lambda folder: "=" in folder.name, file.parents))
    near = _parse_partitions(near_folders)
    anywhere = _parse_partitions(file.parents)
    symbol_labels = words.ROLES["symbol"].split()
    # `has` asks for one of the words in the key, and `has_only` allows no other word.
    candidates = [  # in order of preference
        *(value for key, value in near if words.has(key, _TICKER_WORDS)),
        *(value for key, value in near if words.run_together(key) in symbol_labels),
        *(value for key, value in near if words.has_only(key, words.NAMES)),
        *(value for key, value in anywhere if words.has_only(key, _TICKER_WORDS)),
    ]
    if candidates:
        return candidates[0]
    if not _GENERATED_NAME.fullmatch(file_stem(file)):
        return file_stem(file)
    not_times = [value for key, value in near if not words.has(key, _TIME_WORDS)]
    data_set = file.parents[len(near_folders)]
    return "/".join(reversed(not_times)) or file_stem(data_set)


def _parse_partitions(folders: Iterable[Path]) -> list[tuple[str, str]]:
    """Return the key and the value of each folder that is named "key=value"."""
    partitions = []
    for folder in folders:
        key, _, value = folder.name.partition("=")
        if value and words.words(key):
            partitions.append((key, unquote(value)))  # "/" is written "%2F", as in URLs
    return partitions
