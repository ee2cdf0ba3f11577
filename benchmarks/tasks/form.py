"""Previews, refrains and section boundaries. Each song is heard by the one network that did not train on it."""

from collections.abc import Iterator, Sequence

import mir_eval
import numpy as np

from benchmarks.tasks import DEFAULTS, PAPERS, Row, analyse
from indexer.analysis.form.sections import find_form
from indexer.analysis.refrain.choruses import find_refrain
from indexer.analysis.values.results import Section, Span
from training.corpus import HELD_OUT_SOUNDFONT, Corpus
from training.form.labels import fold_of, read_labels

_FRAME_S = 0.1
_PREVIEW_S = 15.0
_GRID_S = 15.0


def measure(corpus: Corpus) -> Iterator[Row]:
    real = _scores(corpus, "songs")
    rendered = _scores(corpus, f"renderings/{HELD_OUT_SOUNDFONT}/rwc-pop")
    for data, scores in (("songs", real), ("rwc-pop, unheard soundfont", rendered)):
        yield Row("Preview in a chorus", f"{data}, cross-validated", *scores[0])
        yield Row("Refrain frame F", f"{data}, cross-validated", *scores[1])
    yield Row("Section boundary F", "rwc-pop, unheard soundfont, cross-validated", *rendered[2])


def _scores(corpus: Corpus, name: str) -> list[list[float]]:
    """[measure][method]. The baseline previews from three quarters, calls all of it refrain, and cuts every 15 s."""
    scores = []
    for path in corpus.audio(name):
        labels = corpus.root / name.split("/")[-1] / f"{path.stem}.sections.lab"
        if not labels.exists():
            continue
        spectra, truth, fold = corpus.spectra(path), read_labels(labels), fold_of(path)
        end_s = spectra.duration_s
        paper, grouping = analyse(spectra, PAPERS, "refrain", "grouping")
        (pulse,) = analyse(spectra, DEFAULTS, "pulse")
        form = find_form(spectra, pulse, slice(fold, fold + 1))
        if form is None:
            raise RuntimeError(f"{path.name} is silent")
        default = find_refrain(spectra, pulse, form)
        grid = [Span(start_s, min(start_s + _GRID_S, end_s)) for start_s in np.arange(0, end_s, _GRID_S).tolist()]
        scores.append(
            [
                score_song(truth, 0.75 * end_s, [Span(0.0, end_s)], grid),
                score_song(truth, paper.preview.start_s, paper.occurrences, grouping.sections),
                score_song(truth, default.preview.start_s, default.occurrences, form.sections),
            ]
        )
    return np.mean(scores, axis=0).T.tolist()


def score_song(
    truth: Sequence[Section], preview_s: float, occurrences: Sequence[Span], sections: Sequence[Span]
) -> tuple[float, float, float]:
    """Whether half of the preview's start is chorus, the refrain's frame F, and the boundary F within 3 s."""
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
    )
