"""Plain phrases, in English and Japanese, rewritten in the formal syntax. What is formal already stays as it is."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple, Protocol

from app.search.language import harmony_phrases, quantities, vocabulary
from app.search.language.syntax import Fields
from app.search.language.tokens import Token, tokens_of
from app.search.language.words import ENGLISH, FILLER, JAPANESE_MOOD, moods_in
from indexer.analysis.values.results import GENRES
from models.text import fold


class Seed(NamedTuple):
    track_id: int
    tempo_bpm: float | None


class Names(Protocol):
    """What the grammar asks of a library."""

    def starts_a_name(self, text: str) -> bool: ...

    def track_named(self, text: str) -> Seed | None: ...


class Piece(NamedTuple):
    text: str
    kind: str = "term"
    """Or `formal`, `sound`, `part`, `sign` (`not`, `or`, `very`, a bracket), or `word` if it is not understood."""


Reader = Callable[[str, int], tuple[str, int] | None]
"""Gives the query that the text means from a position on, and where that ends."""

IDLE = vocabulary.POLITE | FILLER | {""}
_SOUNDS = {phrase: sound for sound, phrases in vocabulary.SOUNDS.items() for phrase in phrases.split("|")}
_PARTS = {phrase: part for part, phrases in vocabulary.PARTS.items() for phrase in phrases.split("|")}
_LONGEST_PHRASE_WORDS, _LONGEST_JAPANESE_PHRASE = 6, 12
_JAPANESE = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(r"[^\s,、。;]+")
# "No. 5" is no negation, and titles spell it in several ways.
_NUMBERED = re.compile(r"(?i)n[or](\.)? ?(\d{1,3})(?!\w)")
_NUMBER_FORMS = ('"no. {}"', '"no.{}"', '"no {}"', '"nr. {}"', '"#{}"')
_LIKE = (
    r"(?<!'d )(?<!would )(?<!\bi )(?<!\bid )(?<!feel )\b(?:(?:sounds?|sounding) like|like|close to|reminds? me of"
    r"|similar(?: \w+){0,3}? to|reminiscent of|in the (?:same )?(?:style|vein|spirit) (?:of|as)|along the lines of"
    r"|(?:same|similar) (?:vibes?|feel|style|sound|mood|energy|rhythm|groove|beat|texture|timbre) (?:as|to)"
    r"|resembl(?:ing|es?)|akin to"
    r"|if i (?:love|like|liked|enjoy)|(?:for )?fans of|goes (?:well )?with|à la|a la)\s+"
)
_ASPECTS = {"rhythm": "rhythm|groove|beat", "texture": "texture|timbre"}
_LIKE_AFTERWARDS = r"(?i)[ -](?:type|style|vibes?|esque|ish|like|soundalikes?|sound-alikes?)\b|"
_JAPANESE_LIKE = (
    r"\s*(?:に似た|に似て(?:い?る|いて)?|と似た|と似て(?:い?る|いて)?|みたいな|みたいで|のような|っぽい|に近い|風の)"
)
_JAPANESE_NO = r"[がはの]?(?:なし|無し|ない|抜き|以外|じゃない|ではない|を除く|入っていない|入ってない|くない|すぎない)"


def rewrite(text: str, fields: Fields, names: Names, *, drop_polite: bool = False) -> str:
    """`text` is normalised. Polite words go if anything else is understood, or with `drop_polite`."""
    text, seed = with_likeness(text, names)
    pieces: list[Piece] = []
    for is_plain, run in groupby(tokens_of(text, fields), lambda token: token.word is not None and not token.negated):
        tokens = list(run)
        pieces += _read(text[tokens[0].start : tokens[-1].end], seed) if is_plain else _formal(text, tokens)
    has_chords = any("chord" in piece.text for piece in pieces if piece.kind in ("term", "formal"))
    pieces = [Piece(piece.text, "word") if piece.kind == "part" and not has_chords else piece for piece in pieces]
    pieces = list(_negating_names(pieces, names))
    if drop_polite or seed or any(piece.kind in ("term", "sound") for piece in pieces):
        pieces = [Piece(one.text.rstrip(".!?"), "word") if one.kind == "word" else one for one in pieces]
        idle = {fold(piece.text) for piece in pieces if piece.kind == "word"} & IDLE
        if drop_polite or not idle <= vocabulary.TITLE_WORDS:
            pieces = [piece for piece in pieces if piece.kind != "word" or fold(piece.text) not in idle]
    has_words = any(piece.kind == "word" and fold(piece.text) not in FILLER for piece in pieces)
    return " ".join(_written(piece, has_words) for piece in pieces)


def _formal(text: str, tokens: list[Token]) -> Iterator[Piece]:
    for token in tokens:
        meant = list(_read(token.value, None)) if token.word else []
        if len(meant) == 1 and meant[0].kind in ("term", "sound") and not moods_in(token.word or ""):
            yield Piece(f"-({_written(meant[0], False)})")
        else:
            yield Piece(text[token.start : token.end], "sign" if token.is_bracket else "formal")


def _written(piece: Piece, has_words: bool) -> str:
    if piece.kind == "part":
        return f"in:{_PARTS[fold(piece.text)]}"
    if piece.kind != "sound":
        return piece.text
    # Beside other words it may be part of a name, as in "piano concerto".
    sound = _SOUNDS[piece.text]
    if has_words:
        return f'("{piece.text}" or sound:{sound})'
    spellings = ("hip-hop", '"hip hop"') if sound == "hip-hop" else (sound,) * (sound in GENRES)
    return f"({' or '.join([*(f'genre:{tag}' for tag in spellings), f'sound:{sound}'])})"


def _negating_names(pieces: list[Piece], names: Names) -> Iterator[Piece]:
    """`not` takes in as many of the next words as start a name in the library."""
    place = 0
    while place < len(pieces):
        yield (piece := pieces[place])
        place += 1
        if piece.text == "not":
            while (
                place < len(pieces) - 1
                and pieces[place].kind == "word"
                and fold(pieces[place].text) in ("by", "from", "any", "anything", "songs")
            ):
                place += 1
            words = [one.text for one in pieces[place : place + _LONGEST_PHRASE_WORDS]]
            for count in range(len(words), 1, -1):
                phrase = " ".join(words[:count])
                if (
                    all(one.kind == "word" for one in pieces[place : place + count])
                    and '"' not in phrase
                    and names.starts_a_name(phrase)
                ):
                    yield Piece(f'"{phrase}"')
                    place += count
                    break


def with_likeness(text: str, names: Names) -> tuple[str, Seed | None]:
    """The longest run of words beside `like` that names a track becomes its id."""
    if re.search("(?i)like|similar|close|remin|style|vein|same|lines|resembl|akin|spirit|goes|la |if i|fans", text):
        for said in re.finditer(_LIKE, text, re.IGNORECASE):
            if text.count('"', 0, said.start()) % 2:
                continue
            ends = [said.end() + word.end() for word in _WORD.finditer(text[said.end() :])]
            for end in reversed(ends[:12]):
                if seed := names.track_named(text[said.end() : end].strip("\"'.!?")):
                    spaces = [space for space, words in _ASPECTS.items() if re.search(words, said[0], re.IGNORECASE)]
                    by = f" by:{spaces[0]}" if len(spaces) == 1 else ""
                    return f"{text[: said.start()]} like:{seed.track_id}{by} {text[end:]}", seed
    if ending := re.search(_LIKE_AFTERWARDS + _JAPANESE_LIKE, text):
        for start in [0, *(gap.end() for gap in re.finditer(r"[\s、,ので]", text[: ending.start()]))][:12]:
            if seed := names.track_named(text[start : ending.start()].strip('"')):
                return f"{text[:start]} like:{seed.track_id} {text[ending.end() :]}", seed
    return text, None


def _read(text: str, seed: Seed | None) -> Iterator[Piece]:
    position = 0
    while word := _WORD.search(text, position):
        start = word.start()
        if (
            not word[0].isascii()
            and re.search(f"[{_JAPANESE}]", word[0])
            and (read := _japanese(text, start, word.end(), seed))
        ):
            pieces, position = read
            yield from pieces
        elif (number := _NUMBERED.match(text, start)) and (number[1] or not _phrase(text, number.start(2), seed)):
            position = number.end()
            yield Piece(f"({' or '.join(form.format(number[2]) for form in _NUMBER_FORMS)})", "formal")
        elif (found := _phrase(text, start, seed)) and not re.match(r"\w", text[found[1] :]):
            position = len(text) - len(text[found[1] :].lstrip(".!?"))
            yield found[0]
        else:
            position = word.end()
            # A sentence's last mark is no part of its last word.
            is_idle = fold(word[0].rstrip(".!?")) in IDLE and word[0].strip(".!?")
            yield Piece(word[0].rstrip(".!?") if is_idle else word[0], "word")


def _japanese(text: str, start: int, end: int, seed: Seed | None) -> tuple[list[Piece], int] | None:
    """Japanese has no spaces, so a run counts only if all of it is understood, but for a name at its start."""
    for first in [start, *(start + mark.start() for mark in re.finditer("(?<=.)[のを]|以外", text[start:end]))]:
        pieces, position = [Piece(text[start:first], "word")] * (first > start), first
        while position < end:
            no = re.compile(_JAPANESE_NO).match(text, position) if pieces else None
            found, idle = (
                _phrase(text, position, seed),
                re.compile(vocabulary.JAPANESE_FILLER, re.I).match(text, position),
            )
            if no:
                pieces.insert(-1, Piece("not", "sign"))
                position = no.end()
            elif found and not (idle and idle.end() > found[1]):
                pieces.append(found[0])
                position = found[1]
            elif idle:
                position = idle.end()
            else:
                break
        # One kanji or kana alone is more likely a piece of a title.
        if position >= end and (end - start > 1 or start) and (pieces or start):
            return pieces, position
    return None


def _phrase(text: str, start: int, seed: Seed | None) -> tuple[Piece, int] | None:
    """The longest thing that the words from `start` on can mean, and where it ends."""
    read = (reader(text, start) for hint, reader in _READERS.items() if re.search(hint, text, re.IGNORECASE))
    readings = [(Piece(query), end) for query, end in filter(None, read)]
    words = list(re.finditer(r"[^\s,、。;.!?]+", text[start : start + 80]))[:_LONGEST_PHRASE_WORDS]
    ends = [start + word.end() for word in words]
    if words and not words[0][0].isascii():
        ends += range(start + 1, min(ends[0], start + _LONGEST_JAPANESE_PHRASE + 1))
    readings += [(piece, end) for end in ends if (piece := _looked_up(fold(text[start:end]), seed))]
    return max(readings, key=lambda reading: reading[1], default=None)


def _looked_up(phrase: str, seed: Seed | None) -> Piece | None:
    if seed and seed.tempo_bpm and (sign := {"slower": "<", "faster": ">", "quicker": ">"}.get(phrase)):
        return Piece(f"bpm:{sign}{round(seed.tempo_bpm)}")
    if query := vocabulary.PHRASES.get(phrase):
        return Piece(query, "sign" if query in ("not", "or", "very") else "term")
    if phrase in _SOUNDS:
        return Piece(phrase, "sound")
    part = re.sub("^(?:in|during|inside|on|for) (?:the |a |its |their )?", "", phrase)
    if part in _PARTS:
        return Piece(part, "part")
    stem = re.sub("-(?:heavy|driven|based|led|only|ish|sounding)$", "", phrase)
    return Piece(phrase) if phrase in ENGLISH else _looked_up(stem, seed) if stem != phrase else None


def _by_pattern(pattern: str, meaning: Callable[[re.Match[str]], str | None]) -> Reader:
    def read(text: str, start: int) -> tuple[str, int] | None:
        found = re.compile(pattern, re.IGNORECASE).match(text, start)
        return (query, found.end()) if found and (query := meaning(found)) else None

    return read


# Each reader runs only on text in which its key is found, since compiling all their patterns would slow a cold search.
_READERS: dict[str, Reader] = {
    r"\d|min|hour|sec|bpm": _by_pattern(quantities.QUANTITY, quantities.quantity),
    r"0'?s|年代|ties|tys": _by_pattern(quantities.DECADE, quantities.decade),
    r"(?<![a-z])[a-g](?:b?m?(?![a-z])|b?m[ai][jn])|調": _by_pattern(harmony_phrases.KEY, harmony_phrases.key),
    r"\bor\b": harmony_phrases.either_key,
    r"(?<![a-z])(?:[a-g]b?(?:m|maj|min|dim|sus|aug)?|b?[iv]+)(?![a-z])|\d": harmony_phrases.chords,
    r"[^\0-\x7f]": _by_pattern(
        f"(?!とても){JAPANESE_MOOD}", lambda found: found[0] if moods_in(fold(found[0])) else None
    ),
}
