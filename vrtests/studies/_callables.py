"""Run the tests that a user passes to `monte_carlo`, `battery` or `rolling_test`.

Such a test is any callable. It may return a test to fit, results, or a bare p-value.
"""

import inspect
import math
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from vrtests._notes import (
    InputError,
    InputTypeError,
    Note,
    held_back,
    note_of,
    refusal,
    wrong_type,
)
from vrtests.core.lagged import Ints
from vrtests.inference.channel import FRIChannelResults
from vrtests.inference.resampler import pvalue_floor
from vrtests.inference.results import Results
from vrtests.inference.sign import FRISignResults
from vrtests.inference.wright import WrightResults

Function: TypeAlias = Callable[..., Any]
Functions: TypeAlias = Function | Mapping[str, Function]

_INDEPENDENCE_RESULTS = WrightResults, FRISignResults, FRIChannelResults
_OUR_ERRORS = InputError, InputTypeError
_USUAL_ERRORS = ArithmeticError, TypeError, ValueError
_OUT_OF_MEMORY = Note("limit", "The test ran out of memory.", "Use a shorter series.")
_PARAMETER_CACHE: MutableMapping[Any, Mapping[str, inspect.Parameter]] = (
    WeakKeyDictionary()
)


def named_callables(role: str, given: object) -> dict[str, Function]:
    """Return the callables by name, given one callable or a mapping of them.

    `role` is the argument that held them, such as "test". It also names a lambda.
    """
    if callable(given):
        function = getattr(given, "func", given)  # look inside a partial
        name = getattr(function, "__name__", role)
        return {role if name == "<lambda>" else name: given}
    if isinstance(given, Mapping) and given and all(map(callable, given.values())):
        return dict(given)
    raise wrong_type(
        f"{role} must be a callable, or a mapping of names to callables; got "
        f"{type(given).__name__}."
    )


def has_parameter(function: Function, parameter: str) -> bool:
    return parameter in _parameters(function)


def require_sessions(name: str, test: Function) -> None:
    """Refuse a test that takes no `sessions`: it would pair returns across nights."""
    if not has_parameter(test, "sessions"):
        raise refusal(
            "option",
            f"{name} has no argument sessions, so it cannot keep within them.",
            "Give it one, for a label of each return, or use a test that has one, "
            "such as JointVRTest.",
        )


class Trial(NamedTuple):
    """The outcome of running one test on one sample: its numbers, or its error."""

    statistic: float = math.nan
    pvalue: float = math.nan
    pvalue_tail: float = math.nan  # more accurate below 1%; by default, `pvalue`
    error: Note | None = None
    notes: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()  # held back, for the study to issue once
    pvalue_floor: float = 0.0  # the smallest p-value that its draws could give
    resampled: bool = False  # whether it took `rng` or `n_resamples`
    tests_independence: bool = False  # true of our tests of ranks, signs and sizes


def trials_frame(trials: Sequence[Trial], index: pd.Index) -> pd.DataFrame:
    """Return a table with a row for each trial."""
    columns = {
        "statistic": [trial.statistic for trial in trials],
        "pvalue": [trial.pvalue for trial in trials],
        "error": pd.Series([trial.error for trial in trials], index, object),
        "pvalue_tail": [trial.pvalue_tail for trial in trials],
    }
    return pd.DataFrame(columns, index)


def run_test(
    test: Function, data: Any, resampling: Mapping[str, Any]
) -> tuple[Any, bool]:
    """Return a test's results or its bare p-value, and whether it resampled.

    `resampling` holds options such as `rng`. The test and its `fit` each get those
    that they accept, except that a `fit` which is asymptotic by default gets none.
    """
    test_options = _accepted_options(test, resampling)
    outcome = test(data, **test_options)
    if not hasattr(outcome, "fit"):
        return outcome, bool(test_options)
    inference = _parameters(outcome.fit).get("inference")
    asymptotic = inference is not None and inference.default == "asymptotic"
    fit_options = {} if asymptotic else _accepted_options(outcome.fit, resampling)
    return outcome.fit(**fit_options), bool(test_options or fit_options)


def try_test(
    test: Function,
    data: Any,
    resampling: Mapping[str, Any],
    sessions: Ints | None = None,
    *,
    built_in: bool = False,
) -> Trial:
    """Run a test. If it fails on this data, return a trial that holds the error.

    A user's test may signal bad data with any of Python's usual errors. A `built_in`
    test raises our own, so any other error from it is a bug and is not caught.
    """
    if sessions is not None:
        test = partial(test, sessions=sessions.copy())
    data_errors = _OUR_ERRORS if built_in else _USUAL_ERRORS
    with held_back() as warnings:
        try:
            outcome, resampled = run_test(test, data, resampling)
            pvalue = pvalue_of(outcome)
        except data_errors as error:
            # An error without a message is known by the name of its class.
            return Trial(error=note_of(error) or Note("error", type(error).__name__))
        except MemoryError:
            return Trial(error=_OUT_OF_MEMORY)
    statistic = getattr(outcome, "statistic", math.nan)
    signs_or_sizes = getattr(outcome, "channel", None) in ("sign", "size")
    notes, floor = [], 0.0
    if isinstance(outcome, Results):
        # The study has its own note on how the sessions were found.
        notes = [n for n in outcome.notes if sessions is None or n.code != "sessions"]
        floor = pvalue_floor(outcome.resampling)
    return Trial(
        statistic=float(statistic) if _is_number(statistic) else math.nan,
        pvalue=pvalue,
        pvalue_tail=float(getattr(outcome, "pvalue_tail", pvalue)),
        notes=tuple(notes),
        warnings=tuple(warnings),
        pvalue_floor=floor,
        resampled=resampled,
        tests_independence=signs_or_sizes or isinstance(outcome, _INDEPENDENCE_RESULTS),
    )


def pvalue_of(outcome: Any) -> float:
    """Return the p-value in what a test returned, or refuse if there is none."""
    pvalue = getattr(outcome, "pvalue", outcome)
    if _is_number(pvalue) and 0 <= pvalue <= 1:
        return float(pvalue)
    raise refusal(
        "no-pvalue", f"test must give a test, results or a p-value; got {pvalue!r}."
    )


def _accepted_options(function: Function, options: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the options for which the function has a parameter.

    A user's test need not take `rng` or `n_resamples`, and would fail if given them.
    """
    parameters = _parameters(function)
    return {name: value for name, value in options.items() if name in parameters}


def _parameters(function: Function) -> Mapping[str, inspect.Parameter]:
    """Return a function's parameters.

    They are cached, since reading a signature takes as long as a quick test.
    """
    key = getattr(function, "__func__", function)  # one for every instance's `fit`
    try:
        if key not in _PARAMETER_CACHE:
            _PARAMETER_CACHE[key] = inspect.signature(function).parameters
    except TypeError:  # not every callable can be a key
        return inspect.signature(function).parameters
    return _PARAMETER_CACHE[key]


def _is_number(value: Any) -> bool:
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fi"
