"""The files that paths stand for: those of folders and of partitions like symbol=A."""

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

_TICKER = frozenset({*words.TICKER, "sym"})
_TIME = words.PERIODS | {"dt", "ds", "hour", "minute"}
# As Spark, Arrow, Dask, DuckDB and polars name the parts of a data set.
_PART = re.compile(r"part[-_.]\d.*|data_\d+|0{6}\d\d|.*[0-9a-f]{8}(-?[0-9a-f]{4}){4}.*")


def find_files(source: Any, notes: list[Note]) -> list[Path]:
    """Return each file of some paths and folders once."""
    paths = [source] if isinstance(source, str | os.PathLike) else source
    paths = list(paths) if isinstance(paths, Iterable) else [paths]
    are_paths = all(isinstance(path, str | os.PathLike) for path in paths)
    if isinstance(source, Mapping) or not are_paths:
        raise wrong_type("source must be a frame, a Series, a path or several paths.")
    files = [file for path in paths for file in files_of(path, notes)]
    if not files:
        text = " ".join(["source holds no file.", *notes])
        raise refusal("empty", text, "Check the path or the pattern.")
    return list(dict.fromkeys(files))


def files_of(given: str | os.PathLike[str], notes: list[Note]) -> Iterator[Path]:
    """Give a file itself, or the files of a folder and of its partitions."""
    folder = Path(given).expanduser().absolute()  # a worker may start elsewhere
    if not folder.is_dir():
        yield folder
        return
    for path in sorted(folder.glob("[!._]*")):
        if "=" in path.name or not path.is_dir():
            yield from files_of(path, notes)
        else:
            text = f"The folder {path.name!r} in {folder.name!r} was not read."
            notes.append(Note("folder", text, "To read it, give it too."))


def symbol_of(file: Path) -> str:
    """Name a file's rows after its partition of symbols, or else after itself.

    A part of a data set has no name of its own, and takes that of its folders.
    """
    nearest = list(takewhile(lambda folder: "=" in folder.name, file.parents))
    own, every = _partitions(nearest), _partitions(file.parents)
    roles = words.ROLES["symbol"].split()
    named = [
        *(value for key, value in own if words.has(key, _TICKER)),
        *(value for key, value in own if words.run_together(key) in roles),
        *(value for key, value in own if words.has_only(key, words.NAMES)),
        *(value for key, value in every if words.has_only(key, _TICKER)),
    ]
    if named or not _PART.fullmatch(file_stem(file)):
        return named[0] if named else file_stem(file)
    others = [value for key, value in own[::-1] if not words.has(key, _TIME)]
    return "/".join(others) or file_stem(file.parents[len(nearest)])


def _partitions(folders: Iterable[Path]) -> list[tuple[str, str]]:
    """Return keys and values. Writers escape the latter as in a URL."""
    parts = (folder.name.partition("=") for folder in folders)
    return [
        (key, unquote(value)) for key, _, value in parts if value and words.words(key)
    ]
