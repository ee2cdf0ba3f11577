"""Jobs that go wrong in a worker, as a damaged file can make a decoder do."""

import os
import signal
import sys
import time
from contextlib import suppress

import psutil

from indexer.workers import startup


def analyse_file(job):
    match job.path.stem:
        case "crash":
            os.kill(os.getpid(), signal.SIGSEGV)
        case "killed":
            psutil.Process().kill()
        case "hang":
            time.sleep(3600)
        case "greedy":
            bytearray(2**60)
    return startup.run("indexer.workers.analyse_file:analyse_file", job)


def analyse_after_a_loss(job):
    """The first worker that gets here dies."""
    with suppress(FileExistsError):
        (job.path.parent.parent / "lost").touch(exist_ok=False)
        psutil.Process().kill()
    return analyse_file(job)


def loaded_modules(_):
    return set(sys.modules)
