"""Brings some notes of a passage forward, with the fitted mixture as a mask."""

import numpy as np
import scipy.fft

from indexer.analysis.dsp.framing import chunks
from indexer.analysis.values.performance import Alignment
from indexer.analysis.values.results import Floats
from indexer.analysis.values.score import Score
from indexer.analysis.works.balance.fitting import BIN_HZ, BINS, fit_recording
from indexer.analysis.works.balance.melodies import Notes, with_doublings

_OVERLAP = 4
_HIGHEST_PEAK = 0.98


def bring_forward(
    stereo: Floats,
    sample_rate: int,
    start_s: float,
    score: Score,
    alignment: Alignment,
    notes: Notes,
    *,
    tuning_cents: float,
    gain_db: float = 12.0,
    doublings: bool = False,
) -> Floats:
    """Raise `notes` by up to `gain_db` against the rest of a passage, (2, samples), that starts at `start_s`.

    Ask for `doublings` with a melody, whose unisons and octaves were folded into it, and not with a part. The result
    is as loud as the passage was, or softer if it would clip.
    """
    if not stereo.size:
        return stereo
    chosen = with_doublings(score, notes) if doublings else np.asarray(notes, np.int64)
    size = round(sample_rate / BIN_HZ)
    hop = size // _OVERLAP
    window = np.hanning(size + 1)[:-1].astype(np.float32)
    padded = np.pad(stereo.astype(np.float32, copy=False), ((0, 0), (size, size)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)[:, ::hop]
    batches = chunks(frames.shape[1], 128)
    spectra = [scipy.fft.rfft(frames[:, batch] * window) for batch in batches]
    amplitudes = (np.abs(spectrum[:, :, :BINS]).mean(axis=0) for spectrum in spectra)
    first_s = start_s - size / 2 / sample_rate
    fits = fit_recording(amplitudes, first_s, hop / sample_rate, score, alignment, tuning_cents, chosen)
    output = np.zeros_like(padded)
    for batch, spectrum, fitted in zip(batches, spectra, fits, strict=True):
        spectrum[:, :, :BINS] *= 1 + (10 ** (gain_db / 20) - 1) * _power_shares(fitted.masks)
        for number, frame in enumerate((scipy.fft.irfft(spectrum, size) * window).swapaxes(0, 1), batch.start):
            output[:, number * hop : number * hop + size] += frame
    output = output[:, size:-size]
    peak = float(np.abs(output).max())
    if not peak:
        return output
    return output * np.float32(min(float(np.linalg.norm(stereo) / np.linalg.norm(output)), _HIGHEST_PEAK / peak))


def _power_shares(amplitude_shares: Floats) -> Floats:
    return amplitude_shares**2 / (amplitude_shares**2 + (1 - amplitude_shares) ** 2)
