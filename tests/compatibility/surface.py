"""Describe what a program can depend on, in whichever vrtests is imported.

Run in a release's checkout, this prints that release's file for the tests beside it.
"""

import contextlib
import csv
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import vrtests as v
from vrtests.cli import main

# Its own random numbers, which no library can change.
_UNIFORM = (np.arange(1, 1201) ** 2 * 0.7548776662466927) % 1
RETURNS = pd.Series(_UNIFORM - 0.5, pd.bdate_range("2000-01-03", periods=1200)) / 30
PRICES = np.exp(RETURNS.cumsum())
PAIR = {"a": RETURNS, "b": pd.Series(RETURNS.array[::-1], RETURNS.index)}
# Four days of one-minute bars, with a quote before each and a trade on one side of it.
_MINUTES = pd.date_range("2024-01-08 09:31", periods=300, freq="min")
_STAMPS = pd.DatetimeIndex(
    [minute + pd.Timedelta(days=day) for day in range(4) for minute in _MINUTES],
    name="time",
)
BARS = pd.Series(100 * np.exp(RETURNS.to_numpy().cumsum() / 30), _STAMPS, name="price")
_SIDES = np.where(_UNIFORM[::-1] > 0.5, 1, -1)
TRADES = pd.DataFrame({"price": BARS + 0.02 * _SIDES, "side": _SIDES})
QUOTES = pd.DataFrame({"bid": BARS - 0.02, "ask": BARS + 0.02}).shift(-1, "s")
COMMANDS = "diagnose panel battery bounce sessions replicate rolling"


def parameters(function):
    """Return the positional names in order, the others, and those without a default."""
    given = inspect.signature(function).parameters.values()
    return {
        "positional": [p.name for p in given if p.kind is p.POSITIONAL_OR_KEYWORD],
        "named": [p.name for p in given],
        "required": [p.name for p in given if p.default is p.empty],
    }


def calls():
    found = {}
    for module in (v, v.simulate):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(item):
                found[path] = parameters(item)
            elif inspect.isclass(item) and not issubclass(item, (BaseException, str)):
                if not dataclasses.is_dataclass(item):  # users do not make results
                    found[path] = parameters(item)
                for method, function in inspect.getmembers(item, inspect.isfunction):
                    if method[0] != "_":
                        found[f"{path}.{method}"] = parameters(function)
    return found


def results():
    names = "VarianceRatioTest JointVRTest FRISignTest FRIChannelVR LagDecomposition "
    names += "PersistenceDiagnostic RollSpread WrightTest AutoVRTest VRBreakTest "
    names += "ChenDeoTest PortmanteauTest MartingaleTest HurstTest BreakEvenCost"
    found = {name: getattr(v, name)(RETURNS).fit() for name in names.split()}
    return found | {
        "PanelVRTest": v.PanelVRTest({"a": RETURNS, "b": RETURNS[:600]}).fit(),
        "diagnose": v.diagnose(PRICES, kind="prices"),
        "rolling_vr": v.rolling_vr(RETURNS, 5, 600, 300),
        "replicate": v.replicate({"SPY": PRICES}, n_reps=1),
        "PooledVRTest": v.PooledVRTest(PAIR).fit(),
        "MultivariateVRTest": v.MultivariateVRTest(PAIR).fit(),
        "BounceDecomposition": v.BounceDecomposition(TRADES, QUOTES).fit(),
        "within sessions": v.JointVRTest(BARS, kind="prices", sessions="auto").fit(),
        "battery": v.battery(PAIR, ["joint-vr", "hurst"]),
        "influence": v.influence(RETURNS),
        "path_test": v.rolling_vr(RETURNS, 5, 600, 300).path_test(),
        "rolling_test": v.rolling_test(v.VarianceRatioTest, RETURNS, 600, 300),
        "signature": v.signature(BARS),
        "time_of_day": v.time_of_day(BARS, kind="prices"),
    }


def leaves(value, path=""):
    """Flatten JSON to its paths. Text may be reworded, so only its presence counts."""
    if isinstance(value, dict):
        return {
            k: x
            for key in value
            for k, x in leaves(value[key], f"{path}/{key}").items()
        }
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return leaves(value[0], f"{path}/0")
    if isinstance(value, float):
        return {path: float(f"{value:.9g}")}
    return {path: value if isinstance(value, int) else type(value).__name__}


def columns(frame):
    return [str(name) for name in frame.reset_index().columns]


def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([str(argument) for argument in arguments]) == 0
    return out.getvalue()


def surface():
    fitted = results()
    found = {
        "names": [*v.__all__, *(f"simulate.{name}" for name in v.simulate.__all__)],
        "calls": calls(),
        "fields": {k: [a for a in dir(r) if a[0] != "_"] for k, r in fitted.items()},
        "columns": {
            name: columns(result.to_frame()) for name, result in fitted.items()
        },
        "json": {name: leaves(result.to_dict()) for name, result in fitted.items()},
        "flags": {
            name: sorted(
                set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", command(name, "-h")))
            )
            for name in COMMANDS.split()
        },
    }
    found["json"]["replicate"] = dict.fromkeys(
        found["json"]["replicate"]
    )  # it simulates
    periods = v.subperiods(RETURNS, periods={"all": (None, None)})
    rates = v.monte_carlo(v.RollSpread, v.simulate.iid, 50, n_reps=2)
    found["columns"] |= {
        "subperiods": columns(periods),
        "monte_carlo": columns(rates),
        "by_horizon": columns(fitted["PanelVRTest"].by_horizon()),
        "by_group": columns(fitted["PanelVRTest"].by_group()),
        "by_series": columns(fitted["battery"].by_series()),
        "by_test": columns(fitted["battery"].by_test()),
    }
    with tempfile.TemporaryDirectory() as folder:
        files = saved(Path(folder))
        add_data(found, files)
        add_commands(found, files)
    return found


def saved(folder):
    tables = {
        "a": PRICES.rename("Close").rename_axis("Date"),
        "bars": BARS,
        "trades": TRADES,
        "quotes": QUOTES,
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv")
    return {name: folder / f"{name}.csv" for name in tables}


def add_data(found, files):
    """Add the keys of ``attrs``, and the columns and index of plain frames."""
    made = {
        "read_series": v.read_series(files["a"]),
        "read_series of ticks": v.read_series(files["bars"], repeats="keep"),
        "read_panel": v.read_panel(files["a"]),
        "read_ticks": v.read_ticks(files["trades"]),
        "read_ticks of quotes": v.read_ticks(files["quotes"]),
        "log_returns": v.log_returns(PRICES),
        "weekly_prices": v.weekly_prices(PRICES),
        "on_grid": v.on_grid(BARS, "5min"),
        "by_session": v.by_session(files["bars"]),
        "standardized_returns": v.standardized_returns(RETURNS),
        "screen": v.screen(RETURNS),
    }
    for name, data in made.items():
        found["fields"][name] = sorted(data.attrs)
        found["columns"][name] = columns(data)
    first = made["by_session"].drop(columns="error").to_dict("records")[0]
    found["json"]["by_session"] = leaves(first)


def add_commands(found, files):
    """Add the keys and numbers of each command's JSON, and the columns of its CSV."""
    lines = {
        "diagnose": ["diagnose", files["a"]],
        "diagnose of bars": ["diagnose", files["bars"], "--interval", "2min"],
        "panel": ["panel", files["a"]],
        "battery": ["battery", files["a"], "--tests", "joint-vr", "hurst"],
        "rolling": ["rolling", files["a"], "--window", "600"],
        "bounce": ["bounce", files["trades"], "--quotes", files["quotes"]],
        "sessions": ["sessions", files["bars"]],
    }
    for name, line in lines.items():
        record = json.loads(command(*line, "--format", "json"))
        found["json"][f"vrtests {name}"] = leaves(record)
        header, *rows = csv.reader(io.StringIO(command(*line, "--format", "csv")))
        found["columns"][f"vrtests {name}"] = header
        if name == "diagnose":
            part, quantity = header.index("part"), header.index("quantity")
            kinds = {f"{row[part]}.{row[quantity]}" for row in rows}
            found["fields"]["rows of vrtests diagnose"] = sorted(kinds)


if __name__ == "__main__":
    sections = (
        f"{json.dumps(title)}: "
        + (
            json.dumps(body)
            if isinstance(body, list)
            else "{\n"
            + ",\n".join(f" {json.dumps(k)}: {json.dumps(x)}" for k, x in body.items())
            + "\n}"
        )
        for title, body in surface().items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
