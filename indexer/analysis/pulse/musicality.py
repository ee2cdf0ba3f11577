"""Whether a track is music at all, so that speech and noise get no key, chords or moods."""

from indexer.analysis.dsp.held_notes import holds_notes
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.pulse.learned import track_pulse


def is_music(spectra: Spectra) -> bool:
    """Music holds notes or keeps a clear beat."""
    if "is_music" not in spectra.verdicts:
        spectra.verdicts["is_music"] = holds_notes(spectra.pitch) or track_pulse(spectra) is not None
    return spectra.verdicts["is_music"]
