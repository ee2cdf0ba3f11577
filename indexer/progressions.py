"""Turns a track's chord segments into the rows that chord queries look up."""

import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from indexer.analysis.harmony import QUALITIES
from indexer.keys import key_finder
from models import ChordLine, ChordSegment, Progression, RefrainOccurrence
from models.progressions import ChordIndexStamp

TRIADS = ("maj", "min", "dim", "aug", "sus2", "sus4")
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


def spell(root_or_degree: int, triad: int) -> str:
    """A chord as a `ChordLine` writes it: a letter, then a digit."""
    return f"{chr(ord('a') + root_or_degree)}{triad}"


def read_runs(session: Session, track_id: int) -> list[Run]:
    """The track's chord changes, split where the chords stop."""
    key_at = key_finder(session, track_id)
    segments = session.execute(
        select(ChordSegment.start_s, ChordSegment.end_s, ChordSegment.root, ChordSegment.quality, ChordSegment.bass)
        .where(ChordSegment.track_id == track_id)
        .order_by(ChordSegment.position)
    ).all()
    runs: list[Run] = []
    for start_s, end_s, root, quality, bass in segments:
        if root is None or quality is None:
            continue
        key = key_at((start_s + end_s) / 2)
        degree = UNKNOWN_DEGREE if key is None else (root - key.tonic) % 12 + MINOR_DEGREES * (key.mode == "minor")
        step = Step(root, triad_number(quality), degree, colour_of(quality, bass or 0), start_s, end_s)
        if not runs or start_s - runs[-1][-1].end_s > _LONGEST_REST_S:
            runs.append([step])
        elif (held := runs[-1][-1]).root == root and held.triad == step.triad:
            runs[-1][-1] = held._replace(colour=held.colour | step.colour, end_s=end_s)
        else:
            runs[-1].append(step)
    return runs


def inside_refrain(session: Session, track_id: int, runs: list[Run]) -> list[Run]:
    """The parts of `runs` that lie in the refrain. Occurrences that follow one another count as one."""
    spans: list[tuple[float, float]] = []
    for start_s, end_s in session.execute(
        select(RefrainOccurrence.start_s, RefrainOccurrence.end_s)
        .where(RefrainOccurrence.track_id == track_id)
        .order_by(RefrainOccurrence.start_s)
    ):
        if spans and start_s - spans[-1][1] <= _LONGEST_REST_S:
            spans[-1] = (spans[-1][0], max(end_s, spans[-1][1]))
        else:
            spans.append((start_s, end_s))
    return [part for span in spans for run in runs if (part := list(_clip(run, *span)))]


def index_progressions(session: Session, track_id: int) -> None:
    """Replace the track's rows in the chord index, from its stored chords, key and refrain."""
    session.execute(delete(Progression).where(Progression.track_id == track_id))
    session.execute(delete(ChordLine).where(ChordLine.track_id == track_id))
    session.execute(delete(ChordIndexStamp))
    session.execute(insert(ChordIndexStamp).values(stamp=uuid.uuid4().hex))
    whole = read_runs(session, track_id)
    if not whole:
        return
    tallies: dict[tuple[int, int, int], dict[str, int]] = defaultdict(
        lambda: {"plays": 0, "refrain_plays": 0, "colours": 0}
    )
    lines = []
    for in_refrain, runs in ((False, whole), (True, inside_refrain(session, track_id, whole))):
        for steps in _windows(runs):
            tally = tallies[shape_of([(step.root, step.triad) for step in steps]), steps[0].root, steps[0].degree]
            tally["refrain_plays" if in_refrain else "plays"] += 1
            tally["colours"] |= pack_colours(step.colour for step in steps)
        lines += [
            {"track_id": track_id, "in_refrain": in_refrain, "position": position, "roots": roots, "degrees": degrees}
            for position, (roots, degrees) in enumerate(dict.fromkeys(map(_spell_run, runs)))
        ]
    rows = [
        {"shape": shape, "track_id": track_id, "root": root, "degree": degree, **tally}
        for (shape, root, degree), tally in tallies.items()
    ]
    session.connection().execute(insert(Progression), rows)
    session.connection().execute(insert(ChordLine), lines)


def _clip(run: Run, start_s: float, end_s: float) -> Iterator[Step]:
    for step in run:
        first_s, last_s = max(step.start_s, start_s), min(step.end_s, end_s)
        if last_s - first_s >= min(_ENOUGH_INSIDE_S, (step.end_s - step.start_s) / 2):
            yield step._replace(start_s=first_s, end_s=last_s)


def _windows(runs: list[Run]) -> Iterator[Run]:
    for run in runs:
        for length in range(1, LONGEST_SHAPE + 1):
            for first in range(len(run) - length + 1):
                yield run[first : first + length]


def _spell_run(run: Run) -> tuple[str, str]:
    return "".join(spell(s.root, s.triad) for s in run), "".join(spell(s.degree, s.triad) for s in run)
