"""What the networks' layers share. BLAS adds a product to an array in place, which spares NumPy's temporaries."""

import numpy as np
from scipy.linalg.blas import sgemm

from indexer.analysis.values.results import Floats


def add_product(sums: Floats, values: Floats, weights: Floats) -> None:
    """`sums += values @ weights`, where `sums` holds contiguous single floats."""
    if len(sums):
        sgemm(1.0, weights.T, values.T, 1.0, sums.T, overwrite_c=True)


def dense(values: Floats, weights: Floats, bias: Floats) -> Floats:
    sums = np.repeat(bias[None].astype(np.float32, copy=False), len(values), axis=0)
    add_product(sums, values, weights)
    return sums


def convolved(rows: Floats, taps: Floats, bias: Floats, gap: int) -> Floats:
    """`taps` holds three matrices: for the row `gap` earlier, the row itself and that `gap` later."""
    sums = dense(rows, taps[1], bias)
    add_product(sums[gap:], rows[:-gap], taps[0])
    add_product(sums[:-gap], rows[gap:], taps[2])
    return sums
