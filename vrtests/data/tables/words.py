"""The one vocabulary: what labels mean, in the common languages of price sites.

Every reader looks its labels up here. A vendor's new word for a known thing is added
to that thing's set, and needs no other change.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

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
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
# Phrases whose parts mislead: a Vietnamese syllable could be a ticker, and open
# interest is no opening price.
_PHRASES = {
    "last": re.compile("(gia )?lan cuoi"),
    "close": re.compile("(gia )?đong cua"),
    "adjusted": re.compile("(gia )?đieu chinh"),
    "openint": re.compile(r"open[ _]?int(erest)?\b"),
}


@lru_cache(2**16)
def words(label: str) -> tuple[str, ...]:
    """Return the folded words of a label: "adjClose*" is "adj", "close"."""
    text = fold(_CAMEL.sub(" ", label))
    for word, phrase in _PHRASES.items():
        text = phrase.sub(word, text)
    return tuple(_WORD.findall(text))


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
# CRSP and CSMAR: their prices are not adjusted, and their total returns are.
RAW_PRICE = vocabulary("prc clsprc dlyprc mthprc mclsprc prccd prccm")
TOTAL_RETURN = vocabulary("ret dlyret mthret dretwd mretwd")
VOLUME = vocabulary(
    "volume vol volumen volym wolumen umsatz stück turnover trades tradecount qty "
    "quantity shares hacim объём 出来高 成交量 거래량 成交额 shrout dnshrtrd "
    "volumeto volumefrom openint"
)
# Labels of cash paid, run together.
DIVIDENDS = vocabulary(
    "dividend dividends dividendamount exdividend divcash divamt cashdividend"
)
NEVER = VOLUME | vocabulary("dividend dividends split splits")
OTHER_QUOTE = vocabulary(
    "open opening high low bid ask avg average eröffnung eröffnungskurs erster hoch "
    "tief ouverture ouv haut bas apertura abertura máximo mínimo máxima mínima massimo"
)
LOG = vocabulary("log ln logprice logclose")
NOT_A_PRICE = LOG | vocabulary("yield rate spread volatility cumulative cum %")
PREVIOUS = vocabulary("prev previous prior pre lag vortag veille anterior")
FILLER = vocabulary("de di du del in px 元 円 원") | frozenset(CURRENCIES)
GENERIC = vocabulary("value values valor valeur wert data series level x y 0")
DAY = vocabulary("day tag jour día giorno 日 일 день")
MONTH = vocabulary("month monat mois mes mese 月 월 месяц")
YEAR = YEAR_WORDS
# The parts of a date, largest first. Their short names count only beside the others.
PARTS = (
    YEAR | vocabulary("yr yyyy yy y jaar år rok"),
    MONTH | vocabulary("mon mo mth mnth mm m maand månad miesiąc"),
    DAY | vocabulary("dd dy d dom date dag dzień"),
    vocabulary("hour hours hr hh h stunde heure hora ora uur 時 时 시 час"),
    vocabulary("minute minutes min mi mn mm minuto 分 분"),
    vocabulary("second seconds sec ss s sekunde seconde segundo 秒 초"),
)
QUARTER = vocabulary("quarter qtr q quartal trimestre")
WEEK = vocabulary("week wk woche kw semaine semana")
CLOCK = vocabulary("time zeit uhrzeit heure hora ora tijd время 时间 時刻")
DATE = DATE_WORDS
WHEN = DATE | CLOCK | DAY | MONTH | YEAR | {"period", "quarter", "week", "ts"}
# In order of preference: a permanent number survives a change of ticker.
TICKER = ("permno", "ticker", "symbol", "tic", "isin", "ric", "cusip", "gvkey", "stkcd")
OTHER_NAMES = (
    *("id", "code", "name", "asset", "stock", "series", "variable", "firm", "company"),
    *("entity", "permco", "secid"),
    *("股票代码", "证券代码", "代码", "コード", "종목코드"),
)
NAMES = frozenset(TICKER + OTHER_NAMES)
# Whole numbers under these words are keys, not data.
KEYS = (WHEN | NAMES) - {"data", "stock", "asset", "series", "variable"}
NUMBERING = vocabulary("unnamed index row obs n no")
PERIODS = WHEN.union(WEEK, *PARTS)
# These leave a time's meaning as it is: "Trade date" is the date.
TIME_QUALIFIERS = vocabulary("open trade trading observation local utc gmt ms")
# Of a row's several times, its own: not when it was received, or when its bar ended.
OWN_TIME = vocabulary("event exchange trade transact begin start open")
# A label of these words alone is a count, as "Total shares" is and "Low vol" is not.
COUNTS = NEVER | FILLER | vocabulary("total net outstanding implied yield per share")
UNITS = VOLUME | {*CURRENCIES, "$", "€", "£", "%"}
SUMMARY = vocabulary(
    "total totals sum summe gesamt mean average avg median min max minimum maximum "
    "count std stdev highest lowest rows source"
)
PRICED = ADJUSTED | CLOSE | PRICE
_UNPRICED = RETURN | VOLUME | WHEN | PREVIOUS | LOG | {"%", "size", "factor"}
# What a table of one instrument has beside its price.
FIELDS = (
    _UNPRICED | NEVER | OTHER_QUOTE | NOT_A_PRICE | {"side", "mid", "vwap", "amount"}
)
MEASURES = FIELDS | PRICED

# The columns of trades and quotes, by their whole labels without case, spaces or marks,
# in order of preference.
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
# Beside a plain bid and ask, these are the best of all venues.
BEST = {
    "bid": "nbb bestbid bestbidprice",
    "ask": "nbo bestask bestaskprice bestofr bestoffer bestofferprice",
}
EVENT = "issnapshot type eventtype event action messagetype msgtype updatetype"
ORDER = "orderid orderref orderreferencenumber orderno oid"


def has(label: str, known: frozenset[str]) -> bool:
    """Say whether any word of a label is a known one."""
    return not known.isdisjoint(words(label))


def has_only(label: str, known: frozenset[str]) -> bool:
    """Say whether a label is made of known words, and of no others."""
    return known.issuperset(words(label))


@lru_cache(2**16)
def run_together(label: str) -> str:
    """Write a label as `ROLES` does."""
    return "".join(words(label))


@lru_cache(2**12)
def quote_side(label: str) -> str | None:
    """Return "bid" or "ask" for the label of one."""
    sides = (s for s in ("bid", "ask") if run_together(label) in ROLES[s].split())
    return next(sides, None)


def like_ticker(label: str) -> bool:
    return label.isupper() and len(label) <= 5


def spells_close(label: str) -> bool:
    """Say whether a label has a word for the close, and is no ticker such as SLOT."""
    return has(label, CLOSE) and not like_ticker(label)


@lru_cache(2**16)
def price_field(label: str) -> tuple[int, str] | None:
    """Return a price label's rank (0 is best) and the rest of it, such as a ticker."""
    found = set(words(label))
    if found & _UNPRICED or (found & OTHER_QUOTE and not found & CLOSE):
        return None
    alone = len(found) <= 2 and "aj" not in found  # "SPY.Adjusted"; AJ is a ticker
    if found & ADJUSTED and (found & (CLOSE | PRICE) or alone):
        rank = 0
    elif found & (CLOSE | PRICE):
        rank = 1 if found & CLOSE else 2
    else:
        return None
    # Vendors number their fields ("4. close") and add units ("Close (USD)").
    bare = re.sub(r"^\d[a-z]?\. |\(\W*\)", "", label)
    if set(words(bare)) - PRICED <= FILLER:
        return rank, ""
    rest = _WORD.sub(lambda m: "" if PRICED.issuperset(words(m[0])) else m[0], bare)
    return rank, rest.strip(" ._-/:,*()<>'\"")


def positions(wanted: str | int, names: Sequence[str]) -> list[int]:
    """Return where a name is, whatever its case, or else a 1-based position."""
    if isinstance(wanted, str):
        exact = [i for i, name in enumerate(names) if name == wanted]
        folded = fold(wanted)
        found = exact or [i for i, name in enumerate(names) if fold(name) == folded]
        if found or not folded.isdecimal():
            return found
    return [int(wanted) - 1] if 1 <= int(wanted) <= len(names) else []


def lookup(wanted: str | int, names: Sequence[str], option: str) -> int:
    """Return the one position that an option's value refers to."""
    found = positions(wanted, names)
    if len(found) != 1:
        how_many = "more than one" if found else "none"
        problem = f"{wanted!r} is {how_many} of {listed(names)}."
        remedy = f"Pass {{}} with a name, or a position from 1 to {len(names)}."
        raise refusal("option", problem, Remedy(remedy, **{option: ...}))
    return found[0]
