"""The default method: the network's chances, shared between repeats, as a progression that changes on the beat."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from indexer import trained
from indexer.analysis.chords.chroma import is_pitched, sounding_frames
from indexer.analysis.chords.network import Hearing, hear, paired
from indexer.analysis.chords.paths import best_runs
from indexer.analysis.chords.repeats import share_between_repeats
from indexer.analysis.chords.timeline import tile
from indexer.analysis.chords.vocabulary import FAMILIES, MEMBERSHIP, STATES
from indexer.analysis.dsp.pitch import PITCH_RATE_HZ
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.values.harmony import QUALITIES, Chord
from indexer.analysis.values.results import ChordSegment, Floats, Pulse, Times

# Costs are in the units of one frame's log probability.
_CHANGE_COST, _BIGRAM_WEIGHT = 0.5, 1.0
_OFF_BEAT_COST, _MID_BAR_COST = 3.0, 1.5
_EXTENSION_CHANGE_COST = 8.0
_LEAST_CHANCE = 1e-3
_LEAST_INVERSION_CHANCE = 0.5


@dataclass(frozen=True)
class Caution:
    """Factors on the network's odds. Below one, they favour the plain major and minor triads that people write."""

    other_triads: float = 1.0
    sevenths: float = 1.0
    no_chord: float = 0.5


_USUAL_CAUTION = Caution()


def recognise_chords(spectra: Spectra, pulse: Pulse | None) -> tuple[ChordSegment, ...] | None:
    """Chords that tile the track, with N wherever none sounds. None if it has no length."""
    if spectra.duration_s <= 0:
        return None
    if not is_pitched(spectra):
        return tile([], spectra.duration_s)
    hearing = hear_with_repeats(paired(spectra.pitch.amplitude))
    return decode(hearing, sounding_frames(spectra), pulse, spectra.duration_s)


def hear_with_repeats(steps: Floats) -> Hearing:
    hearing = hear(steps)
    share_between_repeats(hearing, steps)
    return hearing


def decode(
    hearing: Hearing,
    sounding: NDArray[np.bool_],
    pulse: Pulse | None,
    duration_s: float,
    caution: Caution = _USUAL_CAUTION,
) -> tuple[ChordSegment, ...]:
    """First the triads, then within each its seventh and its bass note, so that doubt about those moves no change."""
    scores = _per_frame(_triad_scores(hearing, caution))[: len(sounding)]
    scores[~sounding, :-1] = 3 * np.log(_LEAST_CHANCE)
    scores[~sounding, -1] = 0
    edges_s, surcharges = _frame_edges(len(sounding), pulse, duration_s)
    segments = [
        ChordSegment(float(edges_s[start]), float(edges_s[end]), chord)
        for first, stop, state in _joined(best_runs(scores, _change_costs(), surcharges))
        if (triad := STATES[state])
        for start, end, chord in _in_detail(hearing, triad, first, stop, surcharges, caution)
    ]
    return tile(segments, duration_s)


def _joined(runs: Iterable[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """An augmented triad has three names, and going from one to another is no change."""

    def notes(state: int) -> frozenset[int] | None:
        return frozenset(triad.pitch_classes) if (triad := STATES[state]) and triad.quality == "aug" else None

    joined: list[tuple[int, int, int]] = []
    for first, stop, state in runs:
        is_same = joined and notes(state) and notes(state) == notes(joined[-1][2])
        joined.append((joined[-1][0], stop, joined.pop()[2]) if is_same else (first, stop, state))
    return joined


def triad_chances(hearing: Hearing) -> Floats:
    """(steps, STATES)."""
    triads = (hearing.chords.reshape(-1, len(QUALITIES)) @ MEMBERSHIP).reshape(len(hearing.chords), -1)
    return np.column_stack([triads, np.maximum(1 - triads.sum(axis=1), 0)])


def _triad_scores(hearing: Hearing, caution: Caution) -> Floats:
    odds = [1 if family in ("maj", "min") else caution.other_triads for family in FAMILIES] * 12 + [caution.no_chord]
    return np.log(triad_chances(hearing) * np.array(odds, np.float32) + np.float32(_LEAST_CHANCE))


def _per_frame(per_step: Floats) -> Floats:
    """Each step's two frames lie a quarter of the way to its neighbours."""
    frames = np.repeat(per_step, 2, axis=0)
    slopes = np.diff(per_step, axis=0) / 4
    frames[1:-1:2] += slopes
    frames[2::2] -= slopes
    return frames


@cache
def _change_costs() -> Floats:
    return np.asarray(_CHANGE_COST - _BIGRAM_WEIGHT * np.log(trained.load("chord_changes")["changes"]), np.float32)


def _frame_edges(frames: int, pulse: Pulse | None, duration_s: float) -> tuple[Times, Floats]:
    """When each frame starts, moved onto the beat if it is the nearest to one, and the surcharge for changing there."""
    edges_s = (np.arange(frames + 1) - 0.5) / PITCH_RATE_HZ
    surcharges = np.full(frames + 1, _OFF_BEAT_COST if pulse else _MID_BAR_COST, np.float32)
    for times_s, cost in ((pulse.beats_s, _MID_BAR_COST), (pulse.downbeats_s, 0)) if pulse else ():
        nearest = np.minimum(times_s * PITCH_RATE_HZ + 1, frames).astype(int)
        edges_s[nearest], surcharges[nearest] = times_s, cost
    edges_s[[0, -1]] = 0, duration_s
    return np.minimum(edges_s, duration_s), surcharges[:-1]


def _in_detail(
    hearing: Hearing, triad: Chord, first: int, stop: int, surcharges: Floats, caution: Caution
) -> Iterator[tuple[int, int, Chord]]:
    columns = np.flatnonzero(MEMBERSHIP[:, FAMILIES.index(triad.quality)])
    steps = np.arange(first, stop) // 2
    chances = hearing.chords[steps[:, None], triad.root, columns]
    chances[:, 1:] *= caution.sevenths
    costs = np.full((len(columns), len(columns)), _EXTENSION_CHANGE_COST, np.float32)
    for start, end, index in best_runs(np.log(chances + np.float32(0.02)), costs, surcharges[first:stop]):
        quality = list(QUALITIES)[columns[index]]
        bass = hearing.bass[steps[start:end]].mean(axis=0)
        inversions = (
            tone for tone in QUALITIES[quality][0] if bass[(triad.root + tone) % 12] > _LEAST_INVERSION_CHANCE
        )
        yield first + start, first + end, Chord(triad.root, quality, next(inversions, 0))
