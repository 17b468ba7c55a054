"""The ways in which every result can be shown or exported."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from vrtests._checks import level
from vrtests._notes import Note
from vrtests.report import export, html, text
from vrtests.report.document import Report

if TYPE_CHECKING:
    from vrtests.report.summary import ReportSummary as Summary
else:
    Summary = Any  # statsmodels is slow to import


class Reportable(ABC):
    """The base class of results, which gives them every output format.

    A subclass is a dataclass that defines `to_frame` and `_report`.
    """

    __slots__ = ()
    if TYPE_CHECKING:

        @property
        def notes(self) -> Sequence[Note]: ...

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return the results as a new frame of numbers."""

    def _stored_frame(self) -> pd.DataFrame:
        """Return the frame that `to_dict` stores.

        Programs read its keys, so they must not depend on the user's input. A subclass
        whose `to_frame` has the input's own labels overrides this.
        """
        return self.to_frame()

    @abstractmethod
    def _report(self, alpha: float) -> Report:
        """Say what the results show at the level alpha."""

    def summary(self, alpha: float = 0.05) -> Summary:
        """Describe the data, the test and its conclusion.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level of the conclusion.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Prints within 80 columns, and has ``as_text``, ``as_html``, ``as_latex``
            and ``as_csv``.
        """
        from vrtests.report.summary import ReportSummary

        return ReportSummary(self._report(level(alpha)))

    def to_markdown(self, alpha: float = 0.05) -> str:
        """Return the summary as Markdown."""
        return text.as_markdown(self._report(level(alpha)))

    def to_dict(self) -> dict[str, Any]:
        """Return the fields, and the frame as ``"table"``, as valid JSON values.

        NaN and infinities become None, and dates ISO 8601 text. ``"note_codes"`` has
        the code of each of ``"notes"``.
        """
        return {
            **export.public_fields(self),
            "note_codes": [note.code for note in self.notes],
            "table": export.plain(self._stored_frame()),
        }

    def _repr_html_(self) -> str:
        """Show the summary at the 5% level, when a notebook displays the results."""
        return html.as_html(self._report(0.05))


def report_of(result: Reportable, alpha: float) -> Report:
    """Return the pieces of a summary, for a caller that adds to them."""
    return result._report(alpha)
