"""numba's cache in real processes, with loops that nothing rehearses."""

import os
import subprocess
import sys
from pathlib import Path

import platformdirs
import pytest

from indexer.workers.numba_cache import cache_folder
from models.catalogue import open_catalogue

# Like librosa's loops, `doubled` is cached as a kernel and a wrapper that must come from one compilation.
LOOPS = """
import numba

@numba.njit(cache=True)
def tripled(x):
    return 3 * x

@numba.guvectorize(["void(float64[:], float64[:])"], "(n)->(n)", cache=True)
def doubled(x, y):
    for place in range(len(x)):
        y[place] = 2 * x[place]
"""
USER = """
import sys
{imports}
import numba, numpy
from numba.core import caching
from filelock import FileLock
from filelock import Timeout

save, unlocked = caching.IndexDataCacheFile.save, []

def watched_save(*arguments):
    try:
        with FileLock(numba.config.CACHE_DIR + "/../lock", timeout=0):
            unlocked.append(arguments)
    except Timeout:
        pass
    save(*arguments)

caching.IndexDataCacheFile.save = watched_save
# numba numbers its symbols, so each process compiles the loops under other names.
for _ in range(int(sys.argv[1])):
    numba.njit(lambda: 0)()
import loops
assert (loops.tripled(2), loops.doubled(numpy.ones(2)).tolist(), unlocked) == (6, [2, 2], [])
print("loaded" if loops.tripled.stats.cache_hits else "compiled")
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "loops.py").write_text(LOOPS)
    paths = os.pathsep.join([str(Path(__file__).parents[3]), *filter(None, [os.environ.get("PYTHONPATH")])])

    def started(number=0, imports="import indexer", script=USER, **variables):
        return subprocess.Popen(
            [sys.executable, "-c", script.format(imports=imports), str(number)],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": paths} | variables,
            stdout=subprocess.PIPE,
            text=True,
        )

    return started


def said(process):
    output, _ = process.communicate()
    assert process.returncode == 0
    return output.strip()


def test_processes_that_start_together_compile_once_and_under_the_lock(start, tmp_path):
    together = [start(0), start(1), start(2, imports="import numba, indexer")]
    assert sorted(map(said, together)) == ["compiled", "loaded", "loaded"]
    assert said(start()) == "loaded"
    assert not list(tmp_path.glob("__pycache__/*.nb?"))


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 3] ^= 0xFF
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("loops.tripled*.nbc", flip_a_byte),
        ("loops.tripled*.nbi", lambda path: path.write_bytes(b"")),
        ("loops.doubled*.nbc", Path.unlink),
        ("checksums.json", lambda path: path.write_text("{")),
    ],
    ids=["changed", "emptied", "a wrapper without its kernel", "no list"],
)
def test_a_damaged_cache_is_built_again(start, tmp_path, pattern, damage):
    said(start())
    (victim,) = (tmp_path / "cache").rglob(pattern)
    damage(victim)
    assert [said(start(1)), said(start())] == ["compiled", "loaded"]
    assert len(list((tmp_path / "cache").rglob("checksums.json"))) == 1


def test_another_processor_warms_up_for_itself(start):
    script = (
        "from indexer.plan import stages; from indexer.workers import warm_up;"
        "warm_up.rehearse = lambda _: print('rehearsed');"
        "warm_up.warm_up(stages.DEFAULT_RECIPE)"
    )
    answers = [said(start(script=script, **cpu)) for cpu in ({}, {}, {"NUMBA_CPU_NAME": "generic"})]
    assert answers == ["rehearsed", "", "rehearsed"]


def test_the_tests_keep_out_of_the_users_folders():
    catalogue = open_catalogue()
    catalogue.engine.dispose()
    assert not cache_folder().is_relative_to(platformdirs.user_cache_dir("sabi", appauthor=False))
    assert not catalogue.home.is_relative_to(platformdirs.user_data_dir("sabi", appauthor=False))
