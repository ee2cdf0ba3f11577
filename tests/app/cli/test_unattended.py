import re
import subprocess
import sys
import time

import pytest

from app.search import search
from tests.libraries import index, write_song
from tests.systems import not_on_windows


@pytest.mark.sqlite_only
@not_on_windows("it has no SIGTERM")
def test_the_server_picks_up_new_music_and_stops_cleanly(catalogue, music):
    index(catalogue, music)
    command = [sys.executable, "-c", "from app.cli import main; main()", "serve", "--port", "0", "--rescan", "0.01"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert re.search(r"http://", server.stderr.readline())
            write_song(music / "new.flac")
            deadline = time.monotonic() + 200
            while not search(catalogue, "bpm:40..")["total"]:
                assert time.monotonic() < deadline
                time.sleep(0.2)
        finally:
            server.terminate()
        assert (server.wait(30), server.stderr.read()) == (0, "")
