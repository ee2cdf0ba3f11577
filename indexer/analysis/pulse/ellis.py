"""Beats by dynamic programming at one tempo (Ellis, "Beat Tracking by Dynamic Programming", 2007)."""

import librosa
import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from indexer.analysis.pulse.bars import find_bars
from indexer.analysis.pulse.onsets import onset_strength
from indexer.analysis.pulse.tempo import estimate_tempo_bpm, tempo_of_beats_bpm
from indexer.analysis.results import Floats, Pulse, Times
from indexer.analysis.spectra import FRAME_RATE_HZ, HOP, SAMPLE_RATE, Spectra

_FEWEST_BEATS = 4
_TIGHTNESS = 200.0
_WEAKEST_ONSET_DB = 0.5
_SILENT_DB = -50.0
_LONGEST_REST_S = 2.0
# Audio that is cut off ends in a click, which is no beat.
_CUT_S = 0.05


def track_pulse(spectra: Spectra) -> Pulse | None:
    """Beats, tempo and bars, or None where nothing recurs: silence, a blip, a drone, noise."""
    if spectra.is_silent:
        return None
    onsets = onset_strength(spectra)
    if _count_onsets(onsets) < _FEWEST_BEATS or (rough_bpm := estimate_tempo_bpm(onsets)) is None:
        return None
    _, frames = librosa.beat.beat_track(
        onset_envelope=onsets, sr=SAMPLE_RATE, hop_length=2 * HOP, bpm=rough_bpm, tightness=_TIGHTNESS, trim=False
    )
    beats_s = _outside_silences(spectra, frames / FRAME_RATE_HZ)
    if len(beats_s) < _FEWEST_BEATS:
        return None
    return Pulse(tempo_of_beats_bpm(beats_s), beats_s, *find_bars(spectra, beats_s))


def _count_onsets(onsets: Floats) -> int:
    return int(np.count_nonzero(np.diff((onsets > _WEAKEST_ONSET_DB).astype(np.int8), prepend=0) == 1))


def _outside_silences(spectra: Spectra, beats_s: Times) -> Times:
    """The beat runs on through a rest, but not through a long silence, nor before or after the music."""
    width = round(_LONGEST_REST_S * FRAME_RATE_HZ) | 1
    sounding = np.pad(maximum_filter1d(spectra.loudness_db > _SILENT_DB, 7), width)
    playing = minimum_filter1d(maximum_filter1d(sounding, width), width)[width:-width]
    return beats_s[playing[np.rint(beats_s * FRAME_RATE_HZ).astype(int)] & (beats_s < spectra.duration_s - _CUT_S)]
