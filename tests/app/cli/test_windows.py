"""What Windows's shells, consoles and sockets do otherwise. Most of it can be shown on any system."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import click
import pytest

from app import cli
from app.cli import wildcards
from app.cli.serve import listening_sockets
from indexer.plan.settings import load_settings
from tests.libraries import exported, index, run, run_json, write_song

MANAGE = Path(__file__).parents[3] / "manage.py"


def sabi(*words, **options):
    return subprocess.run([sys.executable, MANAGE, *words], capture_output=True, timeout=300, **options)


@pytest.fixture
def windows_shell(monkeypatch, music):
    monkeypatch.setattr(wildcards, "_SHELL_EXPANDS", False)
    monkeypatch.chdir(music)


def test_a_pattern_is_not_expanded_to_the_files_that_match_it_now(catalogue, music):
    for name in ("a.wav", "b.wav"):
        (music / name).touch()
    # Click asks os.name, and pathlib must not see it changed.
    script = "import click.core, os, types; click.core.os = types.SimpleNamespace(**vars(os) | {'name': 'nt'});"
    command = [sys.executable, "-c", script + "from app.cli import main; main()", "index", ".", "--exclude", "*.wav"]
    subprocess.run(command, cwd=music, env=os.environ | {"PYTHONPATH": str(MANAGE.parent)}, check=True)
    with catalogue.reading() as session:
        assert list(load_settings(session).excluded) == ["*.wav"]


def test_every_path_parameter_is_expanded():
    for name in cli.COMMANDS:
        for parameter in cli.sabi.get_command(None, name).params:
            if isinstance(parameter.type, click.Path) or parameter.name in ("track", "tracks"):
                assert parameter.callback is wildcards.expand_paths, (name, parameter.name)


def test_paths_get_wildcards_and_variables(catalogue, music, windows_shell, monkeypatch):
    for name in ("Live [1] a", "Live [1] b", "Live 1 c", "$NAMED", "named", "My Music"):
        (music / name).mkdir()
    monkeypatch.setenv("NAMED", "named")
    assert run("index", "Live [1]*", "$NAMED", "${NAMED}", 'My Music"').exit_code == 0
    folders = {Path(folder).name for folder in run_json("status")["folders"]}
    assert folders == {"Live [1] a", "Live [1] b", "$NAMED", "named", "My Music"}


def test_a_wildcard_for_one_file_must_match_one(catalogue, music, windows_shell):
    write_song(music / "one.flac")
    (music / "other.txt").touch()
    index(catalogue, music)
    assert run_json("show", "o*.flac")["id"] == run_json("show", 1)["id"] == 1
    refused = run("show", "o*")
    assert (refused.exit_code, "matches 2 files" in refused.stderr) == (2, True)


@pytest.mark.parametrize("code_page", ["cp1252", "cp437", "cp932"])
def test_a_legacy_code_page_loses_letters_and_nothing_else(catalogue, music, code_page):
    write_song(music / "夜 é한.flac")
    (music / "한.mp3").touch()
    index(catalogue, music)
    environment = os.environ | {"PYTHONIOENCODING": code_page}
    for words in (["search", "夜"], ["show", "1"], ["status"]):
        done = sabi(*words, env=environment)
        assert (done.returncode, done.stderr, "?" in done.stdout.decode(code_page)) == (0, b"", True)
    refused = sabi("show", "글.flac", env=environment)
    assert (refused.returncode, b"is not in the catalogue" in refused.stderr) == (1, True)
    assert b"\\u591c \\u00e9\\ud55c" in sabi("export", env=environment).stdout
    assert exported()[0]["title"] == "夜 é한"


def test_a_port_that_another_server_holds_is_refused(catalogue):
    with socket.socket() as other:
        # As waitress, and so another Sabi, leaves its socket.
        other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        other.bind(("127.0.0.1", 0))
        other.listen()
        done = sabi("serve", "--port", str(other.getsockname()[1]))
    assert (done.returncode, b"Cannot listen on 127.0.0.1" in done.stderr) == (1, True)


def test_every_address_of_a_name_listens_on_one_port():
    with ExitStack() as opened:
        sockets = [opened.enter_context(one) for one in listening_sockets("localhost", 0)]
        assert len({one.getsockname()[1] for one in sockets}) == 1
        for one in sockets:
            assert bool(one.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR)) == (os.name != "nt")
