"""The share of a GTZAN clip's five nearest that have its genre. No space is fitted on these clips."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist, squareform

from benchmarks.tasks import DEFAULTS, PAPERS, Row, analyse
from indexer.analysis.values.results import Floats
from indexer.plan.recipe import Recipe
from training.corpus import Corpus

_NEIGHBOURS = 5
_SPACES = ("texture", "rhythm")

Distances = NDArray[np.float64]
"""Squared, for each pair of clips."""


def measure(corpus: Corpus) -> Iterator[Row]:
    rows = list(corpus.table("gtzan/rhythm.csv"))
    paths, genres = [corpus.root / "gtzan" / row["file"] for row in rows], np.array([row["genre"] for row in rows])
    chance = float(np.mean(((genres[:, None] == genres).sum(axis=1) - 1) / (len(genres) - 1)))
    methods = [_distances(corpus, paths, recipe) for recipe in (PAPERS, DEFAULTS)]
    shares = {by: [_same_genre_share(distances[by], genres) for distances in methods] for by in (*_SPACES, "both")}
    for by, figures in shares.items():
        yield Row(f"Similar by {by}: same genre among five", "gtzan", chance, *figures)
    if find_spec("bliss_audio"):
        bliss = _same_genre_share(pdist(bliss_vectors(corpus, paths), "sqeuclidean"), genres)
        yield Row("Similar by both, with bliss as the baseline", "gtzan", bliss, *shares["both"])


def _distances(corpus: Corpus, paths: Sequence[Path], recipe: Recipe) -> dict[str, Distances]:
    """As in a search, `both` is the mean of the two squared distances."""
    clips = [analyse(corpus.spectra(path), recipe, *(f"{space}_vector" for space in _SPACES)) for path in paths]
    distances = {space: pdist([clip[index] for clip in clips], "sqeuclidean") for index, space in enumerate(_SPACES)}
    return distances | {"both": np.mean(list(distances.values()), axis=0)}


def _same_genre_share(distances: Distances, genres: NDArray[np.str_]) -> float:
    square = squareform(distances)
    np.fill_diagonal(square, np.inf)
    return float(np.mean(genres[square.argsort(axis=1)[:, :_NEIGHBOURS]] == genres[:, None]))


def bliss_vectors(corpus: Corpus, paths: Sequence[Path]) -> Floats:
    from bliss_audio import Song

    folder = corpus.root / ".bliss" / version("bliss-audio")
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths:
        if not (kept := folder / f"{path.name}.npy").exists():
            np.save(kept, Song(str(path)).analysis)
    return np.array([np.load(folder / f"{path.name}.npy") for path in paths])
