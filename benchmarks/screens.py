"""Measure the screens' false alarms and the interval's coverage, for the docs.

Give a folder of real data to add its rows. It has prices/TICKER.csv, the paper's
closes; real-files/, whose expected.csv gives each ``file`` and the ``options`` that
read it; and intraday/. Every warning on a file is printed, to be judged.
"""

import json
import sys
import warnings
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from arch.data import core_cpi, crude, default, frenchdata
from statsmodels.datasets import macrodata, nile
from tabulate import tabulate

import vrtests as v
from vrtests import simulate

SAMPLES = 2_000
HALVES = "held out", "for tuning"
NEW_YORK = "09:30-16:00 America/New_York"
CLOCKS = {
    "spy": {"hours": NEW_YORK, "tz": "UTC"},
    "dbb": {"hours": NEW_YORK, "tz": "UTC", "stamp": "start"},
    "inda": {"hours": NEW_YORK, "tz": "UTC", "stamp": "start"},
    "msft": {"hours": NEW_YORK, "stamp": "start"},
    "shanghai": {},
}


def screened(series, **options):
    return [list(v.screen(one, **options).message) for one in series]


def alarms(name, found):
    """Count the series that get a warning, and those that get any screen."""
    warned = sum(any(note.warns for note in notes) for notes in found)
    codes = Counter(note.code for notes in found for note in notes)
    seen = ", ".join(f"{code} {count}" for code, count in codes.most_common())
    shares = (f"{count / len(found):.1%}" for count in (warned, sum(map(bool, found))))
    return [name, f"{len(found):,}", *shares, seen]


def tickers(folder):
    whole = [v.read_series(path) for path in sorted(folder.glob("prices/*.csv"))]
    years = [
        year for p in whole for _, year in p.groupby(p.index.year) if year.size > 20
    ]
    yield alarms("whole series", screened(whole, kind="prices"))
    yield alarms("single years", screened(years, kind="prices"))


def economic_series():
    """Give the monthly, quarterly and annual series of statsmodels and arch."""
    macro = macrodata.load_pandas().data.drop(columns=["year", "quarter"])
    macro.index = pd.period_range("1959Q1", periods=len(macro), freq="Q")
    rates = ["tbilrate", "unemp", "infl", "realint"]
    flow = nile.load_pandas().data[["volume"]]
    flow.index = pd.period_range("1871", periods=len(flow), freq="Y")
    frames = [
        (macro.drop(columns=rates), "prices"),
        (macro[rates], "levels"),
        (flow, "levels"),
        (core_cpi.load().to_period("M"), "prices"),
        (crude.load().to_period("M"), "prices"),
        (default.load().to_period("M"), "levels"),
        (frenchdata.load().to_period("M"), "returns"),
    ]
    return [(series, kind) for frame, kind in frames for _, series in frame.items()]


def low_frequencies(folder):
    """Screen those series and the tickers by month, by quarter and by year."""
    series = economic_series()
    for path in sorted(folder.glob("prices/*.csv")):
        series.append((v.read_series(path).to_period("D"), "prices"))
    for name, frequency in ("monthly", "M"), ("quarterly", "Q"), ("annual", "Y"):
        found = []
        for values, kind in series:
            periods = values.index.asfreq(frequency)
            groups = values.groupby(periods)
            coarse = groups.sum() if kind == "returns" else groups.last()
            fine_enough = np.diff(periods.asi8).max() == 1
            if fine_enough and len(coarse) >= 20:
                found += screened([coarse], kind=kind)
        yield alarms(name, found)


def intraday_prices(path):
    if "bars" in path.name:
        return v.read_series(path)
    if "book" in path.name:  # LOBSTER's has no times
        return pd.read_csv(path)[["BestAsk", "BestBid"]].mean(axis=1)
    if "messages" in path.name:
        trades = pd.read_csv(path).query("Type in (4, 5)")
        return trades.Price.set_axis(pd.to_datetime(trades.Time, unit="s"))
    ticks = v.read_ticks(path, venue="N" if "quotes_raw" in path.name else None)
    return ticks.price if "price" in ticks else (ticks.bid + ticks.ask) / 2


def file_values(path, options):
    series = v.read_series(path, **options)
    daily = isinstance(series.index, pd.DatetimeIndex) and series.index.is_normalized
    return series[~series.index.duplicated(keep="last")] if daily else series


def readers(folder):
    """Give each file's name, half and reader. The halves take the names in turn."""
    listed = pd.read_csv(folder / "real-files/expected.csv").drop_duplicates("file")
    for i, row in enumerate(listed.sort_values("file").itertuples()):
        path, options = folder / "real-files" / row.file, json.loads(row.options)
        yield row.file, HALVES[i % 2], partial(file_values, path, options)
    for i, path in enumerate(sorted(folder.glob("intraday/*.gz"))):
        yield path.name, HALVES[i % 2], partial(intraday_prices, path)


def as_the_command_does(series):
    options = {
        "sessions": "auto" if isinstance(series.index, pd.DatetimeIndex) else None
    }
    try:
        return screened([series], kind="auto", **options)[0]
    except v.InputError as error:
        if error.code not in ("kind", "not-positive"):
            raise
        return screened([series], kind="levels", **options)[0]  # a rate, or oil below 0


def files(folder):
    found = {half: [] for half in HALVES}
    for name, half, read in readers(folder):
        try:
            notes = as_the_command_does(read())
        except v.InputError as error:
            print(f"{name} ({half}) is left out: {error}")
            continue
        found[half].append(notes)
        for note in notes:
            if note.warns:
                print(f"{name} ({half}): {note}")
    return [alarms(f"files, {half}", found[half]) for half in reversed(HALVES)]


def days(folder):
    """Screen each day of the minute bars alone, on a grid within regular hours."""
    found = []
    for name, clock in CLOCKS.items():
        bars = v.read_series(folder / f"intraday/{name}_bars.csv.gz")
        grid = v.on_grid(bars, "1min", **clock)
        moving = [day for _, day in grid.groupby(grid.index.date) if day.nunique() > 2]
        found += screened(moving, kind="prices", sessions="auto")
    return alarms("single days of bars", found)


def simulated():
    for name, options in ("GARCH", {}), ("GARCH, t(5)", {"df": 5}):
        for n in (20, 256, 2_048, 8_192):
            paths = simulate.garch(n + 1, size=SAMPLES, rng=0, **options).cumsum(axis=1)
            dates = pd.bdate_range("1990", periods=n + 1)
            prices = (pd.Series(100 * np.exp(path), dates) for path in paths)
            yield alarms(f"{name}, n = {n:,}", screened(prices, kind="prices"))


def coverage(phi, theta, shocks, horizons):
    e = shocks(2_048 + 100, size=SAMPLES, rng=0)
    x = e[:, 1:] + theta * e[:, :-1]
    for t in range(1, x.shape[1]):
        x[:, t] += phi * x[:, t - 1]
    for q in horizons:
        lags = np.arange(1, q)
        rho = phi**lags + theta / (1 + theta**2) * (lags == 1)
        vr = 1 + 2 * (1 - lags / q) @ rho
        intervals = (v.VarianceRatioTest(r[-2_048:], q).fit().conf_int() for r in x)
        yield f"{100 * np.mean([low <= vr <= high for low, high in intervals]):.1f}"


def intervals():
    horizons = 2, 5, 20, 60
    shocks = simulate.iid, simulate.garch
    models = [(f"AR({x})", x, 0) for x in (-0.5, -0.2, 0, 0.2, 0.5)]
    models += [(f"MA({x})", 0, x) for x in (-0.5, -0.3, 0.3, 0.5)]
    rows = [
        [name, *(cell for s in shocks for cell in coverage(phi, theta, s, horizons))]
        for name, phi, theta in models
    ]
    header = [f"{name}q = {q}" for name in ("", "GARCH, ") for q in horizons]
    return rows, ["returns", *header]


if __name__ == "__main__":
    warnings.simplefilter("ignore", v.InputWarning)
    rows = []
    if len(sys.argv) > 1:
        folder = Path(sys.argv[1])
        rows += [
            *tickers(folder),
            *files(folder),
            days(folder),
            *low_frequencies(folder),
        ]
    rows += simulated()
    header = ["data", "series", "warned", "any screen", "codes"]
    print(tabulate(rows, header, "rst", disable_numparse=True), end="\n\n", flush=True)
    print(tabulate(*intervals(), "rst", disable_numparse=True))
