"""The words that the parsers know, in several languages.

They are currencies, labels of date columns, spellings of "no value" and month names.
"""

import unicodedata


def fold(text: str) -> str:
    """Return the text without case, accents or repeated spaces.

    Labels are compared in this form, so that "Année" matches "annee".
    """
    if text.isascii():  # much faster, and a wide table has thousands of labels
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(unicodedata.normalize("NFC", plain).split())


def vocabulary(text: str) -> frozenset[str]:
    """Return the set of the words in a text, each in the form that `fold` gives."""
    return frozenset(fold(text).split())


CURRENCIES = sorted(
    vocabulary(
        "usd eur gbp gbx jpy chf cad aud nzd cny rmb hkd sgd inr krw brl mxn sek nok "
        "dkk pln czk huf rub try zar usdt kr zł ft rs fr руб"
    )
    | {"kč"}
)

# Labels of a column or an index of dates. Some are vendors' names, as CRSP's caldt.
YEAR_WORDS = vocabulary("year jahr année año ano anno 年 년 год")
DATE_WORDS = vocabulary(
    "date dates datetime timestamp datum fecha data dato tarih tanggal дата 日期 日付 "
    "날짜 일자 unix epoch caldt datadate yyyymm yyyymmdd dtyyyymmdd trddt trdmnt "
    "dlycaldt mthcaldt 交易日期 年月日 データ日付"
)


_MISSING = vocabulary(
    "na n/a n.a. n.a #n/a #na <na> nan -nan nat null none nil nd n/d n.d. #n/d #nv "
    "k.a. missing \\n . .. ... - -- --- – — ?"
) | {"", "#n/a n/a", "…"}


_MONTH_NAMES = [
    vocabulary(names)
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


def month_number(name: str) -> int | None:
    """Return the month, 1 to 12, that a name or its first letters stand for.

    Return None if no month fits, or several do, as for "jui" (juin or juillet).
    """
    prefix = fold(name)
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(full_name.startswith(prefix) for full_name in names)
    ]
    return months[0] if len(months) == 1 else None
