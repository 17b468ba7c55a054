"""The page that the results of a test are laid out on."""

from collections.abc import Sequence
from typing import TypeAlias

from vrtests._notes import Note
from vrtests._wording import counted, label
from vrtests.data.sample import Origin, Sample
from vrtests.inference.resampler import pvalue_floor
from vrtests.inference.results import Results
from vrtests.report.document import Report, Table, p_equals, percent

Facts: TypeAlias = list[tuple[str, str]]

_LARGEST_SD = 0.1  # of returns that are plainly fractions, and not percent


def compose(
    result: Results,
    alpha: float,
    *,
    title: str,
    facts: Facts,
    null: str,
    tables: list[Table],
    rejected: str,
    kept: str,
    distribution: str = "standard normal",
    notes: Sequence[Note] = (),
) -> Report:
    """Lay out the page; `rejected` and `kept` end its concluding sentence."""
    source = str(result.resampling or f"asymptotic, {distribution}")
    verdict, meaning = ("Rejected", rejected)
    if not result.reject(alpha):
        verdict, meaning = "Not rejected", kept
    return Report(
        title=title,
        facts=[
            *sample_facts(result.sample, result.nobs),
            *facts,
            ("Null hypothesis", null),
            ("P-value", source),
        ],
        tables=tables,
        conclusion=(
            f"{verdict} at the {percent(alpha)} level ({p_equals(result.pvalue)}): "
            f"{meaning}.{if_in_doubt(result.notes)}"
        ),
        notes=[*notes, *notes_at(result, alpha)],
    )


def if_in_doubt(notes: Sequence[Note]) -> str:
    """Return the sentence that follows a verdict, if any note is a warning."""
    grave = any(note.warns for note in notes)
    return " But the data is in doubt: see the notes." if grave else ""


def notes_at(result: Results, alpha: float) -> tuple[Note, ...]:
    if alpha < pvalue_floor(result.resampling):
        few = f"So few draws cannot reject at {percent(alpha)}."
        return (*result.notes, Note("few-draws", few, "Raise n_resamples."))
    return result.notes


def sample_facts(origin: Origin, nobs: int) -> Facts:
    given = {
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
        ("Input", given[origin.kind]),
    ]


def in_fractions(sample: Sample) -> bool:
    """Tell whether the returns are fractions of a price, to show in percent or bp."""
    if sample.kind != "returns":
        return sample.kind != "levels"
    return not sample.percent and bool(sample.values.std() * sample.scale < _LARGEST_SD)
