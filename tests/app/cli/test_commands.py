import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest
from click.shell_completion import ShellComplete

from app.cli import COMMANDS, sabi
from indexer.demo.library import PIECES
from tests.libraries import exported, run, run_json, write_song
from tests.systems import not_on_windows

MANAGE = Path(__file__).parents[3] / "manage.py"


def assert_tiles(spans, start_s, end_s):
    assert (spans[0]["start_s"], spans[-1]["end_s"]) == (start_s, end_s)
    assert all(before["end_s"] == after["start_s"] for before, after in pairwise(spans))
    assert all(span["end_s"] > span["start_s"] for span in spans)


def assert_nests(group):
    if group["children"]:
        assert_tiles(group["children"], group["start_s"], group["end_s"])
    for child in group["children"]:
        assert_nests(child)


def titles(*words):
    return [result["title"] for result in run_json(*words)["results"]]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    result = run(command, "--help")
    assert (result.exit_code, result.stdout[:6]) == (0, "Usage:")


def test_index_runs_in_workers_and_exits_well_despite_a_bad_file(catalogue, music):
    write_song(music / "a.flac")
    write_song(music / "b.ogg", 1)
    (music / "c.mp3").write_text("no music here")

    done = subprocess.run([sys.executable, MANAGE, "index", music, "--jobs", "2"], capture_output=True, text=True)

    assert (done.returncode, done.stdout) == (0, "")
    assert "Analysed 2 tracks" in done.stderr
    assert f"Failed: {music / 'c.mp3'}: not an audio file" in done.stderr


def test_exported_documents_are_whole(demo):
    for track in exported()[: len(PIECES)]:
        assert track == run_json("show", track["id"]) == run_json("show", track["path"])
        for spans in (track["chords"], track["sections"], [track["grouping"]]):
            assert_tiles(spans, 0, track["duration_s"])
        assert_nests(track["grouping"])
        preview = track["refrain"]["preview"]
        assert 15 <= round(preview["end_s"] - preview["start_s"], 2) <= 30
        assert preview["start_s"] in track["beats_s"]


def test_the_demo_library_answers_as_it_was_composed(demo):
    assert "Royal Road" in titles("search", "chords:4536 in:refrain")
    assert {"Morning Tram", "Lemon Soda"} <= set(titles("search", 'chords:"C G Am F"'))
    assert "Still Water" in titles("search", "calm")
    assert "Still Water" not in titles("search", "bright, up-tempo")
    assert "Lemon Soda" in titles("similar", 2, "--limit", 2)


def test_show_is_readable(demo):
    shown = run("show", 1).stdout
    assert all(text in shown for text in ("Morning Tram", "124 bpm", "C major", "Refrain", " G ")), shown


@pytest.mark.parametrize("track", ["99", "0", "9" * 40, "nowhere.mp3"])
def test_an_unknown_track_is_a_clear_error(catalogue, track):
    result = run("show", track)
    assert (result.exit_code, result.stdout) == (1, "")
    assert track in result.stderr


@not_on_windows("a name cannot hold control characters")
def test_a_file_name_cannot_command_the_terminal(catalogue, music):
    (music / "\x1b]0;owned\x07[bold].mp3").touch()
    assert "\x1b" not in run("index", music).stderr
    assert "\ufffd]0;owned\ufffd[bold].mp3: the file is empty" in run("status").stdout


def test_the_shell_completes_commands_and_names(add):
    add("Slow Ferry")
    completion = ShellComplete(sabi, {}, "sabi", "_SABI_COMPLETE")
    assert [item.value for item in completion.get_completions([], "sim")] == ["similar"]
    assert "Slow_Ferry" in [item.value for item in completion.get_completions(["show"], "slo")]
    assert "_SABI_COMPLETE" in run("completion", "bash").stdout
