"""A report as a statsmodels Summary. Import this late: statsmodels loads slowly."""

from dataclasses import replace
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from vrtests._notes import wrong_type
from vrtests._wording import listing
from vrtests.report import export, html, latex, text
from vrtests.report.document import Report, Table, texts


class ReportSummary(Summary):  # type: ignore[misc]
    """A Summary that escapes its text in every format, as statsmodels' does not."""

    def __init__(self, report: Report) -> None:
        super().__init__()
        self._report = report
        # The facts become a table of two columns: their labels, and their texts.
        columns = [texts("", (fact[i] for fact in report.facts)) for i in (0, 1)]
        facts = Table(report.title, columns)
        self.tables = [_ReportTable(table) for table in (facts, *report.tables)]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the report alone, from which the tables are built again."""
        return type(self), (self._with_extra_text(),)

    def _with_extra_text(self) -> Report:
        """Return the report, with any lines from `add_extra_txt` among its notes."""
        added = self.extra_txt.splitlines() if self.extra_txt else []
        return replace(self._report, notes=[*self._report.notes, *added])

    def as_text(self) -> str:
        return text.as_text(self._with_extra_text())

    def as_html(self) -> str:
        return html.as_html(self._with_extra_text())

    def as_latex(self) -> str:
        return latex.as_latex(self._with_extra_text())

    def as_csv(self) -> str:
        return export.report_csv(self._with_extra_text())

    def __repr__(self) -> str:
        return self.as_text()


class _ReportTable(SimpleTable):  # type: ignore[misc]
    """One table of a summary, for users who take it on its own."""

    def __init__(self, table: Table) -> None:
        header = table.header if any(table.header) else None
        super().__init__(table.rows, header, title=table.title)
        self._table = table

    def as_text(self, **fmt_dict: object) -> str:
        _refuse_format_options(fmt_dict)
        return text.table_text(self._table)

    def as_html(self, **fmt_dict: object) -> str:
        _refuse_format_options(fmt_dict)
        return html.table_html(self._table)

    def as_latex_tabular(self, center: bool = True, **fmt_dict: object) -> str:
        _refuse_format_options(fmt_dict)
        source = latex.table_latex(self._table)
        if center:
            return source
        source = source.replace(r"\begin{center}", r"\begingroup")
        return source.replace(r"\end{center}", r"\endgroup")

    def as_csv(self, **fmt_dict: object) -> str:
        _refuse_format_options(fmt_dict)
        header = [self._table.header] if any(self._table.header) else []
        return export.rows_csv([*header, *self._table.rows])


def _refuse_format_options(fmt_dict: dict[str, object]) -> None:
    """Refuse the formatting keywords of statsmodels' tables.

    Only statsmodels' own writers could honour them, and those do not escape names.
    """
    if fmt_dict:
        keywords = listing(fmt_dict, "or")
        raise wrong_type(
            f"These tables have a fixed format, and do not take {keywords}.",
            "Format statsmodels' SimpleTable(table.data), or the results' to_frame().",
        )
