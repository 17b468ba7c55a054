"""What column labels mean, in the common languages of price sites.

Every reader looks its labels up here. Most constants are sets of single words, in
lower case and without accents, to compare with `words(label)`. To support a vendor's
new word for a known thing, add it to that thing's set. No other change is needed.

CRSP and CSMAR are databases of US and Chinese stocks. PERMNO is CRSP's number for a
stock.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from vrtests._notes import Remedy, refusal
from vrtests._wording import listed
from vrtests.data.series.spellings import (
    CURRENCIES,
    DATE_WORDS,
    YEAR_WORDS,
    fold,
    vocabulary,
)

_WORD = re.compile(r"[^\W_]+|%")
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])")
# Phrases that are replaced by one word, because their parts would mislead: a Vietnamese
# syllable could be a ticker, and open interest is not an opening price.
_PHRASES = {
    "last": re.compile("(gia )?lan cuoi"),
    "close": re.compile("(gia )?đong cua"),
    "adjusted": re.compile("(gia )?đieu chinh"),
    "openint": re.compile(r"open[ _]?int(erest)?\b"),
}


@lru_cache(2**16)
def words(label: str) -> tuple[str, ...]:
    """Split a label into lower-case words: "adjClose*" gives "adj" and "close"."""
    text = fold(_CAMEL_CASE_BREAK.sub(" ", label))
    for word, phrase in _PHRASES.items():
        text = phrase.sub(word, text)
    return tuple(_WORD.findall(text))


# Words for a price that is adjusted for splits or dividends.
ADJUSTED = vocabulary(
    "adj adjusted adjclose adjustedclose ajustado ajustada ajusté ajustée ajust aj "
    "bereinigt bereinigter angepasst angepasster aggiustata rettificata rettificato "
    "aangepaste justerad скорр скорректированная 調整後終値 调整后收盘价 수정종가 "
    "adjprcwd 复权收盘价 后复权收盘价 前复权收盘价 終値調整値 調整済み終値"
)
CLOSE = vocabulary(
    "close closing closeprice schluss schlusskurs clôture fermeture cierre fechamento "
    "chiusura slot slotkoers stängning slutkurs zamknięcie kapanış закрытие закрытия "
    "終値 收盘 收盘价 收盤 收盤價 종가 закриття sluttkurs lukkekurs "
    "päätöskurssi záró záróár închidere κλείσιμο penutupan إغلاق الإغلاق נעילה"
)
PRICE = vocabulary(
    "price prices last settle settlement kurs preis zuletzt letzter dernier "
    "cours prix último última precio preço cotação prezzo laatste koers senaste "
    "ostatnio cena şimdi fiyat terakhir цена 价格 価格 "
    "prc clsprc dlyprc mthprc mclsprc prccd prccm ціна 最新价 收市 收市價 가격 현재가 "
    "基準価額 单位净值 viimeisin τελευταία harga"
)
RETURN = vocabulary(
    "return returns ret retx logret logreturn change chg rendite rendement "
    "rendimiento rendimento retorno variation variación variazione veränderung "
    "dlyret mthret dretwd dretnd mretwd mretnd 收益率 涨跌幅 доходность 수익률"
)
# CRSP's and CSMAR's labels. Their prices are not adjusted, but their total returns are.
RAW_PRICE = vocabulary("prc clsprc dlyprc mthprc mclsprc prccd prccm")
TOTAL_RETURN = vocabulary("ret dlyret mthret dretwd mretwd")
VOLUME = vocabulary(
    "volume vol volumen volym wolumen umsatz stück turnover trades tradecount qty "
    "quantity shares hacim объём 出来高 成交量 거래량 成交额 shrout dnshrtrd "
    "volumeto volumefrom openint"
)
# Whole labels of cash dividends, as `run_together` writes them.
DIVIDENDS = vocabulary(
    "dividend dividends dividendamount exdividend divcash divamt cashdividend"
)
# Volumes, dividends and splits, which stand beside a price but are not tested.
QUANTITY = VOLUME | vocabulary("dividend dividends split splits")
# Prices other than the close or the last.
OTHER_QUOTE = vocabulary(
    "open opening high low bid ask avg average eröffnung eröffnungskurs erster hoch "
    "tief ouverture ouv haut bas apertura abertura máximo mínimo máxima mínima massimo"
)
LOG = vocabulary("log ln logprice logclose")
NOT_A_PRICE = LOG | vocabulary("yield rate spread volatility cumulative cum %")
PREVIOUS = vocabulary("prev previous prior pre lag vortag veille anterior")
# Words that add nothing to a price's label, as in "Prezzo di chiusura (EUR)".
FILLER = vocabulary("de di du del in px 元 円 원") | frozenset(CURRENCIES)
# Labels that do not say which series a column is.
GENERIC = vocabulary("value values valor valeur wert data series level x y 0")
DAY = vocabulary("day tag jour día giorno 日 일 день")
MONTH = vocabulary("month monat mois mes mese 月 월 месяц")
YEAR = YEAR_WORDS
# The parts of a date and a time, for tables with a column for each. The short names
# count only beside the other parts.
YEAR_PART = YEAR | vocabulary("yr yyyy yy y jaar år rok")
MONTH_PART = MONTH | vocabulary("mon mo mth mnth mm m maand månad miesiąc")
DAY_PART = DAY | vocabulary("dd dy d dom date dag dzień")
HOUR_PART = vocabulary("hour hours hr hh h stunde heure hora ora uur 時 时 시 час")
MINUTE_PART = vocabulary("minute minutes min mi mn mm minuto 分 분")
SECOND_PART = vocabulary("second seconds sec ss s sekunde seconde segundo 秒 초")
QUARTER = vocabulary("quarter qtr q quartal trimestre")
WEEK = vocabulary("week wk woche kw semaine semana")
# A time of day.
CLOCK = vocabulary("time zeit uhrzeit heure hora ora tijd время 时间 時刻")
DATE = DATE_WORDS
# Any word that may head a column of dates or times.
DATE_OR_TIME = DATE | CLOCK | DAY | MONTH | YEAR | {"period", "quarter", "week", "ts"}
# Columns that say which series a row belongs to, in order of preference. PERMNO is
# first because it survives a change of ticker.
TICKER = ("permno", "ticker", "symbol", "tic", "isin", "ric", "cusip", "gvkey", "stkcd")
# Vaguer labels for such a column, which its values must confirm.
OTHER_NAMES = (
    *("id", "code", "name", "asset", "stock", "series", "variable", "firm", "company"),
    *("entity", "permco", "secid"),
    *("股票代码", "证券代码", "代码", "コード", "종목코드"),
)
NAMES = frozenset(TICKER + OTHER_NAMES)
# Whole numbers under these words identify a firm or a date. They are not data.
KEYS = (DATE_OR_TIME | NAMES) - {"data", "stock", "asset", "series", "variable"}
# Labels of row numbers.
NUMBERING = vocabulary("unnamed index row obs n no")
# Any word for a date, a time or a part of one.
PERIODS = DATE_OR_TIME.union(
    WEEK, YEAR_PART, MONTH_PART, DAY_PART, HOUR_PART, MINUTE_PART, SECOND_PART
)
# Words that do not change what a time means: "Trade date" is the date.
TIME_QUALIFIERS = vocabulary("open trade trading observation local utc gmt ms")
# If a row has several times, these words mark the time of the event itself, as opposed
# to when it was received or when its bar ended.
OWN_TIME = vocabulary("event exchange trade transact begin start open")
# A label made only of these words names a quantity: "Total shares", but not "Low vol".
QUANTITY_LABEL = (
    QUANTITY | FILLER | vocabulary("total net outstanding implied yield per share")
)
# A header's second row that has only these cells holds units, not tickers.
UNITS = VOLUME | {*CURRENCIES, "$", "€", "£", "%"}
# Labels of rows that sum up a table and are not part of its data.
SUMMARY = vocabulary(
    "total totals sum summe gesamt mean average avg median min max minimum maximum "
    "count std stdev highest lowest rows source"
)
# Any word that may head the price.
PRICED = ADJUSTED | CLOSE | PRICE
# A label with one of these words is not the price: "Price change", "Previous close".
_UNPRICED = RETURN | VOLUME | DATE_OR_TIME | PREVIOUS | LOG | {"%", "size", "factor"}
# What a table of one instrument has beside its price.
FIELDS = (
    _UNPRICED | QUANTITY | OTHER_QUOTE | NOT_A_PRICE | {"side", "mid", "vwap", "amount"}
)
# Any word for something that is measured, as opposed to the name of an asset.
MEASURES = FIELDS | PRICED

# The roles of columns in a table of trades or quotes. Each has its whole labels, as
# `run_together` writes them, in order of preference.
ROLES = {
    "symbol": "symbol ticker symroot sym ric instrument pair stock tic isin permno "
    "cusip security secid instrumentid asset contract stkcd tscode",
    "suffix": "symsuffix",
    "price": "price tradeprice tradepx px last lastprice lastpx",
    "size": "size tradesize amount qty quantity tradevolume volume",
    "side": "side aggressor aggressorside takerside tradeside buysell",
    "buyer_maker": "isbuyermaker buyermaker buyerismaker",
    "bid": "bid bidprice bidpx bestbid bestbidprice bidprice1 bidpx00 nbb bidclose "
    "closebid",
    "ask": "ask askprice askpx bestask bestaskprice askprice1 askpx00 nbo ofr offer "
    "offerprice bestofr bestoffer bestofferprice askclose closeask",
    "venue": "ex exchange venue exch",
    "correction": "corr trcorr correction tradecorrectionindicator",
}
# If a table also has a plain bid and ask, these are the best quotes of all venues.
BEST_QUOTES = {
    "bid": "nbb bestbid bestbidprice",
    "ask": "nbo bestask bestaskprice bestofr bestoffer bestofferprice",
}
# In a table of order messages: the labels of the message's type and of the order's id.
MESSAGE_TYPE = "issnapshot type eventtype event action messagetype msgtype updatetype"
ORDER_ID = "orderid orderref orderreferencenumber orderno oid"


def has(label: str, known: frozenset[str]) -> bool:
    """Say whether any word of a label is a known one."""
    return not known.isdisjoint(words(label))


def has_only(label: str, known: frozenset[str]) -> bool:
    """Say whether a label is made of known words, and of no others."""
    return known.issuperset(words(label))


@lru_cache(2**16)
def run_together(label: str) -> str:
    """Join the words of a label: "Bid Price" gives "bidprice"."""
    return "".join(words(label))


@lru_cache(2**12)
def quote_side(label: str) -> str | None:
    """Return "bid" or "ask" if a label names that side of a quote, and else None."""
    for side in "bid", "ask":
        if run_together(label) in ROLES[side].split():
            return side
    return None


def looks_like_ticker(label: str) -> bool:
    return label.isupper() and len(label) <= 5


def has_close_word(label: str) -> bool:
    """Say whether a label has a word for the close, and is not a ticker (SLOT)."""
    return has(label, CLOSE) and not looks_like_ticker(label)


class PriceField(NamedTuple):
    """What the label of a price says."""

    rank: int  # 0 (the best) for an adjusted price, 1 for a close, 2 for another price
    ticker: str  # the rest of the label: "SPY" in "SPY.Close"; may be empty


@lru_cache(2**16)
def price_field(label: str) -> PriceField | None:
    """Parse a label such as "Adj Close" or "SPY.Close". Return None for a non-price."""
    present = set(words(label))
    if present & _UNPRICED or (present & OTHER_QUOTE and not present & CLOSE):
        return None
    # "Adjusted" is enough in a short label such as "SPY.Adjusted", but AJ is a ticker.
    is_short = len(present) <= 2 and "aj" not in present
    if present & ADJUSTED and (present & (CLOSE | PRICE) or is_short):
        rank = 0
    elif present & CLOSE:
        rank = 1
    elif present & PRICE:
        rank = 2
    else:
        return None
    # Vendors number their fields ("4. close") and add units ("Close (USD)").
    bare = re.sub(r"^\d[a-z]?\. |\(\W*\)", "", label)
    if set(words(bare)) - PRICED <= FILLER:
        return PriceField(rank, "")
    rest = _WORD.sub(_erase_price_word, bare)
    return PriceField(rank, rest.strip(" ._-/:,*()<>'\""))


def _erase_price_word(match: re.Match[str]) -> str:
    """Return "" for a word such as "Close", and any other word unchanged.

    What remains of the label is the ticker.
    """
    return "" if has_only(match[0], PRICED) else match[0]


def positions(wanted: str | int, names: Sequence[str]) -> list[int]:
    """Return the 0-based positions that a user's name or 1-based number refers to.

    An exact name is tried first, then the name in any case, then the text as a number.
    """
    if isinstance(wanted, str):
        folded = fold(wanted)
        matches = [i for i, name in enumerate(names) if name == wanted]
        if not matches:
            matches = [i for i, name in enumerate(names) if fold(name) == folded]
        if matches or not folded.isdecimal():
            return matches
    number = int(wanted)
    return [number - 1] if 1 <= number <= len(names) else []


def lookup(wanted: str | int, names: Sequence[str], option: str) -> int:
    """Return the position that an option's value refers to. Refuse none, or several."""
    found = positions(wanted, names)
    if len(found) != 1:
        how_many = "more than one" if found else "none"
        problem = f"{wanted!r} is {how_many} of {listed(names)}."
        remedy = f"Pass {{}} with a name, or a position from 1 to {len(names)}."
        raise refusal("option", problem, Remedy(remedy, **{option: ...}))
    return found[0]
