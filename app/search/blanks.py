"""Why a query found nothing, and the nearest one that finds something."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from sqlalchemy import Connection

from app.search.fields import describe, filter_of, written
from app.search.filters import matching_tracks
from app.search.language.query import AnyOf, Like, Term
from app.search.ranking import fold_copies


def explain_blank(connection: Connection, terms: Sequence[Term]) -> dict[str, Any]:
    @cache
    def count(*some: Term) -> int:
        found = fold_copies(matching_tracks(connection, some)).track_ids
        return len(found) - sum(term.track_id in found for term in some if isinstance(term, Like))

    filters = [term for term in terms if not isinstance(term, Like)]
    if not count():
        return {"term": None, "reason": "The library has no tracks. See `sabi status`.", "nearest": None}
    if culprit := next((term for term in filters if not count(term)), None):
        reason = f"No track in the library passes {_named(culprit)}."
    elif culprit := next((term for at, term in enumerate(filters, 1) if not count(*filters[:at])), None):
        before = count(*filters[: filters.index(culprit)])
        tracks = "the one track" if before == 1 else f"all {before:,} tracks"
        reason = f"{_named(culprit)} excluded {tracks} that the terms before it had kept."
    else:
        culprit = next((term for term in terms if isinstance(term, Like)), terms[-1])
        reason = f"No other track can be compared for {_named(culprit)}."
    nearest = next((near, total) for near in _loosened(connection, list(terms), culprit) if (total := count(*near)))
    return {"term": _named(culprit), "reason": reason, "nearest": {"query": written(*nearest[0]), "total": nearest[1]}}


def _named(term: Term) -> str:
    return written(term) or describe(term)


def _loosened(connection: Connection, terms: list[Term], culprit: Term) -> Iterator[list[Term]]:
    """With the culprit widened, then without it, and then without more and more of the rest."""
    wider = () if isinstance(culprit, AnyOf) or culprit.negated else filter_of(culprit).widened(connection, culprit)
    yield from ([other if term is culprit else term for term in terms] for other in wider)
    yield (rest := [term for term in terms if term is not culprit])
    rest = [term for term in rest if len(matching_tracks(connection, [term]).track_ids)]
    yield from (rest[:count] for count in range(len(rest), -1, -1))
