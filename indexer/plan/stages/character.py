"""The stages for what is in a track, how it feels, and which others it is like."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from indexer.analysis.values.results import Moods, Sounds
from indexer.plan.recipe import Method
from indexer.plan.stages.stage import NewRow, Stage, Stored, milliseconds, span_of
from models.schema import sound
from models.schema.sound import MOOD_COLUMNS, MOODS, SOUND_COLUMNS


def _moods_rows(moods: Moods) -> Iterator[NewRow]:
    scores = zip(MOOD_COLUMNS.values(), moods.scores.tolist(), strict=True)
    yield sound.mood_scores, {column: round(score, 4) for column, score in scores}
    yield sound.mood_courses, {"times_ms": milliseconds(moods.course_s), "percents": np.rint(100 * moods.course)}


def mood_scores(row: Any) -> dict[str, float] | None:
    """Of a row of `mood_scores`, if there is one."""
    return {mood: getattr(row, column) for mood, column in MOOD_COLUMNS.items()} if row else None


def _mood_course(stored: Stored) -> dict[str, Any] | None:
    if (course := stored.row(sound.mood_courses)) is None:
        return None
    scores = zip(MOODS, (course.percents.T / 100).tolist(), strict=True)
    return {"times_s": (course.times_ms / 1000).tolist(), **dict(scores)}


def _sounds_rows(sounds: Sounds) -> Iterator[NewRow]:
    yield sound.sound_scores, {column: round(sounds.scores[word], 4) for word, column in SOUND_COLUMNS.items()}
    for position, span in enumerate(sounds.sung):
        yield sound.sung_passages, {"position": position, **span_of(span)}


def sound_scores(row: Any) -> dict[str, float] | None:
    """Of a row of `sound_scores`, if there is one."""
    return {word: getattr(row, column) for word, column in SOUND_COLUMNS.items()} if row else None


def _vector(space: str, *methods: Method) -> Stage:
    return Stage(
        f"{space}_vector",
        methods,
        rows=lambda vector: [(sound.sound_vectors, {"space": space, "vector": vector})],
        tables=(sound.sound_vectors,),
        only={"space": space},
    )


STAGES = (
    Stage("texture", (Method("sawada", 1, "grouping.texture:measure_texture", ("pulse?",)),)),
    Stage("hearing", (Method("network", 1, "hearing:hear_track"),)),
    Stage("excerpts", (Method("miyoshi", 1, "moods.excerpts:describe_excerpts"),)),
    Stage("traits", (Method("traits", 2, "moods.traits:describe_traits", ("excerpts", "hearing")),)),
    Stage(
        "sounds",
        (Method("kernel", 1, "sounds:score_sounds", ("hearing", "traits")),),
        rows=_sounds_rows,
        tables=(sound.sound_scores, sound.sung_passages),
        document={
            "sounds": lambda stored: sound_scores(stored.row(sound.sound_scores)),
            "singing": lambda stored: [span_of(row) for row in stored.rows(sound.sung_passages)],
        },
    ),
    Stage(
        "moods",
        (
            Method("kernel", 2, "moods.kernel:score_moods", ("traits",)),
            Method("miyoshi", 1, "moods.miyoshi:score_moods", ("excerpts",)),
        ),
        rows=_moods_rows,
        tables=(sound.mood_scores, sound.mood_courses),
        document={"moods": lambda stored: mood_scores(stored.row(sound.mood_scores)), "mood_course": _mood_course},
    ),
    _vector(
        "texture",
        Method("learned", 2, "similarity:learned_texture_vector", ("texture", "traits")),
        Method("sawada", 1, "similarity:texture_vector", ("texture",)),
    ),
    _vector(
        "rhythm",
        Method("learned", 1, "similarity:learned_rhythm_vector", ("traits",)),
        Method("miyoshi", 1, "similarity:rhythm_vector", ("excerpts",)),
    ),
    _vector("sawada", Method("sawada", 1, "similarity:texture_vector", ("texture",))),
    _vector("rlpc", Method("miyoshi", 1, "similarity:rhythm_vector", ("excerpts",))),
)
