import numpy as np
import pytest

from indexer.analysis.dsp.diagonals import sum_diagonals


@pytest.mark.parametrize("size", [1, 3, 16, 70])
def test_sums_along_diagonals_are_the_plain_ones(size):
    matrix = np.random.default_rng(0).normal(size=(size, size)).astype(np.float32)
    plain = [[np.diagonal(matrix[row:, column:])[:16].sum() for column in range(size)] for row in range(size)]
    sum_diagonals(matrix, 16)
    np.testing.assert_allclose(matrix, plain, atol=1e-5)
