"""Fit the similarity spaces, learned and plain, on the mood sets: `python -m training.similarity.train DATA`."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import scipy.linalg

from indexer import trained
from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.grouping.texture import Texture
from indexer.analysis.similarity import FAMILIES, LEARNED_PARAMETERS, PARAMETERS, pooled_features, raw_texture
from indexer.analysis.values.results import Floats
from indexer.plan.stages import DEFAULT_RECIPE
from indexer.workers.analyse_file import run_stages
from training.corpus import Corpus
from training.moods.clips import Clip, describe_clips, family_scales, tag_table

# Of a standardised feature's variance. Whitening stops here, since fainter directions hold mostly noise.
RIDGE = 0.3
DIMENSIONS = {"texture": 48, "rhythm": 32}
TAG_WEIGHT = 2.0
# The power of an axis's ratio of wanted to unwanted variance by which it is stretched.
EMPHASIS = 0.25
USUAL_RADIUS_PERCENTILE = 98


def with_textures(corpus: Corpus, clips: Sequence[Clip]) -> Iterator[Clip]:
    for clip in clips:
        spectra = corpus.spectra(clip.path)
        outcome = run_stages(spectra, DEFAULT_RECIPE, ["texture"])["texture"]
        texture = raw_texture(spectra, cast(Texture | None, outcome.result))
        if texture is not None:
            yield replace(clip, families=clip.families | {"co-occurrence": texture[None]})


def learn_space(space: str, clips: Sequence[Clip]) -> tuple[Floats, Floats]:
    """A mean, and the axes on which clips and tags differ much, but one artist or one clip varies little."""
    raw = np.array([pooled_features(space, clip.families) for clip in clips], np.float64)
    scales = family_scales(clips[0].families, FAMILIES[space]) / raw.std(axis=0)
    scaled = (raw - raw.mean(axis=0)) * scales
    drifts = np.array([_end(space, clip, 0) - _end(space, clip, -1) for clip in clips]) * scales
    size, count = len(scales), DIMENSIONS[space]
    unwanted = _within_groups(scaled, clips) + np.cov(drifts.T) / 2 + RIDGE * np.eye(size) / size
    wanted = np.cov(scaled.T) + TAG_WEIGHT * _between_tags(scaled, clips)
    ratios, axes = scipy.linalg.eigh(wanted, unwanted, subset_by_index=(size - count, size - 1))
    axes *= ratios**EMPHASIS
    axes /= np.percentile(np.linalg.norm(scaled @ axes, axis=1), USUAL_RADIUS_PERCENTILE)
    return raw.mean(axis=0).astype(np.float32), (scales[:, None] * axes).astype(np.float32)


def _end(space: str, clip: Clip, excerpt: int) -> Floats:
    return pooled_features(space, {name: values[[excerpt]] for name, values in clip.families.items()})


def _within_groups(scaled: Floats, clips: Sequence[Clip]) -> Floats:
    groups = np.array([clip.group for clip in clips])
    rests = scaled - np.array([scaled[groups == group].mean(axis=0) for group in groups])
    return rests.T @ rests / (len(groups) - len(set(groups)))


def _between_tags(scaled: Floats, clips: Sequence[Clip]) -> Floats:
    """The scatter of the tags' clips, with a total variance of 1. A rare tag says more than a common one."""
    tags = tag_table(clips)
    tags *= np.log(len(tags) / tags.sum(axis=0))
    sums = (unit_rows(tags, floor=1e-9)).T @ scaled
    return sums.T @ sums / np.square(sums).sum()


def whiten(raw: Floats) -> Floats:
    """Standardise and partly decorrelate: the four directions of a texture say much the same."""
    variances, axes = np.linalg.eigh(np.corrcoef(raw.T))
    return (axes / np.sqrt(variances + RIDGE)) @ axes.T / raw.std(axis=0)[:, None]


def half_standardise(raw: Floats) -> Floats:
    """High cepstral coefficients are small and noisy. At full weight they make a few tracks everybody's neighbour."""
    return np.diag(raw.std(axis=0) ** -0.5)


def scale_space(space: str, clips: Sequence[Clip]) -> tuple[Floats, Floats]:
    """For a paper's own features: a mean to subtract, and a matrix that leaves a total variance of 1."""
    family, scale = {"texture": ("co-occurrence", whiten), "rhythm": ("rlpc", half_standardise)}[space]
    raw = np.array([clip.families[family].mean(axis=0) for clip in clips])
    transform = scale(raw)
    transform /= np.sqrt((raw @ transform).var(axis=0).sum())
    return raw.mean(axis=0), transform.astype(np.float32)


def train(clips: Sequence[Clip]) -> None:
    for name, fit in ((PARAMETERS, scale_space), (LEARNED_PARAMETERS, learn_space)):
        parameters: dict[str, Any] = {}
        for space in FAMILIES:
            parameters[f"{space}_mean"], parameters[f"{space}_transform"] = fit(space, clips)
        np.savez(trained.FOLDER / f"{name}.npz", **parameters)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of development data")
    corpus = Corpus(parser.parse_args().data.resolve())
    train(list(with_textures(corpus, list(describe_clips(corpus)))))


if __name__ == "__main__":
    main()
