"""Fit both mood methods: `python -m training.moods.train DATA`."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from indexer import trained
from indexer.analysis.moods import kernel, miyoshi
from training.corpus import Corpus
from training.moods import ridge, svms
from training.moods.clips import Clip, describe_clips


def train(clips: Sequence[Clip]) -> None:
    np.savez(trained.FOLDER / f"{miyoshi.PARAMETERS}.npz", **asdict(svms.fit(clips)))
    parameters = asdict(ridge.fit(clips))
    parameters |= {name: parameters[name].astype(np.float16) for name in ("axes", "anchors")}
    np.savez_compressed(trained.FOLDER / f"{kernel.PARAMETERS}.npz", **parameters)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of development data")
    train(list(describe_clips(Corpus(parser.parse_args().data.resolve()))))


if __name__ == "__main__":
    main()
