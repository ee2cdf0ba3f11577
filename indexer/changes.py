"""Comparing a scan with the catalogue: what is gone, what is back, and what must be read."""

from collections import defaultdict
from dataclasses import dataclass, field

from sqlalchemy import Select, func, select, update
from sqlalchemy.orm import Session

from indexer.library.scan import Scan
from indexer.stages import Recipe
from models.tables import Failure, StageRun, Track

_IDS_PER_STATEMENT = 5000


@dataclass
class Changes:
    new: list[str] = field(default_factory=list)
    """Paths that no track has."""
    changed: list[str] = field(default_factory=list)
    """Known paths whose file has changed."""
    outdated: list[str] = field(default_factory=list)
    """Unchanged files with a stage to redo."""
    unchanged: int = 0
    failed_before: int = 0
    vanished: list[int] = field(default_factory=list)
    returned: list[int] = field(default_factory=list)


def current_runs(recipe: Recipe, *, retry_failed: bool) -> Select[int, str]:
    """The (track, stage) pairs that need no more work."""
    runs = select(StageRun.track_id, StageRun.stage).where(StageRun.signature.in_(recipe.signatures.values()))
    return runs.where(StageRun.status != "failed") if retry_failed else runs


def find_changes(session: Session, scan: Scan, recipe: Recipe, *, retry_failed: bool) -> Changes:
    counts = current_runs(recipe, retry_failed=retry_failed).with_only_columns(StageRun.track_id)
    complete = set(session.scalars(counts.group_by(StageRun.track_id).having(func.count() == len(recipe.methods))))
    failures = dict(session.execute(select(Failure.path, Failure.file_stamp)).all())
    changes = Changes()
    known = defaultdict(list)
    for track in session.execute(select(Track.id, Track.path, Track.file_stamp, Track.missing)):
        if track.path in scan.audio:
            known[track.path].append(track)
        elif not track.missing and scan.covers(track.path):
            changes.vanished.append(track.id)
    for path, stamp in sorted(scan.audio.items()):
        same = [track for track in known[path] if track.file_stamp == stamp]
        changes.returned += [track.id for track in same if track.missing]
        if failures.get(path) == stamp and not retry_failed:
            changes.failed_before += 1
        elif not same or any(track.file_stamp != stamp and not track.missing for track in known[path]):
            (changes.changed if known[path] else changes.new).append(path)
        elif all(track.id in complete for track in same):
            changes.unchanged += len(same)
        else:
            changes.outdated.append(path)
    return changes


def mark_missing(session: Session, track_ids: list[int], *, missing: bool = True) -> None:
    for start in range(0, len(track_ids), _IDS_PER_STATEMENT):
        batch = track_ids[start : start + _IDS_PER_STATEMENT]
        session.execute(update(Track).where(Track.id.in_(batch)).values(missing=missing))
