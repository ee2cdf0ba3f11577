"""What a DJ can mix into what."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Just under 6%, so that it holds for rounded tempos too, and counted from either track.
LARGEST_STEP_OCTAVES = float(np.log2(1.058))
_WHEEL = np.array([(7 * (key + 3 * (key >= 12)) + 7) % 12 for key in range(24)])
_IS_MINOR = np.arange(24) >= 12
_APART = (_WHEEL[:, None] - _WHEEL) % 12
COMPATIBLE = np.pad((_APART == 0) | (np.isin(_APART, (1, 11)) & (_IS_MINOR[:, None] == _IS_MINOR)), (0, 1))
"""Between keys as `Pool` numbers them: the same, the relative, or a fifth away."""


def camelot(key: int) -> str:
    return f"{_WHEEL[key] + 1}{'A' if _IS_MINOR[key] else 'B'}"


def tempo_step(from_bpm: float, to_bpm: ArrayLike) -> NDArray[np.float64]:
    """In octaves, where half and double count as the same. NaN without a tempo."""
    octaves = np.log2(np.asarray(to_bpm, np.float64) / from_bpm)
    return octaves - np.clip(np.round(octaves), -1, 1)
