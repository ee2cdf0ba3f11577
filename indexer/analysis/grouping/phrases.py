"""The default grouping: one tree from the whole track, through its sections, down to phrases and motifs."""

from functools import cached_property

import numpy as np

from indexer import trained
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.form.sections import Form
from indexer.analysis.grouping.bars import bar_candidates, bar_lines
from indexer.analysis.grouping.cues import boundary_odds, choose_candidates, gather_cues
from indexer.analysis.grouping.notes import describe_notes, find_onsets, is_single_line
from indexer.analysis.grouping.parse import parse
from indexer.analysis.grouping.parts import join_sections
from indexer.analysis.values.results import Group, Grouping, Pulse, Section, Times

# The parse takes cubic time, so a longer passage is halved first.
_LONGEST_PASSAGE_S = 40.0
_MOST_NOTES = 160
_FEWEST_NOTES = 4
_EARLY_S = 0.05
_LIKELY = 0.45


def find_grouping(spectra: Spectra, form: Form, pulse: Pulse | None) -> Grouping:
    """A tree of which the sections are one cut. They are the form's, unless the track is one short melody."""
    is_melody, sections = is_single_line(spectra), form.sections
    if is_melody and spectra.duration_s <= _LONGEST_PASSAGE_S:
        sections = (Section(0.0, spectra.duration_s, "A"),)
    phraser = _Phraser(spectra, pulse, is_melody=is_melody)
    groups = [phraser.group(section.start_s, section.end_s) for section in sections]
    return Grouping(join_sections(spectra, sections, groups), sections)


class _Phraser:
    """Cuts passages at their bars where `pulse` is steady, and elsewhere at their notes."""

    def __init__(self, spectra: Spectra, pulse: Pulse | None, *, is_melody: bool) -> None:
        self._spectra = spectra
        # A melody's groups start with their upbeats, wherever the bar lines are.
        self._pulse = None if is_melody else pulse
        self._model = trained.load("grouping")
        self._least_chance = float(self._model["least_chance"])
        # The onsets of several voices suggest more groups than anyone hears.
        self._least_chance_at_notes = self._least_chance if is_melody else _LIKELY

    @cached_property
    def _onsets_s(self) -> Times:
        return find_onsets(self._spectra)

    def group(self, start_s: float, end_s: float) -> Group:
        lines_s = bar_lines(self._pulse, start_s, end_s) if self._pulse else None
        if lines_s is None:
            return self._at_notes(start_s, end_s)
        if end_s - start_s > _LONGEST_PASSAGE_S and (bars := len(lines_s) - 1) > 4:
            return self._halves(start_s, float(lines_s[4 * round(bars / 8)]), end_s)
        return parse(bar_candidates(self._spectra, lines_s), self._model["parse"], self._least_chance, start_s, end_s)

    def _at_notes(self, start_s: float, end_s: float) -> Group:
        onsets_s = self._onsets_s[slice(*np.searchsorted(self._onsets_s, [start_s - _EARLY_S, end_s - _EARLY_S]))]
        if len(onsets_s) < _FEWEST_NOTES:
            return Group(start_s, end_s)
        if onsets_s[-1] - onsets_s[0] > _LONGEST_PASSAGE_S or len(onsets_s) > _MOST_NOTES:
            nearness = np.hanning(len(onsets_s) + 1)[1:-1]
            return self._halves(start_s, float(onsets_s[1 + np.argmax(np.diff(onsets_s) * nearness)]), end_s)
        notes = describe_notes(self._spectra, onsets_s, end_s)
        cues = gather_cues(notes)
        candidates = choose_candidates(notes, cues, boundary_odds(cues, self._model["boundary"]))
        return parse(candidates, self._model["parse"], self._least_chance_at_notes, start_s, end_s)

    def _halves(self, start_s: float, middle_s: float, end_s: float) -> Group:
        return Group(start_s, end_s, (self.group(start_s, middle_s), self.group(middle_s, end_s)))
