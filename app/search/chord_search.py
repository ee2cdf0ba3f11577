"""Chord terms: finding their tracks in the chord index, and their places in one track."""

from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, and_, case, exists, func, literal, select
from sqlalchemy.orm import Session

from app.search.query import Chords, Reading, Wanted
from indexer.progressions import LONGEST_SHAPE, TRIADS, Run, inside_refrain, pack_colours, read_runs, shape_of, spell
from models import ChordLine, Progression


class Place(NamedTuple):
    start_s: float
    end_s: float
    reading: int
    """For chord names, the semitones above the typed key."""
    as_typed: bool
    """Whether it has all the typed sevenths and inversions."""


def tracks_playing(term: Chords) -> Select[*tuple[Any, ...]]:
    """Select `track_id` and `score`. The typed key outweighs the typed sevenths, which outweigh the number of plays."""
    window = _lookup_window(term.readings[0])
    place = Progression.degree if term.by_degree else Progression.root
    plays = Progression.refrain_plays if term.in_refrain else Progression.plays
    readings = {_first(reading[window]).place: reading for reading in term.readings}
    shapes = {start: _shapes(reading[window]) for start, reading in readings.items()}
    conditions: list[ColumnElement[bool]] = [Progression.shape.in_(sorted(set().union(*shapes.values())))]
    if term.by_degree:
        (major, major_shapes), (minor, minor_shapes) = shapes.items()
        conditions.append(
            and_(place == major, Progression.shape.in_(major_shapes))
            | and_(place == minor, Progression.shape.in_(minor_shapes))
        )
    elif len(readings) == 1:
        conditions.append(place.in_(readings))
    if term.in_refrain:
        conditions.append(plays > 0)
    if any(reading[window] != reading for reading in term.readings):
        patterns = {start: f"%{''.join(map(_spell, reading))}%" for start, reading in readings.items()}
        line = ChordLine.degrees if term.by_degree else ChordLine.roots
        conditions.append(
            exists().where(
                ChordLine.track_id == Progression.track_id,
                ChordLine.in_refrain == term.in_refrain,
                line.like(case(patterns, value=place)),
            )
        )
    colours = pack_colours(chord.colour if chord else 0 for chord in term.readings[0][window])
    in_key = literal(0.5) if term.by_degree else case((place == next(iter(readings)), 0.5), else_=0.0)
    coloured = case((Progression.colours.bitwise_and(colours) == colours, 0.25), else_=0.0) if colours else 0.25
    score = func.max(in_key + coloured + 0.25 * plays / (plays + 4.0))
    return select(Progression.track_id, score.label("score")).where(*conditions).group_by(Progression.track_id)


def places_in(session: Session, track_id: int, term: Chords) -> list[Place]:
    runs = read_runs(session, track_id)
    if term.in_refrain:
        runs = inside_refrain(session, track_id, runs)
    return sorted(place for run in runs for place in _places(run, term))


def _places(run: Run, term: Chords) -> list[Place]:
    heard = [(step.degree if term.by_degree else step.root, step.triad) for step in run]
    places = []
    for number, reading in enumerate(term.readings):
        fixed = [(offset, chord) for offset, chord in enumerate(reading) if chord]
        lead, lead_chord = fixed[0][0], fixed[0][1][:2]
        for first in range(len(run) - len(reading) + 1):
            if heard[first + lead] == lead_chord and all(heard[first + at] == chord[:2] for at, chord in fixed):
                as_typed = all(run[first + at].colour & chord.colour == chord.colour for at, chord in fixed)
                places.append(Place(run[first].start_s, run[first + len(reading) - 1].end_s, number, as_typed))
    return places


def _lookup_window(reading: Reading) -> slice:
    """The stretch that narrows the search most. It starts with a known chord and leaves at most one open."""
    windows = [
        slice(first, last)
        for first, chord in enumerate(reading)
        for last in range(first + 1, min(first + LONGEST_SHAPE, len(reading)) + 1)
        if chord and reading[first:last].count(None) <= 1
    ]

    def merit(window: slice) -> tuple[bool, int, int]:
        chords = reading[window]
        return chords == reading, len(chords) - chords.count(None), -len(chords)

    return max(windows, key=merit)


def _first(reading: Reading) -> Wanted:
    return next(chord for chord in reading if chord)


def _shapes(reading: Reading) -> set[int]:
    return {
        shape_of([(chord.place, chord.triad) if chord else (root, triad) for chord in reading])
        for root in range(12)
        for triad in range(len(TRIADS))
    }


def _spell(chord: Wanted | None) -> str:
    return spell(chord.place, chord.triad) if chord else "__"
