"""Builds a large catalogue by varying real analyses and storing them through the real writer."""

import gc
import random
import shutil
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import func, select, update

from indexer.analysis.harmony import Chord, Key
from indexer.analysis.results import ChordSegment, Moods, Sketch, Tonality
from indexer.jobs import FileJob, Outcome, TrackAnalysis, TrackJob
from indexer.library.probe import Part
from indexer.library.scan import stamp_of
from indexer.library.tags import Tags
from indexer.listening import run_stages
from indexer.rows import STORAGE
from indexer.stages import Recipe
from indexer.writer import write_file
from models.catalogue import Catalogue, open_catalogue
from models.tables import LibraryFolder, Track
from models.tables import Sketch as StoredSketch
from models.tables.sketches import Progress
from training.corpus import Corpus

RECIPE = Recipe.default()
_SONGS_PER_SET = 25
_TRACKS_PER_ALBUM, _ALBUMS_PER_ARTIST = 12, 3
_TRACKS_PER_TRANSACTION = 2000
_REHARMONISED_SHARE = 0.2
_GENRES = ("Rock", "Pop", "Jazz", "Folk", "Soul", "Electronic", "Classical", "Country", "Blues", "Soundtrack")
_SYLLABLES = [first + second for first in "bdfghklmnprstvz" for second in ("a", "e", "i", "o", "u", "an", "or", "el")]
_COMMON_WORDS = ("love", "night", "the", "you", "blue", "夜空", "home", "time")

Heard = tuple[float, dict[str, Any]]


def real_analyses(corpus: Corpus) -> list[Heard]:
    heard = []
    for name in ("songs", "rwc-pop", "incompetech"):
        songs = (spectra for spectra in map(corpus.spectra, corpus.audio(name)) if 150 < spectra.duration_s < 400)
        for spectra in islice(songs, _SONGS_PER_SET):
            outcomes = run_stages(spectra, RECIPE, STORAGE)
            if all(outcome.result is not None for outcome in outcomes.values()):
                heard.append((spectra.duration_s, {stage: outcome.result for stage, outcome in outcomes.items()}))
    return heard


def build(folder: Path, sizes: list[int], real: list[Heard]) -> None:
    """Make a data folder named after each size. A larger one grows from a copy of the one before."""
    gc.freeze()
    for smaller, size in zip([None, *sizes], sizes, strict=False):
        if smaller and not (folder / str(size)).exists():
            shutil.copytree(folder / str(smaller), folder / str(size))
        _grow(open_catalogue(folder / str(size)), folder / f"music-{size}", size, real)


def _grow(catalogue: Catalogue, music: Path, size: int, real: list[Heard]) -> None:
    """Add tracks up to `size`. Each has an empty file, for a rescan to find, and counts as matched already."""
    with catalogue.reading() as session:
        count = session.scalar(select(func.count()).select_from(Track)) or 0
    for first in range(count, size, _TRACKS_PER_TRANSACTION):
        with catalogue.writing() as session:
            if catalogue.engine.dialect.name == "sqlite":
                session.connection().exec_driver_sql("PRAGMA cache_size = -1000000")
            session.merge(LibraryFolder(path=str(music)))
            for number in range(first, min(first + _TRACKS_PER_TRANSACTION, size)):
                write_file(session, *_varied_file(music, number, real))
            unmatched = StoredSketch.progress == Progress.NEW.value
            session.execute(update(StoredSketch).where(unmatched).values(progress=Progress.MATCHED.value))
    catalogue.engine.dispose()


def _varied_file(music: Path, number: int, real: list[Heard]) -> tuple[FileJob, list[TrackAnalysis]]:
    album, place = divmod(number, _TRACKS_PER_ALBUM)
    artist, draw = album // _ALBUMS_PER_ARTIST, random.Random(number)
    tags = Tags(
        _name(f"title {number}", 3),
        _name(f"artist {artist}", 2),
        _name(f"album {album}", 2),
        genre=_GENRES[artist % len(_GENRES)],
        year=1955 + album * 7 % 70,
        track_number=place + 1,
    )
    path = music / f"{tags.artist}" / f"{tags.year} {tags.album}" / f"{place + 1:02} {tags.title}.mp3"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
    (duration_s, results), (_, other) = draw.sample(real, 2)
    varied = results | dict(_variations(results, other, draw, np.random.default_rng(number)))
    outcomes = {stage: Outcome(varied.get(stage, True)) for stage in RECIPE.methods}
    track = TrackJob(Part(f"{draw.getrandbits(128):032x}", tags), frozenset(outcomes), None)
    return FileJob(path, stamp_of(path.stat()), duration_s, RECIPE, (track,)), [
        TrackAnalysis(duration_s, None, outcomes)
    ]


def _name(seed: str, words: int) -> str:
    draw = random.Random(seed)
    return " ".join(
        draw.choice(_COMMON_WORDS) if draw.random() < 0.15 else "".join(draw.choices(_SYLLABLES, k=draw.randint(2, 3)))
        for _ in range(words)
    ).title()


def _variations(
    own: dict[str, Any], other: dict[str, Any], draw: random.Random, rng: np.random.Generator
) -> Iterator[tuple[str, object]]:
    """Another key and tempo, some chords replaced throughout, and a sound part of the way to another song's."""
    shift, blend = draw.randrange(12), draw.uniform(0, 0.5)
    chords = {segment.chord: segment.chord for segment in own["chords"]}
    for chord in filter(None, list(chords)):
        moved = draw.choice((2, 5, 7, 9)) if draw.random() < _REHARMONISED_SHARE else 0
        chords[chord] = Chord((chord.root + shift + moved) % 12, chord.quality, chord.bass)
    yield "chords", tuple(ChordSegment(one.start_s, one.end_s, chords[one.chord]) for one in own["chords"])
    yield "key", Tonality(Key((own["key"].key.tonic + shift) % 12, own["key"].key.mode))
    yield "pulse", replace(own["pulse"], tempo_bpm=own["pulse"].tempo_bpm * draw.uniform(0.85, 1.15))
    moods = own["moods"]
    scores = (1 - blend) * moods.scores + blend * other["moods"].scores + rng.normal(0, 0.08, len(moods.scores))
    yield "moods", Moods(scores.clip(0, 1), moods.course_s, moods.course)
    for space in ("texture_vector", "rhythm_vector"):
        yield space, (1 - blend) * own[space] + blend * other[space] + rng.normal(0, 0.05, len(own[space]))
    sketch = own["sketch"]
    # A mask of its own makes each track's passages those of other music.
    mask = rng.integers(0, 256, sketch.passages.shape[1], np.uint8)
    yield "sketch", Sketch(rng.permutation(sketch.chroma), sketch.bands, sketch.passages ^ mask)
