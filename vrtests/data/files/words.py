"""What labels mean, in the common languages of price sites."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from vrtests.data.files.grid import listed

_WORD = re.compile(r"[^\W_]+|%")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")


def fold(text: str) -> str:
    """Return the text without case, accents or repeated spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(unicodedata.normalize("NFC", plain).split())


def words(label: str) -> list[str]:
    """Return the folded words of a label: "adjClose*" is "adj", "close"."""
    return _WORD.findall(fold(_CAMEL.sub(" ", label)))


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


CURRENCIES = sorted(
    _vocabulary(
        "usd eur gbp gbx jpy chf cad aud nzd cny rmb hkd sgd inr krw brl mxn sek nok "
        "dkk pln czk huf rub try zar usdt kr zł ft rs fr руб"
    )
    | {"kč"}
)
ADJUSTED = _vocabulary(
    "adj adjusted adjclose adjustedclose ajustado ajustada ajusté ajustée ajust aj "
    "bereinigt bereinigter angepasst angepasster aggiustata rettificata rettificato "
    "aangepaste justerad скорр скорректированная 調整後終値 调整后收盘价 수정종가"
)
CLOSE = _vocabulary(
    "close closing closeprice schluss schlusskurs clôture fermeture cierre fechamento "
    "chiusura slot slotkoers stängning slutkurs zamknięcie kapanış закрытие закрытия "
    "終値 收盘 收盘价 收盤 收盤價 종가"
)
PRICE = _vocabulary(
    "price prices last settle settlement kurs preis zuletzt letzter dernier "
    "cours prix último última precio preço cotação prezzo laatste koers senaste "
    "ostatnio cena şimdi fiyat terakhir цена 价格 価格"
)
RETURN = _vocabulary(
    "return returns ret retx logret logreturn change chg rendite rendement "
    "rendimiento rendimento retorno variation variación variazione veränderung"
)
VOLUME = _vocabulary(
    "volume vol volumen volym wolumen umsatz stück turnover trades tradecount qty "
    "quantity shares hacim объём 出来高 成交量 거래량"
)
NEVER = VOLUME | _vocabulary("dividend dividends split splits")
OTHER_QUOTE = _vocabulary(
    "open opening high low bid ask avg average eröffnung eröffnungskurs erster hoch "
    "tief ouverture ouv haut bas apertura abertura máximo mínimo máxima mínima massimo"
)
LOG = _vocabulary("log ln logprice logclose")
NOT_A_PRICE = LOG | _vocabulary("yield rate spread volatility cumulative cum %")
PREVIOUS = _vocabulary("prev previous prior pre lag vortag veille anterior")
FILLER = _vocabulary("de di du del in px") | frozenset(CURRENCIES)
GENERIC = _vocabulary("value values valor valeur wert data series level x y 0")
DAY = _vocabulary("day tag jour día giorno")
MONTH = _vocabulary("month monat mois mes mese")
YEAR = _vocabulary("year jahr année año ano anno")
CLOCK = _vocabulary("time zeit uhrzeit heure hora ora tijd время 时间 時刻")
DATE = _vocabulary(
    "date dates datetime timestamp datum fecha data dato tarih tanggal дата 日期 日付 "
    "날짜 일자 unix epoch caldt datadate yyyymm yyyymmdd dtyyyymmdd"
)
WHEN = DATE | CLOCK | DAY | MONTH | YEAR | {"period", "quarter", "week", "ts"}
# In order of preference: a permanent number survives a change of ticker.
TICKER = ("permno", "ticker", "symbol", "tic", "isin", "ric", "cusip", "gvkey")
IDENTIFIER = (*TICKER, "id", "code", "name", "asset", "stock", "series", "variable")
SUMMARY = _vocabulary(
    "total totals sum summe gesamt mean average avg median min max minimum maximum "
    "count std stdev highest lowest rows source"
)
_MISSING = _vocabulary(
    "na n/a n.a. n.a #n/a #na <na> nan -nan nat null none nil nd n/d n.d. #n/d #nv "
    "k.a. missing \\n . .. ... - -- --- – — ?"
) | {"", "#n/a n/a"}
_MONTHS = [
    _vocabulary(names)
    for names in (
        "january januar jänner janvier enero janeiro gennaio januari",
        "february februar février febrero fevereiro febbraio februari",
        "march märz mrz mars marzo março maart mrt",
        "april avril abril aprile",
        "may mai mayo maio maggio mei maj",
        "june juni juin junio junho giugno",
        "july juli juillet julio julho luglio",
        "august août agosto augustus augusti",
        "september septembre septiembre setembro settembre",
        "october oktober octobre octubre outubro ottobre",
        "november novembre noviembre novembro",
        "december dezember décembre diciembre dezembro dicembre",
    )
]


def is_missing(text: str) -> bool:
    """Say whether a cell is one of the spellings of "no value"."""
    return text.casefold() in _MISSING


def has(label: str, vocabulary: frozenset[str]) -> bool:
    """Say whether any word of a label is in the vocabulary."""
    return not vocabulary.isdisjoint(words(label))


def month_number(name: str) -> int | None:
    """Return the month that a name, or its first letters, can only mean."""
    start = fold(name)
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(full.startswith(start) for full in names)
    ]
    return found[0] if len(found) == 1 else None


def price_field(label: str) -> tuple[int, str] | None:
    """Return a price label's rank (0 is best) and the rest of it, such as a ticker."""
    found = set(words(label))
    if found & (RETURN | VOLUME | WHEN | PREVIOUS | LOG | {"%", "size", "factor"}):
        return None
    if found & OTHER_QUOTE and not found & CLOSE:
        return None
    known = ADJUSTED | CLOSE | PRICE
    alone = len(found) <= 2 and "aj" not in found  # "SPY.Adjusted"; AJ is a ticker
    if found & ADJUSTED and (found & (CLOSE | PRICE) or alone):
        rank = 0
    elif found & (CLOSE | PRICE):
        rank = 1 if found & CLOSE else 2
    else:
        return None
    # Vendors number their fields ("4. close") and add units ("Close (USD)").
    bare = re.sub(r"^\d[a-z]?\. |\(\W*\)", "", label)
    if set(words(bare)) <= known | FILLER:
        return rank, ""
    rest = _WORD.sub(lambda m: "" if known.issuperset(words(m[0])) else m[0], bare)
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
        raise ValueError(
            f"{wanted!r} is {'more than one' if found else 'none'} of {listed(names)}. "
            f"Pass {option}=... with a name, or a position from 1 to {len(names)}."
        )
    return found[0]
