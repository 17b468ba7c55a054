"""Tell prices, returns and rates apart, where header and values leave little doubt."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrtests.core.lagged import autocorrelations, centred
from vrtests.data.series.cells import Array
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.words import has

_ENOUGH = 30  # fewer values than this do not speak for themselves
_STRAY = 0.01  # the share of prices that may be at or below zero, as oil's once was
_RATE = re.compile(
    r"\b(yield|rate|spread|zins\w*|taux|tasa|taxa)s?\b|利率|金利|利回り|금리"
)
_NOT_A_RATE = re.compile(r"\b(exchange|fx|high yield|index|etf|fund|cum\w*|cambio)\b")
_EXCHANGE_RATE = re.compile(r"(exchange|fx)[ _]?rate", re.I)  # which is a price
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


class Verdict(NamedTuple):
    kind: str | None  # None if it is unclear
    guessed: bool = False  # whether it rests on more than the header


class _Clues:
    """What is known of a series. `name` is what else it is called, such as a ticker."""

    def __init__(self, field: str, name: str, values: Array, percent: bool) -> None:
        self.field, self.name, self.values, self.percent = field, name, values, percent
        self.label = " ".join(words.words(field))
        self.priced = words.price_field(field) is not None
        self.positive = bool(np.mean(values <= 0) <= _STRAY)
        self.largest = max(values.max(), -values.min())
        self.no_rate = _NOT_A_RATE.search(self.label) is not None

    @cached_property
    def memory(self) -> float:
        """The autocorrelation; NaN for too few values, which no rule then fits."""
        if len(self.values) < _ENOUGH:
            return np.nan
        scaled = self.values / (self.largest or 1)
        return float(autocorrelations(centred(scaled), 1)[0])

    @cached_property
    def coded_as_rate(self) -> bool:
        """Whether small values have a name such as DGS10 or "10Y"."""
        if self.largest >= 50:
            return False
        both = " ".join(words.words(f"{self.field} {self.name}"))
        worded = _RATE_WORD.search(self.label if self.priced else both)
        return bool((worded and not self.no_rate) or _RATE_CODE.search(both))

    @property
    def named_as_rate(self) -> bool:
        named = self.coded_as_rate or self.percent or _RATE.search(self.label)
        return bool(named and not self.no_rate)

    @property
    def may_be_prices(self) -> bool:
        rest = _EXCHANGE_RATE.sub("", self.field)
        if self.named_as_rate or self.percent or has(rest, words.NOT_A_PRICE):
            return False
        return self.positive


def kind_of(field: str, name: str, values: Array, percent: bool) -> Verdict:
    """Judge values in order of time, none missing, by the first rule that fits."""
    if not len(values):
        return Verdict(None)
    clues = _Clues(field, name, values, percent)
    return next(filter(None, (rule(clues) for rule in _RULES)), Verdict(None))


def _headed_as_prices(clues: _Clues) -> Verdict | None:
    fits = clues.priced and clues.positive and not clues.percent
    return Verdict("prices") if fits and not clues.coded_as_rate else None


def _headed_as_returns(clues: _Clues) -> Verdict | None:
    """Gross returns, cumulative returns and total return indices share the word."""
    if not has(clues.field, words.RETURN) or behaviour.like_prices(clues.values):
        return None
    fits = (clues.values < 0).any() and not clues.memory > 0.8
    return Verdict("returns" if fits else None)


def _headed_as_counts(clues: _Clues) -> Verdict | None:
    """Volumes and dividends are of no kind, but a dividend yield and "Low vol" are."""
    if not has(clues.field, words.NEVER) or _RATE.search(clues.label):
        return None
    moves = behaviour.like_prices(clues.values) or behaviour.like_returns(clues.values)
    plain = words.has_only(clues.field, words.COUNTS)
    return Verdict(None) if plain or not moves else None


def _a_persistent_rate(clues: _Clues) -> Verdict | None:
    least = 0.8 if clues.percent else 0.5  # returns are in percent too
    fits = clues.named_as_rate and clues.memory > least
    return Verdict("levels", guessed=True) if fits else None


def _headed_as_quotes(clues: _Clues) -> Verdict | None:
    quote = clues.label and words.has_only(clues.field, words.OTHER_QUOTE)
    return Verdict("prices") if quote and clues.may_be_prices else None


def _positive_and_slow(clues: _Clues) -> Verdict | None:
    fits = clues.may_be_prices and clues.memory > 0.8
    return Verdict("prices", guessed=True) if fits else None


def _changing_sign(clues: _Clues) -> Verdict | None:
    fits = 0.2 < np.mean(clues.values < 0) < 0.8 and clues.memory < 0.5
    return Verdict("returns", guessed=True) if fits and not clues.priced else None


_RULES: tuple[Callable[[_Clues], Verdict | None], ...] = (
    _headed_as_prices,
    _headed_as_returns,
    _headed_as_counts,
    _a_persistent_rate,
    _headed_as_quotes,
    _positive_and_slow,
    _changing_sign,
)


def contradicts(values: Array, kind: str | None) -> bool:
    """Say whether no rule could have found values to be of a kind."""
    if kind is None or not len(values):
        return False
    clues = _Clues("", "", values, percent=False)
    if kind == "prices":
        return not clues.positive
    return clues.memory > 0.8 if kind == "returns" else clues.memory <= 0.5
