"""musicnn's 50 tags for a few 3 s patches: `python -m training.teachers.musicnn_tags DATA MTT|MSD [SET...]`.

MTT learnt from MagnaTagATune, whose tags are mostly instruments, and MSD from Last.fm's, which are mostly genres.
"""

import sys
from pathlib import Path

import librosa
import musicnn
import numpy as np
import tensorflow.compat.v1 as tf
from musicnn import configuration, models

from training.teachers.recordings import SETS, unlabelled

_RATE_HZ, _HOP, _PATCH_FRAMES = 16000, 256, 187
_PATCH_EVERY_S = 15


def main() -> None:
    name = f"{sys.argv[2]}_musicnn"
    tags = getattr(configuration, f"{sys.argv[2]}_LABELS")
    tf.disable_eager_execution()
    with tf.name_scope("model"):
        patches = tf.placeholder(tf.float32, [None, _PATCH_FRAMES, configuration.N_MELS])
        log_odds = models.define_model(patches, False, name, len(tags))[0]
    session = tf.Session(config=tf.ConfigProto(intra_op_parallelism_threads=1, inter_op_parallelism_threads=1))
    tf.train.Saver().restore(session, f"{Path(musicnn.__file__).parent / name}/")
    for samples, target in unlabelled(Path(sys.argv[1]), sys.argv[2], _RATE_HZ, tuple(sys.argv[3:]) or SETS):
        length, count = (_PATCH_FRAMES - 1) * _HOP, max(1, round(len(samples) / _RATE_HZ / _PATCH_EVERY_S))
        starts = ((np.arange(count) + 0.5) / count * (len(samples) - length)).astype(int)
        cuts = np.array([samples[start : start + length] for start in starts])
        power = librosa.feature.melspectrogram(y=cuts, sr=_RATE_HZ, hop_length=_HOP, n_fft=512, n_mels=96)
        heard = session.run(log_odds, {patches: np.log10(1e4 * power.transpose(0, 2, 1) + 1)})
        np.savez(target, starts_s=starts / _RATE_HZ, log_odds=heard.astype(np.float16), tags=tags)


if __name__ == "__main__":
    main()
