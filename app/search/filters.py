"""Terms to the tracks that pass them.

Each kind of term reads one narrow table or index once, and the results meet in arrays: at 100,000 tracks, joining
them in SQL costs several times as much. Scores are whole ten-thousandths until the end, so both engines agree.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from app.search.field_types.base import Condition
from app.search.fields import filter_of
from app.search.language.query import FULL_SCORE, Term
from app.search.packed import numbers, pairs
from app.search.presence import presence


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
    count = sum(filter_of(term).gives_score(term) for term in terms)
    for found, is_required in _conditions(terms):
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


def _conditions(terms: Sequence[Term]) -> Iterator[Condition]:
    scans: defaultdict[str, list[Term]] = defaultdict(list)
    for term in terms:
        scans[filter_of(term).scan].append(term)
    for together in scans.values():
        yield from filter_of(together[0]).conditions(together)
