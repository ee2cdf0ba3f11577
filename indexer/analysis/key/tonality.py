"""The default method: each stretch between modulations gets the key that its chords and its notes point to."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from indexer import trained
from indexer.analysis.chords.chroma import E2, chromagram, is_pitched, sounding_frames
from indexer.analysis.dsp.pitch import PITCH_RATE_HZ
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.key.evidence import chord_evidence, heard_evidence, key_scores
from indexer.analysis.key.modulations import fifths_apart, stretches
from indexer.analysis.key.profiles import KEYS, favours_some_notes, has_died_away, pitch_profile, profile_fits
from indexer.analysis.values.harmony import Key
from indexer.analysis.values.results import ChordSegment, Floats, KeySegment, Tonality

# Puts the pitch profile's fit on the scale of the chords' log odds.
_ODDS_PER_CORRELATION = 6.0
# The teacher of those weights is far less sure than it is right.
_HEARD_WEIGHT = 4.0
# A chord without a clear third is heard as major, but people call riffs and blues on such chords minor.
_MINOR_LEAN = 2.0
# Log odds that a stretch's own key must have over that of the longer stretch beside it.
_LEAST_MARGIN = 4.5


def find_tonality(spectra: Spectra, chords: tuple[ChordSegment, ...] | None) -> Tonality | None:
    """None for silence, noise, a drone, or music that favours no pitch class."""
    if not is_pitched(spectra):
        return None
    chords = chords or (ChordSegment(0, spectra.duration_s, None),)
    chroma, sounding = chromagram(spectra.pitch, E2), sounding_frames(spectra)
    weights, is_whole = trained.load("key_weights"), has_died_away(spectra)
    scored = []
    for rows in stretches(chords):
        start_s, end_s = chords[rows.start].start_s, chords[rows.stop - 1].end_s
        frames = slice(round(start_s * PITCH_RATE_HZ), round(end_s * PITCH_RATE_HZ) + 1)
        notes = chroma[frames][sounding[frames]]
        if len(notes) and favours_some_notes(notes):
            opens, closes = is_whole and rows.start == 0, is_whole and rows.stop == len(chords)
            scores = (_ODDS_PER_CORRELATION * profile_fits(profile := pitch_profile(notes))).astype(np.float32)
            if has_chords := any(segment.chord for segment in chords[rows]):
                evidence = chord_evidence(chords[rows], opens=opens, closes=closes)
                by_chords = key_scores(evidence, weights["chords"])
                heard = heard_evidence(evidence, by_chords, profile, spectra.pitch.amplitude[frames])
                scores += by_chords + _HEARD_WEIGHT * key_scores(heard, weights["heard"])
                scores /= 2
            scored.append((KeySegment(start_s, end_s, _best_key(scores, _MINOR_LEAN * has_chords)), scores))
    return _tonality(_without_doubtful_changes(scored), spectra.duration_s) if scored else None


def _best_key(scores: Floats, minor_lean: float) -> Key:
    """The tonic first, so that the lean decides between parallel keys and never between relative ones."""
    major, minor = scores.reshape(2, 12)
    tonic = int(np.logaddexp(major, minor).argmax())
    return Key(tonic, "minor" if minor[tonic] + minor_lean > major[tonic] else "major")


def _without_doubtful_changes(scored: Sequence[tuple[KeySegment, Floats]]) -> list[tuple[float, Key]]:
    """Each stretch's start and key. Longest first, they keep a key already settled unless theirs is clearly better."""
    keys: dict[int, Key] = {}
    for place in sorted(range(len(scored)), key=lambda place: scored[place][0].start_s - scored[place][0].end_s):
        segment, scores = scored[place]
        nearest = (keys[other] for other in sorted(keys, key=lambda other: abs(other - place))[:2])
        keys[place] = next(
            (
                key
                for key in nearest
                if not fifths_apart(key, segment.key) or scores.max() - scores[KEYS.index(key)] < _LEAST_MARGIN
            ),
            segment.key,
        )
    return [(segment.start_s, keys[place]) for place, (segment, _) in enumerate(scored)]


def _tonality(starts: Sequence[tuple[float, Key]], duration_s: float) -> Tonality:
    changes = [next(run) for _, run in groupby(starts, key=lambda start: start[1])]
    edges_s = [0.0, *(start_s for start_s, _ in changes[1:]), duration_s]
    segments = tuple(KeySegment(edges_s[place], edges_s[place + 1], key) for place, (_, key) in enumerate(changes))
    held_s: dict[Key, float] = defaultdict(float)
    for segment in segments:
        held_s[segment.key] += segment.end_s - segment.start_s
    return Tonality(max(held_s, key=held_s.__getitem__), segments if len(segments) > 1 else ())
