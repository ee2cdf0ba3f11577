"""Beats, bars and tempo from a trained network, decoded at a tempo that may drift and change."""

import numpy as np

from indexer import trained
from indexer.analysis.dsp.held_notes import holds_notes
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.pulse.decoding import at_beats, count_bars, follow_beats
from indexer.analysis.pulse.network import Activations, activate
from indexer.analysis.pulse.onsets import FEWEST_BEATS, count_onsets, onset_strength, playing_frames
from indexer.analysis.pulse.tempo import estimate_tempo_bpm, tempo_of_beats_bpm
from indexer.analysis.values.results import Pulse, Times

MODEL = "pulse_network"
_FEWEST_BEATS_FOR_BARS = 8
_CLEAR, _FAINT = 0.5, 0.1


def track_pulse(spectra: Spectra) -> Pulse | None:
    """Beats, tempo and bars, or None where nothing recurs: silence, a blip, a drone, noise, speech."""
    if spectra.is_silent:
        return None
    activations = activate(spectra, trained.load(MODEL))
    beats_s = follow_beats(activations, playing_frames(spectra))
    if len(beats_s) < FEWEST_BEATS or not _is_pulse(spectra, clarity(activations, beats_s)):
        return None
    if len(beats_s) < _FEWEST_BEATS_FOR_BARS:
        return Pulse(tempo_of_beats_bpm(beats_s), beats_s, beats_s[:0], None)
    return Pulse(tempo_of_beats_bpm(beats_s), beats_s, *count_bars(at_beats(activations.downbeat, beats_s), beats_s))


def clarity(activations: Activations, beats_s: Times) -> float:
    """The mean probability that the network gave these beats."""
    return float(np.mean(1 / (1 + np.exp(-at_beats(activations.beat, beats_s)))))


def _is_pulse(spectra: Spectra, beat_clarity: float) -> bool:
    """Soft or free music still gets the network's best guess, but the syllables of speech do not."""
    if beat_clarity > _CLEAR:
        return True
    onsets = onset_strength(spectra)
    recurs = beat_clarity > _FAINT or estimate_tempo_bpm(onsets) is not None
    return recurs and count_onsets(onsets) >= FEWEST_BEATS and holds_notes(spectra.pitch)
