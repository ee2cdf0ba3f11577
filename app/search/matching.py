"""Terms to one SQL statement, which finds and scores every matching track in a single pass."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Integer, Text, and_, case, cast, false, func, literal, or_, select, true
from sqlalchemy.orm import Session

from app.search.chord_search import tracks_playing
from app.search.query import Chords, InKey, Mood, Range, Tagged, Term, Words
from models import MoodScores, Track, TrackText
from models.text import fold

_MOOD_THRESHOLD = 0.5
_SCORE_STEPS = 1_000_000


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
    statement = select().select_from(Track).where(Track.missing == false())
    if any(isinstance(term, Mood) for term in terms):
        statement = statement.outerjoin(MoodScores, MoodScores.track_id == Track.id)
    if any(isinstance(term, Words) for term in terms):
        statement = statement.outerjoin(TrackText, TrackText.track_id == Track.id)
    scores: list[ColumnElement[Any]] = []
    for term in terms:
        if isinstance(term, Chords):
            playing = tracks_playing(term).subquery()
            if term.negated:
                statement = statement.where(Track.id.not_in(select(playing.c.track_id)))
            else:
                statement = statement.join(playing, playing.c.track_id == Track.id)
                scores.append(playing.c.score)
        elif isinstance(term, Mood | Words | Tagged | Range | InKey):
            # An exclusion keeps the tracks of which nothing is known.
            condition = _condition(term)
            statement = statement.where(condition.is_not(true()) if term.negated else condition)
            if isinstance(term, Mood):
                scores.append(_mood_score(term))
            elif isinstance(term, Words) and not term.negated:
                scores.append(_text_score(term))
    columns: list[Any] = [Track.id, func.coalesce(Track.copy_of, 0)]
    if scores:
        columns.append(cast(sum(scores, literal(0.0)) * (_SCORE_STEPS / len(scores)) + 0.5, Integer))
    # A column as one string crosses the driver several times faster than as 100,000 rows.
    packed = session.execute(statement.add_columns(*(func.aggregate_strings(cast(c, Text), " ") for c in columns)))
    track_ids, originals, *steps = (np.fromstring(column or "", np.int64, sep=" ") for column in packed.one())
    return Hits(track_ids, originals, steps[0] / _SCORE_STEPS if steps else np.ones(len(track_ids)))


def _condition(term: Mood | Words | Tagged | Range | InKey) -> ColumnElement[bool]:
    match term:
        case Mood(name, opposite):
            score = getattr(MoodScores, MoodScores.column_name(name))
            return score < _MOOD_THRESHOLD if opposite else score >= _MOOD_THRESHOLD
        case Words(text, field) if fold(text):
            return getattr(TrackText, field).contains(fold(text), autoescape=True)
        case Words(text, field):
            # Folding leaves nothing of underscores, so they are looked for in the tags as written.
            fields = ("title", "artist", "album", "composer", "genre") if field == "anywhere" else (field,)
            return or_(*(getattr(Track, name).contains(text, autoescape=True) for name in fields))
        case Tagged("artist", name):
            return or_(
                *(
                    ("; " + names + "; ").contains(f"; {name}; ", autoescape=True)
                    for names in (Track.artist, Track.album_artist)
                )
            )
        case Tagged(_, name):
            return Track.album == name
        case Range(field, low, high):
            value = Track.tempo_bpm if field == "bpm" else Track.year
            return and_(true() if low is None else value >= low - 0.5, true() if high is None else value < high + 0.5)
        case InKey(tonic, mode):
            return and_(Track.key_mode == mode, true() if tonic is None else Track.key_tonic == tonic)
    raise TypeError(term)


def _mood_score(term: Mood) -> ColumnElement[float]:
    score = getattr(MoodScores, MoodScores.column_name(term.name))
    return func.coalesce(1 - score if bool(term.opposite) != term.negated else score, 0.0)


def _text_score(term: Words) -> ColumnElement[float]:
    text = fold(term.text)
    if term.field != "anywhere":
        return case((getattr(TrackText, term.field) == text, 1.0), else_=0.8)
    return case(
        (or_(TrackText.title == text, TrackText.artist == text), 1.0),
        (TrackText.title.contains(text, autoescape=True), 0.8),
        (TrackText.artist.contains(text, autoescape=True), 0.7),
        else_=0.5,
    )
