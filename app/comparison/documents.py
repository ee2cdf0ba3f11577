"""The documents of `works` and `compare`."""

from collections import defaultdict
from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.comparison.loading import LoadedRecording, LoadedWork, recording_names
from app.comparison.wording import in_words
from app.documents import Document
from indexer.analysis.values.performance import COURSE_STEP_S
from indexer.analysis.values.score import Score
from indexer.analysis.works.differences import Rendition, find_differences
from models.tables import Decision, Recording, ScoreFile, Track, Work

_STEPS_PER_POINT = 4
_TEMPO_REACH_STEPS = 6
NO_SCORE_HINT = (
    "A MIDI score would add the parts, their balance and the melodies: put one in the library, or attach it."
)


def works_document(session: Session, *, only: list[int] | None = None) -> Document:
    members = select(Recording.work_id, Track).join(Track, Track.id == Recording.track_id).where(~Track.missing)
    works = select(Work, ScoreFile.path).outerjoin(ScoreFile).order_by(Work.id)
    linked = select(Decision.track_id).where(Decision.same_work)
    if only is not None:
        linked = linked.join(Recording, Recording.track_id == Decision.track_id).where(Recording.work_id.in_(only))
        members, works = members.where(Recording.work_id.in_(only)), works.where(Work.id.in_(only))
    tracks = defaultdict(list)
    for work_id, track in session.execute(members.order_by(Track.id)):
        tracks[work_id].append(track)
    declared = set(session.scalars(linked))
    return {
        "works": [
            {
                "id": work.id,
                "title": work.title,
                "score": score_path,
                "recordings": list(map(_identity, own, recording_names(own))),
            }
            for work, score_path in session.execute(works)
            if (own := tracks[work.id])
            and (sum(not one.copy_of for one in own) > 1 or score_path or any(one.id in declared for one in own))
        ]
    }


def comparison_document(loaded: LoadedWork, best: int) -> Document:
    work, score = loaded.work, loaded.score
    common, distinctive = loaded.melodies(best)
    return {
        "id": work.id,
        "title": work.title,
        "score": loaded.score_path,
        "reference_track_id": None if loaded.score_path else work.reference_track_id,
        "hint": None if loaded.score_path else NO_SCORE_HINT,
        "duration_s": _reference_duration_s(loaded),
        "best": best,
        "parts": list(score.part_names) if score else [],
        "bars_s": score.bars_s.tolist() if score else [],
        "notes": _notes(score) if score else [],
        "common_notes": common.tolist(),
        "curve_step_s": _STEPS_PER_POINT * COURSE_STEP_S,
        "recordings": [
            _recording(recording, score) | {"distinctive_notes": distinctive[recording.track.id].tolist()}
            for recording in loaded.recordings
        ],
        "differences": _differences(loaded),
    }


def melodies_document(loaded: LoadedWork, best: int) -> Document:
    """The part of the comparison that depends on N."""
    common, distinctive = loaded.melodies(best)
    recordings = [{"track_id": one, "distinctive_notes": notes.tolist()} for one, notes in distinctive.items()]
    return {"best": best, "common_notes": common.tolist(), "recordings": recordings}


def _reference_duration_s(loaded: LoadedWork) -> float:
    if loaded.score:
        return loaded.score.duration_s
    durations_s = {recording.track.id: recording.track.duration_s for recording in loaded.recordings}
    return durations_s.get(loaded.work.reference_track_id or 0, max(durations_s.values()))


def _identity(track: Track, name: str) -> Document:
    facts = {fact: getattr(track, fact) for fact in ("path", "title", "artist", "duration_s", "offset_s", "copy_of")}
    return {"track_id": track.id, "name": name} | facts


def _notes(score: Score) -> list[Document]:
    columns = {name: getattr(score, name).tolist() for name in ("part", "pitch", "start_s", "end_s")}
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def _recording(recording: LoadedRecording, score: Score | None) -> Document:
    parts = zip(score.part_names if score else (), recording.part_shares, strict=False)
    document = _identity(recording.track, recording.name) | {
        "problem": recording.problem,
        "tuning_cents": recording.track.tuning_cents,
        "parts": [{"name": name, "share": round(share, 7)} for name, share in parts],
    }
    rendition = recording.rendition
    if rendition is None:
        unknown = dict.fromkeys(("transposition", "confidence", "tempo_ratio", "curves"))
        return document | unknown | {"alignment": [], "skipped": [], "extra": []}
    alignment, played = rendition.alignment, rendition.played
    played_s = float(np.diff(rendition.edges_s)[played].sum())
    return document | {
        "transposition": alignment.transposition,
        "confidence": alignment.confidence,
        "alignment": np.column_stack([alignment.reference_s, alignment.recording_s]).tolist(),
        "skipped": [asdict(span) for span in alignment.skipped],
        "extra": [asdict(span) for span in alignment.extra],
        "tempo_ratio": round(int(played.sum()) * COURSE_STEP_S / played_s, 3) if played_s else None,
        "curves": _curves(rendition),
    }


def _curves(rendition: Rendition) -> Document:
    """Point `i` covers second `i` of the reference, and is null where the recording lacks it."""
    played = rendition.played
    starts = np.arange(0, len(played), _STEPS_PER_POINT)
    counts = np.add.reduceat(played.astype(int), starts)

    def means(values: NDArray[np.floating]) -> NDArray[np.float64]:
        return np.add.reduceat(values * played, starts) / np.maximum(counts, 1)

    def points(values: NDArray[np.floating], digits: int) -> list[float | None]:
        return [value if count else None for value, count in zip(values.round(digits).tolist(), counts, strict=True)]

    def smoothed(values: NDArray[np.generic]) -> NDArray[np.float64]:
        window = np.hanning(2 * _TEMPO_REACH_STEPS + 1)
        return np.convolve(values.astype(np.float64), window)[_TEMPO_REACH_STEPS:-_TEMPO_REACH_STEPS]

    tempo = COURSE_STEP_S * smoothed(played) / np.maximum(smoothed(np.diff(rendition.edges_s) * played), 1e-3)
    whole, *registers = (10 * np.log10(means(10 ** (level / 10)) + 1e-9) for level in rendition.levels_db.T)
    course = np.zeros((len(played), 0)) if rendition.part_course is None else rendition.part_course
    return {
        "tempo_ratio": points(means(tempo), 3),
        "loudness_db": points(whole, 1),
        **{f"{name}_db": points(db - whole, 1) for name, db in zip(("low", "middle", "high"), registers, strict=True)},
        "part_shares": [points(means(shares), 3) for shares in course.T],
    }


def _differences(loaded: LoadedWork) -> list[Document]:
    """Copies are left out: they would outvote the other performances."""
    ids = {recording.track.id for recording in loaded.recordings}
    originals = [(one, one.rendition) for one in loaded.recordings if one.rendition and one.track.copy_of not in ids]
    documents = []
    for difference in find_differences([rendition for _, rendition in originals], loaded.score):
        recording, _ = originals[difference.rendition]
        others = [other.name for other, _ in originals if other is not recording]
        documents.append(
            {
                "track_id": recording.track.id,
                "start_s": difference.start_s,
                "end_s": difference.end_s,
                "bars": difference.bars and list(difference.bars),
                "text": in_words(difference, recording.name, others),
                "findings": [
                    {"aspect": finding.aspect, "subject": finding.subject, "amount": round(finding.amount, 1)}
                    for finding in difference.findings
                ],
            }
        )
    return documents
