"""The key whose pitch profile and usual chords fit the track best."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from indexer import trained
from indexer.analysis.chords.chroma import chromagram, is_pitched, sounding_frames
from indexer.analysis.chords.templates import TRIADS, transposition, triad_index
from indexer.analysis.harmony import Key
from indexer.analysis.results import ChordSegment, Floats
from indexer.analysis.spectra import Spectra

KEYS = tuple(Key(tonic, mode) for mode in ("major", "minor") for tonic in range(12))
# Krumhansl and Kessler's probe-tone ratings, from the tonic up.
_PROFILES = np.array(
    [
        [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88],
        [6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17],
    ]
)
_CHORD_WEIGHT = 0.3


def estimate_key(spectra: Spectra, chords: tuple[ChordSegment, ...] | None) -> Key | None:
    """One key for the whole track, or None where there is no tonality."""
    if not is_pitched(spectra):
        return None
    profile = pitch_profile(chromagram(spectra.pitch, 36)[sounding_frames(spectra)])
    return KEYS[int(np.argmax(profile_fits(profile) + _CHORD_WEIGHT * chord_fits(chords or ())))]


def pitch_profile(chroma: Floats) -> NDArray[np.float64]:
    """(12,): the mean chroma, in which loud and quiet frames have nearly the same say."""
    return (chroma / (chroma.max(axis=1, keepdims=True) + 0.01)).mean(axis=0, dtype=np.float64)


def profile_fits(profile: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each of KEYS, the correlation of its profile with the given one."""
    keys = np.array([np.roll(ratings, tonic) for ratings in _PROFILES for tonic in range(12)])
    keys = (keys - keys.mean(axis=1, keepdims=True)) / keys.std(axis=1, keepdims=True)
    return keys @ (profile - profile.mean()) / (12 * profile.std() + 1e-9)


def chord_fits(chords: Iterable[ChordSegment]) -> NDArray[np.float64]:
    """For each of KEYS, the mean log probability of the chords in that key; zeros if there are none."""
    held_s = np.zeros(len(TRIADS))
    for segment in chords:
        if (index := triad_index(segment.chord)) is not None:
            held_s[index] += segment.end_s - segment.start_s
    in_c = np.array([held_s[transposition(tonic)] for tonic in range(12)]) / (held_s.sum() + 1e-9)
    return (np.log(trained.load("chord_bigram")["in_key"] + 0.01) @ in_c.T).ravel()
