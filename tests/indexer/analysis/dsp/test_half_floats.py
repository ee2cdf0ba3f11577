import numpy as np

from indexer.analysis.dsp.half_floats import narrowed, widened

HALVES = np.arange(2**16, dtype=np.uint16).view(np.float16)
FINITE = HALVES[np.isfinite(HALVES)]


def test_every_finite_half_float_goes_there_and_back_as_in_numpy():
    np.testing.assert_array_equal(widened(FINITE), FINITE.astype(np.float32), strict=True)
    np.testing.assert_array_equal(narrowed(widened(FINITE)), FINITE, strict=True)


def test_narrowing_takes_the_nearest_and_any_layout_will_do():
    singles = np.random.default_rng(0).normal(0, 40, (300, 50)).astype(np.float32).T[::2]
    halves = narrowed(singles)
    np.testing.assert_array_equal(np.abs(halves - singles), np.abs(singles.astype(np.float16) - singles))
    np.testing.assert_array_equal(widened(halves[:, 3:9]), halves[:, 3:9])
