"""Refrains from frequent serial episodes of pitch events, after Fujikawa and Kida."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.refrain.episodes import Integers, mine_episodes, minimal_occurrences
from indexer.analysis.refrain.events import SLOTS_PER_BEAT, Events, Slots, measure_slots, onset_events
from indexer.analysis.refrain.preview import choose_preview
from indexer.analysis.refrain.repeats import find_repeats
from indexer.analysis.values.results import Episode, Pulse, Refrain, Span

WINDOW, LEAST_WINDOWS, MOST_WINDOWS = 16, 16, 32
BEST_EPISODES = 10

_BUDGET_PER_SLOT = 8000
# The limits on frequency suit a song, so longer tracks are mined in parts of about eight minutes.
_MOST_SLOTS = 2048
_STRETCH_S = 12.0
_PEAKS = 4


@dataclass(frozen=True)
class _Found:
    pitches: tuple[int, ...]
    score: float
    occurrences: Integers


def find_refrain(spectra: Spectra, pulse: Pulse | None) -> Refrain | None:
    """The best episodes, the refrain at which they overlap, and a preview of it. None for silence."""
    if spectra.is_silent or spectra.duration_s <= 0:
        return None
    slots = measure_slots(spectra, pulse)
    found = _best_episodes(onset_events(slots.chroma))
    passage, occurrences = _choose_passage(slots, found)
    return Refrain(choose_preview(passage, pulse, spectra.duration_s), occurrences, _in_seconds(slots, found))


def find_episodes(spectra: Spectra, pulse: Pulse | None) -> tuple[Episode, ...] | None:
    """The best episodes alone."""
    if spectra.is_silent or spectra.duration_s <= 0:
        return None
    slots = measure_slots(spectra, pulse)
    return _in_seconds(slots, _best_episodes(onset_events(slots.chroma)))


def _in_seconds(slots: Slots, found: list[_Found]) -> tuple[Episode, ...]:
    return tuple(
        Episode(each.pitches, each.score, tuple(slots.span(first, last + 1) for first, last in each.occurrences))
        for each in found
    )


def _best_episodes(events: Events) -> list[_Found]:
    parts = -(-len(events) // _MOST_SLOTS)
    found: dict[tuple[int, ...], _Found] = {}
    for start, stop in pairwise(np.linspace(0, len(events), parts + 1).astype(int)):
        part = events[start:stop]
        budget = _BUDGET_PER_SLOT * len(part)
        mined = mine_episodes(part, window=WINDOW, least=LEAST_WINDOWS, most=MOST_WINDOWS, budget=budget)
        scores = mined.scores()
        best = np.argsort(-scores, kind="stable")[:BEST_EPISODES]
        episodes = [mined.episode(index) for index in best]
        places = minimal_occurrences(part, episodes, mined.window)
        for pitches, score, occurrences in zip(episodes, scores[best].tolist(), places, strict=True):
            if len(pitches) > 1 and len(occurrences) > 1 and (pitches not in found or score > found[pitches].score):
                found[pitches] = _Found(pitches, score, occurrences + start)
    return sorted(found.values(), key=lambda each: -each.score)[:BEST_EPISODES]


def _choose_passage(slots: Slots, found: list[_Found]) -> tuple[Span, tuple[Span, ...]]:
    """The best occurrence of the refrain and all of them; failing that, the highest peak and none."""
    length = min(slots.count_in(_STRETCH_S), len(slots.chroma))
    peaks = _peaks(slots, found, length)
    returning = ((start, find_repeats(slots, start, length)) for start in (peaks if found else []))
    start, occurrences = next((peak for peak in returning if peak[1]), (peaks[0], ()))
    if not occurrences:
        return slots.span(start, start + length), ()
    middle_s = slots.edges_s[start + length // 2]
    return min(occurrences, key=lambda span: abs((span.start_s + span.end_s) / 2 - middle_s)), occurrences


def _peaks(slots: Slots, found: list[_Found], length: int) -> list[int]:
    """The first slots of the stretches in which most episodes overlap, best first."""
    overlap = np.zeros(len(slots.chroma))
    for each in found:
        for first, last in each.occurrences.tolist():
            overlap[first : last + 1] += 1
    support = _running_mean(overlap, length)
    peaks: list[int] = []
    for start in (SLOTS_PER_BEAT * np.argsort(-support[::SLOTS_PER_BEAT], kind="stable")).tolist():
        if all(abs(start - other) >= length for other in peaks):
            peaks.append(start)
        if len(peaks) == _PEAKS:
            break
    return peaks


def _running_mean(values: NDArray[np.floating], length: int) -> NDArray[np.float64]:
    return np.convolve(values, np.full(length, 1 / length), "valid")
