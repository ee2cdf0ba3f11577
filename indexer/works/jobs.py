"""What passes between the indexer and a worker that compares a recording."""

from dataclasses import dataclass
from pathlib import Path

from indexer.analysis.values.performance import Alignment, Balance
from indexer.analysis.values.results import Floats
from indexer.analysis.values.score import Score


@dataclass(frozen=True)
class Audio:
    path: Path
    audio_hash: str
    offset_s: float
    duration_s: float
    tuning_cents: float


@dataclass(frozen=True)
class ComparisonJob:
    track_id: int
    signature: str
    recording: Audio
    reference: Score | Audio


@dataclass(frozen=True)
class Comparison:
    alignment: Alignment
    levels_db: Floats
    balance: Balance | None
