"""The tests and processes that a user hands to a study, and how a test is run."""

import inspect
import math
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from vrtests._notes import Note, held_back, note_of, refusal, wrong_type
from vrtests.core.lagged import Ints
from vrtests.inference.channel import FRIChannelResults
from vrtests.inference.resampler import pvalue_floor
from vrtests.inference.results import Results
from vrtests.inference.sign import FRISignResults
from vrtests.inference.wright import WrightResults

Function: TypeAlias = Callable[..., Any]
Functions: TypeAlias = Function | Mapping[str, Function]

_OF_INDEPENDENCE = WrightResults, FRISignResults, FRIChannelResults
_OUT_OF_MEMORY = Note("limit", "The test ran out of memory.", "Use a shorter series.")
_PARAMETERS: MutableMapping[Any, Mapping[str, inspect.Parameter]] = WeakKeyDictionary()


def named(role: str, given: object) -> dict[str, Function]:
    if callable(given):
        name = getattr(getattr(given, "func", given), "__name__", role)
        return {role if name == "<lambda>" else name: given}
    if isinstance(given, Mapping) and given and all(map(callable, given.values())):
        return dict(given)
    raise wrong_type(
        f"{role} must be a callable, or a mapping of names to callables; got "
        f"{type(given).__name__}."
    )


def takes(function: Function, parameter: str) -> bool:
    return parameter in _parameters(function)


def require_sessions(name: str, test: Function) -> None:
    """Refuse a test that cannot be told the sessions: it would pair across nights."""
    if not takes(test, "sessions"):
        raise refusal(
            "option",
            f"{name} has no argument sessions, so it cannot keep within them.",
            "Give it one, for a label of each return, or use a test that has one, "
            "such as JointVRTest.",
        )


class Trial(NamedTuple):
    """What came of running a test once."""

    statistic: float = math.nan
    pvalue: float = math.nan
    pvalue_tail: float = math.nan  # the p-value itself, if the test has no other
    error: Note | None = None
    notes: tuple[Note, ...] = ()
    warned: tuple[Note, ...] = ()  # held back, for the study to issue once
    floor: float = 0.0  # the smallest p-value that its draws could give
    seeded: bool = False  # whether it took any of the options of resampling
    of_independence: bool = False  # whether it is one of ours of ranks, signs or sizes


def trials_frame(trials: Sequence[Trial], index: pd.Index) -> pd.DataFrame:
    columns = {
        "statistic": [trial.statistic for trial in trials],
        "pvalue": [trial.pvalue for trial in trials],
        "error": pd.Series([trial.error for trial in trials], index, object),
        "pvalue_tail": [trial.pvalue_tail for trial in trials],
    }
    return pd.DataFrame(columns, index)


def run_test(test: Function, data: Any, draws: Mapping[str, Any]) -> tuple[Any, bool]:
    """Return a test's results or its bare p-value, and whether it took any `draws`.

    The test and its `fit` each get those of the options of resampling that they take.
    """
    given = _taken(test, draws)
    outcome = test(data, **given)
    if not hasattr(outcome, "fit"):
        return outcome, bool(given)
    inference = _parameters(outcome.fit).get("inference")
    asymptotic = inference is not None and inference.default == "asymptotic"
    for_fit = {} if asymptotic else _taken(outcome.fit, draws)
    return outcome.fit(**for_fit), bool(given or for_fit)


def attempt(
    test: Function, data: Any, draws: Mapping[str, Any], sessions: Ints | None = None
) -> Trial:
    """Run a test, and keep the reason if it fails on this data."""
    if sessions is not None:
        test = partial(test, sessions=sessions.copy())
    with held_back() as warned:
        try:
            outcome, seeded = run_test(test, data, draws)
            pvalue = pvalue_of(outcome)
        except (ArithmeticError, TypeError, ValueError) as error:
            return Trial(error=note_of(error) or Note("error", type(error).__name__))
        except MemoryError:
            return Trial(error=_OUT_OF_MEMORY)
    statistic = getattr(outcome, "statistic", math.nan)
    coded = getattr(outcome, "channel", None) in ("sign", "size")
    notes, floor = [], 0.0
    if isinstance(outcome, Results):
        # A study says itself how the sessions were found, and has left out the nights.
        notes = [n for n in outcome.notes if sessions is None or n.code != "sessions"]
        floor = pvalue_floor(outcome.resampling)
    return Trial(
        statistic=float(statistic) if _is_number(statistic) else math.nan,
        pvalue=pvalue,
        pvalue_tail=float(getattr(outcome, "pvalue_tail", pvalue)),
        notes=tuple(notes),
        warned=tuple(warned),
        floor=floor,
        seeded=seeded,
        of_independence=coded or isinstance(outcome, _OF_INDEPENDENCE),
    )


def pvalue_of(outcome: Any) -> float:
    pvalue = getattr(outcome, "pvalue", outcome)
    if _is_number(pvalue) and 0 <= pvalue <= 1:
        return float(pvalue)
    raise refusal(
        "no-pvalue", f"test must give a test, results or a p-value; got {pvalue!r}."
    )


def _taken(function: Function, options: Mapping[str, Any]) -> dict[str, Any]:
    parameters = _parameters(function)
    return {name: value for name, value in options.items() if name in parameters}


def _parameters(function: Function) -> Mapping[str, inspect.Parameter]:
    """Read a signature only once, as that takes as long as a quick test."""
    key = getattr(function, "__func__", function)  # one for every instance's `fit`
    try:
        if key not in _PARAMETERS:
            _PARAMETERS[key] = inspect.signature(function).parameters
    except TypeError:  # not every callable can be a key
        return inspect.signature(function).parameters
    return _PARAMETERS[key]


def _is_number(value: Any) -> bool:
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fi"
