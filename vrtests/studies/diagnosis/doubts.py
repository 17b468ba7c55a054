"""Repeat the joint test without the flagged data, and without the largest returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from vrtests._notes import InputError, Note
from vrtests._wording import listing
from vrtests.core.lagged import Floats, Ints
from vrtests.data.sample import Sample
from vrtests.data.screens.evidence import Flag, set_aside
from vrtests.data.screens.weighing import CLEAR, WRONG_SERIES, effect
from vrtests.inference.joint import JointVRResults
from vrtests.studies.diagnosis.verdicts import rejects
from vrtests.studies.influence import largest


class Checks(NamedTuple):
    """What was tried to see whether the verdict holds."""

    leading: tuple[Flag, ...]  # the doubts that matter
    minor: tuple[Flag, ...]
    effect: str  # why the first of the former does, if a trial showed it
    without: str  # how the leading faults were taken out or, failing any, the minor
    mended: JointVRResults | None  # the test that followed
    top: int
    trimmed: JointVRResults | None  # without the `top` largest returns
    sample: Sample

    @property
    def grave(self) -> bool:
        """Whether to withhold the findings that take the verdict for granted."""
        return any(flag.note.warns or flag.interpolated for flag in self.leading)

    @property
    def unfit(self) -> bool:
        """Signs and sizes withstand a few wrong values, but not a wrong series."""
        return any(
            flag.interpolated or (flag.note.warns and flag.note.code in WRONG_SERIES)
            for flag in self.leading
        )

    @property
    def named_largest(self) -> str:
        """The returns that `trimmed` leaves out, in words."""
        if self.top == 1:
            return "the largest return"
        return f"the {self.top} largest returns"

    def at(self, joint: JointVRResults, alpha: float) -> Checks:
        """Let minor doubts lead if, together, they change the verdict at this level."""
        mended = self.mended
        if (
            self.leading
            or not mended
            or rejects(mended, alpha) == rejects(joint, alpha)
        ):
            return self
        if abs(mended.statistic - joint.statistic) < CLEAR:
            return self
        tried = _tried(self.minor)
        return self._replace(
            leading=tuple(tried),
            minor=tuple(f for f in self.minor if all(f is not one for one in tried)),
            effect="changes the verdict",
        )


def check(
    sample: Sample, thin: Sequence[Note], test: Callable[[Sample], JointVRResults]
) -> Checks:
    """Test again without the faults that the screens saw, and the largest moves."""

    def retest(returns: Floats, sessions: Ints | None = None) -> JointVRResults | None:
        try:
            return test(sample.trial(returns, sessions))
        except InputError:  # too little is left
            return None

    x, top = sample.values, min(10, 1 + sample.nobs // 100)
    leading = [Flag(note, what="too few price moves") for note in thin]
    minor, effects = [], []
    for flag in _each_once(sample.flags):
        if flag.note.code == "seasonal":  # a cause, and no fault of the data
            continue
        found = effect(flag, x, sample.sessions)
        if found or flag.note.warns:
            leading.append(flag)
            effects.append("" if flag.note.code in WRONG_SERIES else found)
        else:
            minor.append(flag)
    tried = _tried(leading or minor)
    mended, sessions = set_aside(x, [i for flag in tried for i in flag.aside]), None
    if tried and tried[-1].mend:
        mended, sessions = tried[-1].mend(mended), tried[-1].sessions
    checks = Checks(
        leading=tuple(leading),
        minor=tuple(minor),
        effect=next(filter(None, effects), ""),
        without=listing(flag.without for flag in tried) if tried else "",
        mended=retest(mended, sessions) if tried else None,
        top=top,
        trimmed=None,
        sample=sample,
    )
    if checks.grave:
        return checks
    return checks._replace(trimmed=retest(set_aside(x, largest(x, top))))


def named_faults(flags: Sequence[Flag]) -> str:
    names = list(dict.fromkeys(flag.what for flag in flags))
    if len(names) > 3:
        names[2:] = [f"{len(names) - 2} more faults"]
    return listing(names)


def _each_once(flags: Sequence[Flag]) -> list[Flag]:
    """Leave out a crash at an end that is also a jump."""
    aside = [place for flag in flags for place in flag.aside]
    return [
        flag
        for flag in flags
        if flag.note.code != "heavy-ends" or aside.count(flag.aside[0]) == 1
    ]


def _tried(flags: Sequence[Flag]) -> list[Flag]:
    """Return the flags of one trial. Repairs change the rows, so only one is kept."""
    mending = [flag for flag in flags if flag.mend]
    return [*(flag for flag in flags if flag.aside), *mending[:1]]
