"""Terms to the tracks that pass them.

Each kind of term reads one narrow table or index once, and the results meet in arrays: at 100,000 tracks, joining
them in SQL costs several times as much. Scores are whole ten-thousandths until the end, so both engines agree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, Integer, Select, case, cast, func, literal, or_, select, true

from app.search.chords.progressions import tracks_playing
from app.search.language.query import FULL_SCORE, TAGS, Chords, InKey, Like, Mood, Range, Tagged, Term, Words
from app.search.packed import numbers, pairs
from app.search.presence import presence
from models.schema.library import track_texts, tracks
from models.schema.sound import mood_scores
from models.text import fold

_MOOD_THRESHOLD = 0.5
_EXACT, _IN_FIELD, _IN_ARTIST, _ELSEWHERE = FULL_SCORE, 8000, 7000, 5000

Found = Select[*tuple[Any, ...]]
"""Track ids, and for some terms their scores."""


@dataclass(frozen=True)
class Hits:
    track_ids: NDArray[np.int64]
    originals: NDArray[np.int32]
    """What each track is a copy of, or 0."""
    scores: NDArray[np.float64]

    def only(self, kept: NDArray[Any]) -> Self:
        return type(self)(self.track_ids[kept], self.originals[kept], self.scores[kept])


def matching_tracks(connection: Connection, terms: Sequence[Term]) -> Hits:
    """The tracks that are present and pass every term but `Like`, with the mean of their terms' scores."""
    library = presence(connection)
    passing, totals = library.is_present.copy(), np.zeros(len(library.is_present), np.int64)
    count = sum(isinstance(term, Mood) or (isinstance(term, Chords | Words) and not term.negated) for term in terms)
    for found, is_required in _conditions([term for term in terms if not isinstance(term, Like)]):
        best = np.full(len(passing), -1)
        if len(found.selected_columns) > 1:
            np.maximum.at(best, *pairs(connection, found, count * FULL_SCORE + 1))
            totals += best.clip(0)
        else:
            best[numbers(connection, found)] = 0
        if is_required is not None:
            passing &= (best >= 0) == is_required
    track_ids = np.flatnonzero(passing)
    scores = (totals[track_ids] / (FULL_SCORE * count)).round(6) if count else np.ones(len(track_ids))
    return Hits(track_ids, library.originals[track_ids], scores)


def _conditions(terms: Sequence[Term]) -> Iterator[tuple[Found, bool | None]]:
    """Statements, each with whether a track must be among its rows or must not, or None if it only scores."""
    rest = list(terms)
    if moods := [term for term in terms if isinstance(term, Mood)]:
        if all(mood.negated for mood in moods):
            # An exclusion keeps the tracks of which nothing is known.
            yield select(mood_scores.c.track_id, _mood_score(moods)), None
        else:
            rest = [term for term in rest if term not in moods]
            wanted = (~_has_mood(mood) if mood.negated else _has_mood(mood) for mood in moods)
            yield select(mood_scores.c.track_id, _mood_score(moods)).where(*wanted), True
    words = [term for term in terms if isinstance(term, Words) and fold(term.text)]
    if scores := [_text_score(term) for term in words if not term.negated]:
        rest = [term for term in rest if term not in words]
        wanted = (~_has_text(term) if term.negated else _has_text(term) for term in words)
        yield select(track_texts.c.track_id, sum(scores[1:], scores[0])).where(*wanted), True
    for term in rest:
        found = _passing(term)
        yield found.with_only_columns(found.selected_columns[0]) if term.negated else found, not term.negated


def _passing(term: Term) -> Found:
    """The tracks for which the term holds, ignoring any `not`."""
    every = select(tracks.c.id)
    match term:
        case Mood():
            return select(mood_scores.c.track_id).where(_has_mood(term))
        case Chords():
            return tracks_playing(term)
        case Words(text) if fold(text):
            return select(track_texts.c.track_id).where(_has_text(term))
        case Words(text, field):
            # Folding leaves nothing of underscores, so they are looked for in the tags as written.
            tags = TAGS if field == "anywhere" else (field,)
            found = or_(*(tracks.c[tag].contains(text, autoescape=True) for tag in tags))
            return every.add_columns(literal(_IN_FIELD)).where(found)
        case Tagged("artist", name):
            return every.where(_lists(tracks.c.artist, name) | _lists(tracks.c.album_artist, name))
        case Tagged(_, name):
            return every.where(tracks.c.album == name)
        case Range(field, low, high):
            value = tracks.c.tempo_bpm if field == "bpm" else tracks.c.year
            return every.where(
                true() if low is None else value >= low - 0.5, true() if high is None else value < high + 0.5
            )
        case InKey(tonic, mode):
            return every.where(tracks.c.key_mode == mode, true() if tonic is None else tracks.c.key_tonic == tonic)
    raise TypeError(term)


def _mood_score(moods: Sequence[Mood]) -> ColumnElement[int]:
    scores = [1 - _strength(mood) if bool(mood.opposite) != mood.negated else _strength(mood) for mood in moods]
    # Moods are stored to four places. The small addition makes SQLite, which truncates, agree with PostgreSQL.
    return cast(sum(scores[1:], scores[0]) * FULL_SCORE + 0.01, Integer)


def _strength(mood: Mood) -> ColumnElement[float]:
    return mood_scores.c[mood.column]


def _has_mood(mood: Mood) -> ColumnElement[bool]:
    return _strength(mood) < _MOOD_THRESHOLD if mood.opposite else _strength(mood) >= _MOOD_THRESHOLD


def _has_text(term: Words) -> ColumnElement[bool]:
    return track_texts.c[term.field].contains(fold(term.text), autoescape=True)


def _text_score(term: Words) -> ColumnElement[int]:
    text, title, artist = fold(term.text), track_texts.c.title, track_texts.c.artist
    if term.field != "anywhere":
        return case((track_texts.c[term.field] == text, _EXACT), else_=_IN_FIELD)
    return case(
        (or_(title == text, artist == text), _EXACT),
        (title.contains(text, autoescape=True), _IN_FIELD),
        (artist.contains(text, autoescape=True), _IN_ARTIST),
        else_=_ELSEWHERE,
    )


def _lists(names: ColumnElement[str], name: str) -> ColumnElement[bool]:
    """LIKE is quick, but on SQLite alone it ignores case, so it only narrows the search."""
    listed = "; " + names + "; "
    return names.contains(name, autoescape=True) & (func.replace(listed, f"; {name}; ", "") != listed)
