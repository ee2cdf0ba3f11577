"""Fitted parameters. The scripts in `training/` rebuild them, and README.md gives their data and terms.

Each is a NumPy archive without pickles. Entry point: `load`.
"""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

FOLDER = Path(__file__).parent


@cache
def load(name: str) -> dict[str, NDArray[Any]]:
    """Return the arrays of `NAME.npz`."""
    with np.load(FOLDER / f"{name}.npz", allow_pickle=False) as archive:
        return dict(archive)
