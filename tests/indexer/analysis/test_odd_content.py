import json

import numpy as np
import pytest
import soxr
from sqlalchemy import select

from indexer.demo.files import write_audio
from models.tables import SoundVector
from tests.libraries import exported, index, run_json, song, write_song

RATE = 22050
TIMES_S = np.arange(15 * RATE) / RATE


def speech():
    """Syllables of uneven length, each a buzz that glides through two formants."""
    random, syllables = np.random.default_rng(0), []
    for _ in range(50):
        length = int(RATE * random.uniform(0.1, 0.35))
        pitch_hz = np.linspace(*random.uniform(90, 170, 2), length)
        harmonics = np.arange(1, 25)[:, None]
        formants_hz = random.uniform((300, 1000), (800, 2300))
        gains = sum(1 / (1 + ((harmonics * pitch_hz - formant_hz) / 120) ** 2) for formant_hz in formants_hz)
        buzz = (gains * np.sin(2 * np.pi * harmonics * np.cumsum(pitch_hz) / RATE)).sum(axis=0)
        syllables += [0.1 * buzz * np.hanning(length), random.normal(0, 0.003, int(RATE * random.exponential(0.1)))]
    return np.concatenate(syllables)


def by_title():
    return {track["title"]: track for track in exported()}


def neighbours(track):
    return [result["title"] for result in run_json("similar", track["id"])["results"]]


def labels(track):
    return [chord["label"] for chord in track["chords"] if chord["label"] != "N"]


def test_what_is_not_music_has_no_answers_and_is_no_songs_neighbour(catalogue, music):
    sounds = {
        "silence": 0 * TIMES_S,
        "blip": np.sin(3000 * TIMES_S[: RATE // 20]) / 2,
        "speech": speech(),
        "noise": np.random.default_rng(0).normal(0, 0.1, len(TIMES_S)),
        "drone": sum(np.sin(2 * np.pi * 110 * harmonic * TIMES_S) / 5 / harmonic for harmonic in range(1, 7)),
    }
    for name, samples in sounds.items():
        write_audio(music / f"{name}.wav", samples, RATE)
    for number in range(3):
        write_song(music / f"song{number}.wav", number)

    report = index(catalogue, music)

    tracks = by_title()
    assert (report.failed, report.warnings) == ({}, {})
    json.dumps(tracks, allow_nan=False)
    with catalogue.reading() as session:
        assert np.isfinite(np.concatenate(session.scalars(select(SoundVector.vector)).all())).all()
    for name in sounds:
        track = tracks[name]
        assert track["key"] is None, name
        assert name == "speech" or track["tempo_bpm"] is None, name
        assert not (track["refrain"] and track["refrain"]["occurrences"]), name
        if name != "drone":
            assert (name, track["moods"], labels(track)) == (name, None, [])
    assert tracks["drone"]["moods"]["calm"] > tracks["drone"]["moods"]["lively"]
    for number in range(3):
        assert neighbours(tracks[f"song{number}"])[0].startswith("song")


def test_speech_has_no_tempo(catalogue, music):
    write_audio(music / "speech.wav", speech(), RATE)
    index(catalogue, music)
    assert by_title()["speech"]["tempo_bpm"] is None


def test_drums_alone_are_music(catalogue, music):
    hits = np.random.default_rng(0).normal(0, 0.2, len(TIMES_S)) * np.exp(-30 * (TIMES_S % 0.5))
    write_audio(music / "drums.wav", hits, RATE)
    index(catalogue, music)
    assert by_title()["drums"]["moods"] is not None


@pytest.mark.parametrize(
    ("name", "rate", "gain", "silence_s"),
    [("b.mp3", 44100, 1, 0), ("b.flac", 96000, 1, 0), ("b.wav", RATE, 0.25, 0), ("b.flac", RATE, 1, 120)],
)
def test_another_form_of_a_song_gets_the_same_answers(catalogue, music, name, rate, gain, silence_s):
    write_song(music / "a.wav")
    samples = gain * soxr.resample(song().samples, song().sample_rate, rate)
    write_audio(music / name, np.pad(samples, (silence_s * rate, 0)), rate)
    for number in (1, 2):
        write_song(music / f"song{number}.wav", number)

    index(catalogue, music)

    first, second = by_title()["a"], by_title()["b"]
    assert (labels(second), second["key"]) == (labels(first), first["key"])
    assert second["tempo_bpm"] == pytest.approx(first["tempo_bpm"], abs=0.5)
    assert second["beats_s"][0] >= silence_s - 0.1
    assert second["moods"] == pytest.approx(first["moods"], abs=0.1)
    first_order, second_order = ([each for each in neighbours(track) if "song" in each] for track in (first, second))
    assert first_order == second_order != []
