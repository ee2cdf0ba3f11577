import librosa
import numpy as np
import pytest

from indexer.analysis.works.alignment.warping import best_chain, warp_in_band


@pytest.mark.parametrize("seed", range(20))
def test_warping_in_a_band_finds_librosas_path(seed):
    random = np.random.default_rng(seed)
    height, width = random.integers(10, 40, 2)
    rows, columns = (random.random((length, 5), np.float32) for length in (height, width))
    centres, band = np.linspace(0, width - 1, height).astype(np.int64), random.integers(5, 40)
    starts, stops = np.maximum(centres - band, 0), np.minimum(centres + band, width)
    costs = np.square(rows[:, None] - columns).sum(axis=2).astype(np.float64)
    costs[(np.arange(width) < starts[:, None]) | (np.arange(width) >= stops[:, None])] = 1e9
    _, expected = librosa.sequence.dtw(C=costs, weights_mul=np.array([1.5, 1, 1]), weights_add=np.array([0, 0.3, 0.3]))
    assert warp_in_band(rows, columns, starts, stops, 1.5, 0.3).tolist() == expected[::-1].tolist()


def plain_chain(gains, hold, opening):
    matched = np.full(np.add(gains.shape, 1), -np.inf)
    for (row, column), gain in np.ndenumerate(gains):
        opened = max(0, matched[: row + 1, : column + 1].max() - opening)
        held = max(matched[row, column + 1], matched[row + 1, column]) + min(gain, 0) / 2 - hold
        matched[row + 1, column + 1] = max(held, max(matched[row, column], opened) + gain)
    return max(0, matched.max())


@pytest.mark.parametrize("seed", range(20))
def test_the_best_chain_earns_what_the_plain_version_does(seed):
    random = np.random.default_rng(seed)
    rows, columns = (random.normal(0, 0.6, (length, 4)).astype(np.float32) for length in random.integers(1, 30, 2))
    earned, cells = best_chain(rows, columns, 0.3, 0.2, 1.5)
    assert earned == pytest.approx(plain_chain(rows @ columns.T - 0.3, 0.2, 1.5), abs=1e-4)
    assert (np.diff(cells, axis=0) > 0).all()


def test_a_chain_steps_over_what_only_one_side_has():
    frames = np.eye(40, dtype=np.float32)
    kept = [*range(10), *range(30, 40)]
    earned, cells = best_chain(frames, frames[kept], 0.3, 0.2, 2.0)
    assert cells.tolist() == [[row, column] for column, row in enumerate(kept)]
    assert earned == pytest.approx(20 * 0.7 - 2.0)
