"""How an index run is going, and how it went."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Report:
    step: str = ""
    done: int = 0
    total: int | None = None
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

    def begin(self, step: str, total: int | None = None) -> None:
        self.step, self.done, self.total = step, 0, total
        self.on_progress(self)

    def advance(self) -> None:
        self.done += 1
        self.on_progress(self)
