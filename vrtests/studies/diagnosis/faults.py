"""Repeat the joint test without the flagged data, and without the largest returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from vrtests._notes import InputError, Note
from vrtests._wording import listing
from vrtests.core.lagged import Floats, Ints
from vrtests.data.sample import Sample
from vrtests.data.screens.evidence import Fault, set_aside
from vrtests.data.screens.weighing import CLEAR, WRONG_SERIES, effect
from vrtests.inference.joint import JointVRResults
from vrtests.studies.diagnosis.verdicts import rejects
from vrtests.studies.influence import largest


class Checks(NamedTuple):
    """What was tried to see whether the verdict holds."""

    leading: tuple[Fault, ...]  # the doubts that matter
    minor: tuple[Fault, ...]
    effect: str  # why the first of the former does, if a trial showed it
    without: str  # how the leading faults were taken out or, failing any, the minor
    mended: JointVRResults | None  # the test that followed
    top: int
    trimmed: JointVRResults | None  # without the `top` largest returns
    sample: Sample

    @property
    def grave(self) -> bool:
        """Whether to withhold the findings that take the verdict for granted."""
        return any(fault.note.warns or fault.interpolated for fault in self.leading)

    @property
    def unfit(self) -> bool:
        """Signs and sizes withstand a few wrong values, but not a wrong series."""
        return any(
            fault.interpolated or (fault.note.warns and fault.note.code in WRONG_SERIES)
            for fault in self.leading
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
    leading = [Fault(note, what="too few price moves") for note in thin]
    minor, effects = [], []
    for fault in _each_once(sample.faults):
        if fault.note.code == "seasonal":  # a cause, and no fault of the data
            continue
        found = effect(fault, x, sample.sessions)
        if found or fault.note.warns:
            leading.append(fault)
            effects.append("" if fault.note.code in WRONG_SERIES else found)
        else:
            minor.append(fault)
    tried = _tried(leading or minor)
    mended, sessions = (
        set_aside(x, [i for fault in tried for i in fault.positions]),
        None,
    )
    if tried and tried[-1].mend:
        mended, sessions = tried[-1].mend(mended), tried[-1].sessions
    checks = Checks(
        leading=tuple(leading),
        minor=tuple(minor),
        effect=next(filter(None, effects), ""),
        without=listing(fault.without for fault in tried) if tried else "",
        mended=retest(mended, sessions) if tried else None,
        top=top,
        trimmed=None,
        sample=sample,
    )
    if checks.grave:
        return checks
    return checks._replace(trimmed=retest(set_aside(x, largest(x, top))))


def named_faults(faults: Sequence[Fault]) -> str:
    names = list(dict.fromkeys(fault.what for fault in faults))
    if len(names) > 3:
        names[2:] = [f"{len(names) - 2} more faults"]
    return listing(names)


def _each_once(faults: Sequence[Fault]) -> list[Fault]:
    """Leave out a crash at an end that is also a jump."""
    positions = [place for fault in faults for place in fault.positions]
    return [
        fault
        for fault in faults
        if fault.note.code != "heavy-ends" or positions.count(fault.positions[0]) == 1
    ]


def _tried(faults: Sequence[Fault]) -> list[Fault]:
    """Return the flags of one trial. Repairs change the rows, so only one is kept."""
    mending = [fault for fault in faults if fault.mend]
    return [*(fault for fault in faults if fault.positions), *mending[:1]]
