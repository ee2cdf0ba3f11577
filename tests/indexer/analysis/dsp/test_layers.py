import numpy as np
import pytest

from indexer.analysis.dsp.layers import convolved


@pytest.mark.parametrize(("count", "gap"), [(50, 1), (50, 7), (5, 5), (1, 64)])
def test_a_convolution_is_the_product_of_the_padded_rows(count, gap):
    draw = np.random.default_rng(0).standard_normal
    rows, taps, bias = (draw(shape, np.float32) for shape in ((count, 4), (3, 4, 6), 6))
    padded = np.pad(rows, ((gap, gap), (0, 0)))
    plain = np.hstack([padded[:count], rows, padded[2 * gap :]]) @ taps.reshape(12, 6) + bias
    np.testing.assert_allclose(convolved(rows, taps, bias, gap), plain, atol=1e-5)
