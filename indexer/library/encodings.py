"""Text whose encoding is not stated: old tags, cue sheets and MIDI track names.

General detectors need sentences, and a tag is a word or two. So each likely code page is tried, and the reading that
looks most like its own script wins.
"""

import codecs
import os
import re
from collections.abc import Callable, Sequence

_WORD = re.compile(r"[^\W\d_]+")
_PUNCTUATION = set("‘’“”„–—…«»¡¿°·©®™×№´§€£\u00a0")


def decode_legacy(fields: Sequence[bytes], encoding: str | None = None) -> list[str]:
    """Decode the fields of one file alike: as UTF-8 if they are, else in `encoding`, else by the best guess."""
    for candidate in filter(None, ("utf-8", encoding)):
        if (texts := _decoded(fields, candidate)) is not None:
            return texts
    readings = [(fit, texts) for name, fit in _CODE_PAGES.items() if (texts := _decoded(fields, name)) is not None]
    if not readings:
        return [field.decode("cp1252", "replace") for field in fields]
    return max(readings, key=lambda reading: reading[0]("\n".join(reading[1])))[1]


def decode_lines(content: bytes, encoding: str | None = None) -> list[str]:
    """The lines of a text file in any Unicode form or code page."""
    if wide := _wide_encoding(content):
        content = content.decode(wide, "replace").encode()
    elif content.startswith(codecs.BOM_UTF8) and not _decoded([content], "utf-8"):
        content = content.removeprefix(codecs.BOM_UTF8)
    # DOS ends a file with Ctrl-Z.
    lines = content.replace(b"\0", b"").rstrip(b"\x1a").splitlines()
    foreign = [line for line in dict.fromkeys(lines) if not line.isascii()]
    decoded = dict(zip(foreign, decode_legacy(foreign, encoding), strict=True))
    return [decoded[line].replace("\ufeff", "") if line in decoded else line.decode() for line in lines]


def readable_name(name: str, encoding: str | None = None) -> str:
    """A file's name as text, even if it is not in the encoding of the file system."""
    return decode_legacy([os.fsencode(name)], encoding)[0] if re.search("[\udc80-\udcff]", name) else name


def _wide_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows in the zero that goes with each ASCII character.
    even, odd = content[0:16:2], content[1:16:2]
    if even.count(0) > 4 and not odd.count(0):
        return "utf-16-be"
    return "utf-16-le" if odd.count(0) > 4 and not even.count(0) else None


def _decoded(fields: Sequence[bytes], encoding: str) -> list[str] | None:
    texts = []
    for field in fields:
        try:
            texts.append(field.decode(encoding))
        except UnicodeDecodeError as error:
            # ID3v1 cuts a field at 30 bytes, even in the middle of a character.
            if len(field) not in (28, 30) or error.end < len(field) or field[: error.start].isascii():
                return None
            texts.append(field[: error.start].decode(encoding))
    return texts


def _mean_fit(text: str, letter_fit: Callable[[str, str], float]) -> float:
    """The mean over all characters beyond ASCII of how well each fits in its word."""
    fits = [letter_fit(letter, word) for word in _WORD.findall(text) for letter in word if not letter.isascii()]
    for mark in _WORD.sub("", text):
        if not mark.isascii():
            fits.append(0.75 if mark in _PUNCTUATION or "\u3000" <= mark <= "\uff5e" else 0.0)
    return sum(fits) / max(1, len(fits))


def _has_ascii(word: str) -> bool:
    return any(letter.isascii() for letter in word)


def _is_cased_like_a_word(word: str) -> bool:
    return word.islower() or word.istitle() or word.isupper()


def _latin(letter: str, word: str) -> float:
    accented = sum(not other.isascii() for other in word)
    if len(word) == 1:
        return 0.85 if letter in "àÀèÈéÉíÍáÁåÅóÓ" else 0.3
    if accented == len(word) or (accented > 2 and accented > len(word) / 2):
        return 0.1
    return 1.0 if _is_cased_like_a_word(word) else 0.5


def _cyrillic(letter: str, word: str) -> float:
    if _has_ascii(word) or letter.lower() not in "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґў":
        return 0.0
    if not _is_cased_like_a_word(word) or word[0].lower() in "ъыь" or re.search("[^аеёиоуыэюяії]{6}", word.lower()):
        return 0.2
    return 0.95 if len(word) > 2 and not word.isupper() else 0.8


def _double_byte(encoding: str, common_leads: range, kana_fit: float) -> Callable[[str, str], float]:
    """Both standards put their everyday characters in one block of lead bytes."""

    def fit(letter: str, word: str) -> float:
        if "\u3040" <= letter <= "\u30ff":
            return kana_fit
        code = letter.encode(encoding)
        if len(code) == 1:
            return 0.25
        if code[0] not in common_leads or (encoding == "gbk" and code[1] < 0xA1):
            return 0.75 if "\uff21" <= letter <= "\uff5a" else 0.3
        lone_among_latin = _has_ascii(word) and sum(not other.isascii() for other in word) == 1
        return 0.5 if lone_among_latin else 0.9

    return fit


_CODE_PAGES: dict[str, Callable[[str], float]] = {
    "cp1252": lambda text: _mean_fit(text, _latin),
    "cp1251": lambda text: _mean_fit(text, _cyrillic),
    "cp932": lambda text: _mean_fit(text, _double_byte("cp932", range(0x88, 0x99), kana_fit=1.0)),
    "gbk": lambda text: _mean_fit(text, _double_byte("gbk", range(0xB0, 0xD8), kana_fit=0.6)),
}
