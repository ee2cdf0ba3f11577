import os
import shutil
import unicodedata
from pathlib import Path

import pytest

from app.web import create_app
from indexer.workers import analyse_file
from tests.libraries import exported, index, run, run_json, write_song
from tests.systems import BYTE_NAMES, WINDOWS, needs_symlinks, not_on_windows

ODD_NAMES = [
    unicodedata.normalize("NFD", "Björk ガイド.flac"),
    "[2001] a#b %20 %d.flac",
    "-dash.FLAC",
    *([] if WINDOWS else ["[2001] a#b?c %20 %d.flac", "concat:a|b.flac", "two\nlines.flac"]),
    *([os.fsdecode(b"caf\xe9 \xff.flac")] if BYTE_NAMES else []),
]


def paths(root):
    return {Path(track["path"]).relative_to(root).as_posix(): track["id"] for track in exported()}


def test_odd_names_are_indexed_shown_found_and_played(catalogue, music, monkeypatch):
    for number, name in enumerate(ODD_NAMES):
        write_song(music / "song.flac", number).rename(music / name)
    assert index(catalogue, music).failed == {}
    assert set(paths(music)) == set(ODD_NAMES)
    monkeypatch.chdir(music)
    client = create_app(catalogue).test_client()
    for name, track_id in paths(music).items():
        assert run_json("show", f"./{name}")["id"] == track_id
        assert run("show", track_id).exit_code == 0
        for page in ("", "/audio", "/preview", "/cover", "/chords.cho"):
            assert client.get(f"/tracks/{track_id}{page}").status_code == 200
    write_song(music / (os.fsdecode(b"d\xe9j\xe0.flac") if BYTE_NAMES else "déjà.flac"), 6, tags={"title": "Tagged"})
    index(catalogue, music)
    assert run_json("search", "deja")["total"] == 1
    assert run_json("search", "bjork ガイド")["total"] == 1
    assert index(catalogue, music).unchanged == len(ODD_NAMES) + 1


@needs_symlinks
@not_on_windows("a folder cannot hold a pipe")
def test_links_pipes_and_clutter(catalogue, music, tmp_path):
    song = write_song(music / "...And More" / "Trash" / "a.flac")
    write_song(tmp_path / "elsewhere" / "b.flac", 1)
    write_song(tmp_path / "private.flac", 2)
    for clutter in ("._a.flac", "@eaDir/a.flac", ".Trash-1000/files/a.flac", "$RECYCLE.BIN/a.flac", "#recycle/a.flac"):
        (music / clutter).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(song, music / clutter)
    links = {"loop": music, "up": tmp_path, "self": music / "self", "again.flac": song, "gone.mp3": tmp_path / "gone"}
    for name, target in (links | {"more": tmp_path / "elsewhere"}).items():
        (music / name).symlink_to(target)
    os.mkfifo(music / "pipe.wav")

    report = index(catalogue, music)

    assert set(paths(tmp_path)) == {"music/...And More/Trash/a.flac", "elsewhere/b.flac"}
    assert "leads nowhere" in report.failed.pop(str(music / "gone.mp3"))
    assert report.failed == {str(music / "pipe.wav"): "it is a pipe or a device, not a file"}
    assert index(catalogue, tmp_path / "elsewhere").analysed == 0
    shutil.rmtree(tmp_path / "elsewhere")
    assert index(catalogue, music).missing == 1


def test_an_unreadable_folder_is_listed_and_its_tracks_return(catalogue, music, monkeypatch):
    def refusing(path, scandir=os.scandir):
        # Permissions do not stop root, who runs these tests in CI.
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    write_song(music / "locked" / "a.flac")
    write_song(music / "b.flac", 1)
    index(catalogue, music)
    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", refusing)
        index(catalogue, music)
    status = run_json("status")
    assert status["failed"] == [
        {"path": str(music / "locked"), "reason": "the folder cannot be read: Permission denied"}
    ]
    assert (index(catalogue, music).analysed, run_json("status")["failed"], len(exported())) == (0, [], 2)


@needs_symlinks
def test_one_folder_by_many_names_adds_nothing_twice(catalogue, music, tmp_path, monkeypatch):
    write_song(music / "inner" / "a.flac")
    write_song(tmp_path / "music2" / "b.flac", 1)
    (tmp_path / "link").symlink_to(music)
    monkeypatch.chdir(tmp_path)
    index(catalogue, tmp_path / "music2")
    report = index(catalogue, music, music, music / "inner", type(music)("music/inner/.."), tmp_path / "link")
    assert (report.analysed, report.missing) == (1, 0)
    assert index(catalogue, tmp_path / "link" / "inner").analysed == 0
    assert paths(tmp_path) == {"music2/b.flac": 1, "music/inner/a.flac": 2}


def test_exclusions_are_remembered_and_can_be_taken_back(catalogue, music):
    for number, name in enumerate(("a.flac", "Live [1999]/b.flac", "x/c.WAV")):
        write_song(music / name, number)
    index(catalogue, music)
    run("index", music, "--exclude", "live [1999]/", "--exclude", "*.wav")
    index(catalogue, music)
    assert set(paths(music)) == {"a.flac"}
    run("index", music, "--unexclude", "*.wav")
    assert set(paths(music)) == {"a.flac", "x/c.WAV"}


def test_the_data_folder_is_not_music(catalogue, tmp_path):
    write_song(catalogue.home / "cache" / "a.flac")
    assert index(catalogue, tmp_path).analysed == 0


@pytest.fixture
def three(catalogue, music):
    for number in range(3):
        write_song(music / "album" / f"{number}.flac", number)
    index(catalogue, music)
    return {track["id"]: track["chords"] for track in exported()}


def assert_kept(report, three):
    assert (report.analysed, report.missing) == (0, 0)
    assert {track["id"]: track["chords"] for track in exported()} == three


def test_moving_and_retagging_at_once(catalogue, music, three):
    (music / "album" / "0.flac").unlink()
    write_song(music / "other" / "renamed.flac", 0, tags={"title": "New Name"})
    write_song(music / "album" / "1.flac", 1, tags={"artist": "Retagged"})
    assert_kept(index(catalogue, music), three)
    assert [one["id"] for query in ("new name", "retagged") for one in run_json("search", query)["results"]] == [1, 2]


@pytest.mark.parametrize("renames", [("23", "12", "01"), ("0x", "10", "x1")])
def test_files_that_take_each_others_names(catalogue, music, three, renames):
    for old, new in renames:
        (music / "album" / f"{old}.flac").rename(music / "album" / f"{new}.flac")
    assert_kept(index(catalogue, music), three)


@pytest.mark.parametrize("link_left", [False, pytest.param(True, marks=needs_symlinks)])
def test_the_whole_library_moves(catalogue, music, tmp_path, three, link_left):
    music.rename(tmp_path / "new drive")
    if link_left:
        music.symlink_to(tmp_path / "new drive")
    assert_kept(index(catalogue, tmp_path / "new drive"), three)
    assert paths(tmp_path / "new drive") == {f"album/{number}.flac": number + 1 for number in range(3)}
    assert link_left or run_json("status")["folders"] == [str(tmp_path / "new drive")]


def test_an_empty_mount_marks_tracks_missing_until_they_return(catalogue, music, tmp_path, three):
    (music / "album").rename(tmp_path / "away")
    assert index(catalogue, music).missing == 3
    assert (exported(), run_json("search", "")["total"], run_json("show", 1)["missing"]) == ([], 0, True)
    (tmp_path / "away").rename(music / "album")
    assert run("prune").stdout == "Forgot 0 tracks.\n"
    assert_kept(index(catalogue, music), three)


def test_only_prune_forgets_and_an_id_is_never_reused(catalogue, music, three):
    (music / "album" / "2.flac").unlink()
    index(catalogue, music)
    assert "2.flac" in run("prune", "--dry-run").stdout
    assert run("prune", music / "other").stdout == "Forgot 0 tracks.\n"
    assert run("prune").stdout == "Forgot 1 track.\n"
    assert [one["id"] for one in run_json("similar", 1)["results"]] == [2]
    write_song(music / "new.flac", 3)
    index(catalogue, music)
    assert [track["id"] for track in exported()] == [1, 2, 4]


def test_a_file_still_being_copied_is_picked_up_next_time(catalogue, music, monkeypatch):
    def finish_copying(*arguments, decoder=analyse_file.Decoder):
        path.write_bytes(whole)
        return decoder(*arguments)

    path = write_song(music / "a.flac")
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    with monkeypatch.context() as patch:
        patch.setattr("indexer.workers.analyse_file.Decoder", finish_copying)
        report = index(catalogue, music)
    assert (report.analysed, report.failed, list(report.warnings)) == (0, {}, [str(path)])
    assert (index(catalogue, music).analysed, exported()[0]["duration_s"]) == (1, 17)
