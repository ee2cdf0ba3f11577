"""Terms to the tracks that pass them.

Each term reads one narrow table or index, and the results meet in arrays: at 100,000 tracks, joining them in SQL
costs several times as much.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Select, and_, case, false, func, literal, or_, select, true
from sqlalchemy.orm import Session

from app.search.chord_search import tracks_playing
from app.search.packed import copies, missing_ids, numbers, scored
from app.search.query import Chords, InKey, Mood, Range, Tagged, Term, Words
from models.tables import MoodScores, Track, TrackText
from models.text import fold

_MOOD_THRESHOLD = 0.5
_TAGS = ("title", "artist", "album", "composer", "genre")


@dataclass(frozen=True)
class Hits:
    track_ids: NDArray[np.int64]
    originals: NDArray[np.int64]
    """What each track is a copy of, or 0."""
    scores: NDArray[np.float64]

    def only(self, kept: NDArray[Any]) -> Self:
        return type(self)(self.track_ids[kept], self.originals[kept], self.scores[kept])


def matching_tracks(session: Session, terms: Sequence[Term]) -> Hits:
    """The tracks that are present and pass every term but `Like`, with the mean of their terms' scores."""
    size = (session.scalar(select(Track.id).order_by(Track.id.desc()).limit(1)) or 0) + 1
    passing, totals = np.ones(size, bool), np.zeros(size)
    passing[missing_ids(session)] = False

    def keep(statement: Select[*tuple[Any, ...]], *, rest_pass: bool = False) -> None:
        track_ids, scores = scored(session, statement)
        best = np.full(size, -1.0)
        np.maximum.at(best, track_ids, scores)
        np.logical_and(passing, rest_pass | (best >= 0), out=passing)
        np.add(totals, best.clip(0), out=totals)

    moods = [term for term in terms if isinstance(term, Mood)]
    filters = [term for term in terms if isinstance(term, Chords | Words | Tagged | Range | InKey)]
    if moods:
        # An exclusion keeps the tracks of which nothing is known.
        keep(_in_moods(moods), rest_pass=all(mood.negated for mood in moods))
    for term in (*filters, *moods):
        if term.negated:
            passing[numbers(session, _passing(term))] = False
        elif not isinstance(term, Mood):
            keep(_passing(term))
    if all(term.negated for term in (*filters, *moods)):
        passing &= np.bincount(numbers(session, select(Track.id)), minlength=size) > 0
    track_ids = np.flatnonzero(passing)
    originals = np.zeros(size, np.int64)
    np.put(originals, *copies(session))
    count = len(moods) + sum(isinstance(term, Chords | Words) and not term.negated for term in filters)
    return Hits(
        track_ids, originals[track_ids], (totals[track_ids] / count).round(6) if count else np.ones(len(track_ids))
    )


def _in_moods(moods: Sequence[Mood]) -> Select[*tuple[Any, ...]]:
    scores = [1 - _score(mood) if bool(mood.opposite) != mood.negated else _score(mood) for mood in moods]
    wanted = [_has_mood(mood) for mood in moods if not mood.negated]
    return select(MoodScores.track_id, sum(scores[1:], scores[0])).where(*wanted)


def _score(mood: Mood) -> ColumnElement[float]:
    return getattr(MoodScores, MoodScores.column_name(mood.name))


def _has_mood(mood: Mood) -> ColumnElement[bool]:
    return _score(mood) < _MOOD_THRESHOLD if mood.opposite else _score(mood) >= _MOOD_THRESHOLD


def _passing(term: Mood | Chords | Words | Tagged | Range | InKey) -> Select[*tuple[Any, ...]]:
    """The ids of the tracks for which the term holds, ignoring any `not`, and for some terms their scores."""
    tracks = select(Track.id)
    match term:
        case Mood():
            return select(MoodScores.track_id).where(_has_mood(term))
        case Chords():
            return tracks_playing(term)
        case Words(text, field) if fold(text):
            found = getattr(TrackText, field).contains(fold(text), autoescape=True)
            return select(TrackText.track_id, _text_score(fold(text), field)).where(found)
        case Words(text, field):
            # Folding leaves nothing of underscores, so they are looked for in the tags as written.
            tags = _TAGS if field == "anywhere" else (field,)
            found = or_(false(), *(getattr(Track, tag).contains(text, autoescape=True) for tag in tags))
            return tracks.add_columns(literal(0.8)).where(found)
        case Tagged("artist", name):
            lists = ("; " + names + "; " for names in (Track.artist, Track.album_artist))
            # Not LIKE, which ignores case on SQLite alone.
            return tracks.where(or_(false(), *(func.replace(names, f"; {name}; ", "") != names for names in lists)))
        case Tagged(_, name):
            return tracks.where(Track.album == name)
        case Range(field, low, high):
            value = Track.tempo_bpm if field == "bpm" else Track.year
            above, below = true() if low is None else value >= low - 0.5, true() if high is None else value < high + 0.5
            return tracks.where(and_(above, below))
        case InKey(tonic, mode):
            return tracks.where(Track.key_mode == mode, true() if tonic is None else Track.key_tonic == tonic)
    raise TypeError(term)


def _text_score(text: str, field: str) -> ColumnElement[float]:
    if field != "anywhere":
        return case((getattr(TrackText, field) == text, 1.0), else_=0.8)
    return case(
        (or_(TrackText.title == text, TrackText.artist == text), 1.0),
        (TrackText.title.contains(text, autoescape=True), 0.8),
        (TrackText.artist.contains(text, autoescape=True), 0.7),
        else_=0.5,
    )
