import csv
import io
import json
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest

from app.exports.paths import PathStyle, uri_of
from app.exports.rekordbox import rekordbox_xml
from tests.libraries import exported, run, run_json


def test_rekordbox_gets_tempo_grid_key_and_cues(demo, tmp_path):
    from pyrekordbox.rbxml import RekordboxXml

    (tmp_path / "out.xml").write_bytes(run("export", "bpm:60..", "--format", "rekordbox").stdout_bytes)
    collection, found = RekordboxXml(tmp_path / "out.xml"), run_json("search", "bpm:60..", "--limit", 99)["results"]
    assert collection.get_playlist("bpm:60..").get_tracks() == [result["id"] for result in found]
    track = run_json("show", 1)
    entry = collection.get_track(TrackID=1)
    assert (entry.Name, entry.AverageBpm) == (track["title"], pytest.approx(track["tempo_bpm"], abs=0.01))
    assert entry.Tonality.endswith("m") == track["key"].endswith("minor")
    (tempo,) = entry.tempos
    beats = (np.array(track["downbeats_s"]) - tempo.Inizio) * tempo.Bpm / 60 + tempo.Battito - 1
    assert np.abs((beats + 2) % 4 - 2).max() < 0.15
    cues = [part["start_s"] for part in track["sections"] + track["refrain"]["occurrences"]]
    assert [mark.Start for mark in entry.marks] == pytest.approx(cues)
    location = ElementTree.parse(tmp_path / "out.xml").find("COLLECTION/TRACK[@TrackID='1']").get("Location")
    assert unquote(location) == "file://localhost/" + Path(track["path"]).as_posix().lstrip("/")


def test_a_grid_follows_a_change_of_tempo_and_an_image_is_one_track(demo):
    beats_s = np.concatenate([np.arange(40) * 0.5, 20 + np.arange(40) * 0.4]).tolist()
    first = exported()[0] | {"beats_s": beats_s, "downbeats_s": beats_s[1::4], "album": "A & <B>\x01"}
    root = ElementTree.fromstring(b"".join(rekordbox_xml([first, first | {"id": 2, "offset_s": 100}], [2, 1], "")))
    (track,) = root.find("COLLECTION")
    assert track.get("Name") == "A & <B>\ufffd"
    grid = [(float(one.get("Inizio")), one.get("Bpm"), one.get("Battito")) for one in track.iter("TEMPO")]
    assert grid == [(start_s + at_s, bpm, "4") for start_s in (0, 100) for at_s, bpm in ((0, "120.00"), (20, "150.00"))]


def test_csv_keeps_japanese_and_makes_no_formula(add):
    add("=1+1", artist='夜空, "まり"', album="-2", tempo_bpm=120.5, moods={"calm": 0.9})
    add("other")
    data = run("export", "calm", "--format", "csv").stdout_bytes
    (row,) = csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    assert data.startswith(b"\xef\xbb\xbf")
    assert [row[name] for name in ("title", "artist", "album", "tempo_bpm", "calm")] == [
        "'=1+1",
        '夜空, "まり"',
        "'-2",
        "120.5",
        "0.9",
    ]


def test_jams_is_valid_and_says_what_the_document_does(demo):
    import jams

    for track in exported()[:4]:
        read = jams.load(io.StringIO(run("show", track["id"], "--jams").stdout), validate=True, strict=True)
        of = {one.namespace: one for one in reversed(read.annotations)}
        assert [one.time for one in of["beat"] if one.value == 1] == track["downbeats_s"]
        assert [one.value for one in of["chord"]] == [chord["label"] for chord in track["chords"]]
        assert {one.value: one.confidence for one in of["tag_open"]} == track["moods"]
        assert len(of["segment_open"].data) == len(track["sections"]) and len(of["key_mode"].data)
        assert jams.eval.hierarchy(of["multi_segment"], of["multi_segment"], frame_size=1)["T-Measure full"] == 1


def test_jams_of_a_track_without_analyses(add):
    assert json.loads(run("show", add("Silence"), "--jams").stdout)["annotations"] == []


def test_paths_for_another_device(tmp_path):
    song = str(tmp_path.resolve() / "music" / "a b" / "#1.mp3")
    assert PathStyle(relative_to=tmp_path / "lists")(song) == "../music/a b/#1.mp3"
    assert PathStyle(prefix=f"{tmp_path / 'music'}=/sdcard/Music/")(song) == "/sdcard/Music/a b/#1.mp3"
    assert PathStyle(prefix=f"{tmp_path / 'mus'}=/x")(song) == song
    on_windows = PathStyle(prefix=f"{tmp_path / 'music'}=D:\\DJ")(song)
    assert uri_of(on_windows, "localhost") == "file://localhost/D:/DJ/a%20b/%231.mp3"
