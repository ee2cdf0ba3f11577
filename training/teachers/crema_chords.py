"""crema's chance of each chord and bass note, every 93 ms: `python -m training.teachers.crema_chords DATA`."""

import sys
from pathlib import Path

import numpy as np
from crema.models.chord import ChordModel

from training.teachers.recordings import unlabelled

_RATE_HZ = 44100
_SETS = ("songs", "gtzan", "panda4q", "mirexlike")


def main() -> None:
    model = ChordModel()
    labels = np.array(model.pump["chord_tag"].encoder.classes_, str)
    for samples, target in unlabelled(Path(sys.argv[1]), "crema", _RATE_HZ, _SETS):
        heard = model.outputs(y=samples, sr=_RATE_HZ)
        chords, bass = (heard[name].astype(np.float16) for name in ("chord_tag", "chord_bass"))
        np.savez(target, labels=labels, chords=chords, bass=bass)


if __name__ == "__main__":
    main()
