"""Each stage's result as the rows that store it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from indexer.analysis.values.harmony import SHARP_NAMES
from indexer.analysis.values.results import (
    ChordSegment,
    Group,
    Grouping,
    Moods,
    Outline,
    Pulse,
    Refrain,
    Span,
    Times,
    Tonality,
)
from models import tables
from models.schema.sound import MOODS
from models.tables import Base

Row = tuple[type[Base], dict[str, Any]]

# Groups are rows down to about the length of a phrase. The packed tree keeps the rest.
SHORTEST_PHRASE_S = 4.0


@dataclass(frozen=True)
class Storage:
    """Where one stage keeps its result. A row for `Track` sets `track_columns`; the others are inserted."""

    rows: Callable[[Any], Iterable[Row]]
    tables: tuple[type[Base], ...] = ()
    track_columns: tuple[str, ...] = ()
    space: str | None = None


def _milliseconds(times_s: Times | list[float]) -> Times:
    return np.rint(np.asarray(times_s) * 1000)


def _span(span: Span) -> dict[str, float]:
    return {"start_s": round(span.start_s * 1000) / 1000, "end_s": round(span.end_s * 1000) / 1000}


def _outline(outline: Outline) -> Iterator[Row]:
    yield tables.Track, {"level_dbfs": round(outline.level_dbfs, 1), "tuning_cents": round(outline.tuning_cents, 1)}
    yield tables.Waveform, {"levels": outline.waveform}


def _pulse(pulse: Pulse) -> Iterator[Row]:
    yield tables.Track, {"tempo_bpm": round(pulse.tempo_bpm, 1), "beats_per_bar": pulse.beats_per_bar}
    yield tables.Beats, {"beats_ms": _milliseconds(pulse.beats_s), "downbeats_ms": _milliseconds(pulse.downbeats_s)}


def _key(tonality: Tonality) -> Iterator[Row]:
    yield tables.Track, {"key_tonic": tonality.key.tonic, "key_mode": tonality.key.mode}
    for position, segment in enumerate(tonality.segments):
        yield tables.KeySegment, {"position": position, **_span(segment), **asdict(segment.key)}


def _chords(segments: tuple[ChordSegment, ...]) -> Iterator[Row]:
    for position, segment in enumerate(segments):
        parts = {name: getattr(segment.chord, name, None) for name in ("root", "quality", "bass")}
        yield tables.ChordSegment, {"position": position, "label": segment.label, **_span(segment), **parts}


def _preorder(tree: Group) -> Iterator[tuple[Group, int, int | None]]:
    """Each node with its depth and its parent's place in this order."""
    pending: list[tuple[Group, int, int | None]] = [(tree, 0, None)]
    position = 0
    while pending:
        node, depth, parent = pending.pop()
        yield node, depth, parent
        pending += [(child, depth + 1, position) for child in reversed(node.children)]
        position += 1


def _grouping(grouping: Grouping) -> Iterator[Row]:
    nodes = list(_preorder(grouping.tree))
    starts_ms = _milliseconds([node.start_s for node, _, _ in nodes])
    yield tables.GroupingTree, {"starts_ms": starts_ms, "depths": np.array([depth for _, depth, _ in nodes])}
    for position, (node, depth, parent) in enumerate(nodes):
        # Siblings are kept or left out together, so that the rows of each level tile their parent.
        if parent is None or nodes[parent][0].end_s - nodes[parent][0].start_s >= 1.5 * SHORTEST_PHRASE_S:
            yield tables.Group, {"position": position, "parent": parent, "depth": depth, **_span(node)}
    for position, section in enumerate(grouping.sections):
        yield tables.Section, {"position": position, "label": section.label, **_span(section)}


def _refrain(refrain: Refrain) -> Iterator[Row]:
    yield tables.Refrain, {f"preview_{name}": time_s for name, time_s in _span(refrain.preview).items()}
    for position, occurrence in enumerate(refrain.occurrences):
        yield tables.RefrainOccurrence, {"position": position, **_span(occurrence)}
    for rank, episode in enumerate(refrain.episodes):
        pitches = " ".join(SHARP_NAMES[pitch] for pitch in episode.pitches)
        yield tables.RefrainEpisode, {"rank": rank, "pitches": pitches, "score": round(episode.score, 2)}
        for position, occurrence in enumerate(episode.occurrences):
            yield tables.EpisodeOccurrence, {"rank": rank, "position": position, **_span(occurrence)}


def _moods(moods: Moods) -> Iterator[Row]:
    scores = zip(MOODS, moods.scores.tolist(), strict=True)
    yield tables.MoodScores, {tables.MoodScores.column_name(mood): round(score, 4) for mood, score in scores}
    yield tables.MoodCourse, {"times_ms": _milliseconds(moods.course_s), "percents": np.rint(100 * moods.course)}


def _vectors(space: str) -> Storage:
    return Storage(
        lambda vector: [(tables.SoundVector, {"space": space, "vector": vector})], (tables.SoundVector,), space=space
    )


STORAGE = {
    "outline": Storage(_outline, (tables.Waveform,), ("level_dbfs", "tuning_cents")),
    "pulse": Storage(_pulse, (tables.Beats,), ("tempo_bpm", "beats_per_bar")),
    "chords": Storage(_chords, (tables.ChordSegment,)),
    "key": Storage(_key, (tables.KeySegment,), ("key_tonic", "key_mode")),
    "grouping": Storage(_grouping, (tables.GroupingTree, tables.Group, tables.Section)),
    "refrain": Storage(_refrain, (tables.Refrain, tables.RefrainOccurrence, tables.RefrainEpisode)),
    "moods": Storage(_moods, (tables.MoodScores, tables.MoodCourse)),
    "texture_vector": _vectors("texture"),
    "rhythm_vector": _vectors("rhythm"),
    "sketch": Storage(lambda sketch: [(tables.Sketch, asdict(sketch))], (tables.Sketch,)),
}
