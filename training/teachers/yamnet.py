"""YAMNet's 521 AudioSet classes for each 0.96 s: `python -m training.teachers.yamnet DATA yamnet_spectra_in.tflite`."""

import sys
from pathlib import Path

import librosa
import numpy as np
import scipy.fft
import tensorflow as tf

from training.teachers.recordings import unlabelled

_RATE_HZ, _WINDOW, _HOP, _PATCH_FRAMES = 16000, 400, 160, 96


def main() -> None:
    model = tf.lite.Interpreter(sys.argv[2], num_threads=1)
    model.allocate_tensors()
    (entry,), exit_ = model.get_input_details(), model.get_output_details()[0]
    bands = librosa.filters.mel(sr=_RATE_HZ, n_fft=512, n_mels=64, fmin=125, fmax=7500, htk=True, norm=None)
    window = np.hanning(_WINDOW + 1)[:-1].astype(np.float32)
    for samples, target in unlabelled(Path(sys.argv[1]), "yamnet", _RATE_HZ):
        frames = np.lib.stride_tricks.sliding_window_view(samples, _WINDOW)[::_HOP]
        spectra = np.log(np.abs(scipy.fft.rfft(frames * window, 512)) @ bands.T + 0.001)
        scores = []
        for start in range(0, len(spectra) - _PATCH_FRAMES + 1, _PATCH_FRAMES):
            model.set_tensor(entry["index"], spectra[start : start + _PATCH_FRAMES].reshape(entry["shape"]))
            model.invoke()
            scores.append(model.get_tensor(exit_["index"]).ravel())
        np.savez(target, scores=np.array(scores, np.float16))


if __name__ == "__main__":
    main()
