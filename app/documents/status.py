"""The status document of `status` and `/api/status`."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.documents import Document
from models import Failure, LibraryFolder, Performance, StageRun, Track


def status_document(session: Session) -> Document:
    present = ~Track.missing
    tracks, duration_s = session.execute(select(func.count(), func.sum(Track.duration_s)).where(present)).one()
    warnings = select(Track.path, Track.warning).where(present, Track.warning.is_not(None)).distinct()
    return {
        "tracks": tracks,
        "duration_s": round(duration_s or 0.0, 1),
        "missing": session.scalar(select(func.count()).where(Track.missing)),
        "folders": list(session.scalars(select(LibraryFolder.path).order_by(LibraryFolder.path))),
        "failed": _failures(session),
        "warnings": [{"path": path, "reason": reason} for path, reason in sorted(session.execute(warnings))],
    }


def _failures(session: Session) -> list[Document]:
    """Files that could not be read, and tracks on which an analysis or a comparison failed."""
    reasons = {path: [reason] for path, reason in session.execute(select(Failure.path, Failure.reason))}
    stages = select(Track.path, StageRun.stage, StageRun.error).join(StageRun)
    for path, stage, error in session.execute(stages.where(StageRun.status == "failed", ~Track.missing)):
        reasons.setdefault(path, []).append(f"{stage}: {error}")
    comparisons = select(Track.path, Performance.error).join(Performance, Performance.track_id == Track.id)
    for path, error in session.execute(comparisons.where(Performance.error.is_not(None), ~Track.missing)):
        reasons.setdefault(path, []).append(f"comparison: {error}")
    return [{"path": path, "reason": "; ".join(dict.fromkeys(reasons[path]))} for path in sorted(reasons)]
