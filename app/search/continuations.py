"""Which chords come next, and the commonest progressions. A count is the number of results that a search gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.search.chord_names import name_of, numeral_of, words_of
from app.search.chord_text import KEYED_CODES, ChordText, Places, code_of, starts_of
from app.search.notation import MOST_CHORDS, read_chords
from app.search.query import Chords, Reading
from indexer.analysis.harmony import Key
from indexer.progressions import MINOR_DEGREES, TRIADS

_COMMONEST = 12
_CANDIDATES = 400
_ROOT_CODES = 12 * len(TRIADS)


class Counted(NamedTuple):
    chords: str
    tracks: int


@dataclass(frozen=True)
class Survey:
    """A chord text, with the counts that take too long to make for each question."""

    text: ChordText
    first: list[Counted]
    commonest: list[Counted]
    after_triads: NDArray[np.int64]
    """For each triad on C, in any key: the recordings in which each code follows it."""


def survey_of(text: ChordText) -> Survey:
    after_triads = np.array([_count_roots(text, read_chords(f"C{triad}")) for triad in TRIADS])
    return Survey(text, _first_chords(text), _commonest_progressions(text), after_triads)


def next_chords(survey: Survey, term: Chords, key: Key) -> list[Counted]:
    """The chords that follow `term`, commonest first, written as it is. `key` chooses between sharps and flats."""
    if len(term.typed.split()) >= MOST_CHORDS:
        return []
    if not term.by_degree:
        return _next_names(survey, term, key)
    text = survey.text
    played = np.zeros((256, text.recording_count), bool)
    for reading in term.readings:
        starts = starts_of(text.degrees, [reading])
        played[text.degrees[len(reading) :].take(starts), text.recordings_at(starts)] = True
    # In one mode, two spellings can be the same chord, which a search would take as held.
    last = words_of(term)[-1]
    return [
        counted
        for counted in _count_numerals(played)
        if all(len(reading) == 2 for reading in read_chords(f"{last} {counted.chords}").readings)
    ]


def _first_chords(text: ChordText) -> list[Counted]:
    """The degrees that a progression can start on."""
    played = np.zeros((256, text.recording_count), bool)
    places = np.flatnonzero(text.degrees < KEYED_CODES)
    played[text.degrees[places], text.recordings_at(places)] = True
    return _count_numerals(played)


def _commonest_progressions(text: ChordText) -> list[Counted]:
    """Four degrees, at least three of them different. A loop is listed once, wherever it is entered."""
    first, second, third, fourth = (text.degrees[offset : len(text.degrees) - 3 + offset] for offset in range(4))
    keyed = (first < KEYED_CODES) & (second < KEYED_CODES) & (third < KEYED_CODES) & (fourth < KEYED_CODES)
    places = np.flatnonzero(keyed & ((first != third) | (second != fourth)))
    plays = text.recordings_at(places).astype(np.int64)
    for codes in (first, second, third, fourth):
        plays <<= 8
        plays |= codes[places]
    plays.sort()
    windows, counts = np.unique(plays[np.diff(plays, prepend=-1) != 0].astype(np.uint32), return_counts=True)
    loops: dict[tuple[str, ...], str] = {}
    for window in windows[np.argsort(-counts, kind="stable")[:_CANDIDATES]].tolist():
        words = [_numeral(code) for code in window.to_bytes(4, "big")]
        if len(loops) < _COMMONEST:
            loops.setdefault(min(tuple(words[turn:] + words[:turn]) for turn in range(4)), " ".join(words))
    return _ranked([Counted(typed, _tracks_with(text, read_chords(typed).readings)) for typed in loops.values()])


def _next_names(survey: Survey, term: Chords, key: Key) -> list[Counted]:
    chord, *others = term.readings[0]
    if chord and not others and len(term.readings) > 1:
        counts = np.roll(survey.after_triads[chord.triad], code_of(chord.place, 0)).tolist()
    else:
        counts = _count_roots(survey.text, term)
    names = (name_of(root, triad, key) for root in range(12) for triad in TRIADS)
    return _ranked([Counted(*pair) for pair in zip(names, counts, strict=True)])


def _count_roots(text: ChordText, term: Chords) -> list[int]:
    """For each code in the typed key, the recordings in which it follows `term`."""
    starts = starts_of(text.roots, term.readings)
    lead, chord = next((offset, chord) for offset, chord in enumerate(term.readings[0]) if chord)
    # For each chord at `lead` and each chord that follows: the latter, moved back to the typed key.
    lead_code, code = np.ogrid[:256, :256]
    moved = (code + (chord.place - lead_code // len(TRIADS)) * len(TRIADS)) % _ROOT_CODES
    in_typed_key = np.where(code < _ROOT_CODES, moved, _ROOT_CODES).astype(np.uint8)
    following = in_typed_key[text.roots[lead:].take(starts), text.roots[len(term.readings[0]) :].take(starts)]
    played = np.zeros((_ROOT_CODES + 1, text.recording_count), bool)
    played[following, text.recordings_at(starts)] = True
    return [_count(row) for row in played[:-1]]


def _count_numerals(played: NDArray[np.bool_]) -> list[Counted]:
    """`played` tells, for each code, the recordings that have it. A numeral finds its chord in both modes."""
    found = {}
    for code in np.flatnonzero(played[:KEYED_CODES].any(axis=1)).tolist():
        numeral = _numeral(code)
        major, minor = (code_of(*chord[:2]) for (chord,) in read_chords(numeral).readings if chord)
        one_chord = minor - major == code_of(MINOR_DEGREES, 0)
        # VI finds a minor key's bVI too, and is not offered when that is most of what it would find.
        if one_chord or _count(played[code]) >= _count(played[major + minor - code]):
            found[numeral] = _count(played[major] | played[minor])
    return _ranked([Counted(*item) for item in found.items()])


def _tracks_with(text: ChordText, readings: Sequence[Reading]) -> int:
    starts: Places = np.sort(np.concatenate([starts_of(text.degrees, [reading]) for reading in readings]))
    return len(np.unique(text.recordings_at(starts)))


def _numeral(code: int) -> str:
    degree, triad = divmod(code, len(TRIADS))
    return numeral_of(degree, TRIADS[triad])


def _count(flags: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(flags))


def _ranked(counts: list[Counted]) -> list[Counted]:
    return sorted((counted for counted in counts if counted.tracks), key=lambda counted: -counted.tracks)
