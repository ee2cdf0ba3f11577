"""Help with writing a query: examples that find something, completions, and why nothing was found."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, select
from sqlalchemy.orm import Session

from app.search.filters import matching_tracks
from app.search.language.notation import as_chord_query
from app.search.language.query import Like, Term
from app.search.ranking import fold_copies
from indexer.analysis.values.harmony import ROOT_NAMES, Key
from indexer.store.chord_codes import TRIADS, read_runs
from models.schema.sound import MOODS
from models.tables import MoodScores, SavedSearch, Track, TrackText
from models.text import fold

_FILTERS = {
    "chords:": 'a progression, such as chords:"C G Am F"',
    "bpm:": "a tempo, such as bpm:120..130",
    "key:": "a key, such as key:Am or key:8A",
    "year:": "years, such as year:1990..1999",
    "in:refrain": "chords only inside the refrain",
    "like:": "sounds like the track with this id",
    **{f"{tag}:": f"text in the {tag}" for tag in ("artist", "album", "title", "composer", "genre")},
}
_MOST_SUGGESTIONS = 8
_TRACKS_SAMPLED = 60
_SYMBOLS = {"maj": "", "min": "m"}


@dataclass(frozen=True)
class Suggestion:
    query: str
    label: str
    kind: str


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
    """Completions of the last word, and names that contain all that was typed."""
    head, last = re.split(r"(?=[^\s,]*$)", text, maxsplit=1)
    found = [Suggestion(query, query, "saved") for query in session.scalars(select(SavedSearch.query)) if text in query]
    if word := fold(last):
        found += [Suggestion(f"{head}{mood} ", mood, "mood") for mood in MOODS if mood.startswith(word)]
        found += [Suggestion(head + name, name, hint) for name, hint in _FILTERS.items() if name.startswith(word)]
    if " " in text.strip() and (chords := as_chord_query(text)):
        found.append(Suggestion(chords, chords, "progression"))
    found += _names(session, "", text)
    if head:
        found += _names(session, head, last)
    return list({one.query: one for one in found if one.query.strip() != text.strip()}.values())[:_MOST_SUGGESTIONS]


def _names(session: Session, head: str, typed: str) -> Iterator[Suggestion]:
    fields: Sequence[str] = ("artist", "album", "composer", "genre", "title")
    if (named := typed.partition(":"))[1] and named[0] in fields:
        fields, typed = named[:1], named[2]
    wanted = fold(typed.strip('"'))
    if not wanted or (len(wanted) == 1 and wanted.isascii()):
        return
    column = TrackText.anywhere if len(fields) > 1 else getattr(TrackText, fields[0])
    tracks = select(*(getattr(Track, field) for field in fields)).join(TrackText, TrackText.track_id == Track.id)
    found = tracks.where(~Track.missing, column.contains(wanted, autoescape=True))
    rows = session.execute(found.order_by(TrackText.track_id).limit(_TRACKS_SAMPLED))
    for field, values in zip(fields, zip(*rows, strict=True), strict=False):
        for value in dict.fromkeys(filter(None, values)):
            # A quote cannot be typed inside quotes, so the stretch between them stands for the name.
            for stretch in [part for part in re.split('["“”„‟«»「」『』]', value) if wanted in fold(part)][:1]:
                yield Suggestion(f'{head}{field}:"{stretch.strip()[:200]}"', value, field)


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
