"""The command line, and the combinations of flags that are refused."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from vrtests._version import __version__
from vrtests.cli import flags, output

_Refuse = Callable[[str], NoReturn]

_UNSUPPORTED_SUFFIXES = (".pdf", ".png", ".svg", ".xlsx", ".xls", ".docx", ".tsv")
_PURPOSES = {
    "diagnose": "test one series, and say how it departs",
    "panel": "test many series, and correct for their number",
    "battery": "run one test of each kind, and print the table for a paper",
    "periods": "give the variance ratio of each series in each year, quarter or month",
    "rolling": "follow one series' variance ratio over time, and test for a break",
    "bounce": "measure the bid-ask bounce from trades and quotes",
    "sessions": "test each day of each symbol, in files of any size",
    "replicate": "recompute the paper's tables, and compare",
}
_EXAMPLES = {
    "diagnose": (
        "SPY.csv",
        "SPY.csv --start 2010 --weekly -q 2 4 8",
        "SPY.csv --exclude 2019-08-05 2019-08-14",
        "factors.csv --column Mkt-RF --kind returns",
        "bars.csv --hours XNYS --tz UTC --interval 5min",
        "--ticker SPY -o report.html",
    ),
    "panel": ("SPY.csv GLD.csv -o panel.csv", "--ticker SPY QQQ GLD --format latex"),
    "battery": ("SPY.csv GLD.csv -o table.tex",),
    "periods": ("SPY.csv GLD.csv --by Q -o quarters.csv",),
    "rolling": ("SPY.csv --window 250 -o path.html",),
    "bounce": (
        "trades.csv --quotes quotes.csv",
        "trades.csv --quotes quotes.csv --horizon 5 --merge-fills",
    ),
    "sessions": ("trades.csv --hours 09:30-16:00 -o days.csv",),
    "replicate": ("--data prices",),
}


class UsageError(Exception):
    """The command line itself is wrong."""


class Shown(Exception):
    """The help or the version was asked for, and has been printed."""


class _Parser(argparse.ArgumentParser):
    """A parser that raises exceptions where argparse would end the process."""

    def __init__(self, **options: Any) -> None:
        raw = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=raw, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message.rstrip('.')}. See {self.prog} --help.")

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        output.write("", None, for_console=True)  # meet a closed pipe now, not at exit
        raise Shown


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Parse the command line, and refuse flags that do not go together."""
    parser, subparsers = _parsers()
    args, unknown = parser.parse_known_args(argv)
    refuse = subparsers[args.command].error
    if unknown:
        refuse(f"{args.command} does not take {' '.join(unknown)}")
    # `args` has a name only if the command has that flag. The commands that test series
    # have --ticker, and those that read ticks have --venue.
    if "ticker" in args:
        _check_source(args, refuse)
        _check_dates_and_lists(args, refuse)
    draws = getattr(args, "bootstrap", True)  # a command without the flag always draws
    for name in ("seed", "resamples"):
        if not draws and getattr(args, name) is not None:
            refuse(f"--{name} does not apply, as nothing is drawn without --bootstrap")
    if "venue" in args:
        _collect_roles(args, refuse)
    if args.format is None:
        suffix = Path(args.output or "").suffix.lower()
        if suffix in _UNSUPPORTED_SUFFIXES:
            refuse(f"there is no {suffix} format. Choose one with --format")
        fitting = (name for name, ends in flags.SUFFIXES.items() if suffix in ends)
        args.format = next(fitting, "text")
    return args


def _check_source(args: argparse.Namespace, refuse: _Refuse) -> None:
    """Require files or --ticker, and put `args.files` and `args.ticker` in lists."""
    args.ticker = [name for given in args.ticker or () for name in given.split(",")]
    if args.kind == "auto":
        args.kind = None
    # Only a command that takes a single series has `file`.
    if "file" in args:
        args.files = [] if args.file is None else [args.file]
    for name in ("ticker", "column"):
        if "file" in args and len(getattr(args, name) or ()) > 1:
            refuse(f"{args.command} takes one --{name}. For several, use vrtests panel")
    if bool(args.files) == bool(args.ticker):
        refuse(f"give a file or --ticker{', not both' if args.files else ''}")
    if args.ticker:
        _check_download(args, refuse)
    elif args.repair:
        refuse("--repair applies to --ticker, not to files")


def _check_download(args: argparse.Namespace, refuse: _Refuse) -> None:
    """Refuse the flags that do not apply to prices from Yahoo."""
    for name in ("column", "stamp", *flags.READER_OPTIONS):
        value = getattr(args, name)
        if value is not None:
            # --monthfirst is stored as dayfirst=False.
            flag = "monthfirst" if value is False else name.replace("_", "-")
            refuse(f"--{flag} applies to files, not to --ticker")
    if args.kind not in (None, "prices"):
        refuse(f"--kind {args.kind} does not apply, as --ticker gives prices")
    for name in ("hours", "tz", "sessions"):
        if getattr(args, name) and not args.interval:
            refuse(f"--{name} applies to intraday bars. Ask for them with --interval")


def _check_dates_and_lists(args: argparse.Namespace, refuse: _Refuse) -> None:
    """Refuse conflicting flags on dates, and flatten the lists of -q and --exclude."""
    if args.start and args.end and args.start > args.end:
        refuse("--start is after --end. Swap them")
    for name in flags.TIMING:
        if args.weekly and getattr(args, name):
            refuse(f"--{name} is not allowed with --weekly")
    for name in ("q", "exclude"):
        lists = getattr(args, name, None)  # -q 2,3 5 gives [[2, 3], [5]]
        if isinstance(lists, list):
            setattr(args, name, [value for values in lists for value in values])


def _collect_roles(args: argparse.Namespace, refuse: _Refuse) -> None:
    """Turn each list of ROLE=COLUMN pairs into a dictionary, with each role once.

    A role is what a column holds, such as "price". Refuse a role that is given twice,
    and --quote-column without --quotes.
    """
    for name in ("column", "quote_column"):
        pairs = getattr(args, name, None)
        if pairs:
            if len(dict(pairs)) < len(pairs):
                refuse(f"--{name.replace('_', '-')} names one role twice")
            setattr(args, name, dict(pairs))
    if getattr(args, "quote_column", None) and not args.quotes:
        refuse("--quote-column does not apply without --quotes")


def _parsers() -> tuple[_Parser, dict[str, _Parser]]:
    """Return the main parser, and each command's parser by name."""
    parser = _Parser(
        prog="vrtests",
        description="Variance-ratio tests: is a price a random walk?",
        epilog=_examples(*_EXAMPLES),
    )
    parser.add_argument("--version", action="version", version=f"vrtests {__version__}")
    choices = parser.add_subparsers(dest="command", required=True)
    for name, purpose in _PURPOSES.items():
        about = f"{purpose[0].upper()}{purpose[1:]}."
        epilog = _examples(name)
        command = choices.add_parser(
            name, help=purpose, description=about, epilog=epilog
        )
        add_flags = getattr(flags, name)
        add_flags(command)
        flags.output(command)
    return parser, dict(choices.choices)


def _examples(*names: str) -> str:
    """Return the examples of some commands, for the end of the help."""
    lines = [f"  vrtests {name} {rest}" for name in names for rest in _EXAMPLES[name]]
    return "\n".join(["examples:", *lines])
