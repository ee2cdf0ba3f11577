"""What workers do for matching."""

from dataclasses import dataclass
from pathlib import Path

from indexer.analysis.values.results import Agreement, Sketch
from indexer.analysis.works.same_work.chroma import FRAME_RATE_HZ
from indexer.analysis.works.same_work.sketch import sketch_score

# The candidates come best first, so a run of failures means that the rest are chance too. Cheap alignments get a
# longer run: patience is counted in alignments of short clips, each of which costs as much as this many cells.
_CELLS_PER_TRY = 150_000
_TRACK_PATIENCE, _SCORE_PATIENCE = 6, 48
_MOST_COST = 3
_SHORT_FRAMES = 45 * FRAME_RATE_HZ


@dataclass(frozen=True)
class MatchJob:
    sketch_id: int
    sketch: Sketch
    hinted: dict[int, Sketch]
    ranked: dict[int, Sketch]


def sketch_score_file(path: Path) -> Sketch | None:
    from indexer.library.scores.files import read_score

    return sketch_score(read_score(path))


def confirm_candidates(job: MatchJob) -> dict[int, Agreement]:
    from indexer.analysis.works.same_work.confirmation import confirm

    found = {other_id: confirm(job.sketch, other) for other_id, other in job.hinted.items()}
    patience = _TRACK_PATIENCE if len(job.sketch.bands) else _SCORE_PATIENCE
    # Short pieces gather few votes, so they queue apart from long ones.
    wasted = {True: 0.0, False: 0.0}
    for other_id, other in job.ranked.items():
        is_short = len(other.chroma) < _SHORT_FRAMES
        if wasted[is_short] >= patience:
            continue
        if other_id not in found:
            found[other_id] = confirm(job.sketch, other)
        cost = min(1 + len(job.sketch.chroma) * len(other.chroma) / _CELLS_PER_TRY, _MOST_COST)
        wasted[is_short] = 0 if found[other_id] else wasted[is_short] + cost
    return {other_id: agreement for other_id, agreement in found.items() if agreement}
