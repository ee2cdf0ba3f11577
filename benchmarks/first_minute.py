"""How soon a first run has listed a library: `python -m benchmarks.first_minute FOLDER`. Nothing is compiled yet."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from app.documents.status import totals
from benchmarks.speed import MANAGE, audio_in
from models.catalogue import open_catalogue

_LISTED_SHARE = 0.99


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    files = len(audio_in(folder))
    with TemporaryDirectory() as home:
        catalogue = open_catalogue(Path(home))
        environment = os.environ | {"SABI_HOME": home, "SABI_DATABASE_URL": "", "NUMBA_CACHE_DIR": f"{home}/numba"}
        started, first_s, listed = time.monotonic(), 0.0, 0
        with subprocess.Popen(
            [sys.executable, MANAGE, "index", folder], env=environment, stderr=subprocess.DEVNULL
        ) as run:
            while listed < _LISTED_SHARE * files and run.poll() is None:
                time.sleep(0.25)
                with catalogue.reading() as session:
                    listed = totals(session)["tracks"]
                first_s = first_s or bool(listed) * (time.monotonic() - started)
            took_s = time.monotonic() - started
            run.terminate()
    print(f"The first of {files:,} files is found after {first_s:.1f} s, and {listed:,} after {took_s:.1f} s.")
    print(f"That is {listed / took_s:.0f} files a second, start-up included.")


if __name__ == "__main__":
    main()
