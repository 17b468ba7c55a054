"""Check whether a diagnosis' verdict holds without faults and large returns.

The joint test is repeated without the faults that the screens found, and without the
largest returns. A fault is "leading" if it matters, and then the first finding names
it. Any other is "minor".

The "joint test" is the variance ratio test of all horizons at once. A "screen" is a
check of the data, and a "fault" is what it finds, such as a wrong price. The "channels"
are the tests of the returns' signs and of their sizes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from vrtests._notes import InputError, Note
from vrtests._wording import listing
from vrtests.core.lagged import Floats, Ints
from vrtests.data.sample import Sample
from vrtests.data.screens.evidence import Fault, set_aside
from vrtests.data.screens.weighing import MIN_Z_CHANGE, WRONG_SERIES, describe_effect
from vrtests.inference.joint import JointVRResults
from vrtests.studies.diagnosis.verdicts import rejects
from vrtests.studies.influence import largest_positions


class Checks(NamedTuple):
    """A sample's faults, and the tests that were repeated to check the verdict."""

    leading: tuple[Fault, ...]  # the faults that matter
    minor: tuple[Fault, ...]
    effect: str  # why a leading fault matters, such as "changes the verdict"
    without: str  # how `mended` was made, such as "without the spikes"
    mended: JointVRResults | None  # without the leading faults, or else the minor ones
    top: int
    trimmed: JointVRResults | None  # without the `top` largest returns
    sample: Sample

    @property
    def withholds_verdict(self) -> bool:
        """Whether to withhold the findings that take the verdict for granted."""
        return any(fault.note.warns or fault.interpolated for fault in self.leading)

    @property
    def withholds_channels(self) -> bool:
        """Whether to withhold the findings on direction and size too.

        Signs and sizes withstand a few wrong values, but not a series that is wrong as
        a whole, such as one of the wrong kind or with interpolated prices.
        """
        return any(
            fault.interpolated or (fault.note.warns and fault.note.code in WRONG_SERIES)
            for fault in self.leading
        )

    @property
    def largest_in_words(self) -> str:
        """The returns that `trimmed` leaves out, in words."""
        if self.top == 1:
            return "the largest return"
        return f"the {self.top} largest returns"

    def at_level(self, joint: JointVRResults, alpha: float) -> Checks:
        """Make the minor faults leading if, together, they change the verdict."""
        if self.leading or not self.mended:
            return self
        if rejects(self.mended, alpha) == rejects(joint, alpha):
            return self
        if abs(self.mended.statistic - joint.statistic) < MIN_Z_CHANGE:
            return self  # so small a change crossed the critical value by luck
        removed = _removable(self.minor)
        others = [f for f in self.minor if not any(f is fault for fault in removed)]
        return self._replace(
            leading=tuple(removed), minor=tuple(others), effect="changes the verdict"
        )


def check_verdict(
    sample: Sample, thin: Sequence[Note], test: Callable[[Sample], JointVRResults]
) -> Checks:
    """Sort the faults by whether they matter, and repeat `test` without them.

    Also repeat it without the largest returns. `thin` holds the main test's warnings of
    thin trading, which always matter.
    """

    def retest(returns: Floats, sessions: Ints | None = None) -> JointVRResults | None:
        try:
            return test(sample.trial(returns, sessions))
        except InputError:  # too little is left
            return None

    x = sample.values
    top = min(10, 1 + sample.nobs // 100)  # about 1% of the returns, and at most 10
    leading = [Fault(note, what="too few price moves") for note in thin]
    minor, effects = [], []
    for fault in _without_repeats(sample.faults):
        if fault.note.code == "seasonal":  # a cause, and no fault of the data
            continue
        fault_effect = describe_effect(fault, x, sample.sessions)
        if fault_effect or fault.note.warns:
            leading.append(fault)
            effects.append("" if fault.note.code in WRONG_SERIES else fault_effect)
        else:
            minor.append(fault)
    removed = _removable(leading or minor)
    # A return that is set aside keeps its place, and gets the mean of the others.
    mended = set_aside(x, [i for fault in removed for i in fault.positions])
    sessions = None
    if removed and removed[-1].mend:
        mended, sessions = removed[-1].mend(mended), removed[-1].sessions
    checks = Checks(
        leading=tuple(leading),
        minor=tuple(minor),
        effect=next(filter(None, effects), ""),
        without=listing(fault.without for fault in removed) if removed else "",
        mended=retest(mended, sessions) if removed else None,
        top=top,
        trimmed=None,
        sample=sample,
    )
    if checks.withholds_verdict:
        return checks
    return checks._replace(trimmed=retest(set_aside(x, largest_positions(x, top))))


def named_faults(faults: Sequence[Fault]) -> str:
    """Name the faults in a phrase. Of more than three, name two and count the rest."""
    names = list(dict.fromkeys(fault.what for fault in faults))
    if len(names) > 3:
        names[2:] = [f"{len(names) - 2} more faults"]
    return listing(names)


def _without_repeats(faults: Sequence[Fault]) -> list[Fault]:
    """Drop a "heavy-ends" fault if another fault, such as a jump, has its return.

    "heavy-ends" is a very large return at an end of the sample. The findings would
    otherwise name one return as two faults.
    """
    positions = [place for fault in faults for place in fault.positions]
    return [
        fault
        for fault in faults
        if fault.note.code != "heavy-ends" or positions.count(fault.positions[0]) == 1
    ]


def _removable(faults: Sequence[Fault]) -> list[Fault]:
    """Return the faults that one repeated test can leave out.

    First come all the faults that name returns to set aside. Then comes the first fault
    that has a repair (`mend`), if any. Only one repair can be made, since it changes
    the rows.
    """
    with_repair = [fault for fault in faults if fault.mend]
    return [*(fault for fault in faults if fault.positions), *with_repair[:1]]
