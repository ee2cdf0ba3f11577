"""Jobs that go wrong in a worker, as a damaged file can make a decoder do."""

import os
import signal
import sys
import time


def analyse_file(job):
    match job.path.stem:
        case "crash":
            os.kill(os.getpid(), signal.SIGSEGV)
        case "killed":
            os.kill(os.getpid(), signal.SIGKILL)
        case "hang":
            time.sleep(3600)
        case "greedy":
            bytearray(2**60)
    from indexer import listening

    return listening.analyse_file(job)


def loaded_modules(_):
    return set(sys.modules)
