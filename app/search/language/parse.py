"""Query text to terms."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from app.search.language.notation import NotationError
from app.search.language.query import Like, ParseError, QueryError, Term, Words
from app.search.language.syntax import Field, Fields, Option
from app.search.language.words import FILLER, moods_in
from models.text import fold

LONGEST_QUERY = 500
MOST_TERMS = 24
_PUNCTUATION = str.maketrans(dict.fromkeys("“”„‟«»「」『』", '"') | dict.fromkeys("‘’", "'") | {"−": "-"})
_GAP = re.compile(r"[\s,、。;]*")
_PREFIX = re.compile(r"(?P<minus>-(?=[^\s,、。;-]))?(?:(?P<field>[A-Za-z]+):)?")
# A quote inside a word, as in 12", is a letter unless another quote follows.
_WORD = re.compile(r'(?:[^\s,、。;"]|"(?![^"]*"))*')
_QUOTED = re.compile(r'"([^"]*)"' + r"|'([^']+)'(?![^\s,、。;])")


@dataclass(frozen=True)
class _Token:
    field: Field | None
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


def parse(text: str, fields: Fields) -> tuple[Term, ...]:
    """The terms that a track must all satisfy."""
    if len(text) > LONGEST_QUERY:
        raise QueryError(f"A query can have at most {LONGEST_QUERY} characters; this one has {len(text)}.")
    text = _normalise(text)
    tokens = list(_tokens(text, fields))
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
                cause = "A query can have only one like:."
                raise ParseError(cause, text, token.start, token.end, fields["like"].example)
    if negation:
        raise ParseError("Say what to leave out.", text, negation.start, negation.end, "calm not bright")
    for token in tokens:
        if isinstance(token.field, Option):
            terms = _apply_option(text, token, token.field, terms)
    if not terms:
        # Filler with nothing to fill is a name, like The The.
        terms = [Words(token.value) for token in tokens if token.word in FILLER]
    if len(terms) > MOST_TERMS:
        raise QueryError(f"A query can have at most {MOST_TERMS} terms. Put a long title in quotes.")
    return tuple(dict.fromkeys(terms))


def without(text: str, term: Term, fields: Fields) -> str | None:
    """The query with one of its terms cut out, or None if that term cannot be cut out alone."""
    rest, text = tuple(other for other in parse(text, fields) if other != term), _normalise(text)
    tokens = list(_tokens(text, fields))
    # A term may own its neighbour too: the `not` before it, or the option after it.
    for width in (1, 2, 3):
        for first, last in zip(tokens, tokens[width - 1 :], strict=False):
            shorter = f"{text[: first.start].rstrip(' ,、')} {text[last.end :].lstrip(' ,、')}".strip()
            with suppress(QueryError):
                if parse(shorter, fields) == rest:
                    return shorter
    return None if rest else ""


def _normalise(text: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub("[\0-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)).translate(_PUNCTUATION)
    return re.sub(r"(?i)\b(up|down) tempo\b(?=(?:[^\"]*\"[^\"]*\")*[^\"]*$)", r"\1-tempo", text)


def _skip(pattern: re.Pattern[str], text: str, position: int) -> int:
    found = pattern.match(text, position)
    return found.end() if found else position


def _tokens(text: str, fields: Fields) -> Iterator[_Token]:
    end = 0
    while (start := _skip(_GAP, text, end)) < len(text):
        prefix = _PREFIX.match(text, start)
        assert prefix
        name, position = (prefix["field"] or "").lower(), prefix.end()
        field = next((one for one in fields.values() if name == one.name or name in one.aliases), None)
        if field:
            position = _skip(_GAP, text, position)
        elif name and text[position : position + 1].strip():
            near = difflib.get_close_matches(name, fields, 1)
            cause = f"There is no filter “{name}:”. Use {', '.join(fields)}; or put text with a colon in quotes."
            raise ParseError(cause, text, start, position, fields[near[0]].example if near else '"Re:Zero"')
        elif name:
            position = prefix.start("field")
        negated = bool(prefix["minus"])
        if quoted := _QUOTED.match(text, position):
            end = quoted.end()
            yield _Token(field, quoted[1] or quoted[2] or "", True, negated, start, position + 1, end)
        elif text.startswith('"', position):
            example = field.example if field else '"bright eyes"'
            raise ParseError("This quote is never closed.", text, position, len(text), example)
        else:
            end = _unquoted_end(text, field, position)
            yield _Token(field, text[position:end], False, negated, start, position, end)


def _unquoted_end(text: str, field: Field | None, start: int) -> int:
    end = _skip(_WORD, text, start)
    while field and field.spans_words and (following := _skip(_GAP, text, end)) < len(text):
        further = _skip(_WORD, text, following)
        if further == following or text[following] == "-" != text[following:further]:
            break
        try:
            field.read(text[start:further])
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
            raise NotationError(f"“{token.field.name}:” needs a value.")
        if negated and not token.field.can_be_excluded:
            raise NotationError(f"“{token.field.name}:” cannot be excluded.")
        return token.field.read(token.value)
    except NotationError as error:
        start, end = (token.value_start + edge for edge in error.span) if error.span else (token.start, token.end)
        raise ParseError(str(error), text, start, end, token.field.example) from None


def _apply_option(text: str, token: _Token, option: Option, terms: list[Term]) -> list[Term]:
    if not any(term.field == option.applies_to for term in terms):
        cause = f"“{option.name}:” needs a {option.applies_to}: term to apply to."
        raise ParseError(cause, text, token.start, token.end, option.example)
    return [option.change(term, token.value.lower()) if term.field == option.applies_to else term for term in terms]
