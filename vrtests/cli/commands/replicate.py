"""``vrtests replicate``: recompute the tables of Portnaya (2026)."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import vrtests
from vrtests._notes import Note, refusal, respelled, warn
from vrtests.cli import inputs
from vrtests.cli.formats import Study
from vrtests.cli.inputs import Input
from vrtests.cli.wording import MISTAKES, explain
from vrtests.data.files.packing import PACKED, file_stem
from vrtests.data.files.readers import read_series

_DATA_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".dta", *PACKED)


def files_in(folder: str) -> list[str]:
    """Return the folder's files that may hold prices."""
    return [
        str(path)
        for path in sorted(Path(folder).expanduser().iterdir())
        # Editors leave hidden copies and lock files beside the real ones.
        if path.suffix.lower() in _DATA_SUFFIXES and path.name[0] not in ".~"
    ]


def replicate(args: Namespace) -> Study:
    found, skipped = _prices_in(args) if args.data is not None else ([], [])
    prices = [{given.name: given.series for given in found}] if found else []
    samples = {"n_reps": args.resamples} if args.resamples else {}
    result = vrtests.replicate(*prices, rng=args.seed or 0, n_jobs=args.jobs, **samples)
    result = replace(result, notes=(*skipped, *result.notes))
    return Study(result, [given.record() for given in found])


def _prices_in(args: Namespace) -> tuple[list[Input], list[Note]]:
    """Return the prices in the folder by ticker, and a note on each file left out."""
    paths: dict[str, str] = {}
    for path in files_in(args.data):
        ticker = file_stem(path).upper()
        if paths.setdefault(ticker, path) != path:
            problem = f"{paths[ticker]} and {path} are both {ticker}."
            raise refusal("twice", problem, "Keep one.")
    found, skipped = [], []
    for ticker, path in paths.items():
        try:
            given = inputs.from_file(path, read_series(path))
            if given.kind != "prices" or not given.dated:
                raise refusal("kind", f"{path} does not hold prices with dates.")
            found.append(replace(given, name=ticker))
        except MISTAKES as error:
            # This command has no flags for reading, so drop remedies that name one.
            cause = explain(error)
            plain = respelled(cause, lambda option, value: None)
            hint = "" if plain == cause else "Correct the file."
            skipped.append(Note(cause.code, f"Left out {ticker}. {plain}", hint))
            warn(skipped[-1])
    if not found:
        why = skipped[0] if skipped else "Name them like SPY.csv, SPY.tsv or SPY.xlsx."
        raise refusal("empty", f"{args.data} holds no files of prices. {why}")
    return found, skipped
