"""Beats, downbeats and tempo. The baseline is a metronome at 120 BPM in four."""

from collections.abc import Iterator
from pathlib import Path

import mir_eval
import numpy as np

from benchmarks.tasks import DEFAULTS, PAPERS, Row, analyse
from indexer.analysis.values.results import Pulse, Times
from training.corpus import HELD_OUT_SOUNDFONT, Corpus, is_held_out
from training.pulse.labels import gtzan_clips, incompetech_tracks, inferred_downbeats_s, labelled_beats_s

_NO_PULSE = Pulse(0.0, np.zeros(0), np.zeros(0), None)


def measure(corpus: Corpus) -> Iterator[Row]:
    held_out = gtzan_clips(corpus, held_out=True)
    clips = [(_pulses(corpus, path), beats_s, bpm) for path, beats_s, bpm in held_out]
    yield _row("Beat F", "gtzan", [_beat_f(pulses, beats_s) for pulses, beats_s, _ in clips])
    yield _row("Tempo within 4%", "gtzan", [_tempo_hits(pulses, bpm) for pulses, _, bpm in clips])
    bars = [(path.with_suffix(".downbeats.txt"), clip[0]) for (path, *_), clip in zip(held_out, clips, strict=True)]
    known = [(np.loadtxt(path, ndmin=1), pulses) for path, pulses in bars if path.exists()]
    yield _row(
        "Downbeat F",
        "gtzan",
        [[mir_eval.beat.f_measure(at_s, one.downbeats_s) for one in pulses] for at_s, pulses in known],
    )

    tracks = incompetech_tracks(corpus, held_out=True)
    yield _row("Tempo within 4%", "incompetech", [_tempo_hits(_pulses(corpus, path), bpm) for path, bpm in tracks])

    beats, downbeats = [], []
    for path in filter(is_held_out, corpus.audio("rwc-pop")):
        pulses = _pulses(corpus, corpus.root / "renderings" / HELD_OUT_SOUNDFONT / "rwc-pop" / path.name)
        beats_s = labelled_beats_s(path)
        beats.append(_beat_f(pulses, beats_s))
        if len(downbeats_s := inferred_downbeats_s(path, beats_s)):
            downbeats.append([mir_eval.beat.f_measure(downbeats_s, pulse.downbeats_s) for pulse in pulses])
    yield _row("Beat F", "rwc-pop, another soundfont", beats)
    yield _row("Downbeat F", "rwc-pop, another soundfont", downbeats)


def _pulses(corpus: Corpus, path: Path) -> list[Pulse]:
    spectra = corpus.spectra(path)
    ticks_s = np.arange(0, spectra.duration_s, 0.5, dtype=np.float64)
    tracked = [analyse(spectra, recipe, "pulse")[0] or _NO_PULSE for recipe in (PAPERS, DEFAULTS)]
    return [Pulse(120.0, ticks_s, ticks_s[::4], 4), *tracked]


def _beat_f(pulses: list[Pulse], beats_s: Times) -> list[float]:
    return [mir_eval.beat.f_measure(beats_s, pulse.beats_s) for pulse in pulses]


def _tempo_hits(pulses: list[Pulse], bpm: float) -> list[float]:
    return [abs(pulse.tempo_bpm / bpm - 1) <= 0.04 for pulse in pulses]


def _row(name: str, data: str, scores: list[list[float]]) -> Row:
    baseline, paper, default = np.mean(scores, axis=0)
    return Row(name, f"{data}, {len(scores)} held out", baseline, paper, default)
