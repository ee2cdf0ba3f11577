"""numba's cache of compiled code, which one process at a time must fill.

Two that compile at once can pair one's kernel with the other's wrapper, and every later process then crashes.
"""

import os
import sys
import tempfile
import zlib
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name

import platformdirs
from filelock import FileLock

from indexer.stages import Recipe

_ready: set[str] = set()


@cache
def use_cache_folder() -> Path:
    """Point numba, before it is imported, at a writable folder of this installation's own."""
    installation = f"{__file__} {sys.prefix} {sys.version} {version('numba')} {version('librosa')}"
    name = f"compiled-{zlib.crc32(os.fsencode(installation)):08x}"
    candidates = (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("sabi", appauthor=False))
    for parent in filter(None, (*candidates, os.environ.get("SABI_HOME"))):
        folder = Path(parent) if Path(parent).name == name else Path(parent, name)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            break
    else:
        folder = Path(tempfile.mkdtemp(prefix="sabi-"))
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    return folder


def ensure_compiled(recipe: Recipe) -> None:
    """Return once the cache holds what `recipe` needs, filling it if no other process has."""
    _rehearse_once(f"ready-{zlib.crc32(repr(recipe.signatures).encode()):08x}", "listening", recipe)


def ensure_matching_compiled() -> None:
    _rehearse_once("ready-to-match", "matching")


def ensure_comparing_compiled() -> None:
    _rehearse_once("ready-to-compare", "comparing")


def _rehearse_once(name: str, rehearsal: str, *arguments: object) -> None:
    if name in _ready:
        return
    folder = use_cache_folder()
    sources = str(max(path.stat().st_mtime_ns for path in (Path(__file__).parent / "analysis").rglob("*.py")))
    with FileLock(folder / "lock"):
        marker = folder / name
        if not marker.exists() or marker.read_text() != sources:
            resolve_name(f"indexer.rehearsals:{rehearsal}")(*arguments)
            marker.write_text(sources)
    _ready.add(name)
