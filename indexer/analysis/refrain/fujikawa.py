"""Refrains from frequent serial episodes of pitch events, after Fujikawa and Kida."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.refrain.episodes import Integers, mine_episodes, minimal_occurrences
from indexer.analysis.refrain.events import SLOTS_PER_BEAT, Events, Slots, measure_slots, onset_events
from indexer.analysis.refrain.preview import choose_preview
from indexer.analysis.refrain.repeats import find_repeats
from indexer.analysis.results import Episode, Pulse, Refrain
from indexer.analysis.spectra import Spectra

WINDOW, LEAST_WINDOWS, MOST_WINDOWS = 16, 16, 32
REPORTED_EPISODES = 10

# The best ten are mostly variants of one two-bar phrase; more of them outline the whole refrain.
_VOTING_EPISODES = 100
_BUDGET_PER_SLOT = 20_000
# The limits on frequency suit a song, so longer tracks are mined in parts of about eight minutes.
_MOST_SLOTS = 2048
_STRETCH_S = 12.0
# The greatest overlap of episodes is worth this much loudness.
_OVERLAP_DB = 3.0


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
    length = min(slots.count_in(_STRETCH_S), len(slots.chroma))
    start = _peak(slots, found, length)
    stretch = slots.span(start, start + length)
    occurrences = find_repeats(slots, start, length) if found else ()
    middle_s = (stretch.start_s + stretch.end_s) / 2
    passage = next((span for span in occurrences if span.start_s <= middle_s < span.end_s), stretch)
    episodes = tuple(
        Episode(each.pitches, each.score, tuple(slots.span(first, last + 1) for first, last in each.occurrences))
        for each in found[:REPORTED_EPISODES]
    )
    return Refrain(choose_preview(passage, pulse, spectra.duration_s), occurrences, episodes)


def _best_episodes(events: Events) -> list[_Found]:
    parts = -(-len(events) // _MOST_SLOTS)
    found: dict[tuple[int, ...], _Found] = {}
    for start, stop in pairwise(np.linspace(0, len(events), parts + 1).astype(int)):
        part = events[start:stop]
        budget = _BUDGET_PER_SLOT * len(part)
        mined = mine_episodes(part, window=WINDOW, least=LEAST_WINDOWS, most=MOST_WINDOWS, budget=budget)
        scores = mined.scores()
        best = np.argsort(-scores, kind="stable")[:_VOTING_EPISODES]
        episodes = [mined.episode(index) for index in best]
        places = minimal_occurrences(part, episodes, mined.window)
        for pitches, score, occurrences in zip(episodes, scores[best].tolist(), places, strict=True):
            if len(pitches) > 1 and len(occurrences) > 1 and (pitches not in found or score > found[pitches].score):
                found[pitches] = _Found(pitches, score, occurrences + start)
    return sorted(found.values(), key=lambda each: -each.score)[:_VOTING_EPISODES]


def _peak(slots: Slots, found: list[_Found], length: int) -> int:
    """The beat that starts the `length` slots which are loudest and where most episodes overlap."""
    overlap = np.zeros(len(slots.chroma))
    for each in found:
        for first, last in each.occurrences.tolist():
            overlap[first : last + 1] += 1
    support = _running_mean(np.sqrt(overlap), length)
    merit_db = _OVERLAP_DB * support / max(support.max(), 1e-9) + _running_mean(slots.loudness_db, length)
    return SLOTS_PER_BEAT * int(merit_db[::SLOTS_PER_BEAT].argmax())


def _running_mean(values: NDArray[np.floating], length: int) -> NDArray[np.float64]:
    return np.convolve(values, np.full(length, 1 / length), "valid")
