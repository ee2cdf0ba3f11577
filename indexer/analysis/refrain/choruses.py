"""The refrain as those sections of a track's form that are like a chorus."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.form.sections import Form
from indexer.analysis.refrain.fujikawa import find_episodes
from indexer.analysis.refrain.preview import SHORTEST_S, choose_preview
from indexer.analysis.values.results import Pulse, Refrain, Section, Span, Times

_LEAST_CHANCE = 0.2
# Against the likeliest section, since in many songs nothing is as plain a chorus as in the training songs.
_LEAST_SHARE_OF_BEST = 0.45
_LEAST_RETURN = 0.35
_SHORTEST_WHOLE_S = 10.0
_ENTRY_DB, _SEAM_DB, _LEAST_HINT = 3.0, 0.3, 0.15
# What fills more of a track than this is its loop, not its refrain.
_LARGEST_SHARE = 0.9


def find_refrain(spectra: Spectra, pulse: Pulse | None, form: Form) -> Refrain:
    """The choruses, a preview from the surest of them or else of the most typical passage, and the best episodes."""
    edges_s = np.array([0.0, *(section.end_s for section in form.sections)])
    chances = np.array([traits.chorus for traits in form.traits])
    chosen = _choruses(form, chances, np.diff(edges_s))
    if chosen.any():
        first = int(np.where(chosen, _opening_means(chances, edges_s), -1).argmax())
    else:
        first = int(_opening_means(np.array([traits.typicality for traits in form.traits]) + 2, edges_s).argmax())
    occurrences = _join([section for section, kept in zip(form.sections, chosen, strict=True) if kept])
    opening = form.sections[first]
    end_s = next((each.end_s for each in occurrences if each.start_s <= opening.start_s < each.end_s), opening.end_s)
    preview = choose_preview(Span(opening.start_s, end_s), pulse, spectra.duration_s)
    return Refrain(preview, occurrences, find_episodes(spectra, pulse))


def _join(choruses: list[Section]) -> tuple[Span, ...]:
    """Neighbours are the parts of one occurrence, until it is long enough and its first part comes again."""
    runs: list[Section] = []
    for section in choruses:
        follows = bool(runs) and runs[-1].end_s == section.start_s
        if follows and (runs[-1].label != section.label or section.start_s - runs[-1].start_s < _SHORTEST_WHOLE_S):
            runs[-1] = replace(runs[-1], end_s=section.end_s)
        else:
            runs.append(section)
    return tuple(Span(run.start_s, run.end_s) for run in runs)


def _choruses(form: Form, chances: NDArray[np.float64], lengths_s: Times) -> NDArray[np.bool_]:
    returning = np.array([traits.returns > _LEAST_RETURN for traits in form.traits])
    best = chances.max(initial=0, where=returning)
    chosen = returning & (chances >= max(_LEAST_CHANCE, _LEAST_SHARE_OF_BEST * best))
    # A section that rises to the level of the chorus after it, and is somewhat like one, is its first half.
    rises_db = np.diff([traits.level_db for traits in form.traits])
    halves = (rises_db[:-1] > _ENTRY_DB) & (rises_db[1:] < _SEAM_DB) & (chances[1:-1] > _LEAST_HINT)
    chosen[1:-1] |= halves & chosen[2:] & returning[1:-1]
    labels = np.array([section.label for section in form.sections])
    largest_s = max(lengths_s[chosen].sum(), *(lengths_s[labels == label].sum() for label in set(labels)))
    return chosen & (chosen.sum() > 1 and largest_s <= _LARGEST_SHARE * lengths_s.sum())


def _opening_means(values: NDArray[np.float64], edges_s: Times) -> NDArray[np.float64]:
    """Per section, the mean of the sections' values over the shortest preview from its start; 0 past the end."""
    totals = np.concatenate([[0], np.cumsum(values * np.diff(edges_s))])
    return (np.interp(edges_s[:-1] + SHORTEST_S, edges_s, totals) - totals[:-1]) / SHORTEST_S
