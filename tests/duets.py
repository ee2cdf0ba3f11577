"""Random two-part pieces of 40 seconds, as scores, as sound and as MIDI files."""

import mido
import numpy as np

from indexer.analysis.values.score import Score

RATE = 11025


def duet(seed):
    random = np.random.default_rng(seed)
    notes = sorted(
        (start_s, part, lowest + random.choice([0, 2, 4, 5, 7, 9, 11, 12, 14, 16]), start_s + length_s)
        for part, (lowest, length_s) in enumerate([(60, 0.5), (48, 1.0)])
        for start_s in np.arange(0, 40, length_s)
    )
    start_s, part, pitch, end_s = map(np.array, zip(*notes, strict=True))
    return Score(("Upper", "Lower"), part, pitch, start_s, end_s, np.arange(0.0, 40, 2))


def play(score, *, stretch=1.0, semitones=0.0, brightness=0.5, upper_gain=1.0):
    samples = np.zeros(int(score.duration_s * stretch * RATE) + 1, np.float32)
    for part, pitch, start_s, end_s in zip(score.part, score.pitch, score.start_s, score.end_s, strict=True):
        times_s = np.arange(int((end_s - start_s) * stretch * RATE)) / RATE
        phase = 2 * np.pi * 440 * 2 ** ((pitch + semitones - 69) / 12) * times_s
        tone = sum(brightness**n * np.sin((n + 1) * phase) for n in range(4)) * np.exp(-times_s)
        samples[int(start_s * stretch * RATE) :][: len(tone)] += 0.15 * (1 if part else upper_gain) * tone
    return samples


def write_midi(path, score):
    midi = mido.MidiFile(ticks_per_beat=100)
    for part in range(2):
        track, own = midi.add_track(), score.part == part
        for pitch, length_s in zip(score.pitch[own], (score.end_s - score.start_s)[own], strict=True):
            track.append(mido.Message("note_on", note=int(pitch)))
            track.append(mido.Message("note_off", note=int(pitch), time=round(200 * length_s)))
    midi.save(path)
