"""Previews, refrains and section boundaries. Each song is heard by the one network that did not train on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mir_eval
import numpy as np

from benchmarks.tasks import DEFAULTS, PAPERS, Row, analyse
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.form.cues import HINT_CUES
from indexer.analysis.form.network import shipped_members
from indexer.analysis.form.sections import find_form
from indexer.analysis.refrain.choruses import find_refrain
from indexer.analysis.values.results import Section, Span
from training.corpus import HELD_OUT_SOUNDFONT, Corpus
from training.form.examples import form_inputs
from training.form.labels import fold_of, read_labels, role_of

_FRAME_S = 0.1
_PREVIEW_S = 15.0
_GRID_S = 15.0
_RENDERED = f"renderings/{HELD_OUT_SOUNDFONT}/rwc-pop"
_MEASURES = ("Preview in a chorus", "Refrain frame F", "Section boundary F", "Section roles, share of time right")
_AS_ONE = {"pre-chorus": "verse", "instrumental": "bridge"}


def measure(corpus: Corpus) -> Iterator[Row]:
    real, rendered = list(songs_of(corpus, "songs")), list(songs_of(corpus, _RENDERED))
    for data, songs in (("songs, cross-validated", real), ("rwc-pop, unheard soundfont, cross-validated", rendered)):
        figures = zip(
            *(np.mean([score(song) for song in songs], axis=0) for score in (_baseline, _paper, _default)), strict=True
        )
        yield from (
            Row(name, data, *row) for name, row in zip(_MEASURES[: 2 if songs is real else 4], figures, strict=False)
        )
    for hint, columns in HINT_CUES.items():
        without = [np.mean([_default(song, columns) for song in songs], axis=0) for songs in (real, rendered)]
        yield Row(f"Refrain frame F without the {hint}", "songs, cross-validated", None, None, without[0][1])
        yield Row(f"Section boundary F without the {hint}", "rwc-pop, as above", None, None, without[1][2])
    concert = sorted(corpus.root.glob("recordings/*/*.mp3"))
    lacking = [
        [not analyse(corpus.spectra(path), recipe, "refrain")[0].occurrences for recipe in (PAPERS, DEFAULTS)]
        for path in concert
    ]
    yield Row("No refrain in concert music", f"recordings, {len(concert)}", 0, *np.mean(lacking, axis=0))


@dataclass(frozen=True)
class Song:
    spectra: Spectra
    truth: list[Section]
    fold: int
    inputs: list[Any]


def songs_of(corpus: Corpus, name: str) -> Iterator[Song]:
    """In a rendering an instrument plays the voice's part, so it is taken for a song with no hint of the singing."""
    for path in corpus.audio(name):
        if (labels := corpus.root / name.split("/")[-1] / f"{path.stem}.sections.lab").exists():
            spectra = corpus.spectra(path)
            pulse, sounds, *rest = form_inputs(spectra)
            if name != "songs":
                sounds = replace(sounds, sung=(Span(0, spectra.duration_s),), singing=0 * sounds.singing)
            yield Song(spectra, read_labels(labels), fold_of(path), [pulse, sounds, *rest])


def _baseline(song: Song) -> tuple[float, ...]:
    """It previews from three quarters, calls all of it refrain, cuts every 15 s, and calls each section a verse."""
    end_s = song.spectra.duration_s
    grid = [Section(at_s, min(at_s + _GRID_S, end_s), "", "verse") for at_s in np.arange(0, end_s, _GRID_S).tolist()]
    return score_song(song.truth, 0.75 * end_s, [Span(0.0, end_s)], grid)


def _paper(song: Song) -> tuple[float, ...]:
    refrain, grouping = analyse(song.spectra, PAPERS, "refrain", "grouping")
    return score_song(song.truth, refrain.preview.start_s, refrain.occurrences, grouping.sections)


def _default(song: Song, deaf_to: slice | None = None) -> tuple[float, ...]:
    model = dict(shipped_members(song.fold, song.fold + 1))
    if deaf_to:
        # The networks learnt with cues dropping out, so one can be taken away.
        model["first.weight"] = model["first.weight"].copy()
        model["first.weight"][:, deaf_to] = 0
    form = find_form(song.spectra, *song.inputs, model=model)
    if form is None:
        raise RuntimeError("a song is silent")
    refrain = find_refrain(song.spectra, song.inputs[0], form)
    return score_song(song.truth, refrain.preview.start_s, refrain.occurrences, form.sections)


def _roles_right(truth: Sequence[Section], sections: Sequence[Section]) -> float:
    right_s, labelled_s = 0.0, 0.0
    for known in truth:
        if role := role_of(known.label):
            labelled_s += known.end_s - known.start_s
            agreeing = (one for one in sections if _AS_ONE.get(one.role or "", one.role) == _AS_ONE.get(role, role))
            right_s += sum(max(0, min(one.end_s, known.end_s) - max(one.start_s, known.start_s)) for one in agreeing)
    return right_s / labelled_s


def score_song(
    truth: Sequence[Section], preview_s: float, occurrences: Sequence[Span], sections: Sequence[Section]
) -> tuple[float, ...]:
    """The _MEASURES. A preview counts if half of its start is chorus, and a boundary within 3 s."""
    times_s = np.arange(0, max(sections[-1].end_s, preview_s + _PREVIEW_S), _FRAME_S)
    chorus, found, previewed = (
        np.any([(span.start_s <= times_s) & (times_s < span.end_s) for span in (*spans, Span(0, 0))], axis=0)
        for spans in (
            [section for section in truth if section.label == "chorus"],
            occurrences,
            [Span(preview_s, preview_s + _PREVIEW_S)],
        )
    )
    reference, estimate = (np.array([(span.start_s, span.end_s) for span in spans]) for spans in (truth, sections))
    return (
        float(chorus[previewed].mean() >= 0.5),
        float(2 * (chorus & found).sum() / max(chorus.sum() + found.sum(), 1)),
        mir_eval.segment.detection(reference, estimate, window=3.0, trim=True)[2],
        _roles_right(truth, sections),
    )
