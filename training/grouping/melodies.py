"""The gttm melodies with their analysts' trees, as given and played anew through another soundfont."""

import json
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mido
import numpy as np
import soundfile

from indexer.analysis.dsp.spectra import SAMPLE_RATE, Spectra, spectra_of
from indexer.analysis.values.results import Group, Times
from training.corpus import Corpus

TOLERANCE_S = 0.15
_TAIL_S = 2.6
_TICKS_PER_S = 1000


@dataclass(frozen=True)
class Melody:
    spectra: Spectra
    tree: Group
    """The analyst's. Rests leave gaps between its siblings."""


def read_melody(corpus: Corpus, path: Path) -> Melody:
    return Melody(corpus.spectra(path), _read_tree(path))


def read_notes(path: Path) -> Times:
    """(notes, 3): the start, end and pitch of the notes behind a melody's audio file."""
    sounding: dict[int, float] = {}
    notes, now_s = [], 0.0
    for message in mido.MidiFile(path.with_suffix(".mid")):
        now_s += message.time
        if message.type in ("note_on", "note_off") and message.note in sounding:
            notes.append((sounding.pop(message.note), now_s, message.note))
        if message.type == "note_on" and message.velocity:
            sounding[message.note] = now_s
    return np.array(sorted(notes))


def inner_starts(tree: Group) -> list[float]:
    """Where groups start, apart from those that start with the tree."""
    later = [child.start_s for child in tree.children[1:]]
    return sorted(later + [start_s for child in tree.children for start_s in inner_starts(child)])


def play_anew(paths: Sequence[Path], soundfont: Path, random: np.random.Generator | None) -> Iterator[Melody]:
    """Render melodies on the piano. Given `random`, each has a key, a tempo and a rubato of its own."""
    played, trees, edges_s = [], [], [0.0]
    for path in paths:
        notes = read_notes(path)
        written_s = played_s = np.arange(0, notes[:, 1].max() + 4, 2)
        if random:
            paces = np.exp(random.uniform(-0.3, 0.3) + random.normal(0, random.choice([0, 0.06]), len(written_s) - 1))
            played_s = np.concatenate([[0], np.cumsum(paces * np.diff(written_s))])
            notes[:, 2] += random.integers(-4, 5)
        notes[:, :2] = np.interp(notes[:, :2], written_s, played_s) + edges_s[-1]
        played.append(notes)
        trees.append(_warp(_read_tree(path), written_s, played_s))
        edges_s.append(notes[:, 1].max() + _TAIL_S)
    with TemporaryDirectory() as folder:
        # One long file, because loading a soundfont takes longer than playing a melody.
        midi, audio = Path(folder, "all.mid"), Path(folder, "all.wav")
        _write_midi(np.concatenate(played), midi)
        command = [
            "fluidsynth",
            "-ni",
            "-q",
            "-g",
            "0.4",
            "-r",
            str(SAMPLE_RATE),
            "-o",
            "synth.dynamic-sample-loading=1",
        ]
        subprocess.run([*command, "-F", audio, soundfont, midi], check=True, capture_output=True)
        for tree, (start, stop) in zip(trees, pairwise(round(edge_s * SAMPLE_RATE) for edge_s in edges_s), strict=True):
            samples, _ = soundfile.read(audio, start=start, stop=stop, dtype="float32")
            yield Melody(spectra_of(samples.mean(axis=1), SAMPLE_RATE), tree)


def _read_tree(path: Path) -> Group:
    def group(node: dict[str, Any]) -> Group:
        return Group(node["start"], node["end"], tuple(map(group, node["children"])))

    return group(json.loads(path.with_suffix(".groups.json").read_text(encoding="utf-8")))


def _warp(group: Group, written_s: Times, played_s: Times) -> Group:
    start_s, end_s = np.interp([group.start_s, group.end_s], written_s, played_s).tolist()
    return Group(start_s, end_s, tuple(_warp(child, written_s, played_s) for child in group.children))


def _write_midi(notes: Times, path: Path) -> None:
    events = sorted(
        (round(time_s * _TICKS_PER_S), velocity, int(pitch))
        for start_s, end_s, pitch in notes.tolist()
        for time_s, velocity in ((start_s, 80), (end_s, 0))
    )
    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=1_000_000)])
    for (before, _, _), (tick, velocity, pitch) in pairwise([(0, 0, 0), *events]):
        track.append(mido.Message("note_on", note=pitch, velocity=velocity, time=tick - before))
    mido.MidiFile(ticks_per_beat=_TICKS_PER_S, tracks=[track]).save(path)
