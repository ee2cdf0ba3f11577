"""numba's cache of compiled code, which only one process at a time may use.

Two that compile at once can pair one's kernel with the other's wrapper, and every later process then crashes. numba
reads and writes its cache only inside its compiler's lock, and announces each time that it takes it. A lock on a file
follows that one, so it covers every loop, librosa's too.

Whoever writes under the lock lists the checksums of what they wrote. A cache that differs from that list is abandoned.
"""

import json
import os
import sys
import threading
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_CHECKSUMS = "checksums.json"
_POLL_EVERY_S = 0.005


def guard_numba() -> None:
    """Take charge of the cache as soon as numba is imported, which most commands never do."""
    if _CacheImport.MODULE in sys.modules:
        _take_charge()
    else:
        sys.meta_path.insert(0, _CacheImport())


def cache_folder() -> Path:
    """A sound cache of this installation's own."""
    return _folder_and_lock()[0]


@cache
def _folder_and_lock() -> tuple[Path, Any]:
    from filelock import FileLock

    root = _writable_root()
    with (lock := FileLock(root / "lock")):
        return _sound_cache(root), lock


class _CacheImport:
    """Finds nothing, and only notices that the module is about to load."""

    MODULE = "numba.core.caching"

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == self.MODULE:
            _take_charge()


@cache
def _take_charge() -> None:
    """Point numba at the cache, and hold the lock whenever it uses it."""
    from numba.core import config, event

    folder, lock = _folder_and_lock()

    class Guard(threading.local, event.Listener):
        depth = 0
        """numba takes its lock again for every pass of the compiler."""

        def on_start(self, _event: object) -> None:
            if not self.depth:
                lock.acquire(poll_interval=_POLL_EVERY_S)
                self.before = _stamps(folder)
            self.depth += 1

        def on_end(self, _event: object) -> None:
            self.depth -= 1
            if not self.depth:
                try:
                    _vouch_for(folder, [name for name, _ in _stamps(folder) - self.before])
                finally:
                    lock.release()

    # numba reads the variable again whenever one of its others changes.
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    config.reload_config()
    event.register("numba:compiler_lock", Guard())


def _writable_root() -> Path:
    import tempfile
    from importlib.metadata import version

    import platformdirs

    installation = f"{__file__} {sys.prefix} {sys.version} {version('numba')} {version('librosa')}"
    name = f"compiled-{zlib.crc32(os.fsencode(installation)):08x}"
    candidates = (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("sabi", appauthor=False))
    for parent in map(Path, filter(None, (*candidates, os.environ.get("SABI_HOME")))):
        # A worker inherits the variable from a process that has chosen already.
        root = parent.parent if parent.parent.name == name else parent / name
        with suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    return Path(tempfile.mkdtemp(prefix="sabi-"))


def _sound_cache(root: Path) -> Path:
    """A new one gets a new name, so that processes which still run the old one's code do not write into it."""
    import shutil

    folders = sorted(path for path in root.iterdir() if path.is_dir())
    sound = next(filter(_is_sound, folders), None)
    for folder in folders:
        if folder != sound:
            shutil.rmtree(folder, ignore_errors=True)
    if sound is None:
        sound = root / os.urandom(3).hex()
        sound.mkdir()
        (sound / _CHECKSUMS).write_text("{}")
    return sound


def _is_sound(folder: Path) -> bool:
    try:
        return _listed(folder) == {name: _checksum(folder / name) for name, _ in _stamps(folder)}
    except (OSError, ValueError):
        return False


def _vouch_for(folder: Path, names: list[str]) -> None:
    if names:
        # If the list cannot be kept, the next process starts a new cache.
        with suppress(OSError, ValueError, TypeError):
            checksums = _listed(folder) | {name: _checksum(folder / name) for name in names}
            (folder / _CHECKSUMS).write_text(json.dumps(checksums))


def _listed(folder: Path) -> Any:
    return json.loads((folder / _CHECKSUMS).read_text())


def _checksum(path: Path) -> int:
    return zlib.crc32(path.read_bytes())


def _stamps(folder: Path) -> set[tuple[str, tuple[int, int]]]:
    """numba's files. It replaces one whole, so each version has another inode or time."""
    stamps = set()
    for path in folder.glob("*/*.nb[ci]"):
        with suppress(OSError):
            status = path.stat()
            stamps.add((f"{path.parent.name}/{path.name}", (status.st_ino, status.st_mtime_ns)))
    return stamps
