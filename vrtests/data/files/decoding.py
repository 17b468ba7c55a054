"""Find the encoding of a text or JSON file, and convert the file to UTF-8.

Everything after this step, such as `text` and `json_tables`, reads only UTF-8. A code
page is an older encoding for one script, such as cp1251 for Cyrillic.

A byte order mark is a few bytes at the start of a file that name its Unicode encoding.
A file is "marked" if its first bytes show the encoding.
"""

import codecs
import io
import re
import unicodedata
from itertools import islice

from vrtests._notes import Note, Remedy, refusal
from vrtests.data.tables import words
from vrtests.data.tables.table import SAMPLE_ROWS

OTHER_ENCODING = Remedy(
    "If names look wrong, pass {} with its code page.", encoding=...
)

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LATIN_PAGES = ["cp1252", "cp1254"]  # western European and Turkish
_NON_LATIN_PAGES = [
    *("gb18030", "cp932", "cp949", "cp950", "euc_jp"),  # Chinese, Japanese and Korean
    *("cp1251", "koi8_r", "cp866"),  # Cyrillic
]
_HEADER_WORDS = words.DATE_OR_TIME | words.PRICED | words.RETURN | words.VOLUME
# Several characters in a row that are not ASCII, in one byte or in two bytes each.
_NON_ASCII_RUN = re.compile(rb"[\x80-\xff]{4}|([\x81-\x9f][\x40-\xfc]){3}")
_CHINESE_CHARACTER = re.compile("[\u4e00-\u9fff]")
_INVISIBLE = "\ufeff\u200b\u200e\u200f"
_SPECIAL_SPACES = "\xa0\u202f\u2009\u3000"
_DOS_END_OF_FILE = b"\x1a"


def as_utf8(data: bytes, encoding: str | None, notes: list[Note]) -> bytes:
    """Return a text file as UTF-8, with lines that end in a line feed.

    Invisible characters are removed, and special spaces become plain ones.
    """
    marked = marked_encoding(data)
    if encoding is None and marked == "utf-8" and data[3:].isascii():
        data = data[3:]  # only the byte order mark needs to go
    elif encoding or marked or not data.isascii():
        text = _decode_text(data, encoding, marked, notes)
        text = unicodedata.normalize("NFC", text)
        for character in _INVISIBLE:
            text = text.replace(character, "")
        for character in _SPECIAL_SPACES:
            text = text.replace(character, " ")
        data = text.encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    first_zero = data.find(0)
    if first_zero >= 0:
        line = data.count(b"\n", 0, first_zero) + 1
        problem = f"line {line} holds a zero byte, so this is damaged or not text."
        raise refusal("format", problem, "Save it again as CSV or xlsx.")
    return data.rstrip(_DOS_END_OF_FILE)


def marked_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding that a file's first bytes show, if they show one."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    # UTF-16 shows even without a byte order mark: every other byte of a digit is zero.
    head = data[:4096]
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(head) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def encoding_family(name: str) -> str:
    """Return "utf-16" for "utf-16-le", "utf-8" for "utf-8-sig", and so on."""
    return re.sub("-(le|be|sig)$", "", name)


def _decode_text(
    data: bytes, given: str | None, marked: str | None, notes: list[Note]
) -> str:
    """Decode a file by the encoding that the user gave, or that the file is marked as.

    With neither, try UTF-8 and then guess a code page, with a note.
    """
    name = given or marked or "utf-8"
    remedy = Remedy("Pass {} with its encoding, such as cp1251.", encoding=...)
    unknown = refusal("encoding", f"{name!r} is not an encoding.", remedy)
    try:
        family = encoding_family(codecs.lookup(name).name)
    except (LookupError, ValueError):
        raise unknown from None
    if marked and family != encoding_family(marked):
        remedy = Remedy("Leave out {}.", encoding=...)
        raise refusal("encoding", f"the file is marked as {marked}.", remedy)
    try:
        return data.decode(name)
    except UnicodeDecodeError as error:
        bad_line = data[: error.start].decode(name, "replace").count("\n") + 1
    except (LookupError, UnicodeError):  # a codec that is not for text, such as "hex"
        raise unknown from None

    page = None if given or marked else _guess_code_page(data)
    if page is None:
        raise refusal("encoding", f"line {bad_line} is not valid {name}.", remedy)
    # All code pages write digits alike, so a wrong guess can only spoil names.
    text = f"The text is not UTF-8 and was read as {page}."
    notes.append(Note("encoding", text, OTHER_ENCODING))
    return data.decode(page, "replace")


def _guess_code_page(data: bytes) -> str | None:
    """Guess the code page of text that is not valid UTF-8.

    Return None if the text seems to be UTF-8 with a few damaged bytes.
    """
    non_ascii_lines = (line[:2000] for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(islice(non_ascii_lines, SAMPLE_ROWS))

    def score(page: str) -> int:
        """Count the letters of the known header words that a code page gives."""
        decoded_words = words.words(sample[:4000].decode(page, "replace"))
        known = _HEADER_WORDS.intersection(decoded_words)
        return sum(len(word) for word in known if len(word) > 1)

    # Try the header's words first. Statistics on the bytes can mistake a few words of
    # Chinese for Korean.
    best = max([*_LATIN_PAGES, *_NON_LATIN_PAGES, "utf-8"], key=score)
    # The page must find two letters more than plain ASCII does, and beat UTF-8.
    if score(best) > score("ascii") + 1 and score(best) > score("utf-8"):
        return best

    text = data.decode("utf-8", "replace")
    n_non_ascii = len(text) - len(text.encode("ascii", "ignore"))
    n_invalid = text.count("\ufffd")
    if n_non_ascii > 2 * n_invalid:  # most of them are valid UTF-8
        return None
    # Accented Latin letters stand among plain ones. Other scripts come in runs.
    if not _NON_ASCII_RUN.search(sample):
        return "cp1252"

    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=_NON_LATIN_PAGES).best()
    page = match.encoding if match else "cp1252"
    # Chinese text that is misread as Korean (cp949) shows Chinese characters, which
    # are rare in Korean names. So take the Chinese code page.
    if page == "cp949" and _CHINESE_CHARACTER.search(str(match)):
        return "gb18030"
    return page
