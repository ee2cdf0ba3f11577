import pytest

from app.search import search
from tests.described_tracks import file_all
from tests.libraries import run, run_json

SAD, HAPPY = {"bright": 0.1, "calm": 0.2}, {"bright": 0.9, "calm": 0.2, "up_tempo": 0.9}


@pytest.fixture
def library(catalogue, add):
    near = {"texture": [0]}
    add(
        "Code Monkey",
        artist="Jonathan Coulton",
        moods=HAPPY,
        tempo_bpm=160,
        key_tonic=4,
        key_mode="major",
        vectors=near,
    )
    add("Not About You", artist="Jonathan Coulton", moods=HAPPY, tempo_bpm=170, vectors=near)
    add("Slow Ferry", artist="Mira Holt", moods=HAPPY, tempo_bpm=120, year=1994, vectors=near)
    add("Don't Look Down", artist="Mira Holt", moods=SAD | {"light": 0.52}, key_tonic=7, key_mode="major")
    add("With or Without Rain", artist="The Lantern Series", genre="Jazz", moods=SAD)
    add("Happy", artist="Bo Ostrey", moods=SAD, sounds={"jazz": 0.9, "piano": 0.8})
    file_all(catalogue)


pytestmark = pytest.mark.usefixtures("library")


@pytest.mark.parametrize("name", ["Not About You", "Slow Ferry", "With or Without Rain", "Happy", "Don't Look Down"])
def test_a_name_comes_first(titles, name):
    assert titles(name)[0] == titles(name.lower())[0] == titles(name.replace("'", ""))[0] == name


def test_a_name_is_found_among_other_words(titles):
    assert titles("play not about you please") == ["Not About You"]
    assert titles("Don't Look Down by Mira Holt") == ["Don't Look Down"]
    assert len(titles("not jonathan coulton")) == 4


def test_the_other_reading_is_offered(catalogue, titles):
    assert search(catalogue, "Happy")["other_readings"] == ['name:"Happy"', "bright"]
    assert "Happy" not in titles("bright")


def test_a_key_is_not_taken_for_a_piece_of_a_title(titles):
    assert titles("in the key of G") == ["Don't Look Down"]


def test_a_genre_is_its_tag_or_what_is_heard(titles):
    assert set(titles("jazz")) == {"With or Without Rain", "Happy"}
    assert titles("piano jazz") == ["Happy"]


def test_likeness_by_name(titles):
    assert titles("songs like Code Monkey") == ["Not About You", "Slow Ferry"]
    assert titles("similar to code monkey but slower") == ["Slow Ferry"]


def test_a_slip_is_corrected_aloud_and_only_when_it_finds_nothing(catalogue, add, titles):
    found = search(catalogue, "jonathon coulton")
    assert found["total"] == 2 and found["corrected"] == [{"typed": "jonathon", "meant": "jonathan"}]
    assert "jonathan" in run("search", "jonathon").stdout
    assert titles("chearful") == titles("bright")
    assert titles('"chearful"') == []
    add("Chearful Days")
    assert titles("chearful") == ["Chearful Days"]


@pytest.mark.parametrize(
    ("text", "term", "nearest"),
    [
        ("bright 90 bpm", "bpm:90", "bright bpm:88..120"),
        ("happy jazz", "(genre:jazz or sound:jazz)", "bright"),
        ("in E minor", "key:Em", "key:G"),
        ("zzyzx", '"zzyzx"', ""),
    ],
)
def test_a_blank_names_its_term_and_the_nearest_query(catalogue, text, term, nearest):
    blank = search(catalogue, text)["blank"]
    assert (blank["term"], blank["nearest"]["query"]) == (term, nearest)
    assert search(catalogue, nearest)["total"] == blank["nearest"]["total"] > 0
    assert blank["reason"] in run("search", text).output


def test_weak_matches_are_marked_and_tense_is_not_cheerful(catalogue, titles):
    found = search(catalogue, "light")
    assert [result["weak"] for result in found["results"]] == [True] and "weak" in found["notes"][0]
    assert not any(result["weak"] for result in search(catalogue, "bright")["results"])
    assert not set(titles("tense")) & set(titles("bright"))


def test_a_command_takes_words_of_a_name():
    assert run_json("show", "code monkey")["title"] == run_json("show", "monkey coulton")["title"] == "Code Monkey"
    several = run("show", "coulton")
    assert several.exit_code == 1 and "Code Monkey" in several.stderr and "Not About You" in several.stderr
