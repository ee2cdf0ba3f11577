"""What the network is told of each step. Nearly all is relative to the song, so that it holds for any sound."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from indexer.analysis.form.repetition import (
    NEAREST_LAG,
    PASSAGE_STEPS,
    Likeness,
    Returns,
    ahead,
    delayed,
    find_returns,
)
from indexer.analysis.form.steps import Steps
from indexer.analysis.values.results import Floats

# A passage that returns sooner than this is usually the same section going round.
_FAR_S = 25.0
HINT_CUES = {"singing": slice(-5, -2), "episodes": slice(-2, -1), "texture": slice(-1, None)}


@dataclass(frozen=True)
class Cues:
    values: Floats
    """(steps, cues)"""
    returns: tuple[Returns, Returns]
    """Of the passage that starts at each step, and of that which ends there."""


def gather_cues(steps: Steps, likeness: Likeness) -> Cues:
    lags_s = np.subtract.outer(*[steps.starts_s.astype(np.float32)] * 2)
    far = (np.abs(lags_s) > _FAR_S).astype(np.float32)
    apart = (
        1
        - np.tri(len(steps), k=NEAREST_LAG - 1, dtype=np.float32)
        + np.tri(len(steps), k=-NEAREST_LAG, dtype=np.float32)
    )
    music = ahead(likeness.music)
    returns = find_returns(music), find_returns(delayed(music, PASSAGE_STEPS))
    columns = [*_place(steps), *_levels(steps), *_novelty(steps), *_order(music, returns, lags_s, far, apart)]
    for matrix in (likeness.harmony, likeness.melody, likeness.words, likeness.timbre):
        columns += _repetition(matrix, returns, far, apart)
    columns += _hints(steps)
    return Cues(np.column_stack(columns).astype(np.float32), returns)


def _standard(values: Floats, least_spread: float) -> Floats:
    """Against the median and the middle 70% of the song, which silence and fades do not move."""
    low, middle, high = np.sort(values, axis=0)[[len(values) * share // 100 for share in (15, 50, 85)]]
    return 3 * np.tanh((values - middle) / (1.5 * (high - low) + 3 * least_spread))


def _place(steps: Steps) -> Iterator[Floats]:
    elapsed_s = (steps.starts_s - steps.starts_s[0]).astype(np.float32)
    total_s = float(steps.ends_s[-1] - steps.starts_s[0])
    yield 2 * elapsed_s / total_s - 1
    for scale_s in (8, 40):
        yield 2 * np.exp(-elapsed_s / scale_s)
        yield 2 * np.exp((elapsed_s - total_s) / scale_s)
    yield np.full(len(steps), np.clip(2 * np.log2(2 * total_s / len(steps)), -2, 2), np.float32)


def _levels(steps: Steps) -> Iterator[Floats]:
    yield _standard(steps.levels, 0.5)
    yield _standard(uniform_filter1d(steps.levels, 12, axis=0), 0.25)


def _hints(steps: Steps) -> Iterator[Floats]:
    """The last cues, in the order of HINT_CUES."""
    singing, episodes, texture = steps.hints.T
    yield np.full(len(steps), 2 * float(singing.any()), np.float32)
    yield singing.any() * (4 * singing - 2)
    yield _standard(singing, 0.15)
    yield uniform_filter1d(_standard(uniform_filter1d(np.sqrt(episodes), 16), 0.2), 3)
    yield _standard(texture, 0.05)


def _novelty(steps: Steps) -> Iterator[Floats]:
    """How the mean before each step differs from the mean after it, at three scales."""
    for values, least_spread in ((steps.timbre, 0.5), (steps.harmony.reshape(len(steps), -1), 0.02)):
        for reach in (4, 8, 24):
            means = uniform_filter1d(np.pad(values, ((reach, reach), (0, 0)), "symmetric"), reach, axis=0)
            change = means[reach // 2 + reach :][: len(steps)] - means[reach // 2 :][: len(steps)]
            yield _standard(np.linalg.norm(change, axis=1), least_spread)


def _order(
    music: Floats, returns: tuple[Returns, Returns], lags_s: Floats, far: Floats, apart: Floats
) -> Iterator[Floats]:
    """Whether a passage was heard before or comes again, soon or much later, and how often."""
    typical = returns[0].scores[:, 0].mean() + np.float32(0.05)
    for band in (far, apart - far * apart):
        within = music * band
        earlier = within * (lags_s > 0)
        yield 3 * earlier.max(axis=1) / typical - 2
        yield 3 * (within - earlier).max(axis=1) / typical - 2
    yield 3 * returns[0].scores / typical - 2
    yield np.full(len(music), 4 * typical - 2, np.float32)


def _repetition(matrix: Floats, returns: tuple[Returns, Returns], far: Floats, apart: Floats) -> Iterator[Floats]:
    """For one aspect of the sound: how exactly a passage returns, and whether repeats start or stop at each step."""
    rows = np.arange(len(matrix))[:, None]
    following = ahead(matrix) * apart
    yield _standard((following * far).max(axis=1), 0.02)
    yield _standard(following.mean(axis=1), 0.01)
    yield _standard(following[rows, returns[0].places][:, :2].mean(axis=1), 0.02)
    for each in returns:
        yield _standard((matrix[rows, each.places] * each.weights).sum(axis=1), 0.02)
    strong = np.square(np.maximum(following, 0))
    change = strong - delayed(strong, PASSAGE_STEPS)
    yield _standard(change.max(axis=1), 0.01)
    yield _standard(-change.min(axis=1), 0.01)
    yield _standard(np.sqrt(np.einsum("ij,ij->i", change, change)), 0.02)
