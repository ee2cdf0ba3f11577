"""The recordings that a teacher has still to label."""

from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]

SETS = ("songs", "gtzan", "incompetech", "panda4q", "mirexlike", "debian", "recordings", "bach10", "asap")
# Of these sets' many long recordings of a few pieces, a little is enough.
_LONGEST_S = {"incompetech": 150, "recordings": 90, "bach10": 20, "asap": 30}
_AUDIO = (".flac", ".mp3", ".ogg", ".wav")


def unlabelled(data: Path, teacher: str, rate_hz: int, sets: tuple[str, ...] = SETS) -> Iterator[tuple[Samples, Path]]:
    """The mono samples of each, and the file for its labels."""
    for name in sets:
        for path in sorted(path for path in (data / name).rglob("*") if path.suffix in _AUDIO):
            target = data / "teachers" / teacher / path.relative_to(data).with_name(f"{path.name}.npz")
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                yield _decoded(path, rate_hz, _LONGEST_S.get(name, 600)), target


def _decoded(path: Path, rate_hz: int, longest_s: float) -> Samples:
    resampler, blocks = av.AudioResampler("flt", "mono", rate_hz, frame_size=rate_hz), []
    with av.open(str(path)) as container:
        for packet in container.demux(audio=0):
            try:
                frames = [frame for frame in packet.decode() if isinstance(frame, av.AudioFrame)]
            except av.FFmpegError:
                continue
            blocks += [block.to_ndarray()[0] for frame in frames for block in resampler.resample(frame)]
            if len(blocks) >= longest_s:
                break
    samples = np.concatenate(blocks)
    # The teachers hear absolute levels, and our spectra do not.
    return samples * np.float32(0.12 / max(float(samples.std()), 1e-4))
