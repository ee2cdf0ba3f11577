"""Store librosa's mel filter bank, which would cost every worker seconds to import: `python -m training.mel_bands`."""

import librosa
import numpy as np

from indexer.analysis.dsp.spectra import MEL_BANDS, SAMPLE_RATE, TOP_HZ, WINDOW
from indexer.analysis.values.results import Floats
from indexer.trained import FOLDER


def mel_bands() -> dict[str, Floats]:
    return {
        "filters": librosa.filters.mel(sr=SAMPLE_RATE, n_fft=WINDOW, n_mels=MEL_BANDS, fmax=TOP_HZ, norm=None),
        "centres_hz": librosa.mel_frequencies(MEL_BANDS + 2, fmax=TOP_HZ)[1:-1].astype(np.float32),
    }


if __name__ == "__main__":
    np.savez_compressed(FOLDER / "mel_bands.npz", allow_pickle=False, **mel_bands())
