"""Runs a query and writes its document, with the reasons why each track matched."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Row, select

from app.search.chords.progressions import Place, places_in
from app.search.filters import matching_tracks
from app.search.language.parse import SIMILARITIES, parse
from app.search.language.query import TAGS, Chords, InKey, Like, Mood, QueryError, Range, Tagged, Term, Words, describe
from app.search.ordering import ORDERS
from app.search.ranking import by_likeness, fold_copies, page_of
from indexer.analysis.values.harmony import Key
from models.catalogue import Catalogue
from models.schema.library import tracks
from models.schema.sound import mood_scores
from models.text import fold

LARGEST_LIMIT = 10_000
_SHOWN = select(tracks, mood_scores).outerjoin_from(tracks, mood_scores, mood_scores.c.track_id == tracks.c.id)

Shown = Row[*tuple[Any, ...]]


def search(
    catalogue: Catalogue,
    text: str,
    *,
    limit: int = 20,
    offset: int = 0,
    sort: str | None = None,
    within: Sequence[Term] = (),
) -> dict[str, Any]:
    """One page of the tracks that match `text`, best first. An empty query lists the library."""
    return _run(catalogue, (*parse(text), *within), limit, offset, sort)


def similar(catalogue: Catalogue, track_id: int, *, by: str = "both", limit: int = 20) -> dict[str, Any]:
    """The tracks that sound most like one track, in texture, rhythm or both."""
    if by not in SIMILARITIES:
        raise QueryError("Tracks can be compared by texture, rhythm or both.")
    return _run(catalogue, [Like(track_id, by)], limit, 0, None)


def _run(catalogue: Catalogue, terms: Sequence[Term], limit: int, offset: int, sort: str | None) -> dict[str, Any]:
    if not 1 <= limit <= LARGEST_LIMIT:
        raise QueryError(f"The limit must be from 1 to {LARGEST_LIMIT}.")
    if offset < 0:
        raise QueryError("The offset cannot be negative.")
    if sort and sort not in ORDERS:
        raise QueryError(f"Results can be sorted by: {', '.join(ORDERS)}.")
    with catalogue.snapshot() as connection:
        hits = matching_tracks(connection, terms)
        for term in terms:
            if isinstance(term, Like):
                hits = by_likeness(catalogue, connection, hits, term)
        hits = fold_copies(hits)
        page = dict(page_of(connection, hits, offset, limit, sort))
        rows = connection.execute(_SHOWN.where(tracks.c.id.in_(page)))
        places = {
            term: places_in(connection, page, term) for term in terms if isinstance(term, Chords) and not term.negated
        }
        results = {track.id: _result(track, page[track.id], terms, places) for track in rows.all()}
    return {
        "total": len(hits.track_ids),
        "understood": [describe(term) for term in terms],
        "results": [results[track_id] for track_id in page if track_id in results],
    }


def _result(
    track: Shown,
    score: float,
    terms: Sequence[Term],
    played: dict[Chords, dict[int, list[Place]]],
) -> dict[str, Any]:
    why, spans = [], set()
    for term in terms:
        if isinstance(term, Chords) and not term.negated:
            places = played[term][track.id]
            spans |= {(round(place.start_s, 3), round(place.end_s, 3)) for place in places}
            why.append(_chord_reason(term, places))
        elif not isinstance(term, Tagged):
            why.append(_reason(term, track, score))
    return {
        "id": track.id,
        "path": track.path,
        "title": track.title,
        "artist": track.artist,
        "album": track.album,
        "duration_s": round(track.duration_s, 3),
        "offset_s": round(track.offset_s, 3),
        "cue_number": track.cue_number,
        "score": round(score, 4),
        "matches": [{"start_s": start_s, "end_s": end_s} for start_s, end_s in sorted(spans)],
        "why": why,
    }


def _reason(term: Term, track: Shown, score: float) -> str:
    match term:
        case Mood(name, opposite) if (value := getattr(track, term.column)) is not None:
            return f"not {name} ({value:.2f})" if bool(opposite) != term.negated else f"{name} {value:.2f}"
        case Mood():
            return "mood unknown"
        case Words(text, "anywhere") if not term.negated:
            tag = next((tag for tag in TAGS if fold(text) in fold(getattr(track, tag) or "")), "file name or tags")
            return f"“{text}” in {tag}"
        case Range("bpm") if track.tempo_bpm:
            return f"{track.tempo_bpm:.0f} BPM"
        case Range("year") if track.year:
            return f"year {track.year}"
        case InKey() if track.key_tonic is not None and track.key_mode:
            return Key(track.key_tonic, track.key_mode).name
        case Like(track_id, by):
            return f"{'sounds' if by == 'both' else by} like track {track_id} ({score:.2f})"
    return describe(term)


def _chord_reason(term: Chords, places: list[Place]) -> str:
    parts = [f"{term.typed} ×{len(places)}{' in the refrain' if term.in_refrain else ''}"]
    shifts = [place.reading for place in places]
    if shifts and not term.by_degree:
        up = 0 if 0 in shifts else max(shifts, key=shifts.count)
        steps = min(up, 12 - up)
        key = f"{steps} semitone{'s' * (steps > 1)} {'up' if up <= 6 else 'down'}" if up else "in the typed key"
        parts.append(key if len(set(shifts)) == 1 else f"{shifts.count(up)} of them {key}")
    if not any(place.as_typed for place in places):
        parts.append("without the typed sevenths or basses")
    return ", ".join(parts)
