"""The tests and processes that a user hands to a study, and how a test is run."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vrtests._notes import Note, held_back, note_of, refusal, wrong_type
from vrtests.inference.resampler import pvalue_floor
from vrtests.inference.results import Results

Function: TypeAlias = Callable[..., Any]
Functions: TypeAlias = Function | Mapping[str, Function]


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
    return parameter in inspect.signature(function).parameters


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
    results_type: type = object
    channel: object = "returns"  # what its results say that it followed


def run_test(test: Function, data: Any, draws: Mapping[str, Any]) -> tuple[Any, bool]:
    """Return a test's results or its bare p-value, and whether it took any `draws`.

    The test and its `fit` each get those of the options of resampling that they take.
    """
    given = _taken(test, draws)
    outcome = test(data, **given)
    if not hasattr(outcome, "fit"):
        return outcome, bool(given)
    inference = inspect.signature(outcome.fit).parameters.get("inference")
    asymptotic = inference is not None and inference.default == "asymptotic"
    for_fit = {} if asymptotic else _taken(outcome.fit, draws)
    return outcome.fit(**for_fit), bool(given or for_fit)


def attempt(test: Function, data: Any, draws: Mapping[str, Any]) -> Trial:
    """Run a test, and keep the reason if it fails on this data."""
    with held_back() as warned:
        try:
            outcome, seeded = run_test(test, data, draws)
            pvalue = pvalue_of(outcome)
        except (ArithmeticError, TypeError, ValueError) as error:
            return Trial(error=note_of(error) or Note("error", type(error).__name__))
    statistic = getattr(outcome, "statistic", math.nan)
    trial = Trial(
        statistic=float(statistic) if _is_number(statistic) else math.nan,
        pvalue=pvalue,
        pvalue_tail=float(getattr(outcome, "pvalue_tail", pvalue)),
        warned=tuple(warned),
        seeded=seeded,
        results_type=type(outcome),
        channel=getattr(outcome, "channel", "returns"),
    )
    if not isinstance(outcome, Results):
        return trial
    return trial._replace(notes=outcome.notes, floor=pvalue_floor(outcome.resampling))


def pvalue_of(outcome: Any) -> float:
    pvalue = getattr(outcome, "pvalue", outcome)
    if _is_number(pvalue) and 0 <= pvalue <= 1:
        return float(pvalue)
    raise refusal(
        "no-pvalue", f"test must give a test, results or a p-value; got {pvalue!r}."
    )


def _taken(function: Function, options: Mapping[str, Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters
    return {name: value for name, value in options.items() if name in parameters}


def _is_number(value: Any) -> bool:
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fi"
