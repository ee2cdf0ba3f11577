"""Each performance as a whole: its pace, its freedom, its range of loudness, and the lines that it brings out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from indexer.analysis.values.performance import COURSE_STEP_S
from indexer.analysis.values.results import Floats, Span
from indexer.analysis.values.score import Score
from indexer.analysis.works.differences import MOST_CHAMBER_PARTS, passages_of, sections_of
from indexer.analysis.works.rendition import Rendition

_PHRASE_STEPS = 12
_FEWEST_NOTES, _LEAST_SHARE_OF_LINE, _LEAST_LEAD_DB, _MOST_LINES = 3, 0.25, 3.5, 2
# Another hall or another tone moves an orchestra's inner parts nearly this much.
_LEAST_ORCHESTRAL_LEAD_DB = 7.5


@dataclass(frozen=True)
class Portrait:
    pace: float | None
    """Its speed against the others' median, over what all of them play."""
    freedom: float
    """The share by which three seconds usually depart from its own tempo."""
    range_db: float
    """From its soft to its loud stretches."""


def portray(own: Rendition, others: Sequence[Rendition], *, has_score: bool) -> Portrait | None:
    """Without a score, the even tempo that freedom departs from is that of all the recordings together."""
    phrases = np.arange(len(own.levels_db) // _PHRASE_STEPS * _PHRASE_STEPS).reshape(-1, _PHRASE_STEPS)
    phrases = phrases[own.sure[phrases].all(axis=1)]
    if len(phrases) < 3:
        return None
    shared = np.all([one.played for one in (own, *others)], axis=0)
    own_s, *others_s = (np.diff(one.edges_s)[shared].sum() for one in (own, *others))
    lengths = np.log(np.diff(own.edges_s)[phrases].sum(axis=1))
    if not has_score:
        every = [
            np.where(one.played[phrases].all(axis=1), np.diff(one.edges_s)[phrases].sum(axis=1), np.nan)
            for one in (own, *others)
        ]
        logs = np.log(every)
        lengths -= np.nanmean(logs - np.nanmedian(logs, axis=1, keepdims=True), axis=0)
    levels_db = 10 * np.log10(
        uniform_filter1d(10 ** (own.levels_db[own.played, 0].astype(float) / 10), _PHRASE_STEPS) + 1e-9
    )
    return Portrait(
        float(np.median(others_s) / own_s) if others and own_s > 0 else None,
        float(np.expm1(np.percentile(np.abs(lengths - np.median(lengths)), 75))),
        float(np.ptp(np.percentile(levels_db, [5, 95]))),
    )


@dataclass(frozen=True)
class Line:
    name: str
    span: Span
    notes: int


def lines_brought_out(
    score: Score,
    own: Rendition,
    distinctive: NDArray[np.int64],
    levels: Floats,
    others: Sequence[tuple[Rendition, Floats]],
) -> list[Line]:
    """Passages in which a part has notes in the distinctive melody, and is clearly louder than in any other recording.

    A note is distinctive by the least margin, so the notes alone would be partly chance.
    """
    if not others:
        return []
    names, sections = sections_of(score.part_names)
    least_db = _LEAST_ORCHESTRAL_LEAD_DB if len(names) > MOST_CHAMBER_PARTS else _LEAST_LEAD_DB
    section = sections.argmax(axis=1)[score.part]
    sure, is_distinctive = (
        np.all([own.sure, *(other.sure for other, _ in others)], axis=0),
        np.zeros(len(section), bool),
    )
    is_distinctive[distinctive] = True
    rivals, found = np.array([other_levels for _, other_levels in others]), []
    for start_s, end_s, _ in passages_of(len(sure), score):
        inside = np.arange(*np.searchsorted(score.start_s, [start_s - 1e-3, end_s - 1e-3]))
        for number in np.unique(section[inside[is_distinctive[inside]]]):
            line = inside[section[inside] == number]
            notes = line[is_distinctive[line]]
            onsets, all_onsets = (len(np.unique(score.start_s[some])) for some in (notes, line))
            lead_db = 20 * np.log10((levels[line].sum() + 1e-9) / (rivals[:, line].sum(axis=1).max() + 1e-9))
            is_clear = onsets >= max(_FEWEST_NOTES, _LEAST_SHARE_OF_LINE * all_onsets) and lead_db >= least_db
            if is_clear and sure[round(start_s / COURSE_STEP_S) : round(end_s / COURSE_STEP_S)].all():
                span = Span(float(score.start_s[notes].min()), float(score.end_s[notes].max()))
                found.append((min(lead_db, 10) * onsets**0.5, Line(names[number], span, len(notes))))
    best: dict[str, Line] = {}
    for _, one in sorted(found, key=lambda weighed: -weighed[0]):
        best.setdefault(one.name, one)
    return sorted(list(best.values())[:_MOST_LINES], key=lambda one: one.span.start_s)
