import time

import numpy as np

from indexer.analysis.dsp import rows


def test_rows_in_a_file_are_whole_and_keep_what_is_written_to_them(monkeypatch):
    monkeypatch.setattr(rows, "LARGEST_IN_MEMORY_BYTES", 10_000)
    values, growing = np.random.default_rng(0).random((5000, 7), np.float32), rows.Rows(7, np.float32)
    for block in np.array_split(values, 40):
        growing.append(block)
    array = growing.array()
    del growing
    array *= 2
    time.sleep(0.2)
    np.testing.assert_array_equal(array, 2 * values)
