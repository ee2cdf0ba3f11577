"""Chord terms: finding their tracks in the chord index, and their places in one track."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, case, exists, func, literal, select, union_all

from app.search.language.query import FULL_SCORE, Chords, Reading, Wanted
from indexer.store.chord_codes import (
    LONGEST_SHAPE,
    TRIADS,
    Run,
    inside,
    pack_colours,
    read_runs,
    shape_of,
    spell,
)
from models.schema.chord_index import chord_lines, progressions, role_lines

_MANY_ROWS, _MOST_WINDOWS = 100_000, 6


class Place(NamedTuple):
    start_s: float
    end_s: float
    reading: int
    """For chord names, the semitones above the typed key."""
    as_typed: bool
    """Whether it has all the typed sevenths and inversions."""


def tracks_playing(connection: Connection, term: Chords) -> Select[*tuple[Any, ...]]:
    """Track ids and scores, of which a track's best counts. The typed key outweighs sevenths, and those the plays."""
    window = _lookup_window(connection, term.readings[0])
    if not term.by_degree:
        return _playing(term, term.readings, window)
    # With an OR instead, SQLite looks every row up a second time.
    by_mode = union_all(*(_playing(term, [reading], window) for reading in term.readings))
    return select(by_mode.subquery())


def _playing(term: Chords, readings: Sequence[Reading], window: slice) -> Select[*tuple[Any, ...]]:
    """`readings` are transpositions of one another, the typed one first."""
    place = progressions.c.degree if term.by_degree else progressions.c.root
    plays = progressions.c.refrain_plays if term.in_refrain else progressions.c.plays
    by_start = {_first(reading[window]).place: reading for reading in readings}
    conditions: list[ColumnElement[bool]] = [progressions.c.shape.in_(sorted(_shapes(readings[0][window])))]
    if len(by_start) == 1:
        conditions.append(place.in_(by_start))
    if term.in_refrain:
        conditions.append(plays > 0)
    in_role = term.part and not term.in_refrain
    if in_role or readings[0][window] != readings[0]:
        patterns = {start: f"%{''.join(map(_spell, reading))}%" for start, reading in by_start.items()}
        lines = role_lines if in_role else chord_lines
        conditions.append(
            exists().where(
                lines.c.track_id == progressions.c.track_id,
                lines.c.role == term.part if in_role else lines.c.in_refrain == term.in_refrain,
                lines.c["degrees" if term.by_degree else "roots"].like(case(patterns, value=place)),
            )
        )
    colours = pack_colours(chord.colour if chord else 0 for chord in readings[0][window])
    half, quarter = FULL_SCORE // 2, FULL_SCORE // 4
    in_key = literal(half) if len(by_start) == 1 else case((place == next(iter(by_start)), half), else_=0)
    coloured = case((progressions.c.colours.bitwise_and(colours) == colours, quarter), else_=0) if colours else quarter
    score = in_key + coloured + quarter * plays // (plays + 4)
    return select(progressions.c.track_id, score.label("score")).where(*conditions)


def places_in(connection: Connection, track_ids: Collection[int], term: Chords) -> dict[int, list[Place]]:
    runs = read_runs(connection, track_ids)
    if term.part:
        runs = inside(connection, runs, term.part)
    return {track_id: sorted(place for run in own for place in _places(run, term)) for track_id, own in runs.items()}


def _places(run: Run, term: Chords) -> list[Place]:
    heard = "".join([spell(step.degree if term.by_degree else step.root, step.triad) for step in run])
    places = []
    for number, reading in enumerate(term.readings):
        for found in _pattern(reading).finditer(heard):
            steps = run[found.start() // 2 :][: len(reading)]
            pairs = zip(steps, reading, strict=True)
            as_typed = all(step.colour & chord.colour == chord.colour for step, chord in pairs if chord)
            places.append(Place(steps[0].start_s, steps[-1].end_s, number, as_typed))
    return places


@lru_cache
def _pattern(reading: Reading) -> re.Pattern[str]:
    """Matches without consuming, since plays of a progression may overlap."""
    return re.compile(f"(?={''.join(map(_spell, reading)).replace('__', '[a-z].')})")


def _lookup_window(connection: Connection, reading: Reading) -> slice:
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

    def rows(window: slice) -> int:
        shaped = select(progressions.c.shape).where(progressions.c.shape.in_(sorted(_shapes(reading[window]))))
        return connection.scalar(select(func.count()).select_from(shaped.limit(_MANY_ROWS).subquery())) or 0

    best = max(map(merit, windows))
    first, *others = (window for window in windows if merit(window) == best)
    # The window's sevenths count in the score, which must not depend on the rest of the library.
    has_colours = any(chord and chord.colour for chord in reading)
    return min([first, *others[:_MOST_WINDOWS]], key=rows) if others and not has_colours else first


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
