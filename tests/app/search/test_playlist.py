import os
import re
import shutil
import subprocess
import wave
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from app.exports.playlist import m3u
from tests.systems import not_on_windows

PLAIN = ["plain.wav", "100% pure.wav", "[a] b&c;d+e=f,'g'.wav", "音楽 é.wav"]
ENCODED = {
    "Prelude in C# minor.wav": "Prelude%20in%20C%23%20minor.wav",
    "why?.wav": "why%3F.wav",
    "a%20b.wav": "a%2520b.wav",
}


def playlist(paths):
    return m3u({"path": str(path), "artist": None, "title": "x", "duration_s": 1, "offset_s": 0} for path in paths)


def test_only_paths_that_look_like_uris_become_uris(tmp_path):
    lines = playlist(tmp_path / name for name in [*PLAIN, *ENCODED]).decode().splitlines()[2::2]
    assert lines == [
        *(str(tmp_path / name) for name in PLAIN),
        *(f"{tmp_path.as_uri()}/{end}" for end in ENCODED.values()),
    ]


def test_a_cue_track_gets_its_times(tmp_path):
    track = {"path": str(tmp_path / "image.flac"), "artist": "夜", "title": "a\nb", "duration_s": 60, "offset_s": 5}
    assert m3u([track]).decode().splitlines()[1:] == [
        "#EXTINF:60,夜 - a b",
        "#EXTVLCOPT:start-time=5.000",
        "#EXTVLCOPT:stop-time=65.000",
        track["path"],
    ]


@pytest.mark.skipif(not shutil.which("cvlc"), reason="VLC's cvlc is not on the PATH")
@not_on_windows("a name cannot hold ? there")
def test_vlc_opens_every_entry():
    # VLC refuses to run as root, and no other user can enter pytest's own folders.
    with TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in [*PLAIN, *ENCODED, "two\nlines.wav"]]
        for path in paths:
            with wave.open(str(path), "wb") as file:
                file.setparams((1, 2, 8000, 0, "NONE", ""))
                file.writeframes(bytes(800))
        Path(folder, "all.m3u8").write_bytes(playlist(paths))
        for path in (Path(folder), *Path(folder).iterdir()):
            path.chmod(0o755)
        said = subprocess.run(
            [
                "cvlc",
                "-vv",
                "--ignore-config",
                "--no-metadata-network-access",
                "--aout=dummy",
                "--play-and-exit",
                "all.m3u8",
            ],
            cwd=folder,
            env={"PATH": os.environ["PATH"], "HOME": folder, "LC_ALL": "C.UTF-8"},
            user="nobody" if os.geteuid() == 0 else None,
            capture_output=True,
            timeout=60,
        ).stderr.decode(errors="replace")
    assert len(set(re.findall(r"`(file:.*\.wav)' successfully opened", said))) == len(paths)
    assert "unable to open" not in said
