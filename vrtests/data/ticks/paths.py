"""The files that paths stand for: those of folders and of partitions like symbol=A."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from vrtests._notes import Note, refusal, wrong_type
from vrtests.data.files.packing import file_stem
from vrtests.data.tables.words import NAMES, has


def find_files(source: Any, notes: list[Note]) -> list[Path]:
    """Return each file of some paths and folders once."""
    paths = [source] if isinstance(source, str | os.PathLike) else source
    paths = list(paths) if isinstance(paths, Iterable) else [paths]
    are_paths = all(isinstance(path, str | os.PathLike) for path in paths)
    if isinstance(source, Mapping) or not are_paths:
        raise wrong_type("source must be a frame, a Series, a path or several paths.")
    files: list[Path] = []
    for given in paths:
        path = Path(given).expanduser().absolute()  # a worker may start elsewhere
        files += _inside(path, notes) if path.is_dir() else [path]
    if not files:
        text = " ".join(["source holds no file.", *notes])
        raise refusal("empty", text, "Check the path or the pattern.")
    return list(dict.fromkeys(files))


def _inside(folder: Path, notes: list[Note]) -> Iterator[Path]:
    for path in sorted(folder.glob("[!._]*")):
        if not path.is_dir():
            yield path
        elif "=" in path.name:
            yield from _inside(path, notes)
        else:
            text = f"The folder {path.name!r} in {folder.name!r} was not read."
            notes.append(Note("folder", text, "To read it, give it too."))


def symbol_of(file: Path) -> str:
    """Name a file's rows after its partition of symbols, or after itself."""
    pairs = (name.split("=", 1) for name in reversed(file.parent.parts) if "=" in name)
    names = (value for key, value in pairs if has(key, NAMES))
    return next(names, file_stem(file))
