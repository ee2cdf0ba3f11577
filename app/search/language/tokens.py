"""Query text cut into words, quotations, filters and brackets."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from app.search.language.notation import NotationError
from app.search.language.query import ParseError, QueryError
from app.search.language.syntax import Field, Fields
from models.text import fold

LONGEST_QUERY = 500
_PUNCTUATION = str.maketrans(dict.fromkeys("“”„‟«»「」『』", '"') | dict.fromkeys("‘’", "'") | {"−": "-"})
_GAP = re.compile(r"[\s,、。;]*")
_PREFIX = re.compile(r"(?P<minus>-(?=[^\s,、。;>-]))?(?:(?P<field>[A-Za-z]+):)?")
# A quote inside a word, as in 12", is a letter unless another quote follows.
_WORD = re.compile(r'(?:[^\s,、。;"]|"(?![^"]*"))*')
_QUOTED = re.compile(r'"([^"]*)"' + r"|'([^']+)'(?![^\s,、。;])")


@dataclass(frozen=True)
class Token:
    field: Field | None
    value: str
    quoted: bool
    negated: bool
    start: int
    value_start: int
    end: int
    is_bracket: bool = False

    @property
    def word(self) -> str | None:
        """The folded text, if it may be a word of the language."""
        return None if self.field or self.quoted or self.is_bracket else fold(self.value)


def normalise(text: str) -> str:
    if len(text) > LONGEST_QUERY:
        raise QueryError(f"A query can have at most {LONGEST_QUERY} characters; this one has {len(text)}.")
    text = unicodedata.normalize("NFKC", re.sub("[\0-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)).translate(_PUNCTUATION)
    return re.sub(r"(?i)\b(up|down) tempo\b(?=(?:[^\"]*\"[^\"]*\")*[^\"]*$)", r"\1-tempo", text)


def _skip(pattern: re.Pattern[str], text: str, position: int) -> int:
    found = pattern.match(text, position)
    return found.end() if found else position


def tokens_of(text: str, fields: Fields) -> Iterator[Token]:
    """A bracket groups terms only if it has a partner, and it is no part of a word."""
    end, closings = 0, [len(text)]
    while (start := _skip(_GAP, text, end)) < len(text):
        opening = start + text.startswith("-(", start)
        if start == closings[-1]:
            end = closings.pop() + 1
            yield Token(None, ")", False, False, start, start, end, is_bracket=True)
        elif (closing := _partner(text, opening)) < closings[-1]:
            closings.append(closing)
            end = opening + 1
            yield Token(None, "(", False, opening > start, start, opening, end, is_bracket=True)
        else:
            token = _token(text, start, closings[-1], fields)
            end = max(token.end, start + 1)
            yield token


def _partner(text: str, opening: int) -> int:
    """Where the bracket that opens there closes, or the end of the text."""
    depth = 0
    for mark in re.finditer(r'"[^"]*"|[()]', text[opening:]) if text.startswith("(", opening) else ():
        if not (depth := depth + {"(": 1, ")": -1}.get(mark[0], 0)):
            return opening + mark.start()
    return len(text)


def _token(whole: str, start: int, stop: int, fields: Fields) -> Token:
    text = whole[:stop]
    prefix = _PREFIX.match(text, start)
    assert prefix
    name, position = (prefix["field"] or "").lower(), prefix.end()
    field = next((one for one in fields.values() if name == one.name or name in one.aliases), None)
    if field:
        position = _skip(_GAP, text, position)
    elif name and text[position : position + 1].strip():
        near = difflib.get_close_matches(name, fields, 1)
        cause = f"There is no filter “{name}:”. Use {', '.join(fields)}; or put text with a colon in quotes."
        raise ParseError(cause, whole, start, position, fields[near[0]].example if near else '"Re:Zero"')
    elif name:
        position = prefix.start("field")
    negated = bool(prefix["minus"])
    if quoted := _QUOTED.match(text, position):
        return Token(field, quoted[1] or quoted[2] or "", True, negated, start, position + 1, quoted.end())
    if text.startswith('"', position):
        example = field.example if field else '"bright eyes"'
        raise ParseError("This quote is never closed.", whole, position, len(text), example)
    end = _unquoted_end(text, field, position)
    return Token(field, text[position:end], False, negated, start, position, end)


def _unquoted_end(text: str, field: Field | None, start: int) -> int:
    end = _skip(_WORD, text, start)
    while field and field.spans_words and (following := _skip(_GAP, text, end)) < len(text):
        further = _skip(_WORD, text, following)
        if (
            further == following
            or text.startswith(('-"', "-'", "-("), following)
            or text[following] == "-" != text[following:further]
            or ":" in text[following:further][3:]
        ):
            break
        try:
            field.read(text[start:further])
        except NotationError:
            break
        end = further
    return end
