"""A track's scores for genres, instruments and vocals, and where its singing is."""

from functools import cache

import numpy as np
from scipy.ndimage import uniform_filter1d

from indexer import trained
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.hearing import STEP_RATE_HZ, Hearing
from indexer.analysis.moods.kernel import KernelModel, probability
from indexer.analysis.moods.traits import Families, Traits
from indexer.analysis.values.results import GENRES, INSTRUMENTS, Floats, Sounds, Span

PARAMETERS = "sounds_kernel"
WORDS = (*GENRES, *INSTRUMENTS)
FAMILIES = {"heard": 2.0, "base": 0.6, "colour": 0.7, "pulse": 0.7, "modulation": 0.4, "harmony": 0.5}
"""The families of traits in use, and the deviation that each is scaled to as a whole."""

_SMOOTHING_STEPS = 7
# A track is sung if a quarter of it clearly is.
_SUNG_PERCENTILE, _CLEAR_LOG_ODDS = 75, 0.5
_SHORTEST_PHRASE_S, _LONGEST_BREATH_S = 2.0, 3.0


def score_sounds(spectra: Spectra, hearing: Hearing, traits: Traits) -> Sounds | None:
    """None for speech and noise."""
    if not traits.is_music or not hearing.is_audible.any():
        return None
    log_odds = _model().log_odds(sound_features(traits.families)).mean(axis=0)
    scores = dict(zip(WORDS, probability(log_odds).tolist(), strict=True)) | {"vocals": vocals_score(hearing)}
    singing = probability(uniform_filter1d(hearing.singing, _SMOOTHING_STEPS, mode="nearest"))
    return Sounds(scores, _sung_spans(singing) if scores["vocals"] >= 0.5 else (), hearing.times_s, singing)


def sound_features(families: Families) -> Floats:
    return np.hstack([families[name] for name in FAMILIES])


def vocals_score(hearing: Hearing) -> float:
    log_odds = uniform_filter1d(hearing.singing, 2 * _SMOOTHING_STEPS, mode="nearest")[hearing.is_audible]
    return float(probability(2 * (np.percentile(log_odds, _SUNG_PERCENTILE) - _CLEAR_LOG_ODDS)))


def _sung_spans(singing: Floats) -> tuple[Span, ...]:
    edges_s = np.flatnonzero(np.diff(singing >= 0.5, prepend=False, append=False)) / STEP_RATE_HZ
    spans: list[Span] = []
    for start_s, end_s in edges_s.reshape(-1, 2).tolist():
        if spans and start_s - spans[-1].end_s < _LONGEST_BREATH_S:
            start_s = spans.pop().start_s
        spans.append(Span(start_s, end_s))
    return tuple(span for span in spans if span.end_s - span.start_s >= _SHORTEST_PHRASE_S)


@cache
def _model() -> KernelModel:
    return KernelModel(**{name: values.astype(np.float32) for name, values in trained.load(PARAMETERS).items()})
