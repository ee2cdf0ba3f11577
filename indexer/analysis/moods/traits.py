"""Each excerpt's colour, motion and harmony: what the default moods and similarity add to Miyoshi's features."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from indexer.analysis.framing import chunks
from indexer.analysis.moods.colour import octave_colour
from indexer.analysis.moods.excerpts import ACFPS, BASE, PSPS, RLPC, Excerpts, place_excerpts
from indexer.analysis.moods.mode import harmony_traits
from indexer.analysis.moods.motion import BANDS, modulation_spectrum, pulse_traits
from indexer.analysis.musicality import is_music
from indexer.analysis.pitch import PITCH_RATE_HZ
from indexer.analysis.results import Floats, Times
from indexer.analysis.spectra import FRAME_RATE_HZ, MEL_BANDS, Spectra

Families = dict[str, Floats]
"""Unscaled features, by the name of their family."""

_MIYOSHI = {"base": BASE, "rlpc": RLPC, "peaks": slice(PSPS.start, ACFPS.stop)}
# What lies further below the track's level is inaudible, so lossy codecs change it freely.
_MEL_FLOOR_DB = -60.0
_TO_BANDS = np.eye(BANDS, dtype=np.float32).repeat(MEL_BANDS // BANDS, axis=1) * np.float32(BANDS / MEL_BANDS)
# NumPy converts half floats slowly. A table of them all is quicker, and takes in the floor.
_FLOORED_DB = np.fmax(np.arange(2**16, dtype=np.uint16).view(np.float16), _MEL_FLOOR_DB).astype(np.float32)
# One excerpt alone is mostly the overhead of calls, and many more no longer fit the cache.
_BATCH = 12


@dataclass(frozen=True)
class Traits:
    times_s: Times
    """Shape (excerpts,): the middle of each."""
    families: Families
    """Each of shape (excerpts, features)."""
    is_music: bool


def describe_traits(spectra: Spectra, excerpts: Excerpts | None) -> Traits | None:
    if excerpts is None:
        return None
    batches = [_describe(spectra, batch) for batch in _batches(spectra)]
    families = {name: excerpts.features[:, columns] for name, columns in _MIYOSHI.items()}
    families |= {name: np.concatenate([batch[name] for batch in batches], dtype=np.float32) for name in batches[0]}
    return Traits(excerpts.times_s, families, is_music(spectra))


def _batches(spectra: Spectra) -> Iterator[list[slice]]:
    """Runs of excerpts that are equally long."""
    for _, equals in groupby(place_excerpts(spectra.loudness_db), lambda frames: frames.stop - frames.start):
        run = list(equals)
        yield from (run[part] for part in chunks(len(run), _BATCH))


def _describe(spectra: Spectra, batch: list[slice]) -> Families:
    halves = spectra.mel_db.view(np.uint16)
    band_db = np.stack([_TO_BANDS @ _FLOORED_DB.take(halves[frames], mode="wrap").T for frames in batch])
    ratio = PITCH_RATE_HZ / FRAME_RATE_HZ
    length = int(band_db.shape[-1] * ratio)
    amplitude = np.stack([spectra.pitch.amplitude[int(frames.start * ratio) :][:length] for frames in batch])
    return {
        "colour": octave_colour(amplitude),
        "modulation": modulation_spectrum(band_db),
        "pulse": pulse_traits(band_db),
        "harmony": harmony_traits(amplitude),
    }
