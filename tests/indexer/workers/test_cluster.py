import socket
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from indexer.pipeline import index_library
from indexer.plan.jobs import Failed
from indexer.workers import cluster
from indexer.workers.cluster import ClusterExecutor
from indexer.workers.executors import Call, ClusterError, in_order
from tests.libraries import exported, run, run_json, write_song
from tests.servers import SCHEDULER, needs_dask

pytestmark = pytest.mark.sqlite_only


def test_a_missing_extra_is_named(catalogue, music, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "sabi-music[dask]" in run("index", music, "--scheduler", "127.0.0.1:1").stderr


@needs_dask
def test_a_cluster_that_cannot_work_blames_no_file(catalogue, music, monkeypatch):
    from distributed import LocalCluster

    def refusal(address):
        result = run("index", music, "--scheduler", address)
        assert (result.exit_code, run_json("status")["failed"]) == (1, [])
        return result.stderr

    write_song(music / "a.flac")
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT_S", 2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert "Cannot reach" in refusal(f"127.0.0.1:{closed.getsockname()[1]}")
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty:
        assert "has no workers" in refusal(empty.scheduler_address)


class LosingExecutor(ClusterExecutor):
    def submit(self, call):
        if call.function.endswith("analyse_file"):
            call = replace(call, function="tests.misbehaving:analyse_after_a_loss")
        return super().submit(call)


# One test, since it kills the workers that any other would share.
@needs_dask
def test_lost_workers_cost_no_track_and_a_bad_job_fails_alone(catalogue, music):
    from distributed import Client

    with Client(SCHEDULER) as client:
        client.wait_for_workers(2, timeout=120)
    with pytest.raises(ClusterError, match="cannot see"):
        ClusterExecutor(SCHEDULER, [music / "unmounted"])

    for number in range(3):
        write_song(music / f"{number}.flac", number)
    (music / "empty.mp3").touch()
    with closing(LosingExecutor(SCHEDULER, [music])) as executor:
        report = index_library(catalogue, [music], executor)
        assert (music.parent / "lost").exists()
        assert [(track["title"], bool(track["chords"])) for track in exported()] == [(name, True) for name in "012"]
        assert [Path(path).name for path in report.failed] == ["empty.mp3"]

        fine = [Call("builtins:abs", -number, 60) for number in range(3)]
        calls = [fine[0], Call("os:_exit", 1, 60), fine[1], Call("time:sleep", 3600, 1), fine[2]]
        results = [result for _, result in in_order(executor, calls, lambda call: call)]
    assert results[::2] == [0, 1, 2]
    assert all(isinstance(result, Failed) for result in results[1::2])
    assert "worker died" in results[1].reason and "too long" in results[3].reason
