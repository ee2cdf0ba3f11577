import random

import pytest

from app.search import QueryError, search
from app.search.fields import FIELDS, written
from app.search.language import vocabulary
from app.search.language.parse import parse
from app.search.language.tokens import normalise
from app.search.reader import understand
from models.errors import NotFoundError

JAZZ, ROCK = "(genre:jazz or sound:jazz)", "(genre:rock or sound:rock)"
PHRASES = {
    "bpm:128": ["128 bpm", "128bpm", "about 128 BPM", "テンポ128くらいの曲", "quarter note = 128"],
    "bpm:>140": ["faster than 140", "over 140", "above 140 beats per minute", "BPM140より速い"],
    "bpm:..100": ["BPM100以下", "100 bpm or slower", "no faster than 100"],
    "bpm:90..100": ["between 90 and 100 bpm", "９０〜１００ｂｐｍ", "tempo from 90 up to 100"],
    "bpm:<80 or bpm:>160": ["either under 80 bpm or over 160 bpm"],
    "key:Am": ["songs in A minor", "イ短調", "8A", "キーがAmのやつ"],
    "key:minor": ["songs in a minor key", "短調の曲"],
    "key:Eb": ["in E flat", "in the key of E♭", "変ホ長調"],
    "key:D or key:G": ["tunes in D or G major"],
    "length:>6:00": ["longer than 6 minutes", "over six minutes long"],
    "length:3:00..4:00": ["between three and four minutes", "3分から4分"],
    'symphony ("no. 5" or "no.5" or "no 5" or "nr. 5" or "#5")': ["symphony no. 5", "symphony No.5", "symphony no 5"],
    "-year:1980s": ["no 80s"],
    "-meter:3": ["no 3/4"],
    "very up-tempo": ["the fastest songs"],
    "meter:3": ["in three", "in 3/4 time", "三拍子"],
    "year:1980s": ["from the 80s", "the eighties", "80年代"],
    "year:<1975": ["before 1975", "released before 1975"],
    'chords:"Am F C G"': ["Am F C G", "songs that go Am, F, C, G", "Am -> F -> C -> G", "Am→F→C→Gのコード進行"],
    'chords:"I V vi IV" in:refrain': ["I-V-vi-IV in the chorus", "chorus goes I V vi IV"],
    'chords:"IV V iii vi"': ["王道進行"],
    f"sound:piano {JAZZ}": ["piano jazz", "play me some piano jazz, please", "ピアノのジャズ"],
    "-sound:vocals": ["without vocals", "no singing", "instrumental", "ボーカルなし"],
    f"bright {ROCK}": ["明るいロック", "I want happy rock"],
    "calm -sound:vocals": ["study music", "作業用BGM"],
    "-slow": ["nothing slow", "not too slow"],
    "very calm": ["really calm", "とても穏やかな曲"],
    "(sad sound:piano) or (lively sound:brass)": ["(sad piano) OR (lively brass)"],
}


@pytest.mark.sqlite_only
@pytest.mark.parametrize("canonical", PHRASES)
def test_a_phrase_means_its_canonical_query(catalogue, canonical):
    with catalogue.snapshot() as connection:
        meant = {phrase: written(*understand(connection, phrase)) for phrase in PHRASES[canonical]}
    assert meant == dict.fromkeys(meant, written(*parse(canonical, FIELDS)))


@pytest.mark.sqlite_only
def test_a_likeness_may_name_what_is_alike(catalogue, add):
    add("Slow Ferry", vectors={"rhythm": [0]})
    with catalogue.snapshot() as connection:
        for phrase in ("same rhythm as slow ferry", "a similar groove to Slow Ferry"):
            assert written(*understand(connection, phrase)) == "like:1 by:rhythm"


def test_all_that_the_vocabulary_stands_for_parses():
    for query in set(vocabulary.PHRASES.values()) - {"not", "or", "very"}:
        assert parse(query, FIELDS)


@pytest.mark.sqlite_only
def test_any_text_gets_an_answer_or_a_message_and_its_canonical_query_means_the_same(catalogue, add):
    add("Slow Ferry", artist="Mira Holt", moods={"calm": 0.9}, tempo_bpm=90, vectors={"texture": [0]})
    pieces = [
        *"()\"'-:*,%_\0\ud800٣²明♭İ",
        *[
            "not",
            "or",
            "very",
            "in",
            "like",
            "slow",
            "ferry",
            "Mira",
            "key",
            "a",
            "minor",
            "Am",
            "G",
            "ii",
            "V",
            "120",
            "1975",
            "80s",
            "3:30",
            "bpm",
            "minutes",
            "under",
            "to",
            "piano",
        ],
        *[
            "chorus",
            "calm",
            "の",
            "なし",
            "ロック",
            "に似た",
            "key:",
            "bpm:",
            "chords:",
            "length:",
            "in:verse",
            "name:",
            "transpose:no",
            "like:1",
            "-(",
            "hapy",
        ],
    ]
    chance, answered = random.Random(0), 0
    for _ in range(600):
        text = "".join(
            piece + chance.choice([" ", " ", ""]) for piece in chance.choices(pieces, k=chance.randint(1, 6))
        )
        try:
            found = search(catalogue, text)
        except QueryError as error:
            assert str(error).encode()
            continue
        except NotFoundError:
            continue
        answered += 1
        assert found["total"] or found["blank"]["reason"], text
        assert written(*parse(normalise(found["canonical"]), FIELDS)) == found["canonical"], text
    assert answered > 200
