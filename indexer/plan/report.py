"""How an index run is going, and how it went."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

_PUBLISH_EVERY_S = 0.5
# A reader's probe holds the lock for an instant, which another reader must not take for a run.
_PROBING = threading.Lock()


@dataclass
class Report:
    step: str = ""
    done: int = 0
    total: int | None = None
    found: int = 0
    """Audio files in the folders."""
    analysed: int = 0
    analysed_s: float = 0.0
    updated: int = 0
    """Tracks that were moved, renamed or retagged, and kept their analysis."""
    unchanged: int = 0
    compared: int = 0
    missing: int = 0
    failed_before: int = 0
    failed: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    on_progress: Callable[["Report"], None] = lambda _report: None
    step_began_s: float = 0.0

    def begin(self, step: str, total: int | None = None) -> None:
        self.step, self.done, self.total = step, 0, total
        self.step_began_s = time.monotonic()
        self.on_progress(self)

    def advance(self) -> None:
        self.done += 1
        self.on_progress(self)

    def progress(self) -> dict[str, Any]:
        done, total = self.done, self.total
        left_s = round((time.monotonic() - self.step_began_s) * (total - done) / done) if done and total else None
        return {"step": self.step or "Starting", "done": done, "total": total, "left_s": left_s}


@contextmanager
def published(report: Report, home: Path) -> Iterator[None]:
    """Let any process follow `report` with `current_progress`.

    The lock that vouches for the file is not the index lock, since probing that would turn away a starting run.
    """
    path, ended = home / "progress.json", threading.Event()

    def write() -> None:
        # A full disk, or a reader on Windows, must not end the run.
        with suppress(OSError):
            path.with_suffix(".new").write_text(json.dumps(report.progress()))
            path.with_suffix(".new").replace(path)

    def keep_writing() -> None:
        while not ended.wait(_PUBLISH_EVERY_S):
            write()

    with FileLock(home / "progress.lock"):
        write()
        writer = threading.Thread(target=keep_writing, daemon=True)
        writer.start()
        try:
            yield
        finally:
            ended.set()
            writer.join()
            with suppress(OSError):
                path.unlink()


def current_progress(home: Path) -> dict[str, Any] | None:
    """How far the running index has got, or None. A killed run leaves its file, but the system frees its lock."""
    path = home / "progress.json"
    with _PROBING, suppress(OSError, ValueError):
        progress = json.loads(path.read_text())
        try:
            FileLock(home / "progress.lock").acquire(timeout=0).lock.release()
        except Timeout:
            return progress
    return None
