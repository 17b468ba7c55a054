"""Tell prices, returns and rates apart, where header and values leave little doubt."""

from __future__ import annotations

import re

import numpy as np

from vrtests.core.lagged import autocorrelations, centred
from vrtests.data.series.cells import Array
from vrtests.data.tables import words
from vrtests.data.tables.words import has

_ENOUGH = 30  # fewer values than this do not speak for themselves
_RATE = re.compile(
    r"\b(yield|rate|spread|zins\w*|taux|tasa|taxa)s?\b|利率|金利|利回り|금리"
)
_NOT_A_RATE = re.compile(r"\b(exchange|fx|high yield|index|etf|fund|cum\w*|cambio)\b")
# The codes of FRED, Yahoo and others for rates.
_RATE_CODE = re.compile(
    r"\b(d?gs\d+|dtb\d\w*|tb\dms|dff|effr|fedfunds|d?prime|d?fii\d+|t\d+y\w+|d(aaa|baa)"
    r"|mortgage\d+us|baml\w+|sofr|sonia|estr|\w*ibor\w*|tnx|irx|fvx|tyx|bond yield"
    r"|[a-z]{2}\d+y(t|\b)|unrate|irlt\w+|sveny\d+)\b"
)
# These say nothing in the name of a file of prices, such as spy_10y.csv.
_RATE_WORD = re.compile(
    r"\b(yield|interest|oas|t ?bills?|risk ?free|\d+ ?(y|yr|year|mo)s?)\b"
)


def says_percent(field: str) -> bool:
    """Say whether a label gives percent as the unit; "pct_change" is a fraction."""
    return re.search(r"%|(\(|\bin )(percent|pct)\b", field, re.I) is not None


def kind_of(
    field: str, name: str, values: Array, percent: bool
) -> tuple[str | None, bool]:
    """Return the kind of values in order of time, and whether that is a guess.

    `name` is what else the series is called, such as its ticker.
    """
    if not len(values):
        return None, False
    positive, largest = bool(values.min() > 0), max(values.max(), -values.min())
    label = " ".join(words.words(field))
    priced, both = words.price_field(field), " ".join(words.words(f"{field} {name}"))
    worded = _RATE_WORD.search(label if priced else both) and not _NOT_A_RATE.search(
        label
    )
    coded = largest < 50 and (worded or _RATE_CODE.search(both))
    if priced and positive and not (percent or coded):
        return "prices", False
    memory, negative = np.nan, float(np.mean(values < 0))
    if len(values) >= _ENOUGH:
        memory = autocorrelations(centred(values / (largest or 1)), 1)[0]
    if has(field, words.RETURN):
        # Gross returns, cumulative returns and total return indices share the word.
        return "returns" if negative and not memory > 0.8 else None, False
    if has(field, words.NEVER) and not _RATE.search(label):
        return None, False
    if (coded or percent or _RATE.search(label)) and not _NOT_A_RATE.search(label):
        if memory > 0.8 or (memory > 0.5 and not percent):
            return "levels", True
    elif positive and not (percent or has(field, words.NOT_A_PRICE)):
        quote = label and words.OTHER_QUOTE.issuperset(words.words(field))
        if memory > 0.8 or quote:
            return "prices", not quote
    if not priced and 0.2 < negative < 0.8 and memory < 0.5:
        return "returns", True
    return None, False
