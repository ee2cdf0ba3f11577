"""Scores and performances, from their rows back to the values that the analyses take."""

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select
from sqlalchemy.orm import Session

from indexer.analysis.values.performance import UNHEARD, Alignment
from indexer.analysis.values.results import Span
from indexer.analysis.values.score import Score
from models.tables import NoteBalance, Performance, ScoreBar, ScoreNote, ScorePart, UnmatchedPassage


def stored_score(session: Session, score_id: int | None) -> Score | None:
    names = tuple(session.scalars(select(ScorePart.name).filter_by(score_id=score_id).order_by(ScorePart.part)))
    if not names:
        return None
    notes = select(ScoreNote.part, ScoreNote.pitch, ScoreNote.start_s, ScoreNote.end_s).filter_by(score_id=score_id)
    part, pitch, start_s, end_s = map(np.array, zip(*session.execute(notes.order_by(ScoreNote.note)), strict=True))
    bars_s = session.scalars(select(ScoreBar.start_s).filter_by(score_id=score_id).order_by(ScoreBar.bar)).all()
    return Score(names, part, pitch, start_s, end_s, np.array(bars_s))


def stored_alignment(session: Session, performance: Performance | None) -> Alignment | None:
    if performance is None or performance.alignment_ms is None:
        return None
    passages = select(UnmatchedPassage).filter_by(track_id=performance.track_id).order_by(UnmatchedPassage.position)
    rows = session.scalars(passages).all()
    skipped, extra = (tuple(Span(r.start_s, r.end_s) for r in rows if r.kind == kind) for kind in ("skipped", "extra"))
    reference_s, recording_s = performance.alignment_ms.T / 1000
    transposition, confidence = performance.transposition or 0, performance.confidence or 0.0
    return Alignment(reference_s, recording_s, transposition, confidence, skipped, extra)


def stored_ranks(session: Session, track_id: int, notes: int) -> NDArray[np.int64]:
    ranks = np.full(notes, UNHEARD)
    played: dict[int, int] = dict(
        session.execute(select(NoteBalance.note, NoteBalance.rank).filter_by(track_id=track_id)).all()
    )
    ranks[list(played)] = list(played.values())
    return ranks
