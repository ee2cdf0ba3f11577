"""Fit the scaling of the similarity spaces and print their figures: `python -m training.likeness DATA`."""

import argparse
import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist, squareform

from indexer import trained
from indexer.analysis.likeness import PARAMETERS, raw_rhythm, raw_texture
from indexer.analysis.moods.excerpts import describe_excerpts
from indexer.analysis.pulse.ellis import track_pulse
from indexer.analysis.results import Floats
from indexer.analysis.spectra import SAMPLE_RATE, Spectra, compute_spectra
from indexer.analysis.texture import measure_texture
from indexer.library.decode import Decoder
from training.mood_clips import list_clips

NEIGHBOURS = 5
# Of a standardised feature's variance. Whitening stops here, since fainter directions hold mostly noise.
RIDGE = 0.3


def describe(spectra: Spectra) -> dict[str, Floats | None]:
    return {
        "texture": raw_texture(spectra, measure_texture(spectra, track_pulse(spectra))),
        "rhythm": raw_rhythm(describe_excerpts(spectra)),
    }


def whiten(raw: Floats) -> Floats:
    """Standardise and partly decorrelate: the four directions of a texture say much the same."""
    variances, axes = np.linalg.eigh(np.corrcoef(raw.T))
    return (axes / np.sqrt(variances + RIDGE)) @ axes.T / raw.std(axis=0)[:, None]


def half_standardise(raw: Floats) -> Floats:
    """High cepstral coefficients are small and noisy. At full weight they make a few tracks everybody's neighbour."""
    return np.diag(raw.std(axis=0) ** -0.5)


SPACES = {"texture": whiten, "rhythm": half_standardise}


def fit_space(space: str, raw: Floats) -> tuple[Floats, Floats]:
    """A mean to subtract, and a matrix that leaves a total variance of 1."""
    transform = SPACES[space](raw)
    transform /= np.sqrt((raw @ transform).var(axis=0).sum())
    return raw.mean(axis=0), transform.astype(np.float32)


def same_label_share(vectors: Floats, labels: Sequence[str]) -> float:
    distances = squareform(pdist(vectors))
    np.fill_diagonal(distances, np.inf)
    names = np.array(labels)
    return float(np.mean(names[distances.argsort(axis=1)[:, :NEIGHBOURS]] == names[:, None]))


def train(
    clips: Sequence[dict[str, Floats | None]], held_out: Sequence[dict[str, Floats | None]], genres: Sequence[str]
) -> None:
    parameters: dict[str, Any] = {}
    placed = {}
    for space in SPACES:
        mean, transform = fit_space(space, np.array([clip[space] for clip in clips if clip[space] is not None]))
        parameters |= {f"{space}_mean": mean, f"{space}_transform": transform}
        placed[space] = (np.array([clip[space] for clip in held_out]) - mean) @ transform
    np.savez(trained.FOLDER / f"{PARAMETERS}.npz", **parameters)
    placed["both"] = np.hstack(list(placed.values())) / np.float32(np.sqrt(len(SPACES)))
    print(f"Fitted on {len(clips)} clips. On {len(held_out)} others:")
    for space, vectors in placed.items():
        print(
            f"{space:8} same genre among the {NEIGHBOURS} nearest {same_label_share(vectors, genres):.3f},"
            f" mean squared distance {pdist(vectors, 'sqeuclidean').mean():.2f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the mood sets and gtzan")
    data = parser.parse_args().data
    with (data / "gtzan" / "rhythm.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    held_out = [describe(compute_spectra(Decoder(data / "gtzan" / row["file"], SAMPLE_RATE))) for row in rows]
    train([describe(clip.spectra()) for clip in list_clips(data)], held_out, [row["genre"] for row in rows])


if __name__ == "__main__":
    main()
