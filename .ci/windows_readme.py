"""The README's `sabi index --serve` as a Windows user meets it. `.ci/under-wine` runs this; so can Windows itself."""

import json
import os
import re
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.systems import press_ctrl_c, start_apart

SABI = str(Path(sys.executable).with_name("sabi.exe"))
fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open


def answer(*words: str) -> Any:
    return json.loads(subprocess.check_output([SABI, *words, "--json"]))


def check(profile: Path) -> None:
    os.environ["SABI_HOME"] = str(profile / "音楽のデータ")
    subprocess.run([SABI, "demo", profile / "Music"], check=True)
    log = profile / "log"
    with log.open("wb") as file:
        # No shell expands the variable here, as PowerShell would not.
        command = [SABI, "index", r"%USERPROFILE%\Music", "--serve", "--port", "0"]
        server = start_apart(command, stderr=file, env=os.environ | {"USERPROFILE": str(profile)})
    try:
        deadline = time.monotonic() + 900
        while "Analysed" not in (said := log.read_text(errors="replace")):
            assert server.poll() is None and time.monotonic() < deadline, said
            time.sleep(0.5)
        print(said)
        status = answer("status")
        assert status["tracks"] and not status["failed"], status
        assert answer("search", "calm")["total"] and answer("similar", "1")["total"] and answer("compare", "1")
        ((address, port),) = re.findall(r"(http://[\d.]+:(\d+))", said)
        for path in ("/", "/tracks/1", "/tracks/1/audio?transcode=1", "/tracks/1/preview", "/tracks/1/cover"):
            assert fetch(address + path).read(), path
        second = subprocess.run([SABI, "serve", "--port", port], capture_output=True, timeout=120)
        assert b"Cannot listen" in second.stderr, second
        press_ctrl_c(server)
        assert server.wait(60) == 0
    finally:
        if server.poll() is None:
            for process in (*server.children(recursive=True), server):
                process.kill()


if __name__ == "__main__":
    with TemporaryDirectory(prefix="利用者 ") as folder:
        check(Path(folder))
    print("The README's commands index, search and serve, and Ctrl-C stops them.")
