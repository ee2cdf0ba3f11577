"""Text whose encoding is not stated: old tags, cue sheets and MIDI track names.

General detectors need sentences, and a tag is a word or two. So each likely code page is tried, and the reading that
looks most like its own script wins.
"""

import codecs
import os
import re
import unicodedata
from collections.abc import Callable, Sequence

_WORD = re.compile(r"[^\W\d_]+")
_PUNCTUATION = set("‘’“”„–—…«»¡¿°·©®™×№´§€£•½²\u00a0")
_VOWELS = "аеёиоуыэюяіїє"
_UNSPEAKABLE = re.compile(f"^[ъыь]|[^{_VOWELS}]{{6}}|[{_VOWELS}йъь][ъыь]|[жшчщ][ыя]|ъ[^еёюя]|[^{_VOWELS}]й")
_CLUMSY = re.compile(f"[^{_VOWELS}]{{3}}|[{_VOWELS}]{{3}}|^[^{_VOWELS}]{{2}}.?.?$|[^{_VOWELS}ь]{{2}}$|^й")
_SHORT_RUSSIAN_WORD = re.compile(
    "[мтвб]ы|о[нтбх]|д[аои]|н[аеоуи]|и[зхм]|за|[пвскт]о|т[аеу]|е[йеё]|у[жм]|же|[лб]и|[аэ]х|[яа]д|юг"
)
# Half-width kana are unlikely one by one, but a run of them with no kanji in it is a word.
_HALF_WIDTH_WORD = re.compile("[ｱ-ﾜ][ｦ-ﾟ]{2,}")


def decode_legacy(fields: Sequence[bytes], encoding: str | None = None) -> list[str]:
    """Decode the fields of one file alike: as UTF-8 if they are, else in `encoding`, else by the best guess."""
    if (texts := _decoded(fields, "utf-8")) is not None and not _is_chinese_read_as_utf8(" ".join(texts)):
        return texts
    if encoding and (texts := _decoded(fields, encoding)) is not None:
        return texts
    readings = [(fit, texts) for name, fit in _CODE_PAGES.items() if (texts := _decoded(fields, name)) is not None]
    if not readings:
        return [field.decode("cp1252", "replace") for field in fields]
    return max(readings, key=lambda reading: reading[0]("\n".join(reading[1])))[1]


def decode_lines(content: bytes, encoding: str | None = None) -> list[str]:
    """The lines of a text file in any Unicode form or code page."""
    # DOS ends a file with Ctrl-Z.
    if wide := _wide_encoding(content):
        return re.split("\r\n?|\n", re.sub("[\0\x1a\ufeff]", "", content.decode(wide, "replace")))
    lines = [line.removeprefix(codecs.BOM_UTF8) for line in content.translate(None, b"\0\x1a").splitlines()]
    foreign = [line for line in dict.fromkeys(lines) if not line.isascii()]
    # One line that was edited in another program must not spoil the rest.
    legacy = [line for line in foreign if not _decoded([line], "utf-8")]
    if not content.startswith(codecs.BOM_UTF8) and len(legacy) >= len(foreign) / 2:
        legacy = foreign
    decoded = dict(zip(legacy, decode_legacy(legacy, encoding), strict=True))
    return [decoded.get(line) or line.decode("utf-8", "replace") for line in lines]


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


def _is_chinese_read_as_utf8(text: str) -> bool:
    """A short name in GBK can happen to be valid UTF-8, but then it changes alphabet from one letter to the next."""
    if text.isascii() or max(text) > "\u07ff":
        return False
    runs = re.findall("[\u00c0-\u07ff]{2,}", text)
    if not all(re.fullmatch(b"(?:[\xc3-\xd7][\xa1-\xbf])+", run.encode()) for run in runs):
        return False
    alphabets = ({unicodedata.name(letter, "?").split()[0] for letter in run} for run in runs)
    return any(len(names - {"COMBINING", "MODIFIER"}) > 1 for names in alphabets)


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
        return 0.85 if letter in "àÀèÈéÉíÍáÁåÅóÓôÔøØöÖºª" else 0.3
    if word.lower() in ("þú", "þá", "þó", "þær", "það", "çà"):
        return 1.0
    if accented == len(word) or (accented > 2 and accented > len(word) / 2):
        return 0.1
    # These letters are rare in Western names, and their bytes start common characters in Shift-JIS.
    if letter in "ƒˆ" or (letter in "ŠŒŽšœž" and len(word) < 3):
        return 0.3
    return 1.0 if _is_cased_like_a_word(word) else 0.5


def _cyrillic(letter: str, word: str) -> float:
    lower = word.lower()
    if _has_ascii(word) or letter.lower() not in "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґў":
        return 0.0
    if not _is_cased_like_a_word(word) or _UNSPEAKABLE.search(lower):
        return 0.2
    if len(word) == 1:
        return 0.8 if lower in "авикосуяжбзійє" else 0.5
    if len(word) == 2:
        return 0.95 if _SHORT_RUSSIAN_WORD.fullmatch(lower) else 0.6
    if word.isupper():
        return 0.8 if _CLUMSY.search(lower) else 0.92
    return 0.95


def _double_byte(encoding: str, common_leads: range, kana_fit: float) -> Callable[[str, str], float]:
    """Both standards put their everyday characters in one block of lead bytes."""

    def fit(letter: str, word: str) -> float:
        if "\u3040" <= letter <= "\u30ff":
            return kana_fit
        code = letter.encode(encoding)
        if len(code) == 1:
            return 0.55 if _HALF_WIDTH_WORD.fullmatch(word) else 0.1
        if code[0] not in common_leads or (encoding == "gbk" and code[1] < 0xA1):
            if "\uff21" <= letter <= "\uff5a" or letter == "々":
                return 0.75
            # Traditional Chinese lies outside GBK's everyday block, but in that of Big5.
            traditional = encoding == "gbk" and b"\xa4" <= letter.encode("big5", "ignore") < b"\xc7"
            return 0.7 if traditional and not _has_ascii(word) else 0.3
        lone_among_latin = _has_ascii(word) and sum(not other.isascii() for other in word) == 1
        return 0.5 if lone_among_latin else 0.9

    return fit


_CODE_PAGES: dict[str, Callable[[str], float]] = {
    "cp1252": lambda text: _mean_fit(text, _latin),
    "cp1251": lambda text: _mean_fit(text, _cyrillic),
    "cp932": lambda text: _mean_fit(text, _double_byte("cp932", range(0x88, 0x99), kana_fit=1.0)),
    "gbk": lambda text: _mean_fit(text, _double_byte("gbk", range(0xB0, 0xD8), kana_fit=0.6)),
}
