"""The refrain as those sections of a track's form that are like a chorus."""

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.form.sections import Form
from indexer.analysis.refrain.preview import SHORTEST_S, choose_preview
from indexer.analysis.values.results import Episode, Pulse, Refrain, Section, Span, Times

# A run of choruses this many times as long as the shortest is the chorus sung twice.
_TWICE = 1.7
_SHORTEST_WHOLE_S = 12.0


def find_refrain(
    spectra: Spectra, pulse: Pulse | None, form: Form, episodes: tuple[Episode, ...] | None = None
) -> Refrain:
    """The choruses, a preview from the surest of them or else of the most typical passage, and the best episodes."""
    edges_s = np.array([0.0, *(section.end_s for section in form.sections)])
    chances = np.array([traits.chorus for traits in form.traits])
    chosen = np.array(form.is_chorus)
    if chosen.any():
        first = int(np.where(chosen, _opening_means(chances, edges_s), -1).argmax())
    else:
        first = int(_opening_means(np.array([traits.typicality for traits in form.traits]) + 2, edges_s).argmax())
    occurrences = _join([section for section, kept in zip(form.sections, chosen, strict=True) if kept])
    opening = form.sections[first]
    end_s = next((each.end_s for each in occurrences if each.start_s <= opening.start_s < each.end_s), opening.end_s)
    preview = choose_preview(Span(opening.start_s, end_s), pulse, spectra.duration_s)
    return Refrain(preview, occurrences, episodes or ())


def _join(choruses: list[Section]) -> tuple[Span, ...]:
    """Neighbours are the parts of one occurrence, unless its first part comes again after a whole chorus."""
    runs: list[list[Section]] = []
    for section in choruses:
        if runs and runs[-1][-1].end_s == section.start_s:
            runs[-1].append(section)
        else:
            runs.append([section])
    lengths_s = sorted(run[-1].end_s - run[0].start_s for run in runs)
    whole_s = max(_SHORTEST_WHOLE_S, lengths_s[(len(runs) - 1) // 2] if len(runs) > 1 else 0) * _TWICE / 2
    occurrences: list[Span] = []
    for first, *rest in runs:
        occurrences.append(Span(first.start_s, first.end_s))
        for section in rest:
            before_s, after_s = section.start_s - occurrences[-1].start_s, rest[-1].end_s - section.start_s
            starts_again = section.label == first.label and min(before_s, after_s) >= whole_s
            occurrences.append(Span(section.start_s if starts_again else occurrences.pop().start_s, section.end_s))
    return tuple(occurrences)


def _opening_means(values: NDArray[np.float64], edges_s: Times) -> NDArray[np.float64]:
    """Per section, the mean of the sections' values over the shortest preview from its start; 0 past the end."""
    totals = np.concatenate([[0], np.cumsum(values * np.diff(edges_s))])
    return (np.interp(edges_s[:-1] + SHORTEST_S, edges_s, totals) - totals[:-1]) / SHORTEST_S
