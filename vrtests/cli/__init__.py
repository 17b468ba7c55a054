"""The ``vrtests`` command: arguments in, one study called, text out.

A "study" is a function of the library that runs many tests, such as `diagnose`.
"""

import warnings
from argparse import Namespace
from collections.abc import Sequence

from vrtests._notes import InputWarning
from vrtests.cli import arguments, output
from vrtests.cli.commands import (
    bounce,
    diagnose,
    panel,
    periods,
    replicate,
    rolling,
    ticks,
)
from vrtests.cli.formats import render
from vrtests.cli.wording import MISTAKES, explain, with_flags
from vrtests.data.ticks.paths import files_of

__all__ = ["main"]

# 128 plus the number of the signal, as shells report them.
_INTERRUPTED, _PIPE_CLOSED = 130, 141
_COMMANDS = {
    "diagnose": diagnose.diagnose,
    "panel": panel.panel,
    "battery": panel.battery,
    "periods": periods.periods,
    "rolling": rolling.rolling,
    "bounce": bounce.bounce,
    "sessions": ticks.sessions,
    "replicate": replicate.replicate,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command on `argv`, or the process's arguments; return its exit status."""
    args = Namespace()
    try:
        args = arguments.parse(argv)
        _run(args)
    except arguments.Shown:
        pass
    except KeyboardInterrupt:
        output.tell("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        return _PIPE_CLOSED
    except (*MISTAKES, arguments.UsageError) as error:
        output.tell(f"error: {with_flags(explain(error), args)}")
        # 2 for a wrong command line, as in argparse; 1 for any other error.
        return 2 if isinstance(error, arguments.UsageError) else 1
    return 0


def _run(args: Namespace) -> None:
    """Run the study, then write its warnings and its report."""
    output.check(args.output, _input_files(args))
    # Warnings wait until the study has succeeded, so that a failure is one line.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        study = _COMMANDS[args.command](args)
        text = render(study, args)
    messages = (explain(warning.message) for warning in caught)
    warned = dict.fromkeys(with_flags(message, args) for message in messages)
    for message in warned:
        output.tell(f"warning: {message}")
    if args.format == "csv":  # a table has no place for notes
        for note in with_flags(study.result.notes, args):
            if note not in warned:
                output.tell(f"note: {note}")
    output.write(text, args.output, for_console=args.format == "text")


def _input_files(args: Namespace) -> list[str]:
    """Return the files that the command reads, so that -o cannot overwrite one."""
    if args.command == "replicate":
        return [] if args.data is None else replicate.files_in(args.data)
    if args.command == "bounce":
        return list(filter(None, [args.trades, args.quotes]))
    return [str(file) for path in args.files for file in files_of(path, [])]
