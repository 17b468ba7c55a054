"""``vrtests bounce``: the spread, from trades and quotes."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import pandas as pd

import vrtests
from vrtests.cli.formats import Plot, Study
from vrtests.cli.inputs import bootstrap_options
from vrtests.data.attrs import Key
from vrtests.data.ticks.reading import NO_VENUES

# These go last in the CSV, so that the other columns keep their places.
_LAST_COLUMNS = (
    "realized_half_spread",
    "realized_half_spread_stderr",
    "price_impact",
    "price_impact_stderr",
    "horizon",
    "quote_lag",
    "merge_fills",
)


def bounce(args: Namespace) -> Study:
    data, venue = _trades_and_quotes(args)
    test = vrtests.BounceDecomposition(
        *data,
        sessions=None if args.sessions == "none" else "auto",
        symbol=args.symbol,
        venue=venue,
        horizon=args.horizon,
        quote_lag=args.quote_lag,
        merge_fills=args.merge_fills,
    )
    result = (
        test.fit("bootstrap", **bootstrap_options(args))
        if args.bootstrap
        else test.fit()
    )
    keys = ("trades", "quotes", "symbol", "venue")
    source = {key: getattr(args, key) for key in keys}
    plot = Plot(result, "Autocorrelation of the trades' sides by lag")
    facts = [(key.title(), value) for key, value in source.items() if value]
    return Study(result, [source], [plot], facts, lambda: _csv_row(result, source))


def _csv_row(result: vrtests.BounceResults, source: dict[str, Any]) -> pd.DataFrame:
    """Return the CSV's one row: the source, the numbers and the decomposition."""
    fields = {k: v for k, v in result.to_dict().items() if k != "resampling"}
    last = {key: fields.pop(key) for key in _LAST_COLUMNS}
    numbers = {k: v for k, v in fields.items() if v is None or type(v) in (int, float)}
    parts = result.to_frame().autocorr.add_prefix("part_")
    row = {**source, **numbers, **parts, **last}
    return pd.DataFrame([row], dtype=object).set_index("trades")


def _trades_and_quotes(args: Namespace) -> tuple[list[Any], str | None]:
    """Return the data and the `venue` to pass to `BounceDecomposition`.

    Usually the data is the files' paths. That class has no options for reading, so if a
    flag such as --decimal is given, the files are read here. The data is then frames,
    and the venue is None, since it has been selected already.
    """
    names = ("dayfirst", "date_format", "decimal", "encoding", "sheet")
    options = {k: getattr(args, k) for k in names if getattr(args, k) is not None}
    if not (options or args.column or args.quote_column):
        return [args.trades, args.quotes], args.venue

    def read(path: str, columns: Any) -> pd.DataFrame:
        """Read one file. If it names no venues, read it without --venue."""
        try:
            return vrtests.read_ticks(path, columns, venue=args.venue, **options)
        except vrtests.InputError as error:
            if error.code != "option" or args.venue is None:
                raise
        frame = vrtests.read_ticks(path, columns, **options)
        # The test refuses --venue if every file has this note.
        frame.attrs[Key.NOTES] += (NO_VENUES,)
        return frame

    frames = [read(args.trades, args.column)]
    if args.quotes:
        frames.append(read(args.quotes, args.quote_column))
    return frames, None
