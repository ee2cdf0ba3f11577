"""The cost of a whole `index` run, beside that of decoding the same files.

python -m benchmarks.speed FOLDER [--jobs N]
"""

import argparse
import os
import resource
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import psutil

from indexer.library.scan import resolve_folders, scan_folders

MANAGE = Path(__file__).parent.parent / "manage.py"


def decode_alone(paths: list[str]) -> tuple[float, float]:
    """CPU seconds, and minutes of audio."""
    started, duration_s = time.process_time(), 0.0
    for path in paths:
        with av.open(path) as container, suppress(av.FFmpegError):
            for frame in container.decode(audio=0):
                duration_s += frame.samples / frame.sample_rate
    return time.process_time() - started, duration_s / 60


def index_afresh(folder: Path, jobs: int) -> tuple[float, float, float]:
    """CPU seconds of all the processes, seconds on the clock, and the largest process's megabytes."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    largest = 0
    with TemporaryDirectory() as home:
        command = [sys.executable, str(MANAGE), "index", str(folder), "--jobs", str(jobs)]
        run = psutil.Popen(command, env=os.environ | {"SABI_HOME": home}, stderr=subprocess.DEVNULL)
        while run.poll() is None:
            with suppress(psutil.Error):
                largest = max(largest, *(process.memory_info().rss for process in [run, *run.children()]))
            time.sleep(0.05)
    if run.returncode:
        raise SystemExit(f"index failed with exit code {run.returncode}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return cpu_s, time.monotonic() - started, largest / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    decoding_s, minutes = decode_alone(sorted(scan_folders(resolve_folders([args.folder])).audio))
    cpu_s, _, megabytes = index_afresh(args.folder, args.jobs)
    print(f"{minutes:.1f} minutes of audio")
    print(f"decoding alone  {decoding_s / minutes:.3f} CPU s per minute")
    print(f"index           {cpu_s / minutes:.3f} CPU s per minute, {cpu_s / decoding_s:.1f} x decoding")
    print(f"largest process {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
