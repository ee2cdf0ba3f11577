"""Runs a query and writes its document, with the reasons why each track matched."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Column, Connection, select

from app.search.chords.progressions import Place, places_in
from app.search.field_types.base import Values
from app.search.fields import FIELDS, ORDERS, SIMILARITIES, describe, filter_of
from app.search.filters import matching_tracks
from app.search.language.parse import parse
from app.search.language.query import Chords, Like, QueryError, Tagged, Term
from app.search.ranking import by_likeness, fold_copies, page_of
from models.catalogue import Catalogue
from models.schema.base import track_id_in
from models.schema.library import tracks

LARGEST_LIMIT = 10_000
_SHOWN = select(*tracks.c["id", "path", "title", "artist", "album", "duration_s", "offset_s", "cue_number"])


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
    return _run(catalogue, (*parse(text, FIELDS), *within), limit, offset, sort)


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
        page = dict(page_of(connection, hits, offset, limit, ORDERS[sort] if sort else None))
        results = {
            track.id: _result(track, page[track.id])
            for track in connection.execute(_SHOWN.where(tracks.c.id.in_(page)))
        }
        for term in terms:
            _explain(connection, term, results, page)
    return {
        "total": len(hits.track_ids),
        "understood": [describe(term) for term in terms],
        "results": [results[track_id] for track_id in page if track_id in results],
    }


def _result(track: Values, score: float) -> dict[str, Any]:
    times = {"duration_s": round(track.duration_s, 3), "offset_s": round(track.offset_s, 3)}
    return track._asdict() | times | {"score": round(score, 4), "matches": [], "why": []}


def _explain(connection: Connection, term: Term, results: dict[int, dict[str, Any]], scores: dict[int, float]) -> None:
    """Add to each result's `why`, and for chords to its `matches`."""
    if isinstance(term, Chords) and not term.negated:
        for track_id, places in places_in(connection, results, term).items():
            result = results[track_id]
            spans = {(round(place.start_s, 3), round(place.end_s, 3)) for place in places}
            spans |= {(match["start_s"], match["end_s"]) for match in result["matches"]}
            result["matches"] = [{"start_s": start_s, "end_s": end_s} for start_s, end_s in sorted(spans)]
            result["why"].append(_chord_reason(term, places))
    elif isinstance(term, Like):
        alike = f"{'sounds' if term.by == 'both' else term.by} like track {term.track_id}"
        for track_id, result in results.items():
            result["why"].append(f"{alike} ({scores[track_id]:.2f})")
    elif not isinstance(term, Tagged):
        field = filter_of(term)
        values = _values(connection, field.shown, results)
        for track_id, result in results.items():
            result["why"].append(field.reason(term, values.get(track_id)))


def _values(connection: Connection, columns: Sequence[Column[Any]], track_ids: Collection[int]) -> dict[int, Values]:
    if not columns:
        return {}
    track_id = track_id_in(columns[0].table)
    return {row[-1]: row for row in connection.execute(select(*columns, track_id).where(track_id.in_(track_ids)))}


def _chord_reason(term: Chords, places: list[Place]) -> str:
    parts = [f"{term.typed} ×{len(places)}{f' in the {term.part}' if term.part else ''}"]
    shifts = [place.reading for place in places]
    if shifts and not term.by_degree:
        up = 0 if 0 in shifts else max(shifts, key=shifts.count)
        steps = min(up, 12 - up)
        key = f"{steps} semitone{'s' * (steps > 1)} {'up' if up <= 6 else 'down'}" if up else "in the typed key"
        parts.append(key if len(set(shifts)) == 1 else f"{shifts.count(up)} of them {key}")
    if not any(place.as_typed for place in places):
        parts.append("without the typed sevenths or basses")
    return ", ".join(parts)
