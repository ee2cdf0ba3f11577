import numpy as np

from app.web import create_app
from indexer.demo.files import write_audio
from tests.libraries import exported, index, run, run_json, song, write_song
from tests.tagging import cue_text, write_clip


def test_copies_are_no_work_and_the_best_stands_for_the_rest(catalogue, music):
    write_song(music / "a.mp3")
    index(catalogue, music)
    write_song(music / "b.flac")
    report = index(catalogue, music)
    assert ([track["copy_of"] for track in exported()], report.compared) == ([2, None], 0)
    assert [track["work_id"] for track in exported()] == [None, None]
    assert [result["id"] for result in run_json("search")["results"]] == [2]
    document = run_json("copies")
    facts = [(copy["codec"], copy["size_bytes"]) for copy in document["recordings"][0]["copies"]]
    assert facts == [(name[2:], (music / name).stat().st_size) for name in ("b.flac", "a.mp3")]
    assert document["spare_bytes"] == facts[1][1]
    assert "FLAC, lossless" in run("copies").stdout
    assert "a.mp3" in create_app(catalogue).test_client().get("/copies").text


def test_a_cue_sheet_comes_and_goes_without_missing_tracks_or_false_works(catalogue, music):
    image = np.concatenate([song(number).samples for number in range(2)])
    write_audio(music / "image.flac", image, song().sample_rate)
    index(catalogue, music)
    run("correct", 1, "--tempo", 61)

    def state():
        report = index(catalogue, music)
        missing = report.missing + run_json("status")["missing"] + len(run("prune", "--dry-run").stdout)
        return [(track["id"], track["work_id"]) for track in exported()], missing

    (music / "image.cue").write_text(cue_text(starts=("00:00:00", "00:17:00")))
    assert state() == ([(2, None), (3, None)], 0)
    (music / "image.flac").rename(music / "moved.flac")
    assert state() == ([(2, None), (3, None)], 0)
    (music / "image.cue").unlink()
    assert state() == ([(1, None)], 0)
    assert exported()[0]["tempo_bpm"] == 61


def test_every_file_is_indexed_or_accounted_for(catalogue, music):
    write_clip(music / "a.mka", codec="flac").rename(music / "a.mkv")
    write_clip(music / "b.wma").rename(music / "b.asf")
    write_clip(music / "c.mp3").rename(music / "c.mp3.part")
    for name in ("cover.JPG", "back.jpg"):
        (music / name).touch()
    index(catalogue, music)
    status = run_json("status")
    assert (status["tracks"], status["skipped"], status["warnings"]) == (2, {"jpg": 2, "part": 1}, [])
    assert status["skipped_files"] == [str(music / "c.mp3.part")]
    assert "2 .jpg, 1 .part" in run("status").stdout
    (music / "back.jpg").unlink()
    index(catalogue, music)
    assert run_json("status")["skipped"]["jpg"] == 1
