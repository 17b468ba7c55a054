"""The layout that the summaries of all tests share.

A result's `_report` passes its own facts, tables and findings to `compose`. That builds
a `Report`, which the `report` package writes as text, HTML or LaTeX.
"""

from collections.abc import Sequence
from typing import TypeAlias

from vrtests._notes import Note
from vrtests._wording import counted, label
from vrtests.data.sample import Origin, Sample
from vrtests.inference.resampler import pvalue_floor
from vrtests.inference.results import Results
from vrtests.report.document import Report, Table, p_equals, percent

Facts: TypeAlias = list[tuple[str, str]]  # the (label, text) lines of a header

# Returns with a larger standard deviation may be in percent, and not fractions.
_MAX_STD_OF_FRACTIONS = 0.1


def compose(
    result: Results,
    alpha: float,
    *,
    title: str,
    facts: Facts,
    null: str,
    tables: list[Table],
    rejected: str,
    not_rejected: str,
    distribution: str = "standard normal",
    notes: Sequence[Note] = (),
) -> Report:
    """Build a test's summary: a header of facts, the tables, a conclusion, the notes.

    The conclusion ends with `rejected` if the test rejects at the level alpha, and
    otherwise with `not_rejected`. `distribution` names the null distribution, and is
    shown only for an asymptotic p-value. `notes` come before the result's own.
    """
    pvalue_source = str(result.resampling or f"asymptotic, {distribution}")
    if result.reject(alpha):
        verdict, meaning = "Rejected", rejected
    else:
        verdict, meaning = "Not rejected", not_rejected
    return Report(
        title=title,
        facts=[
            *sample_facts(result.sample, result.nobs),
            *facts,
            ("Null hypothesis", null),
            ("P-value", pvalue_source),
        ],
        tables=tables,
        conclusion=(
            f"{verdict} at the {percent(alpha)} level ({p_equals(result.pvalue)}): "
            f"{meaning}.{warning_sentence(result.notes)}"
        ),
        notes=[*notes, *notes_at_level(result, alpha)],
    )


def warning_sentence(notes: Sequence[Note]) -> str:
    """Return the sentence that follows a verdict, if any note is a warning."""
    has_warning = any(note.warns for note in notes)
    return " But the data may be faulty: see the notes." if has_warning else ""


def notes_at_level(result: Results, alpha: float) -> tuple[Note, ...]:
    """Return the result's notes, and one more if its draws are too few to reject."""
    if alpha < pvalue_floor(result.resampling):
        text = f"So few draws cannot reject at {percent(alpha)}."
        return (*result.notes, Note("few-draws", text, "Raise n_resamples."))
    return result.notes


def sample_facts(origin: Origin, nobs: int) -> Facts:
    """Describe the series, its dates and its kind, for the top of a summary."""
    input_descriptions = {
        "returns": "returns",
        "prices": "prices, tested as log returns",
        "log_prices": "log prices, tested as their differences",
        "levels": "levels, tested as their differences",
    }
    within = f" within {counted(origin.sessions, 'session')}" if origin.sessions else ""
    dates = ""
    if origin.start is not None:
        dates = f", {label(origin.start)} to {label(origin.end)}"
    return [
        ("Series", origin.name or "unnamed"),
        ("Sample", f"{nobs:,} returns{within}{dates}"),
        ("Input", input_descriptions[origin.kind]),
    ]


def returns_are_fractions(sample: Sample) -> bool:
    """Tell whether the returns are fractions of a price, as 0.01 is for 1%.

    Only then can a summary convert them to percent or basis points.
    """
    # Levels, such as a yield or a spread, are differenced and keep their own units.
    if sample.kind == "levels":
        return False
    if sample.kind != "returns":  # they were computed from prices
        return True
    if sample.percent:
        return False
    return bool(sample.values.std() * sample.scale < _MAX_STD_OF_FRACTIONS)
