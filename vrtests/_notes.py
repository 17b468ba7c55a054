"""Notes, warnings and errors. Each has a code, and its remedies as data.

A note is a remark that a result keeps. A warning is a note that is also issued as an
`InputWarning`. A code is a short name that programs can test, such as "spike". A remedy
is a sentence that says what to do. Its options are kept apart from its text, so that
they can be "spelled" as Python keywords or as command-line flags.
"""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any, TypeAlias

# How an option and its value are written, or None where it cannot be given.
Spelling: TypeAlias = Callable[[str, object], "str | None"]

NAME = "<name>"  # as an option's value: write the option's name alone
# The list that collects warnings inside `held_back`.
_HELD: ContextVar[list[Note] | None] = ContextVar("held", default=None)
_PACKAGE = os.path.dirname(__file__) + os.sep


def as_keyword(option: str, value: object) -> str:
    """Write an option as a Python keyword argument, such as robust=True."""
    if value == NAME:
        return option
    if isinstance(value, str):
        return f'{option}="{value}"'
    return f"{option}={'...' if value is ... else value}"


class Remedy:
    """A sentence whose ``{}`` stand for options, so that a command can write flags.

    ``Remedy("Pass {}.", kind="prices")`` reads ``Pass kind="prices".`` A value of
    ``...`` is left to the user, and a tuple of values gives alternatives.
    """

    def __init__(self, sentence: str, /, **options: object) -> None:
        self.sentence, self.options = sentence, options

    def spelled(self, spell: Spelling) -> str:
        """Fill in the options, or return an empty string if one cannot be given."""
        text, *rest = self.sentence.split("{}", len(self.options))
        for (option, value), after in zip(self.options.items(), rest, strict=True):
            values = value if isinstance(value, tuple) else (value,)
            ways = [way for one in values if (way := spell(option, one))]
            if not ways:
                return ""
            text += " or ".join(ways) + after
        return text


class Note(str):
    """A remark on the data or on a result: a string that also has a code.

    The wording may change between releases. Test the code instead: the manual lists
    :ref:`those that are stable <codes>`.

    Attributes
    ----------
    code : str
        What kind of remark this is, such as ``"spike"``.
    at : Timestamp, int or None
        The date or position that it is about, if there is one.
    remedy : str
        The sentences of the note that say what to do; empty if there are none.
    warns : bool
        Whether it is grave enough to be issued as an :class:`InputWarning` too.

    Examples
    --------
    >>> from vrtests import VarianceRatioTest
    >>> prices = [100, 101, None, 99, 102, 101, 103]
    >>> note = VarianceRatioTest(prices, kind="prices").fit().notes[0]
    >>> note.code, note.at, note.startswith("Dropped 1 missing price")
    ('missing', 2, True)
    """

    code: str
    at: Hashable | None
    remedy: str
    warns: bool
    _problem: str
    _remedies: tuple[Remedy, ...]

    def __new__(
        cls,
        code: str,
        problem: str,
        *remedies: str | Remedy,
        at: Hashable | None = None,
        warns: bool = False,
        _spell: Spelling = as_keyword,
    ) -> Note:
        ways = tuple(Remedy(r) if isinstance(r, str) else r for r in remedies)
        remedy = " ".join(filter(None, (way.spelled(_spell) for way in ways)))
        note = super().__new__(cls, " ".join(filter(None, (problem, remedy))))
        note.code, note.at, note.remedy, note.warns = code, at, remedy, warns
        note._problem, note._remedies = problem, ways
        return note

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """Give pickle and copy the two arguments that `__new__` requires."""
        return self.code, str(self)

    def __deepcopy__(self, memo: object) -> Note:
        return self  # pandas copies attrs deeply in every operation


def problem(note: Note) -> str:
    """Return what a note says before its remedies."""
    return note._problem


def respelled(note: Note, spell: Spelling) -> Note:
    """Write a note's options with `spell`, for example as command-line flags.

    A remedy is left out if `spell` cannot write one of its options.
    """
    more: dict[str, Any] = {"at": note.at, "warns": note.warns, "_spell": spell}
    return Note(note.code, note._problem, *note._remedies, **more)


def without_advice_on(note: Note, *options: str) -> Note:
    """Leave out the remedies that name options which the caller does not have."""

    def spell(option: str, value: object) -> str | None:
        return None if option in options else as_keyword(option, value)

    return respelled(note, spell)


def extended(note: Note, before: str = "", *remedies: str | Remedy) -> Note:
    """Put words before a note, such as a series' name, and more remedies after it."""
    text = f"{before} {note._problem}".strip()
    return Note(
        note.code, text, *note._remedies, *remedies, at=note.at, warns=note.warns
    )


def as_warning(note: Note) -> Note:
    """Return a copy of the note with `warns` true. This does not issue it."""
    return Note(note.code, note._problem, *note._remedies, at=note.at, warns=True)


def without_warning(note: Note) -> Note:
    """Return a copy of the note with `warns` false."""
    return Note(note.code, note._problem, *note._remedies, at=note.at)


def has_code(notes: Iterable[Note], *codes: str) -> bool:
    return any(note.code in codes for note in notes)


def without_codes(notes: Iterable[Note], others: Sequence[Note]) -> tuple[Note, ...]:
    """Return `notes`, without those whose code is also the code of one of `others`."""
    return tuple(note for note in notes if not has_code(others, note.code))


def note_of(error: BaseException) -> Note:
    """Return the note that an error or a warning was made from, or make one."""
    first = error.args[0] if error.args else None
    return first if isinstance(first, Note) else Note("error", str(error))


class Coded(Exception):
    """An exception made from a note."""

    @property
    def code(self) -> str:
        """What kind of error or warning this is."""
        return note_of(self).code

    @property
    def remedy(self) -> str:
        """The sentences of the message that say what to do."""
        return note_of(self).remedy


class InputError(Coded, ValueError):
    """The data or an option is unfit. A ValueError with a `code` and a `remedy`.

    Examples
    --------
    >>> from vrtests import InputError, VarianceRatioTest
    >>> try:
    ...     VarianceRatioTest([0.01, -0.02])
    ... except InputError as error:
    ...     print(error.code, "-", error.remedy)
    too-short - Use a longer series.
    """


class InputTypeError(Coded, TypeError):
    """An argument has the wrong type. A TypeError with a `code` and a `remedy`.

    Examples
    --------
    >>> from vrtests import InputTypeError, VarianceRatioTest, simulate
    >>> try:
    ...     VarianceRatioTest(simulate.iid(100, rng=0), robust="yes")
    ... except InputTypeError as error:
    ...     print(error)
    robust must be True or False; got 'yes'.
    """


class InputWarning(Coded, UserWarning):
    """The data can be tested, but is probably not what the call says it is.

    It has the `code` and the `remedy` of the note that the results keep.

    Examples
    --------
    Turn these warnings into errors:

    >>> import warnings
    >>> from vrtests import InputWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", InputWarning)
    """


def refusal(
    code: str, text: str, *remedies: str | Remedy, at: Any = None
) -> InputError:
    """Make an InputError from a code, the problem and its remedies."""
    return InputError(Note(code, text, *remedies, at=at))


def wrong_type(text: str, *remedies: str | Remedy) -> InputTypeError:
    """Make an InputTypeError from the problem and its remedies."""
    return InputTypeError(Note("type", text, *remedies))


@contextmanager
def held_back() -> Iterator[list[Note]]:
    """Collect this thread's warnings in a list, in place of issuing them.

    A study that runs many tests can then sum them up.
    """
    held: list[Note] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


def warn(note: Note) -> None:
    """Issue an InputWarning that points at the user's own line of code.

    Inside `held_back`, collect the note instead.
    """
    if (held := _HELD.get()) is not None:
        held.append(note)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(InputWarning(note), stacklevel=level)


def warn_of_each(notes: Mapping[Any, Iterable[Note]]) -> None:
    """Warn once for each code: name the first series with it, and count the others."""
    by_code: dict[str, dict[Any, Note]] = {}
    for name, series_notes in notes.items():
        for note in series_notes:
            if note.warns:
                by_code.setdefault(note.code, {}).setdefault(name, note)
    for by_name in by_code.values():
        (name, note), *others = by_name.items()
        more = f"The notes list {len(others):,} more." if others else ""
        warn(extended(note, f"{name}:", more))
