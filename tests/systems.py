"""Where systems differ: marks for the tests that some cannot run, and pressing Ctrl-C."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import pytest

WINDOWS = sys.platform == "win32"


def _works(attempt):
    with TemporaryDirectory() as folder:
        try:
            return attempt(Path(folder, "made"))
        except (OSError, ValueError):
            return False


def make_junction(path, target):
    import _winapi

    _winapi.CreateJunction(str(target), str(path))


def _keeps_access_time(path):
    path.write_bytes(bytes(100))
    os.utime(path, (10**9, 10**9))
    return path.stat().st_atime == 10**9


SYMLINKS = _works(lambda path: path.symlink_to("target") or path.is_symlink())
JUNCTIONS = WINDOWS and _works(lambda path: make_junction(path, path.parent.parent) or path.rmdir() or True)
BYTE_NAMES = not WINDOWS and _works(lambda path: path.with_name(os.fsdecode(b"\xe9")).touch() or True)
CASE_BLIND = _works(lambda path: path.touch() or path.with_name("MADE").exists())

needs_symlinks = pytest.mark.skipif(not SYMLINKS, reason="this system or account cannot make symbolic links")
needs_junctions = pytest.mark.skipif(not JUNCTIONS, reason="only Windows itself makes junctions")
needs_byte_names = pytest.mark.skipif(not BYTE_NAMES, reason="this file system's names are always text")
needs_case_blindness = pytest.mark.skipif(not CASE_BLIND, reason="this file system tells letter cases apart")
needs_access_times = pytest.mark.skipif(
    not _works(_keeps_access_time), reason="here, as under Wine, a stat is an access"
)


def not_on_windows(reason):
    return pytest.mark.skipif(WINDOWS, reason=reason)


def only_on_windows(reason):
    return pytest.mark.skipif(not WINDOWS, reason=reason)


def start_apart(command, **options):
    """Start a process with a console or a session of its own, so that `press_ctrl_c` reaches nothing else."""
    if WINDOWS:
        return psutil.Popen(command, creationflags=subprocess.CREATE_NO_WINDOW, **options)
    return psutil.Popen(command, start_new_session=True, preexec_fn=_hear_ctrl_c, **options)


def press_ctrl_c(process):
    if not WINDOWS:
        os.killpg(process.pid, signal.SIGINT)
        return
    # Only a process on the same console can send it.
    script = f"""
from ctypes import windll
kernel = windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole({process.pid}) and kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def _hear_ctrl_c():
    """A shell that runs the tests in the background has SIGINT ignored, and children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
