"""Queries, rescans, disk and memory in catalogues of 10,000 and 100,000 tracks.

python -m benchmarks.scale DATA FOLDER [--sizes N...]

FOLDER keeps the catalogues for the next run, and needs about 6 GB.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sqlalchemy import func, select

from app.search import search
from benchmarks.large_catalogue import build
from benchmarks.latency import KINDS, MANAGE, served
from benchmarks.varied_tracks import real_analyses
from models.catalogue import Catalogue, open_catalogue
from models.passage_index import open_passage_index
from models.tables import LibraryFolder, MoodScores, SoundVector, Track
from models.vector_index import SPACES
from training.corpus import Corpus

_ALBUM_TRACKS, _CLIENTS, _SEEDS = 10, 20, 30


def sabi(home: Path, *words: object) -> float:
    """Run a command in a new process, and return its seconds on the clock."""
    started = time.monotonic()
    command = [sys.executable, str(MANAGE), *map(str, words)]
    subprocess.run(command, env=os.environ | {"SABI_HOME": str(home)}, check=True, capture_output=True)
    return time.monotonic() - started


def recall_at_ten(catalogue: Catalogue, *, calm: bool) -> float:
    """Against exact distances between the float32 vectors in SQL."""
    with catalogue.reading() as session:
        stored = select(SoundVector.track_id, SoundVector.vector).order_by(SoundVector.track_id)
        spaces = [session.execute(stored.where(SoundVector.space == space)).all() for space in SPACES]
        allowed = session.scalars(select(MoodScores.track_id).where(MoodScores.calm >= (0.5 if calm else 0))).all()
    ids = np.array([track_id for track_id, _ in spaces[0]])
    vectors = np.hstack([np.array([vector for _, vector in rows]) for rows in spaces])
    shares = []
    for seed in np.random.default_rng(0).choice(len(ids), _SEEDS):
        distances = np.where(np.isin(ids, allowed), np.square(vectors - vectors[seed]).sum(axis=1), np.inf)
        distances[seed] = np.inf
        found = search(catalogue, f"like:{ids[seed]}" + " calm" * calm, limit=10)["results"]
        shares.append(np.isin([result["id"] for result in found], ids[np.argsort(distances)[:10]]).mean())
    return float(np.mean(shares))


def measure(home: Path, size: int, songs: list[Path]) -> Iterator[tuple[str, float]]:
    catalogue = open_catalogue(home)
    with catalogue.reading() as session:
        folders = session.scalars(select(LibraryFolder.path).where(LibraryFolder.path.contains("music-"))).all()
        four_minutes = (session.scalar(select(func.sum(Track.duration_s))) or 0) / 240
    open_passage_index(catalogue)
    sabi(home, "index", *folders)
    yield "Rescan with nothing changed, s", sabi(home, "index", *folders)
    yield (
        "Disk per four minutes, KB",
        sum(f.stat().st_size for f in home.rglob("*") if f.is_file()) / four_minutes / 1e3,
    )
    yield (
        "`search` from a cold shell, s",
        float(np.median([sabi(home, "search", "bright, up-tempo") for _ in range(5)])),
    )
    yield "Recall@10 of similar tracks", recall_at_ten(catalogue, calm=False)
    yield "The same, among calm tracks", recall_at_ten(catalogue, calm=True)
    album = home.with_name("album")
    album.mkdir(exist_ok=True)
    with served(home, size) as server:
        for kind, paths in KINDS.items():
            yield f"{kind}, p95 ms", server.p95_ms(paths)
        for song in songs[:_ALBUM_TRACKS]:
            shutil.copyfile(song, album / song.name)
        yield f"Adding an album of {_ALBUM_TRACKS} tracks, s", sabi(home, "index", album)
        for song in songs[_ALBUM_TRACKS : _ALBUM_TRACKS + 3]:
            shutil.copyfile(song, album / song.name)
        statuses = server.under_load(_CLIENTS, lambda: sabi(home, "index", album))
        yield f"Searches by {_CLIENTS} clients while `index` writes", len(statuses)
        yield "Of them, errors", sum(status != 200 for status in statuses)
        yield "The server's peak memory, MB", server.peak_mb()
    for song in album.iterdir():
        song.unlink()
    sabi(home, "index", album)
    sabi(home, "prune", album, "--yes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    args = parser.parse_args()
    corpus, folder = Corpus(args.data.resolve()), args.folder.resolve()
    if not all((folder / str(size)).exists() for size in args.sizes):
        build(folder, args.sizes, real_analyses(corpus))
    columns: list[dict[str, float]] = []
    for size in args.sizes:
        columns.append({})
        for name, value in measure(folder / str(size), size, corpus.audio("songs")):
            print(f"{size:,} tracks: {name}: {value:.4g}", file=sys.stderr)
            columns[-1][name] = value
    print("| |", *(f"{size:,} tracks |" for size in args.sizes), "Ratio |\n|---|" + "---|" * (len(columns) + 1))
    for name, first in columns[0].items():
        ratio = f"{columns[-1][name] / first:.1f}" if first else ""
        print(f"| {name} |", *(f"{column[name]:.3g} |" for column in columns), f"{ratio} |")


if __name__ == "__main__":
    main()
