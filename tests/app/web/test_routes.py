import io

import av
import pytest

from app.web import create_app
from tests.libraries import index, run_json, write_song


def test_the_api_gives_the_commands_documents(demo):
    client = create_app(demo).test_client()
    assert client.get("/api/search?q=calm").json == run_json("search", "calm")
    assert client.get("/api/tracks/1").json == run_json("show", 1)
    assert client.get("/api/tracks/1/similar").json == run_json("similar", 1)
    assert client.get("/api/status").json == run_json("status")


def test_a_preview_is_as_long_as_the_document_says(demo):
    preview = run_json("show", 1)["refrain"]["preview"]
    with av.open(io.BytesIO(create_app(demo).test_client().get("/tracks/1/preview").data)) as clip:
        assert clip.duration / 1e6 == pytest.approx(preview["end_s"] - preview["start_s"], abs=0.1)


def test_the_page_lists_tracks_and_keeps_their_tags_text(catalogue, music):
    write_song(music / "one.flac", tags={"title": "<script>alert(1)</script>"})
    index(catalogue, music)
    page = create_app(catalogue).test_client().get("/").text
    assert "&lt;script&gt;alert(1)" in page
    assert "<script>alert" not in page
