"""Check a user's arguments, and raise an error that says what is allowed.

A check returns the value if it is valid. `name` names the argument in the message.
"""

import importlib
import math
import numbers
from collections.abc import Collection, Iterable
from itertools import islice
from types import ModuleType
from typing import Any, TypeAlias, TypeVar

import numpy as np

from vrtests._notes import (
    NAME,
    InputError,
    InputTypeError,
    Note,
    Remedy,
    extended,
    refusal,
)

T = TypeVar("T")
Integer: TypeAlias = "int | np.integer[Any]"
Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"

_MOST_ITEMS = 100_000


def _option_note(name: str, allowed: str, value: object) -> Note:
    """Return the note "<name> must be <allowed>; got <value>.", for an error.

    The sentence is a `Remedy`, so that the command line can write the option's name as
    its flag.
    """
    sentence = f"{{}} must be {allowed}; got {value!r}."
    return Note("option", "", Remedy(sentence, **{name: NAME}))


def choice(name: str, value: T, choices: Collection[T]) -> T:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise InputError(_option_note(name, f"one of {listed}", value))
    return value


def boolean(name: str, value: object) -> bool:
    """Return `value` if it is True or False."""
    if not isinstance(value, (bool, np.bool_)):
        raise InputTypeError(_option_note(name, "True or False", value))
    return bool(value)


def integer(
    name: str, value: object, low: int, high: int | None = None, why: str = ""
) -> int:
    """Check that `value` is an integer from `low` to `high`, both included.

    Return it as a Python int, which cannot overflow as NumPy's can. `why` follows the
    bounds in the error message.
    """
    if isinstance(value, (int, np.integer)) and not isinstance(value, bool):
        number = int(value)
        if low <= number and (high is None or number <= high):
            return number
    allowed = f"of at least {low}" if high is None else f"from {low} to {high}"
    numeric = isinstance(value, (numbers.Real, np.bool_))
    error = InputError if numeric else InputTypeError
    raise error(_option_note(name, f"an integer {allowed}{why}", value))


def one_horizon(q: object) -> object:
    """Return q, but refuse a list of horizons and name the test that accepts a list."""
    if isinstance(q, Iterable) and not isinstance(q, str):
        remedy = (
            "Make one call for each horizon, or use JointVRTest, which tests the "
            "returns' variance ratios at several horizons together."
        )
        raise InputTypeError(
            extended(_option_note("q", "a single integer", q), "", remedy)
        )
    return q


def one_or_many(value: object) -> list[object]:
    """Return the items of a collection, or a single value in a list."""
    if isinstance(value, np.ndarray):
        return list(value.ravel())
    if isinstance(value, Iterable) and not isinstance(value, str):
        items = list(islice(value, _MOST_ITEMS + 1))  # a range may be endless
        if len(items) > _MOST_ITEMS:
            problem = f"The limit on the items of an option is {_MOST_ITEMS:,}."
            raise refusal("limit", problem, "Give fewer.")
        return items
    return [value]


def real(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    closed: bool = False,
) -> float:
    """Return `value` as a float between the bounds; `closed` admits `low` itself."""
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise InputTypeError(_option_note(name, "a number", value))
    number = float(value)
    if not (low < number < high or (closed and number == low)):
        interval = f"{'[' if closed else '('}{low:g}, {high:g})"
        raise InputError(_option_note(name, f"a number in {interval}", value))
    return number


def level(alpha: object) -> float:
    """Check that a significance level lies strictly between 0 and 1, and return it."""
    return real("alpha", alpha, 0, 1)


def generator(rng: Seed) -> np.random.Generator:
    """Return the Generator for a seed, or the Generator itself."""
    if rng is None or isinstance(rng, (np.random.Generator, np.random.SeedSequence)):
        return np.random.default_rng(rng)
    return np.random.default_rng(integer("rng", rng, 0, why=", or a NumPy Generator"))


def fixed_seed(rng: Seed) -> int | None:
    """Return the seed that a summary can print, if `rng` is one."""
    return int(rng) if isinstance(rng, (int, np.integer)) else None


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it.

    `extra` is the extra of vrtests that installs it, such as "plot". `purpose` begins
    the message, such as "Plotting".
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}. Run `pip install {package}`, or "
            f'`pip install ".[{extra}]"` in a clone of vrtests.'
        ) from error
