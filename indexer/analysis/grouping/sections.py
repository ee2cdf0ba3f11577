"""Choosing the boundaries of sections, and giving sections that sound alike one label."""

from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.dsp.pitch import PITCH_RATE_HZ, fold_octaves
from indexer.analysis.dsp.spectra import FRAME_RATE_HZ, Spectra
from indexer.analysis.form.letters import letters
from indexer.analysis.values.results import Floats, Section, Times

SHORTEST_S, TYPICAL_S, LONGEST_S = 7.0, 18.0, 45.0

# Two sections differ when the differences of their means, in these units, have a norm above 1.
_TIMBRE_UNIT_DB = 6.0
_HARMONY_UNIT = 0.2
_INAUDIBLE_DB = -55.0
# In a long mix, a likeness to something this many labels ago is chance.
_LABELS_REMEMBERED = 52


def choose_boundaries(edges_s: Times, order: Sequence[int]) -> list[int]:
    """The deepest boundaries of `order` (shallowest first) that leave sections of a sensible length, in time order."""
    times_s = edges_s.tolist()
    wanted = round(times_s[-1] / TYPICAL_S)
    chosen = [0, len(times_s) - 1]
    for boundary in reversed(order):
        place = bisect(chosen, boundary)
        left_s, right_s = times_s[boundary] - times_s[chosen[place - 1]], times_s[chosen[place]] - times_s[boundary]
        if min(left_s, right_s) >= SHORTEST_S and (len(chosen) <= wanted or left_s + right_s > LONGEST_S):
            chosen.insert(place, boundary)
    return chosen[1:-1]


def label_sections(spectra: Spectra, edges_s: Times) -> tuple[Section, ...]:
    """The sections between `edges_s`, lettered in order of first appearance by their mean timbre and harmony."""
    chroma = fold_octaves(spectra.pitch.notes)
    kinds: list[list[Floats]] = []
    centres: list[Floats] = []
    sections = []
    for start_s, end_s in pairwise(edges_s.tolist()):
        mel_db = np.maximum(
            _excerpt(spectra.mel_db, FRAME_RATE_HZ, start_s, end_s)[::4].astype(np.float32), _INAUDIBLE_DB
        )
        timbre = mel_db.mean(axis=0) / (_TIMBRE_UNIT_DB * mel_db.shape[1] ** 0.5)
        harmony = _excerpt(chroma, PITCH_RATE_HZ, start_s, end_s).mean(axis=0)
        sound = np.concatenate([timbre, harmony / (_HARMONY_UNIT * (np.linalg.norm(harmony) + 1e-6))])
        recent = centres[-_LABELS_REMEMBERED:]
        distances = np.linalg.norm(np.reshape(recent, (-1, len(sound))) - sound, axis=1)
        if recent and distances.min() <= 1:
            kind = len(centres) - len(recent) + int(distances.argmin())
            kinds[kind].append(sound)
            centres[kind] = np.mean(kinds[kind], axis=0)
        else:
            kind = len(centres)
            kinds.append([sound])
            centres.append(sound)
        sections.append(Section(start_s, end_s, letters(kind)))
    return tuple(sections)


def _excerpt(frames: NDArray[Any], rate_hz: float, start_s: float, end_s: float) -> NDArray[Any]:
    first = min(int(start_s * rate_hz), len(frames) - 1)
    return frames[first : max(first + 1, int(end_s * rate_hz))]
