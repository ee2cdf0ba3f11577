import numpy as np

from indexer.analysis.dsp.runs import run_sums


def test_they_are_numpys_even_for_empty_runs():
    frames, starts = np.random.default_rng(0).random((40, 9), np.float32)[:, 2:], np.array([1, 1, 8, 9, 30, 39, 39])
    np.testing.assert_allclose(run_sums(frames, starts), np.add.reduceat(frames, starts), rtol=1e-6)
