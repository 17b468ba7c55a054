"""Sum up the notes on a table of periods: one for each code, with a count.

A row of the table is one series in one period, at one horizon q. A note's code names
its kind, such as "too-short". A note for each row would be too many to read.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping

import pandas as pd

from vrtests._notes import Note, Remedy, extended, problem, without_advice_on
from vrtests._wording import counted
from vrtests.core.ratios import Estimator
from vrtests.inference._pvalue_notes import few_periods_note


def on_series(notes: Mapping[Hashable, Iterable[Note]]) -> Iterator[Note]:
    """Give the first note of each code, and count the series that have one like it."""
    by_code: dict[tuple[str, bool], dict[Hashable, Note]] = {}
    for name, series_notes in notes.items():
        for note in series_notes:
            by_code.setdefault((note.code, note.warns), {}).setdefault(name, note)
    for by_name in by_code.values():
        name, note = next(iter(by_name.items()))
        lead = f"{len(by_name):,} series, first {name}" if len(by_name) > 1 else name
        yield extended(note, f"{lead}:")


def on_rows(notes: pd.Series, what: str) -> Iterator[Note]:
    """Give the first note of each code in a column, and count the rows that have one.

    `what` says what such a row is: "in doubt".
    """
    present = notes[notes.notna()]
    codes = pd.Series([note.code for note in present], dtype=object)
    counts = codes.value_counts()
    for position, code in codes.drop_duplicates().items():
        place = _row_name(present.index[position])
        first = "first " if counts[code] > 1 else ""
        lead = f"{counted(counts[code], 'row')} {what}, {first}{place}:"
        yield without_advice_on(extended(present.iloc[position], lead), "inference")


def _row_name(labels: tuple[Hashable, ...]) -> str:
    """Name a row, as "SPY 2008Q4 at q = 5". An unreadable series has no period."""
    *names, q = labels
    known = (str(name) for name in names if not pd.isna(name))
    return f"{' '.join(known)} at q = {q}"


def on_lengths(table: pd.DataFrame, estimator: Estimator) -> Iterator[Note]:
    """Yield the notes that short periods call for.

    They are on the bias of the ratio, on rough p-values, and on the returns that the
    "blocks" estimator leaves out.
    """
    tested = table[table.nobs > 0]
    horizons = tested.index.get_level_values("q")
    by_horizon = tested[["nobs", "vr", "vr_null", "stderr"]].groupby(horizons)
    means = by_horizon.mean()
    # A mean over many rows is so exact that even a small bias shows in it.
    stderr = means.stderr / by_horizon.size() ** 0.5
    # Report a bias of more than a third of that mean's standard error.
    biased = means[(1 - means.vr_null).abs() > stderr / 3]
    if len(biased):
        nulls = (f"{mean:.3f} at q = {q}" for q, mean in biased.vr_null.items())
        yield Note(
            "drift-bias",
            f"In periods of these lengths, random walks average {', '.join(nulls)}, "
            "not 1.",
            "Compare vr with vr_null.",
        )
    for q, nobs in by_horizon.nobs.min().items():
        few = few_periods_note(int(nobs), q)
        if few:
            yield Note(few.code, f"In the shortest period, {problem(few)}")
            break
    if estimator == "blocks" and (tested.nobs % horizons).any():
        text = "Each period's last returns were left out, to fill whole blocks."
        yield Note("unused", text, Remedy("{} uses them all.", estimator="fejer"))
