"""Keeps the tests out of the user's folders. pytest loads this before anything can import numba."""

import os
from pathlib import Path

import pytest

os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parents[1] / ".numba_cache")
for name in ("SABI_DATABASE_URL", "SABI_PASSWORD", "SABI_CACHE_MB", "SABI_SKIP_BACKUP"):
    os.environ.pop(name, None)


@pytest.fixture(scope="session", autouse=True)
def _own_data_folder(tmp_path_factory):
    os.environ["SABI_HOME"] = str(tmp_path_factory.mktemp("unasked-home"))
