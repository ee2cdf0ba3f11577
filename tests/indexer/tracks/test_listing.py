"""A first run lists every file before it listens to any."""

from contextlib import suppress

import pytest

from app.web import create_app
from indexer.demo.files import write_audio
from indexer.pipeline import index_library
from tests.libraries import InlineExecutor, exported, index, run, run_json, song

COUNT = 12


class Stopped(BaseException):
    pass


class Interrupted(InlineExecutor):
    """Calls `meanwhile` just before the first file is heard."""

    def __init__(self, meanwhile):
        super().__init__()
        self.meanwhile, self.heard = meanwhile, []

    def submit(self, call):
        if call.function.endswith("analyse_file"):
            if not self.heard:
                self.meanwhile()
            self.heard.append(call.argument.path.stem)
        return super().submit(call)


def _stop():
    raise Stopped


@pytest.fixture
def listed(catalogue, music):
    for number in range(COUNT):
        own = song(number % 2)
        samples = own.samples[number * 999 :][: 6 * own.sample_rate]
        write_audio(music / f"Ann - Tune {number:02}.{'mp3' if number % 2 else 'flac'}", samples, own.sample_rate)
    with suppress(Stopped):
        index_library(catalogue, [music], Interrupted(_stop))
    return {track["title"]: track for track in exported()}


def test_a_listed_track_is_found_browsed_and_played(catalogue, listed):
    status, track = run_json("status"), listed["Tune 07"]
    assert (status["tracks"], status["unheard"]) == (COUNT, COUNT)
    assert (track["artist"], track["heard"], track["tempo_bpm"], track["moods"]) == ("Ann", False, None, None)
    assert track["duration_s"] == pytest.approx(6, abs=0.2)
    assert run_json("search", '"Tune 07"')["results"][0]["id"] == track["id"]
    assert f"This covers the 0 of {COUNT} tracks that have been heard so far." in run_json("search", "calm")["notes"]
    client = create_app(catalogue).test_client()
    for path in ("/", "/artists", "/status", *(f"/tracks/{track['id']}{end}" for end in ("", "/audio", "/cover"))):
        with client.get(path) as response:
            assert response.status_code == 200, path
    refusal = client.get(f"/api/mix?from={track['id']}")
    assert refusal.status_code == 400 and "has not been heard yet" in refusal.text
    assert f"{COUNT} still to be heard" in client.get("/").text
    assert f"{COUNT} still to be heard. Run `sabi index` again" in run("status").stdout
    assert f"{COUNT} tracks" in run("export", "--format", "rekordbox").stderr


def test_the_next_run_hears_them_under_the_same_ids_even_if_they_moved(catalogue, music, listed):
    (music / "moved").mkdir()
    (music / "Ann - Tune 03.mp3").rename(music / "moved" / "Ann - Tune 03.mp3")
    assert index(catalogue, music).analysed == COUNT
    assert {one["title"]: (one["id"], one["heard"]) for one in exported()} == {
        title: (track["id"], True) for title, track in listed.items()
    }
    assert (run_json("status")["unheard"], run_json("status")["missing"]) == (0, 0)
    assert index(catalogue, music).analysed == 0


def test_a_track_that_someone_opens_is_heard_next(catalogue, music, listed):
    client = create_app(catalogue).test_client()
    executor = Interrupted(lambda: client.get(f"/tracks/{listed['Tune 11']['id']}"))
    index_library(catalogue, [music], executor)
    assert executor.heard.index("Ann - Tune 11") <= 2


def test_a_whole_library_that_moves_is_not_heard_again(catalogue, music, listed, tmp_path):
    index(catalogue, music)
    report = index(catalogue, music.rename(tmp_path / "elsewhere"))
    assert (report.analysed, report.updated) == (0, COUNT)
    assert {one["title"]: one["id"] for one in exported()} == {title: one["id"] for title, one in listed.items()}
