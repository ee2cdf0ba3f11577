import html
import re
from urllib.parse import parse_qs

import numpy as np
import pytest
from werkzeug.http import parse_options_header

from app.search import search
from app.web import create_app
from models.tables import Beats, ChordSegment, Track
from tests.libraries import index, write_song


@pytest.fixture
def client(catalogue):
    return create_app(catalogue).test_client()


def add_track(catalogue, chords=(), **columns):
    """Each chord is a root, a quality and a bass, and lasts one bar of two seconds."""
    with catalogue.writing() as session:
        plain = {"title": "Song", "path": "/gone/caf\udce9.mp3", "duration_s": 8, "file_stamp": "", "audio_hash": ""}
        session.add(Track(id=1, **plain | columns))
        session.flush()
        for at, (root, quality, bass) in enumerate(chords):
            span = {"position": at, "start_s": 2 * at, "end_s": 2 * at + 2}
            session.add(ChordSegment(track_id=1, label="", root=root, quality=quality, bass=bass, **span))
        if chords:
            session.add(Beats(track_id=1, beats_ms=np.arange(0, 8000, 500), downbeats_ms=np.arange(0, 8000, 2000)))


CHORDS = [(None, None, None), (0, "maj", 4), (9, "min7", 0), (5, "sus2", 0)]


def test_the_sheet_and_its_files_honour_the_transposition(catalogue, client):
    add_track(catalogue, CHORDS, artist="Ann", key_tonic=0, key_mode="major")
    sheet = client.get("/api/tracks/1/sheet?transpose=-2").json
    assert sheet["key"] == "Bb major"
    assert [chord["name"] for chord in sheet["chords"]] == [None, "Bb/D", "Gm7", "Ebsus2"]
    assert [chord["degree"] for chord in sheet["chords"]] == [None, "I/3", "vi7", "IVsus2"]
    lab = client.get("/tracks/1/chords.lab?transpose=+2")
    assert lab.text == "0.000\t2.000\tN\n2.000\t4.000\tD:maj/3\n4.000\t6.000\tB:min7\n6.000\t8.000\tG:sus2\n"
    assert parse_options_header(lab.headers["Content-Disposition"])[1]["filename"] == "Ann - Song (+2).lab"
    assert client.get("/tracks/1/chords.cho?transpose=2").text == (
        "{title: Song}\n{artist: Ann}\n{key: D}\n\n| [N.C.] | [D/F#] | [Bm7] | [Gsus2] |\n"
    )


def test_tags_stay_text(catalogue, client):
    add_track(catalogue, CHORDS, title='../夜}\r\n{key: "X"} <b>[G]\\', artist="." + "長" * 300)
    assert "<b>[G]" not in client.get("/tracks/1").text
    download = client.get("/tracks/1/chords.cho")
    assert download.text.splitlines()[0] == '{title: ../夜)  (key: "X") ‹b›(G)/}'
    assert parse_options_header(download.headers["Content-Disposition"])[1]["filename"] == "長" * 59 + ".cho"


def test_a_download_name_holds_no_path(catalogue, client):
    add_track(catalogue, CHORDS, title='../a\\b\r\n"c"')
    assert client.get("/tracks/1/chords.lab").headers["Content-Disposition"] == 'attachment; filename="a b c.lab"'


def test_a_missing_and_unanalysed_track_says_so(catalogue, client):
    add_track(catalogue)
    page = client.get("/tracks/1").text
    assert "file is missing" in page
    assert "data-play=" not in page
    assert "No chords have been heard" in page
    assert "nothing to compare" in client.get("/tracks/1/similar").text
    assert client.get("/api/tracks/1/waveform").json == {"levels": None}
    assert client.get("/api/tracks/1/sheet").json["sections"] == []
    assert client.get("/tracks/1/chords.lab").status_code == 404


@pytest.mark.parametrize("path", ["/tracks/{}", "/tracks/{}/chords.cho", "/api/tracks/{}/sheet"])
def test_bad_numbers_are_refused(catalogue, client, path):
    add_track(catalogue, CHORDS)
    assert client.get(path.format(10**30)).status_code == 404
    for text in ("12", "1.5", "x", "²", "9" * 5000):
        answer = client.get(path.format(1), query_string={"transpose": text})
        assert (answer.status_code, "from -11 to 11" in answer.text) == (400, True)


def test_the_links_of_tags_tempo_and_key_find_the_track(catalogue, client, music):
    write_song(music / "one.flac", tags={"artist": "The “Calm” Ones & Co", "album": '12" mixes ' + "la " * 300})
    index(catalogue, music)
    header = client.get("/tracks/1").text.split('class="track-names"')[1].split("track-actions")[0]
    queries = [parse_qs(html.unescape(link))["q"][0] for link in re.findall(r'href="/\?([^"]+)"', header)]
    assert [query.split(":")[0] for query in queries][:3] == ["bpm", "key", "sound"]
    assert {search(catalogue, query)["total"] for query in queries} == {1}
    pages = re.findall(r'href="(/(?:artist|album)s/\d+)"', header)
    assert len(pages) == 2 and all(
        '/tracks/1"' in client.get(page).text or "/albums/1" in client.get(page).text for page in pages
    )
