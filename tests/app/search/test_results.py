import json
import subprocess
import sys

import pytest
from click.testing import CliRunner
from sqlalchemy import delete

from app.cli.search import command
from app.exports.playlist import m3u
from app.search import QueryError, ordering, ranking, search
from models.tables import Track
from tests.systems import not_on_windows


def test_moods_filter_and_rank(catalogue, add, titles):
    add("just", moods={"bright": 0.5, "calm": 0.6}, artist="Enya")
    add("very", moods={"bright": 0.9, "up_tempo": 0.8})
    add("dim", moods={"bright": 0.49, "calm": 0.7})
    add("unheard")
    assert titles("bright") == ["very", "just"]
    assert titles("calm not bright") == titles("calm -artist:enya") == titles("sad") == ["dim"]
    assert titles("not bright") == ["dim", "unheard"]
    assert search(catalogue, "happy and fast songs")["results"][0]["why"] == ["bright 0.90", "up-tempo 0.80"]


@pytest.mark.parametrize("forgotten", ["first", "second", "third"])
def test_a_forgotten_track_is_not_counted(catalogue, add, forgotten):
    for title in ("first", "second", "third"):
        add(title)
    assert search(catalogue, "")["total"] == 3
    with catalogue.writing() as session:
        session.execute(delete(Track).where(Track.title == forgotten))
    found = search(catalogue, "")
    assert found["total"] == len(found["results"]) == 2


def test_text_and_filters(add, titles):
    add("Jóga", artist="Björk", year=1997, tempo_bpm=130.4, key_tonic=9, key_mode="minor")
    add("夜空ノムコウ", year=2000, tempo_bpm=130.6)
    add("100% Bright_Eyes")
    for text in ("ＢＪＯＲＫ", "artist:bjork", "bpm:120..130", "year:1990..1999", "key:8A", "joga bjork"):
        assert titles(text) == ["Jóga"]
    for text in ("%", "_", '"bright eyes"', "-year:1900.."):
        assert titles(text) == ["100% Bright_Eyes"]
    assert titles("夜空") == titles("ﾑｺｳ") == ["夜空ノムコウ"]
    assert titles("j_ga") == titles("j%ga") == titles("title:bjork") == []


def test_copies_fold_and_missing_tracks_are_left_out(catalogue, add, titles):
    here, gone = add("here"), add("gone", missing=True)
    add("here again", copy_of=here)
    add("spare 1", copy_of=gone)
    add("spare 2", copy_of=gone)
    assert titles("") == ["here", "spare 1"]
    assert titles("again") == ["here again"]
    assert search(catalogue, "", limit=1)["total"] == 2


@pytest.mark.parametrize("most_ids", [2, 2000])
def test_pages_tile_the_ranking_with_ties_in_path_order(add, titles, monkeypatch, most_ids):
    monkeypatch.setattr(ordering, "_MOST_IDS_IN_SQL", most_ids)
    for name in "dbeacgf":
        add(name, path=f"/{name}", moods={"calm": 0.9 if name in "gec" else 0.6})
    assert [title for offset in range(0, 10, 2) for title in titles("calm", limit=2, offset=offset)] == list("cegabdf")


@pytest.mark.parametrize(("text", "options"), [("x" * 501, {}), ("", {"limit": 0}), ("", {"offset": -1})])
def test_bounds(catalogue, text, options):
    with pytest.raises(QueryError):
        search(catalogue, text, **options)


@not_on_windows("its paths hold neither line breaks nor bytes")
def test_playlists_keep_awkward_names_on_their_lines(catalogue, add):
    add("one\n/other.mp3", path="/a\nb.mp3")
    add("bytes", path="/caf\udce9.mp3", artist="夜")
    add("first cue", path="/image.flac", cue_number=1)
    assert m3u(search(catalogue, "")["results"]).decode().splitlines() == [
        "#EXTM3U",
        "#EXTINF:60,one /other.mp3",
        "file:///a%0Ab.mp3",
        "#EXTINF:60,夜 - bytes",
        "file:///caf%E9.mp3",
        "#EXTINF:60,first cue",
        "#EXTVLCOPT:start-time=0.000",
        "#EXTVLCOPT:stop-time=60.000",
        "/image.flac",
    ]


def test_the_command_takes_terms_as_a_shell_leaves_them(add, tmp_path):
    add("Time\x1b[2J", artist="Pink Floyd", chords="C G")
    add("Other", artist="Pink Floyd", chords="C G", moods={"bright": 0.9})
    playlist = tmp_path / "out.m3u"
    words = ["artist:pink floyd", "chords:C G", "-bright", "--same-key"]
    shown = CliRunner().invoke(command, [*words, "--m3u", str(playlist)], color=True).stdout
    assert "in the typed key · " in shown and "\x1b[2J" not in shown
    assert playlist.read_text().endswith("/music/0001.mp3\n")
    assert json.loads(CliRunner().invoke(command, [*words, "--json"]).stdout)["total"] == 1


def test_a_playlist_never_replaces_a_song(catalogue, tmp_path):
    song = tmp_path / "song.mp3"
    song.write_bytes(b"music")
    assert "not a playlist" in str(CliRunner().invoke(command, ["--m3u", str(song)]).exception)
    assert song.read_bytes() == b"music"


@pytest.mark.sqlite_only
def test_a_search_loads_neither_the_orm_nor_an_analysis_library(add):
    for title in ("one", "two"):
        add(title, chords="C G", moods={"calm": 0.9}, vectors={"texture": [0]})
    script = "import sys, app.cli; app.cli.sabi(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    words = ["search", "calm", "like:1", "chords:C G", "two", "--json"]
    document, modules = subprocess.check_output([sys.executable, "-c", script, *words], text=True).splitlines()
    assert json.loads(document)["total"] == 1
    assert not {"sqlalchemy.orm", "flask", "librosa", "numba", "scipy", "sklearn"} & set(modules.split())


def test_words_moods_and_exclusions_combine(catalogue, add, titles):
    add("Blue Night", moods={"calm": 0.9})
    add("Blue", artist="Night Owls", moods={"calm": 0.9, "bright": 0.7})
    add("Night", album="Blue Moon")
    add("Blue Day", moods={"calm": 0.6})
    assert [(one["title"], one["score"]) for one in search(catalogue, "blue night")["results"]] == [
        ("Blue Night", 1.0),
        ("Blue", 0.85),
        ("Night", 0.75),
    ]
    assert titles("blue night -owls -moon") == titles("night calm -bright") == ["Blue Night"]
    assert titles("-night") == ["Blue Day"]
    assert titles("night -bright") == ["Blue Night", "Night"]


def test_a_page_is_a_slice_of_the_whole_ranking_whatever_the_ties(catalogue, add, monkeypatch):
    monkeypatch.setattr(ranking, "_SAMPLE_STEP", 3)
    for number in range(30):
        add(f"song {number}", moods={"calm": 0.6 + number * 7 % 4 / 10})
    whole = search(catalogue, "calm", limit=30)["results"]
    for limit in range(1, 30):
        assert search(catalogue, "calm", limit=limit)["results"] == whole[:limit]
