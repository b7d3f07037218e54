"""Bytes to text."""

import codecs
import re
from collections import Counter

from besa.errors import InputError
from besa.series.phrases import quote

# UTF-32 first: its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PAGES = ("cp1252", "mac_roman", "cp850", "iso8859_15")
_LETTERS = "éèêàáâãçíóôõúñüöäßøåæ"
_SIGNS = "€£\xa0\u2013\u2014\u2026"
_STRAY_BYTES = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_NOT_CHARACTER_SETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if it was not UTF-8. `encoding` yields to what the bytes prove."""
    if encoding:
        _check_known(encoding)
    name = _unicode_form(content) or encoding
    note = f"Read the text as {name}."
    if name is None and _is_mostly_utf8(content):
        text = content.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
        return text.lstrip("\ufeff"), ["The text is UTF-8 in part; read the rest as cp1252."]
    if name is None:
        name = _code_page(content)
        note = f"The text is not UTF-8; read it as {name}. If names look wrong, set --encoding."
    try:
        text = content.decode(name)
    except UnicodeError:
        raise InputError(
            f"The file is not valid {name} text.",
            remedy="Name its encoding with --encoding, or save it as UTF-8.",
            field="encoding",
        ) from None
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a\0"), [] if name == "utf-8" else [note]


def _check_known(encoding: str) -> None:
    try:
        known = codecs.lookup(encoding).name not in _NOT_CHARACTER_SETS and "a".encode(encoding)
    except (LookupError, ValueError):
        known = False
    if not known:
        raise InputError(
            f"The encoding {quote(encoding)} is not known.",
            remedy="Give a name such as utf-8, utf-16, cp1252 or shift_jis.",
            field="encoding",
        )


def _unicode_form(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeError:
        return None
    return "utf-8"


def _is_mostly_utf8(content: bytes) -> bool:
    """As when two files were joined. Accented Latin letters in UTF-8 do not arise by chance."""
    sample = content[:2_000_000]
    accented = len(re.findall(rb"\xc3[\x80-\xbf]", sample))
    return 2 * accented > sample.decode("utf-8", "replace").count("\ufffd")


def _code_page(content: bytes) -> str:
    # A table has too few words for a statistical detector to tell the Western pages apart. It is
    # asked only about other scripts, where whole words lie outside ASCII.
    if re.search(rb"[\x80-\xff]{4}", content):
        from charset_normalizer import from_bytes

        if (best := from_bytes(content).best()) is not None:
            return best.encoding
    spots = Counter(re.findall(rb"(?s)(?=(.[\x80-\xff].))", b" " + content[:2_000_000] + b" "))

    def plausibility(page: str) -> float:
        try:
            return sum(count * _likelihood(spot.decode(page)) for spot, count in spots.items())
        except UnicodeError:
            return -1

    return max(_WESTERN_PAGES, key=plausibility)


def _likelihood(spot: str) -> float:
    before, character, after = spot[0], spot[1], spot[2]
    if character in _SIGNS:
        return 0.2 if before.isalpha() and after.isalpha() else 1
    if character.lower() not in _LETTERS:
        return 0
    if character.islower():
        return 0.3 if after.isupper() else 1
    return 0.3 if before.islower() else 0.9
