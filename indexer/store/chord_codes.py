"""A track's stored chords as runs of triads, and the codes in which the chord index holds them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import Connection, Integer, bindparam, select

from indexer.analysis.values.harmony import QUALITIES
from indexer.store.key_timeline import KeyCourse, key_courses
from models.schema.form import refrain_occurrences, sections
from models.schema.sound import chord_segments

TRIADS = ("maj", "min", "dim", "aug", "sus2", "sus4")
REFRAIN = "refrain"
LONGEST_SHAPE = 4
MINOR_DEGREES = 12
UNKNOWN_DEGREE = 24
_COLOUR_BITS = 7
# A stop this short is part of the playing, and the progression carries on across it.
_LONGEST_REST_S = 1.0
# A refrain's borders are inexact, so a chord that only grazes it stays outside.
_ENOUGH_INSIDE_S = 1.0


class Step(NamedTuple):
    """One triad for as long as it is held, through any sevenths and inversions."""

    root: int
    triad: int
    degree: int
    colour: int
    start_s: float
    end_s: float


Run = list[Step]

_IDS = bindparam("ids", expanding=True, type_=Integer)
_CHORDS = (
    select(*(chord_segments.c[name] for name in ("track_id", "start_s", "end_s", "root", "quality", "bass")))
    .where(chord_segments.c.track_id.in_(_IDS), chord_segments.c.root.is_not(None))
    .order_by(chord_segments.c.track_id, chord_segments.c.position)
)
_REFRAINS = (
    select(refrain_occurrences.c.track_id, refrain_occurrences.c.start_s, refrain_occurrences.c.end_s)
    .where(refrain_occurrences.c.track_id.in_(_IDS))
    .order_by(refrain_occurrences.c.start_s)
)
_SECTIONS = (
    select(*sections.c["track_id", "start_s", "end_s", "role"])
    .where(sections.c.track_id.in_(_IDS), sections.c.role != "chorus")
    .order_by(sections.c.start_s)
)


@cache
def triad_number(quality: str) -> int:
    return TRIADS.index(QUALITIES[quality][1])


@cache
def colour_of(quality: str, bass: int) -> int:
    """Three bits for the kinds of seventh, then four for a bass on the third, the fifth, the seventh or elsewhere."""
    notes = QUALITIES[quality][0]
    seventh = 1 << (notes[3] - 9) if len(notes) > 3 else 0
    inversion = 4 << (notes.index(bass) if bass in notes else 4) if bass else 0
    return seventh | inversion


def pack_colours(colours: Iterable[int]) -> int:
    return sum(colour << (_COLOUR_BITS * place) for place, colour in enumerate(colours))


def shape_of(chords: Sequence[tuple[int, int]]) -> int:
    """Number (root, triad) pairs in base 72, so that the continuations of shape s are 72 s to 72 s + 71."""
    first_root, first_triad = chords[0]
    shape = first_triad + 1
    for root, triad in chords[1:]:
        shape = (shape * 12 + (root - first_root) % 12) * len(TRIADS) + triad
    return shape


@cache
def spell(root_or_degree: int, triad: int) -> str:
    """A chord as a `ChordLine` writes it: a letter, then a digit."""
    return f"{chr(ord('a') + root_or_degree)}{triad}"


def read_runs(connection: Connection, track_ids: Collection[int]) -> dict[int, list[Run]]:
    """Each track's chord changes, split where the chords stop."""
    keys = key_courses(connection, track_ids)
    runs: dict[int, list[Run]] = {track_id: [] for track_id in track_ids}
    for track_id, segments in groupby(connection.execute(_CHORDS, {"ids": list(track_ids)}).all(), itemgetter(0)):
        runs[track_id] = _runs(segments, keys[track_id])
    return runs


def _runs(segments: Iterable[Sequence[Any]], keys: KeyCourse) -> list[Run]:
    runs: list[Run] = []
    for _, start_s, end_s, root, quality, bass in segments:
        key = keys.at((start_s + end_s) / 2)
        degree = UNKNOWN_DEGREE if key is None else (root - key.tonic) % 12 + MINOR_DEGREES * (key.mode == "minor")
        step = Step(root, triad_number(quality), degree, colour_of(quality, bass or 0), start_s, end_s)
        if not runs or start_s - runs[-1][-1].end_s > _LONGEST_REST_S:
            runs.append([step])
        elif (held := runs[-1][-1]).root == root and held.triad == step.triad:
            runs[-1][-1] = Step(root, held.triad, held.degree, held.colour | step.colour, held.start_s, end_s)
        else:
            runs[-1].append(step)
    return runs


def inside(connection: Connection, runs: dict[int, list[Run]], role: str) -> dict[int, list[Run]]:
    """The parts of each track's runs that lie in its REFRAIN, or in the sections with another role."""
    places = _REFRAINS if role == REFRAIN else _SECTIONS.where(sections.c.role == role)
    spans: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)
    for track_id, start_s, end_s, *_ in connection.execute(places, {"ids": list(runs)}):
        spans[track_id].append((start_s, end_s))
    return {track_id: _within(own, spans[track_id]) for track_id, own in runs.items()}


def by_role(connection: Connection, track_id: int, runs: list[Run]) -> dict[str, list[Run]]:
    spans: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for _, start_s, end_s, role in connection.execute(_SECTIONS, {"ids": [track_id]}):
        spans[role].append((start_s, end_s))
    return {role: _within(runs, own) for role, own in spans.items()}


def _within(runs: list[Run], spans: list[tuple[float, float]]) -> list[Run]:
    """Spans that follow one another count as one."""
    joined: list[tuple[float, float]] = []
    for start_s, end_s in spans:
        if joined and start_s - joined[-1][1] <= _LONGEST_REST_S:
            joined[-1] = (joined[-1][0], max(end_s, joined[-1][1]))
        else:
            joined.append((start_s, end_s))
    return [part for span in joined for run in runs if (part := list(_clip(run, *span)))]


def _clip(run: Run, start_s: float, end_s: float) -> Iterator[Step]:
    for step in run:
        if step.end_s > start_s and step.start_s < end_s:
            first_s, last_s = max(step.start_s, start_s), min(step.end_s, end_s)
            if last_s - first_s >= min(_ENOUGH_INSIDE_S, (step.end_s - step.start_s) / 2):
                yield Step(step.root, step.triad, step.degree, step.colour, first_s, last_s)
