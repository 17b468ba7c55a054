"""The flags of each command. A function named after a command adds its flags.

`add` is the `add_argument` of one group of flags in the help. A "grid" is a set of
equally spaced times at which intraday prices are sampled. A "role" is what a column
holds, such as the price or the bid.
"""

from argparse import ArgumentParser
from typing import Any, get_args

from vrtests.cli import values
from vrtests.core.codings import Channel
from vrtests.core.ratios import Estimator
from vrtests.data.files.series import Repeats
from vrtests.data.series.cleaning import Kind
from vrtests.data.sessions.grids import Stamp

SUFFIXES = {
    "text": (".txt",),
    "json": (".json",),
    "csv": (".csv",),
    "markdown": (".md",),
    "latex": (".tex",),
    "html": (".html", ".htm"),
}
READER_OPTIONS = (
    "dayfirst",
    "date_format",
    "decimal",
    "date_column",
    "encoding",
    "sheet",
    "repeats",
)
GRID_OPTIONS = ("hours", "tz", "stamp", "interval")
TIMING = ("sessions", *GRID_OPTIONS)
_FILES = "text, a workbook, JSON, Parquet, Feather or Stata"
_ROLES = "time, symbol, price, size, side, buyer_maker, bid, ask, venue ..."
_MANY: dict[str, Any] = {"action": "extend", "nargs": "+"}


def diagnose(parser: ArgumentParser) -> None:
    _add_series_flags(parser, several=False)
    _add_test_flags(parser, "-q", "--seed", "--resamples")


def rolling(parser: ArgumentParser) -> None:
    _add_series_flags(parser, several=False, exclude=False)
    add = _add_test_flags(parser, "--seed", "--resamples")
    add("-q", type=values.horizon, default=5, help="the horizon (default: 5)")
    window = "returns in a window (default: 500, or a quarter of the data if less)"
    add("--window", type=values.count, metavar="N", help=window)
    step = "returns between windows (default: 1)"
    add("--step", type=values.count, default=1, metavar="N", help=step)
    followed = "follow the returns, their signs or their sizes (default: returns)"
    add("--channel", choices=get_args(Channel), default="returns", help=followed)


def panel(parser: ArgumentParser) -> None:
    _add_series_flags(parser, several=True)
    _add_test_flags(parser, "-q", "--bootstrap", "--seed", "--resamples", "--jobs")


def battery(parser: ArgumentParser) -> None:
    _add_series_flags(parser, several=True, exclude=False)
    _add_test_flags(parser, "--tests", "--seed", "--resamples", "--jobs")


def periods(parser: ArgumentParser) -> None:
    _add_series_flags(parser, several=True, exclude=False)
    add = _add_test_flags(parser)
    frequency = "a pandas frequency: Y, Q, M, 5Y (default: Y)"
    add("--by", default="Y", metavar="FREQUENCY", help=frequency)
    add("-q", type=values.horizons, help="horizons (default: 5)", **_MANY)
    estimator = "default: sample, or fejer within sessions"
    add("--estimator", choices=get_args(Estimator), help=estimator)


def bounce(parser: ArgumentParser) -> None:
    parser.add_argument("trades", metavar="TRADES", help=_FILES)
    add = _add_tick_flags(parser)
    add("--quotes", metavar="QUOTES", help="without them, the trades need sides")
    _add_roles_flag(add, "--quote-column", "the same, for the quotes")
    add("--symbol", help="the one to take, if there are several")
    _add_sessions_flag(add, "auto")
    _add_reading_flags(parser, "encoding", "sheet")
    add = _add_test_flags(parser, "--bootstrap", "--seed", "--resamples")
    later = "of the realised half-spread: a time, or a number of trades (default: 5min)"
    add("--horizon", type=values.time_or_count, default="5min", help=later)
    older = "match quotes that are this much older: 1ms"
    add("--quote-lag", metavar="TIME", help=older)
    fills = "make one trade of those that share a stamp and a side"
    add("--merge-fills", action="store_true", help=fills)


def sessions(parser: ArgumentParser) -> None:
    about = "trades, quotes or bars of any size, or a folder of them"
    parser.add_argument("files", nargs="+", metavar="FILE", help=about)
    _add_tick_flags(parser)
    _add_grid_flags(parser, None, "the step of the grid (default: 1min)")
    _add_reading_flags(parser, "encoding")
    add = _add_test_flags(parser, "--jobs")
    add("-q", type=values.horizon, default=5, help="the horizon, in steps (default: 5)")
    drift = "c estimates each session's drift, n takes it as zero (default: c)"
    add("--trend", choices=("c", "n"), default="c", help=drift)


def replicate(parser: ArgumentParser) -> None:
    about = "a folder of prices, named like SPY.csv (default: download them)"
    parser.add_argument("--data", metavar="DIR", help=about)
    add = _add_test_flags(parser, "--seed", "--jobs")
    samples = "samples behind each simulated rate (default: 1000)"
    add("--resamples", type=values.count, metavar="N", help=samples)


def output(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=SUFFIXES, help="default: by -o's suffix, else text")
    add("-o", "--output", metavar="PATH", help="default: standard output")


def _add_series_flags(
    parser: ArgumentParser, *, several: bool, exclude: bool = True
) -> None:
    """Add the files, and the flags that choose series."""
    if several:
        parser.add_argument("files", nargs="*", metavar="FILE", help=_FILES)
    else:
        parser.add_argument("file", nargs="?", metavar="FILE", help=_FILES)
    more = "; repeat it for several" if several else ""
    add = parser.add_argument_group("data").add_argument
    yahoo = "download adjusted closes from Yahoo Finance"
    symbols: Any = "+" if several else 1
    add("--ticker", action="extend", nargs=symbols, metavar="SYMBOL", help=yahoo)
    add("--repair", action="store_true", help="let yfinance correct Yahoo's faults")
    add("--column", action="append", help=f"a label, or a position from 1{more}")
    add("--kind", choices=get_args(Kind), help="default: auto, what the file shows")
    first, last = values.date(end=False), values.date(end=True)
    add("--start", type=first, metavar="DATE", help="2001-01-29, or 2001")
    add("--end", type=last, metavar="DATE", help="the last date included")
    if exclude:
        aside = "set these dates' returns aside"
        add("--exclude", type=values.dates, metavar="DATE", help=aside, **_MANY)
    add("--weekly", action="store_true", help="use Wednesdays' prices")
    add = _add_grid_flags(
        parser,
        "Any of --hours, --tz, --stamp and --interval puts the prices on a grid.",
        "the grid's step, or Yahoo's bars: 5min (default: the file's bars)",
    )
    _add_sessions_flag(add, "auto, if the market closes")
    _add_reading_flags(parser, "date-column", "encoding", "sheet", "repeats")


def _add_grid_flags(parser: ArgumentParser, about: str | None, interval: str) -> Any:
    """Add the flags that put intraday prices on a grid; return the group's `add`."""
    add = parser.add_argument_group("intraday data", about).add_argument
    add("--hours", help="09:30-16:00, 09:30-11:30,13:00-15:00, or an exchange: XNYS")
    add("--tz", metavar="ZONE", help="of the stamps, such as UTC")
    add("--stamp", choices=get_args(Stamp), help="of a bar, which end (default: end)")
    add("--interval", metavar="STEP", help=interval)
    return add


def _add_sessions_flag(add: Any, default: str) -> None:
    about = f"keep within trading sessions, or not (default: {default})"
    add("--sessions", choices=("auto", "none"), help=about)


def _add_tick_flags(parser: ArgumentParser) -> Any:
    """Add the flags that choose columns and a venue; return the group's `add`."""
    add = parser.add_argument_group("data").add_argument
    _add_roles_flag(
        add, "--column", f"a label or position for a role: {_ROLES}; repeat it"
    )
    add("--venue", help="keep this venue's rows; quotes of several venues need it")
    return add


def _add_roles_flag(add: Any, flag: str, about: str) -> None:
    """Add a flag that takes ROLE=COLUMN, any number of times."""
    add(flag, type=values.role, action="append", metavar="ROLE=COLUMN", help=about)


def _add_reading_flags(parser: ArgumentParser, *more: str) -> None:
    """Add the flags on how to read dates and decimals, and those named in `more`."""
    group = parser.add_argument_group("files that allow two readings")
    order = group.add_mutually_exclusive_group().add_argument
    for flag, day in ("--dayfirst", "1 February"), ("--monthfirst", "2 January"):
        options: dict[str, Any] = {"dest": "dayfirst", "const": flag == "--dayfirst"}
        order(flag, action="store_const", help=f"01/02/2024 is {day}", **options)
    pattern = "a strftime pattern, for dates that no rule knows: %%d%%b%%y"
    order("--date-format", metavar="PATTERN", help=pattern)
    repeats = "of several values on one date, take the last, or keep all as ticks"
    known: dict[str, dict[str, Any]] = {
        "decimal": {"choices": (".", ","), "metavar": "MARK", "help": "'.' or ','"},
        "date-column": {"metavar": "COLUMN", "help": "a label, or a position from 1"},
        "encoding": {"metavar": "NAME", "help": "a code page, such as cp1251"},
        "sheet": {"help": "a name, or a position from 1"},
        "repeats": {"choices": get_args(Repeats), "help": repeats},
    }
    for name in ("decimal", *more):
        group.add_argument(f"--{name}", **known[name])


def _add_test_flags(parser: ArgumentParser, *flags: str) -> Any:
    """Add the named flags that several tests share; return the group's `add`."""
    add = parser.add_argument_group("tests").add_argument
    horizons = "horizons (default: 2 3 5 10 20 40 60)"
    tests = "such as joint-vr hurst runs ljung-box adf (default: one of each kind)"
    seed, jobs = "of the random draws (default: 0)", "workers; -1: all"
    draws = "the number of bootstrap draws (default: 999)"
    known: dict[str, dict[str, Any]] = {
        "-q": {"type": values.horizons, "help": horizons, **_MANY},
        "--tests": {"metavar": "NAME", "help": tests, **_MANY},
        "--bootstrap": {"action": "store_true", "help": "use wild bootstrap p-values"},
        "--seed": {"type": values.seed, "metavar": "N", "help": seed},
        "--resamples": {"type": values.count, "metavar": "N", "help": draws},
        "--jobs": {"type": values.jobs, "default": 1, "metavar": "N", "help": jobs},
    }
    for flag in flags:
        add(flag, **known[flag])
    return add
