"""Guess a series' kind (prices, returns or levels) from its label and its values.

The kind decides what is tested: the log returns of prices, returns as they are, or the
changes of levels. Levels are a rate or a spread, such as a bond's yield.

The rules in `_KIND_RULES` are tried in turn. If none fits, the kind stays unknown. A
series is "persistent" if its autocorrelation at lag 1 is high.
"""

import re
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrtests.core.lagged import autocorrelations, centred
from vrtests.data.series.cells import Array
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.words import has

_MIN_VALUES = 30  # with fewer, the autocorrelation is not used
# The share of prices that may be zero or negative, as oil's once was.
_MAX_SHARE_NOT_POSITIVE = 0.01
# Lag-1 autocorrelations. Prices lie above the high one, and returns below the low one.
_HIGH_AUTOCORRELATION = 0.8
_LOW_AUTOCORRELATION = 0.5
_MAX_RATE = 50  # larger values are not a rate, whatever their code
_RATE = re.compile(
    r"\b(yield|rate|spread|zins\w*|taux|tasa|taxa)s?\b|利率|金利|利回り|금리"
)
_NOT_A_RATE = re.compile(r"\b(exchange|fx|high yield|index|etf|fund|cum\w*|cambio)\b")
_EXCHANGE_RATE = re.compile(r"(exchange|fx)[ _]?rate", re.I)  # this rate is a price
# The codes for rates at FRED (the St. Louis Fed's database), Yahoo and others.
_RATE_CODE = re.compile(
    r"\b(d?gs\d+|dtb\d\w*|tb\dms|dff|effr|fedfunds|d?prime|d?fii\d+|t\d+y\w+|d(aaa|baa)"
    r"|mortgage\d+us|baml\w+|sofr|sonia|estr|\w*ibor\w*|tnx|irx|fvx|tyx|bond yield"
    r"|[a-z]{2}\d+y(t|\b)|unrate|irlt\w+|sveny\d+)\b"
)
# Weaker signs of a rate. They are ignored in a name like spy_10y.csv if the column is
# labelled as a price.
_RATE_WORD = re.compile(
    r"\b(yield|interest|oas|t ?bills?|risk ?free|\d+ ?(y|yr|year|mo)s?)\b"
)


def says_percent(field: str) -> bool:
    """Say whether a label gives percent as the unit; "pct_change" is a fraction."""
    return re.search(r"%|(\(|\bin )(percent|pct)\b", field, re.I) is not None


class Verdict(NamedTuple):
    """The kind that a series seems to be of."""

    kind: str | None  # None if it is unclear
    guessed: bool = False  # whether the label alone was not enough


class _Clues:
    """The facts about a series that the rules use. The arguments are `kind_of`'s."""

    def __init__(self, field: str, name: str, values: Array, percent: bool) -> None:
        self.field = field
        self.name = name
        self.values = values
        self.percent = percent
        self.label = " ".join(words.words(field))
        self.has_price_label = words.price_field(field) is not None
        self.is_positive = bool(np.mean(values <= 0) <= _MAX_SHARE_NOT_POSITIVE)
        self.max_abs = max(values.max(), -values.min())
        self.label_excludes_rate = _NOT_A_RATE.search(self.label) is not None

    @cached_property
    def autocorrelation(self) -> float:
        """The autocorrelation at lag 1.

        For too few values it is NaN, so that every comparison with it is false.
        """
        if len(self.values) < _MIN_VALUES:
            return np.nan
        scaled = self.values / (self.max_abs or 1)
        return float(autocorrelations(centred(scaled), 1)[0])

    @cached_property
    def has_rate_code(self) -> bool:
        """Whether the values are small and have a name such as DGS10 or "10Y"."""
        if self.max_abs >= _MAX_RATE:
            return False
        label_and_name = " ".join(words.words(f"{self.field} {self.name}"))
        if _RATE_CODE.search(label_and_name):
            return True
        text = self.label if self.has_price_label else label_and_name
        return bool(_RATE_WORD.search(text)) and not self.label_excludes_rate

    @property
    def is_named_as_rate(self) -> bool:
        """Whether a code, a percent sign or a word such as "yield" suggests a rate."""
        suggested = self.has_rate_code or self.percent or _RATE.search(self.label)
        return bool(suggested) and not self.label_excludes_rate

    @property
    def may_be_prices(self) -> bool:
        """Whether the values are positive, and nothing in the names denies prices."""
        field = _EXCHANGE_RATE.sub("", self.field)
        if self.is_named_as_rate or self.percent or has(field, words.NOT_A_PRICE):
            return False
        return self.is_positive


def kind_of(field: str, name: str, values: Array, percent: bool) -> Verdict:
    """Return the verdict of the first rule that fits a series.

    `field` is the column's label, and `name` any other name, such as the ticker or the
    file's. `values` are in time order, with none missing. `percent` says whether they
    are in percent.
    """
    if len(values):
        clues = _Clues(field, name, values, percent)
        for rule in _KIND_RULES:
            verdict = rule(clues)
            if verdict is not None:
                return verdict
    return Verdict(None)


def _prices_by_label(clues: _Clues) -> Verdict | None:
    """Take positive values under a label such as "Close" for prices."""
    fits = clues.has_price_label and clues.is_positive and not clues.percent
    return Verdict("prices") if fits and not clues.has_rate_code else None


def _returns_by_label(clues: _Clues) -> Verdict | None:
    """Take values under a label such as "Return" for returns, if they behave so.

    Gross returns, cumulative returns and total return indices have the same word in
    their labels. So values that move like prices pass to the next rule. Other values
    get no kind if none is negative, or if they are persistent.
    """
    if not has(clues.field, words.RETURN) or behaviour.looks_like_prices(clues.values):
        return None
    is_persistent = clues.autocorrelation > _HIGH_AUTOCORRELATION
    if (clues.values < 0).any() and not is_persistent:
        return Verdict("returns")
    return Verdict(None)


def _no_kind_for_quantities(clues: _Clues) -> Verdict | None:
    """Give volumes and dividends no kind, so that later rules do not guess one.

    A dividend yield is left to the later rules, and so is a series such as "Low vol" if
    it moves like prices or returns.
    """
    if not has(clues.field, words.QUANTITY) or _RATE.search(clues.label):
        return None
    if words.has_only(clues.field, words.QUANTITY_LABEL):
        return Verdict(None)
    values = clues.values
    if behaviour.looks_like_prices(values) or behaviour.looks_like_returns(values):
        return None
    return Verdict(None)


def _levels_if_persistent_rate(clues: _Clues) -> Verdict | None:
    """Guess levels for a persistent series that is named as a rate."""
    # Returns may be in percent too, so a percent sign needs more persistence.
    limit = _HIGH_AUTOCORRELATION if clues.percent else _LOW_AUTOCORRELATION
    fits = clues.is_named_as_rate and clues.autocorrelation > limit
    return Verdict("levels", guessed=True) if fits else None


def _prices_by_quote_label(clues: _Clues) -> Verdict | None:
    """Take positive values under a label such as "Open" or "Bid" for prices."""
    is_quote = clues.label and words.has_only(clues.field, words.OTHER_QUOTE)
    return Verdict("prices") if is_quote and clues.may_be_prices else None


def _prices_if_persistent(clues: _Clues) -> Verdict | None:
    """Guess prices for a positive and persistent series."""
    fits = clues.may_be_prices and clues.autocorrelation > _HIGH_AUTOCORRELATION
    return Verdict("prices", guessed=True) if fits else None


def _returns_if_signs_change(clues: _Clues) -> Verdict | None:
    """Guess returns for a series that often has either sign and is not persistent."""
    has_both_signs = 0.2 < np.mean(clues.values < 0) < 0.8
    fits = has_both_signs and clues.autocorrelation < _LOW_AUTOCORRELATION
    if fits and not clues.has_price_label:
        return Verdict("returns", guessed=True)
    return None


# A rule returns None to pass to the next rule, and Verdict(None) to end without a kind.
_KIND_RULES: tuple[Callable[[_Clues], Verdict | None], ...] = (
    _prices_by_label,
    _returns_by_label,
    _no_kind_for_quantities,
    _levels_if_persistent_rate,
    _prices_by_quote_label,
    _prices_if_persistent,
    _returns_if_signs_change,
)


def contradicts(values: Array, kind: str | None) -> bool:
    """Say whether the values rule out a kind, such as negative values for prices.

    pandas keeps a reader's kind in ``attrs`` through arithmetic, so the stored kind may
    no longer be true.
    """
    if kind is None or not len(values):
        return False
    clues = _Clues("", "", values, percent=False)
    if kind == "prices":
        return not clues.is_positive
    if kind == "returns":
        return clues.autocorrelation > _HIGH_AUTOCORRELATION
    # Levels and log prices must be persistent.
    return clues.autocorrelation <= _LOW_AUTOCORRELATION
