"""What a worker process does before and around its jobs."""

import gc
import multiprocessing
import os
import signal
import threading
from pkgutil import resolve_name
from typing import Any

from indexer.workers.faults import arose_in_import

# glibc otherwise hands each large temporary array back to the system, and the next one faults in every page anew.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(16 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20)}


def environment() -> dict[str, str]:
    """Variables for new workers. Each uses one core, so the numerical libraries must not start threads."""
    threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    # Two OpenMP runtimes in one process crash on macOS, so numba is kept from ever loading its own.
    return dict.fromkeys(threads, "1") | {"NUMBA_THREADING_LAYER": "workqueue"} | _KEEP_FREED_MEMORY


def start() -> None:
    # Ctrl-C reaches the whole process group, and it is the parent that decides what stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    # Looking for cycles as often as Python does slows the imports. `run` looks after each job.
    gc.set_threshold(100_000)


def give_way(_nothing: None) -> None:
    if hasattr(os, "nice"):
        os.nice(10)


def run(function: str, argument: object) -> Any:
    try:
        return resolve_name(function)(argument)
    except Exception as error:
        # The traceback, which shows this, does not reach the other process.
        if arose_in_import(error) and not isinstance(error, ImportError):
            raise ImportError(f"a library does not load ({type(error).__name__}: {error})") from error
        raise
    finally:
        gc.collect(1)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
