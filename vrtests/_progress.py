"""Progress bars, which by default show only on a terminal or in a notebook."""

import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

from vrtests._checks import boolean

_PATIENCE = 2.0  # seconds of work before a bar appears


def watched() -> bool:
    """Tell whether a person sees standard error, on a terminal or in a notebook."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def progress_bar(
    total: int | None, unit: str, progress: bool | None, done: int = 0
) -> Any:
    """Return a tqdm bar. If `progress` is None, it shows only where it can be seen."""
    with warnings.catch_warnings():
        # A notebook without widgets gets a bar of text, which needs no warning.
        warnings.filterwarnings("ignore", "IProgress not found")
        from tqdm.auto import tqdm  # slow to import

    shown = watched() if progress is None else boolean("progress", progress)
    return tqdm(
        total=total, initial=done, unit=f" {unit}", disable=not shown, leave=False
    )


def batches(total: int, size: int) -> Iterator[int]:
    """Yield the number of draws in each batch, and show a bar if the work is slow."""
    done, began = 0, time.monotonic()
    # Work without a bar at first, and to the end if nobody would see one.
    while done < total and (time.monotonic() - began < _PATIENCE or not watched()):
        count = min(size, total - done)
        yield count
        done += count
    if done == total:
        return
    with progress_bar(total, "draws", True, done) as bar:
        for start in range(done, total, size):
            count = min(size, total - start)
            yield count
            bar.update(count)
