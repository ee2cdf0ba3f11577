"""What a mix is asked to be."""

from dataclasses import dataclass

from app.search import QueryError

USUAL_TRACKS, MOST_TRACKS, MOST_SEEDS, MOST_MINUTES = 20, 500, 20, 1440


@dataclass(frozen=True)
class Wish:
    query: str = ""
    seeds: tuple[int, ...] = ()
    to: int | None = None
    limit: int | None = None
    minutes: float | None = None
    dj: bool = False
    seed: int | None = None
    """Of the random numbers. The same one gives the same mix."""
    played: tuple[int, ...] = ()
    """Tracks to leave out, with their copies and other performances. The mix follows on from the last."""

    def __post_init__(self) -> None:
        if self.limit is not None and not (2 if self.to else 1) <= self.limit <= MOST_TRACKS:
            raise QueryError(f"A {'path has 2' if self.to else 'mix has 1'} to {MOST_TRACKS} tracks.")
        if self.minutes is not None and not 0 < self.minutes <= MOST_MINUTES:
            raise QueryError(f"A mix can last up to {MOST_MINUTES:,} minutes, and must last some.")
        if len(self.seeds) > MOST_SEEDS or len(self.played) > MOST_TRACKS:
            raise QueryError(f"A mix can start from {MOST_SEEDS} tracks, and leave out {MOST_TRACKS}, at most.")
        if self.to is not None and len(self.seeds) != 1:
            raise QueryError("A path to a track needs exactly one track to start from.")
