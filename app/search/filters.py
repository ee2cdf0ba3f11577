"""Terms to the tracks that pass them.

Each term gives its verdict on the whole library as arrays, and the verdicts meet in NumPy: joining them in SQL costs
many times as much. Scores are whole ten-thousandths until the end, so both engines agree.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from app.search.fields import filter_of
from app.search.language.query import FULL_SCORE, AnyOf, Named, Term
from app.search.presence import presence


@dataclass(frozen=True)
class Hits:
    track_ids: NDArray[np.int64]
    originals: NDArray[np.int32]
    """What each track is a copy of, or 0."""
    scores: NDArray[np.float64]

    def only(self, is_kept: NDArray[np.bool_]) -> Self:
        kept = np.flatnonzero(is_kept)
        return type(self)(self.track_ids.take(kept), self.originals.take(kept), self.scores.take(kept))


Masks = dict[tuple[Term, ...], NDArray[np.bool_]]
"""By track id, which tracks passed each alternative of an `or`."""


def matching_tracks(connection: Connection, terms: Sequence[Term], masks: Masks | None = None) -> Hits:
    """The tracks that are present and pass every term but `Like`, with the mean of their terms' scores.

    A track that is `Named` scores 2, which puts it first.
    """
    library, masks = presence(connection), {} if masks is None else masks
    passing, totals, count = _matching(connection, terms, len(library.is_present), masks)
    track_ids = np.flatnonzero(passing & library.is_present)
    scores = (totals[track_ids] / (FULL_SCORE * count)).round(6) if count else np.ones(len(track_ids))
    for alternative, mask in masks.items():
        if isinstance(alternative[0], Named) and not alternative[0].negated:
            scores[mask[track_ids]] = 2
    return Hits(track_ids, library.originals[track_ids], scores)


def _matching(
    connection: Connection, terms: Sequence[Term], size: int, masks: Masks
) -> tuple[NDArray[np.bool_], NDArray[np.int32], int]:
    """By track id: whether it passes, and the sum of its scores. Then how many scores there are."""
    passing, totals, count = np.ones(size, bool), np.zeros(size, np.int32), 0
    for term in (term for term in terms if not isinstance(term, AnyOf)):
        passes, scores = filter_of(term).verdict(connection, term, size)
        passing &= passes
        if weight := filter_of(term).weight(term):
            totals += weight * (FULL_SCORE if scores is None else scores)
            count += weight
    for choice in (term for term in terms if isinstance(term, AnyOf)):
        best = np.full(size, -1, np.int32)
        for alternative in choice.alternatives:
            masks[alternative], own, own_count = _matching(connection, alternative, size, masks)
            best = np.maximum(best, np.where(masks[alternative], own // own_count if own_count else FULL_SCORE, -1))
        passing &= (best >= 0) != choice.negated
        if not choice.negated:
            totals, count = totals + best.clip(0), count + 1
    return passing, totals, count
