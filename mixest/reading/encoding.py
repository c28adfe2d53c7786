"""Find the encoding of a text file."""

import codecs
import re

import charset_normalizer

from mixest.errors import MixestError
from mixest.wording import quoted

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

# A table of numbers has too few words for a statistical detector, which confuses these code pages.
# So each is first asked whether its letters spell one of the languages that it was made for.
_WESTERN = ("åäöé", "æøåé", "äöüßé", "àâçéèêëîïôûùüœ", "áéíóúñü", "áàâãçéêíóôõú", "àèéìòù")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "áäčďéíľňóôšťúýž")
_CODE_PAGES = {
    "windows-1252": _WESTERN,
    "windows-1250": _CENTRAL,
    "iso-8859-2": _CENTRAL,
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
    "cp852": _CENTRAL,
}
# Given all that it knows, the detector prefers code pages that hardly anyone saves a table in.
_OTHER_SCRIPTS = [
    *(f"cp{number}" for number in (*range(1250, 1259), 866, 874, 932, 949)),
    *("koi8_r", "gb18030", "big5", "euc_jp"),
]
_SIGNS = "\xa0€£°–—’“”„²µ§½×"
_SAMPLE_BYTES = 1_000_000


def find_encoding(content: bytes) -> tuple[str, bool]:
    """Return the encoding, and whether it is certain and not just the likeliest."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding, True
    start = content[:2000]
    if start.count(0) > len(start) / 5:
        return ("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"), True
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        _refuse_broken_unicode(content, error.start)
        return _likeliest_code_page(content), False
    return "utf-8", True


def decode(content: bytes, encoding: str) -> str:
    try:
        text = content.decode(encoding)
    except UnicodeError:
        raise MixestError(
            f"The file is not valid {encoding} text. Name its encoding, or save it as CSV UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise MixestError(
            f"There is no encoding {quoted(encoding)}. Try utf-8, windows-1250 or windows-1252."
        ) from None
    # Old Windows programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if stray := re.search("[\0-\x08\ud800-\udfff]", text[:_SAMPLE_BYTES]):
        line = text.count("\n", 0, stray.start()) + 1
        raise MixestError(
            f"The file is not a table that mixest can read: line {line} has a character that "
            "text does not. Remove it, or save the file as CSV UTF-8."
        )
    return text


def _refuse_broken_unicode(content: bytes, place: int) -> None:
    """Mostly valid UTF-8 is UTF-8 with a stray byte, and a code page would garble all of it."""
    text = content[:_SAMPLE_BYTES].decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    if len(re.findall("[^\0-\x7f]", text)) > 4 * stray:
        line = content.count(b"\n", 0, place) + 1
        raise MixestError(
            f"The file is UTF-8 text, but line {line} has a character in another encoding. Type "
            "that line's special letters again, or name the encoding."
        )


def _likeliest_code_page(content: bytes) -> str:
    first = next(re.finditer(rb"[\x80-\xff]", content)).start()
    sample = content[max(first - 100, 0) : first + _SAMPLE_BYTES]
    special = sample.translate(None, bytes(range(128)))
    # Words wholly of special bytes belong to another script, such as Cyrillic or Chinese.
    in_runs = sum(len(run) for run in re.findall(rb"[\x80-\xff]{4,}", sample))
    fits = {page: _fit(special, page) for page in _CODE_PAGES}
    best = max(fits, key=lambda page: fits[page])
    if in_runs < len(special) / 2 and fits[best] > 0.5:
        return best
    match = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return match.encoding if match else best


def _fit(special: bytes, code_page: str) -> float:
    """The largest share of the special characters that one language accounts for."""
    try:
        text = special.decode(code_page)
    except UnicodeDecodeError:
        return 0.0
    characters = (set(letters + letters.upper() + _SIGNS) for letters in _CODE_PAGES[code_page])
    return max(sum(map(text.count, known)) for known in characters) / len(text)
