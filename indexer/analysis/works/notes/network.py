"""A small network that hears notes. It asks the same questions of every pitch, with the same weights."""

from functools import cache

import numpy as np

from indexer import trained
from indexer.analysis.dsp.framing import chunks
from indexer.analysis.values.results import Floats

# Semitones from a note: the notes whose partials it may be, its neighbours, and its own partials.
PARTIALS = (-28, -24, -19, -12, -7, -5, -2, -1, 0, 1, 2, 7, 11, 12, 13, 19, 24, 28, 31, 34, 36)
RIVALS = (-24, -19, -12, -2, -1, 1, 2, 12, 19)
EARLY_DILATIONS, LATE_DILATIONS = (1, 2, 4), (8, 1)
_REACH_FRAMES, _BLOCK_FRAMES = sum(EARLY_DILATIONS + LATE_DILATIONS), 256


def features(amplitudes: Floats) -> Floats:
    """From `note_amplitudes`, with a third view: the level against the loudest note of the moment."""
    long = amplitudes[..., :1]
    relative = np.sqrt(long / (long.max(axis=-2, keepdims=True) + np.float32(0.02)))
    return np.concatenate([np.log1p(40 * amplitudes) / 2, 2 * relative], axis=-1)


def hear_notes(amplitudes: Floats) -> Floats:
    """(frames, NOTES, 2): the chances that each note starts, and that it is held."""
    chances = np.empty((*amplitudes.shape[:2], 2), np.float32)
    for rows in chunks(len(amplitudes), _BLOCK_FRAMES):
        first = max(0, rows.start - _REACH_FRAMES)
        logits = _logits(features(amplitudes[first : rows.stop + _REACH_FRAMES]))
        chances[rows] = 0.5 + 0.5 * np.tanh(logits[rows.start - first : rows.stop - first] / 2)
    return chances


@cache
def _weights() -> dict[str, Floats]:
    return {name: array.astype(np.float32) for name, array in trained.load("notes_network").items()}


def _layer(name: str, values: Floats) -> Floats:
    outputs = (values.reshape(-1, values.shape[2]) @ _weights()[name]).reshape(*values.shape[:2], -1)
    outputs += _weights()[f"{name}_bias"]
    return outputs


def _at(values: Floats, offsets: tuple[int, ...]) -> Floats:
    notes, reach = values.shape[1], max(map(abs, offsets))
    padded = np.pad(values, ((0, 0), (reach, reach), (0, 0)))
    return padded.take(np.arange(notes)[:, None] + reach + offsets, axis=1).reshape(len(values), notes, -1)


def _along_time(name: str, values: Floats, dilations: tuple[int, ...]) -> Floats:
    rows, notes = values.reshape(-1, values.shape[2]), values.shape[1]
    for index, gap in enumerate(dilations):
        earlier, now, later = np.split(_weights()[f"{name}{index}"], 3)
        sums = rows @ now + _weights()[f"{name}{index}_bias"]
        sums[notes * gap :] += rows[: -notes * gap] @ earlier
        sums[: -notes * gap] += rows[notes * gap :] @ later
        rows += sums.clip(0, out=sums)
    return rows.reshape(values.shape)


def _logits(views: Floats) -> Floats:
    state = _along_time("early", _layer("partials", _at(views, PARTIALS)).clip(0), EARLY_DILATIONS)
    state += _layer("rivals", _at(_layer("summary", state).clip(0), RIVALS)).clip(0)
    return _layer("verdict", _along_time("late", state, LATE_DILATIONS))
