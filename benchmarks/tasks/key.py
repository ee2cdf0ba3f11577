"""The key of real clips, and key changes made by transposing the end of real tracks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import mir_eval
import numpy as np

from benchmarks.tasks import DEFAULTS, PAPERS, Row, analyse
from indexer.analysis.dsp.pitch import BINS_PER_NOTE, PITCH_RATE_HZ, PitchSpectrum
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.values.results import Tonality
from training.corpus import Corpus

_WITHIN_S = 8.0


def measure(corpus: Corpus) -> Iterator[Row]:
    scores = []
    for row in corpus.table("gtzan/rhythm.csv"):
        if row["key"]:
            spectra = corpus.spectra(corpus.root / "gtzan" / row["file"])
            found = [analyse(spectra, recipe, "key")[0] for recipe in (PAPERS, DEFAULTS)]
            names = ["C major", *(tonality.key.name if tonality else "X" for tonality in found)]
            scores.append([mir_eval.key.weighted_score(row["key"], name) for name in names])
    yield Row("Key, weighted score", "gtzan", *np.mean(scores, axis=0))
    steady, followed = [], []
    for number, path in enumerate(corpus.audio("songs")):
        spectra, semitones = corpus.spectra(path), 1 + number % 2
        change_s = 0.7 * spectra.duration_s
        plain, lifted = (analyse(s, DEFAULTS, "key")[0] for s in (spectra, _lifted(spectra, change_s, semitones)))
        steady.append(not (plain and plain.segments))
        followed.append(_rises(lifted, change_s, semitones))
    yield Row("Key, a lift of one or two semitones found within 8 s", "songs", 0, None, float(np.mean(followed)))
    yield Row("Key, tracks given one key when left as they are", "songs", 1, None, float(np.mean(steady)))


def _lifted(spectra: Spectra, from_s: float, semitones: int) -> Spectra:
    amplitude, first = spectra.pitch.amplitude.copy(), round(from_s * PITCH_RATE_HZ)
    amplitude[first:] = np.roll(amplitude[first:], semitones * BINS_PER_NOTE, axis=1)
    return replace(spectra, pitch=PitchSpectrum(amplitude, spectra.pitch.tuning_cents))


def _rises(tonality: Tonality | None, at_s: float, semitones: int) -> bool:
    segments = tonality.segments if tonality else ()
    return any(
        abs(after.start_s - at_s) < _WITHIN_S and (after.key.tonic - before.key.tonic) % 12 == semitones
        for before, after in pairwise(segments)
    )
