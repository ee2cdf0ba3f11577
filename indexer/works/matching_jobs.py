"""What workers do for matching."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from filelock import FileLock

from indexer.analysis.matching.sketch import sketch_score
from indexer.analysis.results import Agreement, Sketch
from indexer.compiling import use_cache_folder

# The candidates come best first, so a run of failures means that the rest are chance too.
_MOST_FAILURES = 4


@dataclass(frozen=True)
class MatchJob:
    sketch_id: int
    sketch: Sketch
    hinted: dict[int, Sketch]
    ranked: dict[int, Sketch]


def sketch_score_file(path: Path) -> Sketch | None:
    from indexer.library.midi import read_score

    return sketch_score(read_score(path))


def confirm_candidates(job: MatchJob) -> dict[int, Agreement]:
    from indexer.analysis.matching.confirmation import confirm

    _compile()
    found = {other_id: confirm(job.sketch, other) for other_id, other in job.hinted.items()}
    failures = 0
    for other_id, other in job.ranked.items():
        if other_id not in found:
            found[other_id] = confirm(job.sketch, other)
        failures = 0 if found[other_id] else failures + 1
        if failures == _MOST_FAILURES:
            break
    return {other_id: agreement for other_id, agreement in found.items() if agreement}


@cache
def _compile() -> None:
    """Only one process at a time may fill numba's cache."""
    from indexer.analysis.matching.tracing import trace

    with FileLock(use_cache_folder() / "lock"):
        trace(np.ones((2, 12), np.float32), np.ones((2, 12), np.float32), 1.0)
