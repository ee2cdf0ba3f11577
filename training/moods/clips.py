"""The real clips with mood labels: a folder per set, each with its audio and a `moods.csv`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import GroupKFold

from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.hearing import hear_track
from indexer.analysis.moods.excerpts import describe_excerpts
from indexer.analysis.moods.traits import Families, Traits, describe_traits
from indexer.analysis.values.results import Floats
from models.schema.sound import MOODS
from training.corpus import Corpus

SETS = ("panda4q", "mirexlike", "incompetech")

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Clip:
    path: Path
    group: str
    """The artist or piece, which must not lie on both sides of a split."""
    labels: Floats
    """In the order of MOODS: 1 for yes, 0 for no and NaN for unknown."""
    tags: frozenset[str]
    """People's own words for it, and its quadrant of valence and arousal."""
    families: Families
    """The traits of its excerpts."""

    @property
    def source(self) -> str:
        return self.path.parent.name


def traits_of(spectra: Spectra) -> Traits | None:
    return describe_traits(spectra, describe_excerpts(spectra), hear_track(spectra))


def describe_clips(corpus: Corpus) -> Iterator[Clip]:
    for name in SETS:
        for row in corpus.table(f"{name}/moods.csv"):
            path = corpus.root / name / row["file"]
            spectra = corpus.spectra(path)
            if traits := traits_of(spectra):
                labels = np.array([float(row[mood] or "nan") for mood in MOODS], np.float32)
                # The sets punctuate the same tags differently.
                tags = {"".join(filter(str.isalnum, tag.lower())) for tag in (*row["tags"].split(";"), row["quadrant"])}
                yield Clip(path, row["group"], labels, frozenset(tags - {""}), traits.families)


def folds(clips: Sequence[Clip]) -> list[tuple[Indices, Indices]]:
    """Five pairs of training and test clips, split by group."""
    groups = [clip.group for clip in clips]
    return list(GroupKFold(5).split(groups, groups=groups))


def tag_table(clips: Sequence[Clip]) -> Floats:
    """Shape (clips, tags): 1 where a clip has a tag."""
    words = sorted({tag for clip in clips for tag in clip.tags})
    return np.array([[word in clip.tags for word in words] for clip in clips], np.float32)


def family_scales(families: Families, deviations: dict[str, float]) -> Floats:
    """Factors for standardised features that give each family its share of a total variance of 1, whatever its size."""
    sizes = [families[name].shape[-1] for name in deviations]
    scales = np.repeat(np.array(list(deviations.values())) / np.sqrt(sizes), sizes)
    return (scales / np.linalg.norm(scales)).astype(np.float32)
