import random
import re

import numpy as np
import pytest
from sqlalchemy import text

from app.search import search
from models import mirror, mirrored_texts
from models.catalogue import open_catalogue
from models.schema.library import track_texts
from tests.described_tracks import add_track


def _titles(catalogue, query):
    return [result["title"] for result in search(catalogue, query)["results"]]


def _fill(catalogue, *titles):
    with catalogue.writing() as session:
        for title in titles:
            add_track(session, title, path=f"/{title}", tempo_bpm=100, moods={"calm": 0.9})


def test_peoples_own_sql_is_seen_at_once(catalogue):
    _fill(catalogue, "one", "two")
    for change, query, before, after in (
        ("UPDATE tracks SET tempo_bpm = 140.5 WHERE id = 1", "bpm:141..141", [], ["one"]),
        ("UPDATE mood_scores SET calm = 0.49 WHERE track_id = 2", "calm", ["one", "two"], ["one"]),
        ("UPDATE track_texts SET anywhere = 'three' WHERE track_id = 2", '"hre"', [], ["two"]),
        ("DELETE FROM tracks WHERE id = 2", '"hre"', ["two"], []),
    ):
        assert _titles(catalogue, query) == before
        with catalogue.writing() as session:
            session.execute(text(change))
        assert _titles(catalogue, query) == after


@pytest.mark.sqlite_only
def test_files_are_caught_up_and_never_trusted_if_damaged_or_of_another_database(catalogue, tmp_path, monkeypatch):
    monkeypatch.setattr(mirror, "FEWEST_TRACKS_SAVED", 1)
    _fill(catalogue, "one")
    assert _titles(catalogue, 'calm "n"') == ["one"]
    files = list((catalogue.home / "mirror").glob("*.npz"))
    assert files
    _fill(catalogue, "nine")
    assert _titles(open_catalogue(catalogue.home), 'calm "n"') == ["nine", "one"]
    other = open_catalogue(catalogue.home, f"sqlite:///{tmp_path / 'other.db'}")
    _fill(other, "two", "six", "ten")
    assert _titles(other, 'calm "n"') == ["ten"]
    for file in files:
        file.write_bytes(file.read_bytes()[:100])
    assert _titles(open_catalogue(catalogue.home), 'calm "n"') == ["nine", "one"]


def test_the_words_find_what_a_plain_search_does_through_any_changes(catalogue):
    chance, source, texts = random.Random(0), mirrored_texts.TrackTexts(track_texts.c.anywhere), {}
    _fill(catalogue, *map(str, range(30)))

    def line():
        return " ".join("".join(chance.choices("abé", k=chance.randint(1, 3))) for _ in range(chance.randint(1, 3)))

    for changes in (30, 12, 5, 1, 1, 1, 2, 20):
        with catalogue.writing() as session:
            for track_id in chance.sample(range(1, 31), changes):
                texts[track_id] = "\n".join(line() for _ in range(chance.randint(0, 3)))
                changed = track_texts.update().where(track_texts.c.track_id == track_id)
                session.execute(changed.values(anywhere=texts[track_id]))
        with catalogue.snapshot() as connection:
            for wanted in (line() for _ in range(60)):
                for find, holds in ((source.containing, str.__contains__), (source.equal_to, str.__eq__)):
                    found = np.flatnonzero(find(connection, wanted, 31))
                    assert {*found} == {track_id for track_id, own in texts.items() if holds(own, wanted)}


def test_the_scan_finds_what_a_plain_search_does(monkeypatch):
    monkeypatch.setattr(mirrored_texts, "_BLOCK_BYTES", 7)
    chance = random.Random(0)
    for _ in range(300):
        data, needle = (bytes(chance.choices(b"ab", k=chance.randint(1, most))) for most in (40, 6))
        places = mirrored_texts.places_of(needle, np.frombuffer(data, np.uint8))
        assert places.tolist() == [found.start() for found in re.finditer(b"(?=" + needle + b")", data)]
