"""Help with writing a query: examples that find something, completions, and why nothing was found."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, select
from sqlalchemy.orm import Session

from app.search.field_types.text import names_containing
from app.search.fields import FIELDS
from app.search.filters import matching_tracks
from app.search.language.query import Like, Term
from app.search.language.suggestions import Suggestion, suggest
from app.search.ranking import fold_copies
from indexer.analysis.values.harmony import ROOT_NAMES, Key
from indexer.store.chord_codes import TRIADS, read_runs
from models.schema.sound import MOODS
from models.tables import MoodScores, SavedSearch, Track

_TRACKS_SAMPLED = 60
_SYMBOLS = {"maj": "", "min": "m"}


@dataclass(frozen=True)
class Culprit:
    term: Term
    tracks_before: int | None
    """How many tracks pass the terms before it; None if no track passes it even alone."""


def example_queries(session: Session) -> list[str]:
    """Each is a fact about one track, so each finds at least that track."""
    described = select(Track, MoodScores).join(MoodScores).where(~Track.missing, Track.key_tonic.is_not(None))
    rows = session.execute(described.order_by(Track.id).limit(_TRACKS_SAMPLED)).all()
    if not rows:
        return []
    track, scores = max(rows, key=lambda row: row[1].bright + row[1].up_tempo)
    moods = [mood for mood in ("bright", "up-tempo", *MOODS) if getattr(scores, scores.column_name(mood)) >= 0.5]
    examples = [", ".join(list(dict.fromkeys(moods))[:2])]
    if run := max(read_runs(session.connection(), [track.id])[track.id], key=len, default=None):
        symbols = [ROOT_NAMES[step.root] + _SYMBOLS.get(TRIADS[step.triad], TRIADS[step.triad]) for step in run]
        windows = [tuple(symbols[first : first + 4]) for first in range(max(1, len(symbols) - 3))]
        examples.append(f'chords:"{" ".join(max(windows, key=lambda w: (len(set(w)), windows.count(w))))}"')
    if track.tempo_bpm:
        low = round(track.tempo_bpm) // 10 * 10
        examples.append(f"bpm:{low}..{low + 10}")
    key = Key(track.key_tonic or 0, track.key_mode or "major")
    examples.append(f"key:{ROOT_NAMES[key.tonic]}{'m' * (key.mode == 'minor')}")
    if any(other.calm >= 0.5 > other.bright for _, other in rows):
        examples.append("calm not bright")
    return list(filter(None, examples))


def suggestions(session: Session, text: str) -> list[Suggestion]:
    saved = session.scalars(select(SavedSearch.query)).all()
    return suggest(session.connection(), text, FIELDS, saved, names_containing)


def find_culprit(connection: Connection, terms: Sequence[Term]) -> Culprit | None:
    """The term that left nothing: one that no track passes, or else the first to empty what the others kept."""
    filters = [term for term in terms if not isinstance(term, Like)]
    for term in filters:
        if not len(matching_tracks(connection, [term]).track_ids):
            return Culprit(term, None)
    before = 0
    for count, term in enumerate(filters, 1):
        if not (left := len(fold_copies(matching_tracks(connection, filters[:count])).track_ids)):
            return Culprit(term, before)
        before = left
    return next((Culprit(term, before or None) for term in terms if isinstance(term, Like)), None)
