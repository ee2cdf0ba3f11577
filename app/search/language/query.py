"""What a query means, apart from how it was typed and how it is run."""

from dataclasses import dataclass
from typing import NamedTuple

from indexer.analysis.values.harmony import Key
from models.errors import SabiError

TAGS = ("title", "artist", "album", "composer", "genre")
FULL_SCORE = 10_000
"""What one term can give a track, in the whole numbers that SQL adds up."""


class QueryError(SabiError):
    """A query that cannot be run as it stands."""


class ParseError(QueryError):
    """The characters `text[start:end]` cannot be understood."""

    def __init__(self, cause: str, text: str, start: int, end: int, example: str) -> None:
        self.cause, self.text, self.start, self.end, self.example = cause, text, start, end, example
        # Brackets, unlike a caret on the next line, stay in place in any font and with wide characters.
        super().__init__(f"{cause}\n  Here: {text[:start]}⟦{text[start:end]}⟧{text[end:]}\n  Example: {example}")


@dataclass(frozen=True, kw_only=True)
class Term:
    negated: bool = False


@dataclass(frozen=True)
class Mood(Term):
    name: str
    opposite: str | None = None
    """The word that was typed, if it asks for a low score: `sad` for bright."""

    @property
    def column(self) -> str:
        return self.name.replace("-", "_")


@dataclass(frozen=True)
class Words(Term):
    text: str
    field: str = "anywhere"


@dataclass(frozen=True)
class Tagged(Term):
    """An artist or album exactly as it is tagged. Browsing makes these; they cannot be typed."""

    field: str
    value: str


@dataclass(frozen=True)
class Range(Term):
    field: str
    """`bpm` or `year`, compared as whole numbers with both ends included."""
    low: int | None
    high: int | None


@dataclass(frozen=True)
class InKey(Term):
    tonic: int | None
    mode: str


class Wanted(NamedTuple):
    """A chord in a query, in the codes of `indexer.store.chord_codes`."""

    place: int
    """A root or a degree."""
    triad: int
    colour: int


Reading = tuple[Wanted | None, ...]
"""Successive chords; None is any one chord."""


@dataclass(frozen=True)
class Chords(Term):
    typed: str
    by_degree: bool
    readings: tuple[Reading, ...]
    """Any of these matches: the transpositions with the typed one first, or the major and the minor reading."""
    in_refrain: bool = False


@dataclass(frozen=True)
class Like(Term):
    track_id: int
    by: str = "both"


def describe(term: Term) -> str:
    """The term in words."""
    no = "not " if term.negated else ""
    match term:
        case Mood(name, opposite):
            return f"mood: {no}{opposite} (the opposite of {name})" if opposite else f"mood: {no}{name}"
        case Words(text, field):
            verb = "does not contain" if no else "contains"
            return f"{'text' if field == 'anywhere' else field} {verb} “{text}”"
        case Tagged(field, value):
            return f"{field}: {value}"
        case Range(field, low, high):
            bounds = f"up to {high}" if low is None else f"from {low}" if high is None else f"{low} to {high}"
            bounds = str(low) if low == high else bounds
            return f"tempo: {no}{bounds} BPM" if field == "bpm" else f"year: {no}{bounds}"
        case InKey(tonic, mode):
            return f"key: {no}{mode if tonic is None else Key(tonic, mode).name}"
        case Chords(typed, by_degree, readings, in_refrain):
            key = "the song's key" if by_degree else "any key" if len(readings) > 1 else "the typed key"
            return f"chords: {no}{typed} in {key}{', inside the refrain' if in_refrain else ''}"
        case Like(track_id, by):
            return f"sounds like track {track_id} in {'texture and rhythm' if by == 'both' else by}"
    raise TypeError(term)
