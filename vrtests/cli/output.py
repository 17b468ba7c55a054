"""Text to standard output, standard error or a file, without harm to what is there."""

import contextlib
import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable
from functools import partial
from typing import TextIO

from vrtests._notes import refusal
from vrtests.report.document import one_line

# Names of open descriptors: replacing the file behind one would undo a shell's `>>`.
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")
_output_error = partial(refusal, "output")


def tell(message: str) -> None:
    """Write one line to standard error, unless that is closed."""
    with contextlib.suppress(OSError):
        _send(sys.stderr, f"vrtests: {one_line(message)}\n", for_console=True)


def check(path: str | None, inputs: Iterable[str]) -> None:
    """Refuse, before any work is done, a path that must not or cannot be written."""
    if path is None or path == "-":
        return
    path = os.path.expanduser(path)
    if os.path.isdir(path) or not os.path.basename(path):
        raise _output_error(f"-o needs the name of a file, and {path!r} is a folder.")
    if os.path.isfile(path):
        for given in map(os.path.expanduser, inputs):
            if os.path.exists(given) and os.path.samefile(given, path):
                raise _output_error(
                    f"-o would overwrite the input {given}.", "Change -o."
                )
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise _output_error(f"{path} is read-only.", "Give -o another name.")
    if _is_stream(path):
        return
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        raise _output_error(f"there is no folder {folder}.", "Create it, or change -o.")
    # Even a file that exists is replaced by a draft made beside it.
    if not os.access(folder, os.W_OK | os.X_OK):
        raise _output_error(f"the folder {folder} is read-only.", "Change -o.")


def _is_stream(path: str) -> bool:
    """Tell whether a path is a pipe or a device, which must not be replaced."""
    special = os.path.exists(path) and not os.path.isfile(path)
    return special or os.path.abspath(path).startswith(_DESCRIPTORS)


def write(text: str, path: str | None, *, for_console: bool) -> None:
    """Write UTF-8, or to standard output in its own encoding if people will read it."""
    if path is None or path == "-":
        _send(sys.stdout, text, for_console=for_console)
        return
    path, data = os.path.expanduser(path), text.encode("utf-8", "backslashreplace")
    try:
        if _is_stream(path):
            with open(path, "ab") as stream:
                stream.write(data)
        else:
            _replace_file(os.path.realpath(path), data)
    except OSError as error:
        error.filename = path  # not the temporary file's
        raise


def _replace_file(path: str, data: bytes) -> None:
    """Write a draft and then rename it, so that a failure leaves the old file whole."""
    # In a folder of its own the draft gets a new file's usual permissions.
    with tempfile.TemporaryDirectory(prefix=".", dir=os.path.dirname(path)) as folder:
        draft = os.path.join(folder, "draft")
        with open(draft, "wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if os.path.exists(path):
            shutil.copymode(path, draft)
        os.replace(draft, path)


def _send(stream: TextIO | None, text: str, *, for_console: bool) -> None:
    """Write and flush text: in a console's own encoding, and else as UTF-8."""
    if stream is None:
        raise OSError(errno.EBADF, "Standard output is closed")
    try:
        if for_console or stream.isatty() or not hasattr(stream, "buffer"):
            encoding = stream.encoding or "utf-8"
            stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        else:
            stream.buffer.write(text.encode("utf-8", "backslashreplace"))
        stream.flush()
    except OSError:
        # Python flushes again as it exits, and would complain of the same failure.
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
