"""The spectra that every per-track analysis shares, computed once from a stream of samples.

Everything is relative to the track's own level and stops at 10 kHz, so that gain, sample rate and a codec's
low-pass filter change nothing downstream.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import soxr
from numpy.typing import NDArray

from indexer import trained
from indexer.analysis.framing import Rows, StreamingStft, chunks
from indexer.analysis.pitch import PITCH_SAMPLE_RATE, PitchAnalyser, PitchSpectrum
from indexer.analysis.results import Floats

# 512/128 at this rate has the frames and bins of 1024/256 at 44.1 kHz, at half the cost.
SAMPLE_RATE = 22050
WINDOW, HOP = 512, 128
IMAGE_RATE_HZ = SAMPLE_RATE / HOP
FRAME_RATE_HZ = IMAGE_RATE_HZ / 2
TOP_HZ = 10000.0
MEL_BANDS = 60
BAND_EDGES_HZ = (0.0, 300.0, 3000.0, TOP_HZ)
SHAPE_COLUMNS = ("centroid_hz", "bandwidth_hz", "rolloff_hz", "flux", "cosine")
FLOOR_DB = -80.0
SILENT_BELOW_DBFS = -80.0

IMAGE_ROWS = 84
IMAGE_BOTTOM_HZ = TOP_HZ / 2 ** (IMAGE_ROWS / 12)
GREY_PER_DB = 4

_FREQUENCIES_HZ = np.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE).astype(np.float32)
_BINS = int(np.searchsorted(_FREQUENCIES_HZ, TOP_HZ))
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Spectra:
    """One track as the analyses see it. Time runs along the first axis of every array."""

    duration_s: float
    level_dbfs: float
    """The gated mean level: 0 dB for a full-scale sine."""
    image: NDArray[np.uint8]
    """(frames at IMAGE_RATE_HZ, IMAGE_ROWS): a row per semitone, 64 dB in 256 greys, white at the track's peaks."""
    mel_db: NDArray[np.float16]
    """(frames at FRAME_RATE_HZ, MEL_BANDS): power against the track's level, floored at FLOOR_DB."""
    band_db: Floats
    """(frames at FRAME_RATE_HZ, 3): the same for the bands between BAND_EDGES_HZ."""
    shape: Floats
    """(frames at FRAME_RATE_HZ, 5): the SHAPE_COLUMNS of each frame's amplitude spectrum."""
    pitch: PitchSpectrum

    @property
    def is_silent(self) -> bool:
        return self.level_dbfs < SILENT_BELOW_DBFS

    @cached_property
    def loudness_db(self) -> Floats:
        """(frames at FRAME_RATE_HZ,): each frame's power against the track's level."""
        return 10 * np.log10(np.exp(self.band_db * np.float32(np.log(10) / 10)).sum(axis=1))


def compute_spectra(blocks: Iterable[Floats]) -> Spectra:
    """Analyse mono blocks at SAMPLE_RATE. Blocks of a few seconds are fastest, as their frames stay in the cache."""
    short, pitch = _ShortWindowAnalyser(), PitchAnalyser()
    downsampler = soxr.ResampleStream(SAMPLE_RATE, PITCH_SAMPLE_RATE, 1, quality="MQ")
    samples = 0
    for block in blocks:
        samples += len(block)
        short.feed(block)
        pitch.feed(downsampler.resample_chunk(block))
    nothing = np.zeros(0, np.float32)
    short.feed(nothing, last=True)
    pitch.feed(downsampler.resample_chunk(nothing, last=True), last=True)
    return short.finish(samples / SAMPLE_RATE, pitch)


def spectra_of(samples: Floats, sample_rate: int) -> Spectra:
    """Analyse a whole mono signal that is already in memory."""
    signal = soxr.resample(samples.astype(np.float32), sample_rate, SAMPLE_RATE)
    return compute_spectra(signal[block] for block in chunks(len(signal), 2**16))


@cache
def _filter_banks() -> tuple[Floats, Floats]:
    """Matrices from power bins to the image's rows, and to the mel bands followed by the three broad bands."""
    hertz = _FREQUENCIES_HZ[:_BINS, None]
    centres = IMAGE_BOTTOM_HZ * 2 ** (np.arange(IMAGE_ROWS) / 12)
    # Rows narrower than a bin interpolate between their two nearest bins.
    widths = np.maximum(centres * (2 ** (1 / 12) - 1), SAMPLE_RATE / WINDOW)
    image = np.maximum(0, 1 - np.abs(hertz - centres) / widths)
    mel = trained.load("mel_bands")["filters"].T[:_BINS]
    edges = np.array(BAND_EDGES_HZ)
    bands = (hertz > edges[:-1]) & (hertz <= edges[1:])
    return image.astype(np.float32), np.hstack([mel, bands]).astype(np.float32)


def _decibels(power: Floats) -> Floats:
    power += _TINY
    np.log(power, out=power)
    power *= np.float32(10 / np.log(10))
    return power


class _ShortWindowAnalyser:
    def __init__(self) -> None:
        self._stft = StreamingStft(WINDOW, HOP)
        self._frames_seen = 0
        self._previous = np.zeros((1, _BINS), np.float32)
        self._image, self._image_whites = Rows(IMAGE_ROWS, np.uint8), Rows(1, np.int16)
        self._mel, self._bands = Rows(MEL_BANDS, np.float16), Rows(3, np.float32)
        self._shape = Rows(len(SHAPE_COLUMNS), np.float32)

    def feed(self, samples: Floats, *, last: bool = False) -> None:
        amplitude = self._stft.amplitudes(samples, last=last)[:, :_BINS]
        power = np.square(amplitude)
        to_image, to_bands = _filter_banks()
        self._draw(_decibels(power @ to_image))
        even = slice(self._frames_seen % 2, None, 2)
        self._frames_seen += len(amplitude)
        bands = _decibels(power[even] @ to_bands)
        self._mel.append(bands[:, :MEL_BANDS])
        self._bands.append(bands[:, MEL_BANDS:])
        self._describe(amplitude[even])

    def _draw(self, image_db: Floats) -> None:
        """Store each frame against its own peak: the track's white is known only at the end."""
        image_db *= GREY_PER_DB
        whites = np.rint(image_db.max(axis=1, keepdims=True))
        image_db += 255.5 - whites
        self._image.append(np.clip(image_db, 0, 255, out=image_db))
        self._image_whites.append(whites)

    def _describe(self, amplitude: Floats) -> None:
        if not len(amplitude):
            return
        hertz = _FREQUENCIES_HZ[:_BINS]
        cumulative = np.cumsum(amplitude, axis=1)
        total = cumulative[:, -1:] + _TINY
        shares = np.concatenate([self._previous, amplitude / total])
        self._previous = shares[-1:]
        centroid = shares[1:] @ hertz
        bandwidth = np.sqrt(np.maximum(shares[1:] @ hertz**2 - centroid**2, 0))
        rolloff = hertz[np.argmax(cumulative >= 0.8 * total, axis=1)]
        squares = np.einsum("ij,ij->i", shares, shares)
        products = np.einsum("ij,ij->i", shares[1:], shares[:-1])
        flux = np.maximum(squares[1:] + squares[:-1] - 2 * products, 0)
        cosine = products / (np.sqrt(squares[1:] * squares[:-1]) + _TINY)
        self._shape.append(np.column_stack([centroid, bandwidth, rolloff, flux, cosine]))

    def finish(self, duration_s: float, pitch: PitchAnalyser) -> Spectra:
        mel_db, band_db, image = self._mel.array(), self._bands.array(), self._image.array()
        # A Hann window spreads a sine over 1.5 bins' worth of power.
        power = (10 ** (band_db.astype(np.float64) / 10)).sum(axis=1) / 1.5
        sounding = power >= power.mean() / 100
        level_db = float(10 * np.log10(power[sounding].mean()))
        whites = self._image_whites.array()
        shifts = whites - np.int16(np.percentile(whites[::2][sounding], 99))
        for rows in chunks(len(image)):
            image[rows] = np.clip(image[rows] + shifts[rows], 0, 255)
        for rows in chunks(len(mel_db)):
            mel_db[rows] = np.maximum(mel_db[rows].astype(np.float32) - level_db, FLOOR_DB)
        np.maximum(band_db - level_db, FLOOR_DB, out=band_db)
        return Spectra(duration_s, level_db, image, mel_db, band_db, self._shape.array(), pitch.finish(level_db))
