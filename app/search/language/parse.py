"""Query text to terms."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from app.search.language.notation import NotationError, hold_to_typed_key, read_chords, read_key, read_range
from app.search.language.query import Chords, Like, Mood, ParseError, QueryError, Term, Words
from app.search.language.words import FILLER, moods_in
from models.text import fold

LONGEST_QUERY = 500
MOST_TERMS = 24
SIMILARITIES = ("texture", "rhythm", "both")
_EXAMPLES = {
    "artist": 'artist:"pink floyd"',
    "album": "album:debut",
    "title": "title:yesterday",
    "composer": "composer:bach",
    "genre": "genre:jazz",
    "bpm": "bpm:120..130",
    "year": "year:1990..1999",
    "key": "key:Am or key:8A",
    "mood": "mood:calm",
    "chords": 'chords:"C G Am F" or chords:"I V vi IV"',
    "like": "like:7 calm",
    "in": 'chords:"IV V iii vi" in:refrain',
    "transpose": 'chords:"C G Am F" transpose:no',
    "by": "like:7 by:rhythm",
}
_ALIASES = {"chord": "chords", "tempo": "bpm"}
# Each option: the field that it changes, and its values.
_OPTIONS = {
    "in": ("chords", ("refrain", "chorus", "サビ")),
    "transpose": ("chords", ("no", "off", "false", "yes", "on", "true")),
    "by": ("like", SIMILARITIES),
}
_PUNCTUATION = str.maketrans(dict.fromkeys("“”„‟«»「」『』", '"') | dict.fromkeys("‘’", "'") | {"−": "-"})
_GAP = re.compile(r"[\s,、。;]*")
_PREFIX = re.compile(r"(?P<minus>-(?=[^\s,、。;-]))?(?:(?P<field>[A-Za-z]+):)?")
# A quote inside a word, as in 12", is a letter unless another quote follows.
_WORD = re.compile(r'(?:[^\s,、。;"]|"(?![^"]*"))*')
_QUOTED = re.compile(r'"([^"]*)"' + r"|'([^']+)'(?![^\s,、。;])")


@dataclass(frozen=True)
class _Token:
    field: str | None
    value: str
    quoted: bool
    negated: bool
    start: int
    value_start: int
    end: int

    @property
    def word(self) -> str | None:
        """The folded text, if it may be a word of the language."""
        return None if self.field or self.quoted else fold(self.value)


def parse(text: str) -> tuple[Term, ...]:
    """The terms that a track must all satisfy."""
    if len(text) > LONGEST_QUERY:
        raise QueryError(f"A query can have at most {LONGEST_QUERY} characters; this one has {len(text)}.")
    text = _normalise(text)
    tokens = list(_tokens(text))
    terms: list[Term] = []
    negation: _Token | None = None
    for token in tokens:
        if token.word in ("not", "without", "except") and not negation:
            negation = token
        elif token.word == "or" and terms and not isinstance(terms[-1], Words):
            cause = "Terms always combine with AND; search for each alternative in turn."
            raise ParseError(cause, text, token.start, token.end, "bright up-tempo")
        elif token.negated or not (token.word in FILLER or (negation and token.word == "too")):
            negated = token.negated or negation is not None
            terms += (replace(term, negated=term.negated != negated) for term in _terms(text, token, negated))
            negation = None
            if sum(isinstance(term, Like) for term in terms) > 1:
                raise ParseError("A query can have only one like:.", text, token.start, token.end, _EXAMPLES["like"])
    if negation:
        raise ParseError("Say what to leave out.", text, negation.start, negation.end, "calm not bright")
    for token in tokens:
        if token.field in _OPTIONS:
            terms = _apply_option(text, token, terms)
    if not terms:
        # Filler with nothing to fill is a name, like The The.
        terms = [Words(token.value) for token in tokens if token.word in FILLER]
    if len(terms) > MOST_TERMS:
        raise QueryError(f"A query can have at most {MOST_TERMS} terms. Put a long title in quotes.")
    return tuple(dict.fromkeys(terms))


def without(text: str, term: Term) -> str | None:
    """The query with one of its terms cut out, or None if that term cannot be cut out alone."""
    rest, text = tuple(other for other in parse(text) if other != term), _normalise(text)
    tokens = list(_tokens(text))
    # A term may own its neighbour too: the `not` before it, or the option after it.
    for width in (1, 2, 3):
        for first, last in zip(tokens, tokens[width - 1 :], strict=False):
            shorter = f"{text[: first.start].rstrip(' ,、')} {text[last.end :].lstrip(' ,、')}".strip()
            with suppress(QueryError):
                if parse(shorter) == rest:
                    return shorter
    return None if rest else ""


def _normalise(text: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub("[\0-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)).translate(_PUNCTUATION)
    return re.sub(r"(?i)\b(up|down) tempo\b(?=(?:[^\"]*\"[^\"]*\")*[^\"]*$)", r"\1-tempo", text)


def _skip(pattern: re.Pattern[str], text: str, position: int) -> int:
    found = pattern.match(text, position)
    return found.end() if found else position


def _tokens(text: str) -> Iterator[_Token]:
    end = 0
    while (start := _skip(_GAP, text, end)) < len(text):
        prefix = _PREFIX.match(text, start)
        assert prefix
        field, position = (prefix["field"] or "").lower() or None, prefix.end()
        field = field and _ALIASES.get(field, field)
        if field in _EXAMPLES:
            position = _skip(_GAP, text, position)
        elif field and text[position : position + 1].strip():
            near = difflib.get_close_matches(field, _EXAMPLES, 1)
            cause = f"There is no filter “{field}:”. Use {', '.join(_EXAMPLES)}; or put text with a colon in quotes."
            raise ParseError(cause, text, start, position, _EXAMPLES[near[0]] if near else '"Re:Zero"')
        elif field:
            field, position = None, prefix.start("field")
        negated = bool(prefix["minus"])
        if quoted := _QUOTED.match(text, position):
            end = quoted.end()
            yield _Token(field, quoted[1] or quoted[2] or "", True, negated, start, position + 1, end)
        elif text.startswith('"', position):
            example = _EXAMPLES[field] if field else '"bright eyes"'
            raise ParseError("This quote is never closed.", text, position, len(text), example)
        else:
            end = _unquoted_end(text, field, position)
            yield _Token(field, text[position:end], False, negated, start, position, end)


def _unquoted_end(text: str, field: str | None, start: int) -> int:
    """Chords and keys run on over spaces for as long as they make sense, since a shell removes their quotes."""
    end = _skip(_WORD, text, start)
    while field in ("chords", "key") and (following := _skip(_GAP, text, end)) < len(text):
        further = _skip(_WORD, text, following)
        if further == following or text[following] == "-" != text[following:further]:
            break
        try:
            (read_chords if field == "chords" else read_key)(text[start:further])
        except NotationError:
            break
        end = further
    return end


def _terms(text: str, token: _Token, negated: bool) -> list[Term]:
    if token.field is None:
        if token.word and (moods := moods_in(token.word.rstrip(".!?"))):
            return list(moods)
        is_blank = not token.value.strip() or token.word in ("-", "–", "—")
        # A colon that ends a word is punctuation, which a file name cannot have.
        return [] if is_blank else [Words(token.value if token.quoted else token.value.removesuffix(":") or ":")]
    try:
        if not token.value.strip():
            raise NotationError(f"“{token.field}:” needs a value.")
        if negated and token.field in (*_OPTIONS, "like"):
            raise NotationError(f"“{token.field}:” cannot be excluded.")
        return _field_terms(token.field, token.value)
    except NotationError as error:
        start, end = (token.value_start + edge for edge in error.span) if error.span else (token.start, token.end)
        raise ParseError(str(error), text, start, end, _EXAMPLES[token.field]) from None


def _field_terms(field: str, value: str) -> list[Term]:
    match field:
        case "chords":
            return [read_chords(value)]
        case "key":
            return [read_key(value)]
        case "bpm" | "year":
            return [read_range(field, value.strip())]
        case "mood":
            moods: list[Mood] = moods_in(fold(value))
            if not moods:
                raise NotationError("The moods are bright, lively, up-tempo, light, calm, powerful and fresh.")
            return list(moods)
        case "like":
            if not re.fullmatch("[0-9]{1,9}", value):
                raise NotationError("“like:” takes the id of a track.")
            return [Like(int(value))]
    if field not in _OPTIONS:
        return [Words(value, field)]
    if value.lower() not in _OPTIONS[field][1]:
        raise NotationError(f"“{field}:” takes one of: {', '.join(_OPTIONS[field][1])}.")
    return []


def _apply_option(text: str, token: _Token, terms: list[Term]) -> list[Term]:
    assert token.field
    target, value = _OPTIONS[token.field][0], token.value.lower()
    if not any(isinstance(term, Chords if target == "chords" else Like) for term in terms):
        cause = f"“{token.field}:” needs a {target}: term to apply to."
        raise ParseError(cause, text, token.start, token.end, _EXAMPLES[token.field])

    def changed(term: Term) -> Term:
        match token.field, term:
            case "in", Chords() as chords:
                return replace(chords, in_refrain=True)
            case "transpose", Chords() as chords if value in ("no", "off", "false"):
                return hold_to_typed_key(chords)
            case "by", Like() as like:
                return replace(like, by=value)
        return term

    return [changed(term) for term in terms]
