"""The default grouping: one tree from the whole track, through its sections, down to phrases and motifs."""

from functools import cached_property

import numpy as np

from indexer import trained
from indexer.analysis.form.sections import Form
from indexer.analysis.grouping.bars import bar_candidates, bar_lines
from indexer.analysis.grouping.cues import boundary_odds, choose_candidates, gather_cues
from indexer.analysis.grouping.notes import describe_notes, find_onsets, is_single_line
from indexer.analysis.grouping.parse import Candidates, parse
from indexer.analysis.grouping.parts import join_sections
from indexer.analysis.results import Group, Grouping, Pulse, Times
from indexer.analysis.spectra import Spectra

# The parse takes cubic time, so a longer passage is halved first.
_LONGEST_PASSAGE_S = 40.0
_MOST_NOTES = 160
_FEWEST_NOTES = 4
_EARLY_S = 0.05


def find_grouping(spectra: Spectra, form: Form, pulse: Pulse | None) -> Grouping:
    """A tree of which the form's sections are one cut."""
    # A melody's groups start with their upbeats, wherever the bar lines are.
    phraser = _Phraser(spectra, None if is_single_line(spectra) else pulse)
    groups = [phraser.group(section.start_s, section.end_s) for section in form.sections]
    return Grouping(join_sections(spectra, form.sections, groups), form.sections)


class _Phraser:
    """Cuts passages at their bars where `pulse` is steady, and elsewhere at their notes."""

    def __init__(self, spectra: Spectra, pulse: Pulse | None) -> None:
        self._spectra, self._pulse = spectra, pulse
        self._model = trained.load("grouping")

    @cached_property
    def _onsets_s(self) -> Times:
        return find_onsets(self._spectra)

    def group(self, start_s: float, end_s: float) -> Group:
        lines_s = bar_lines(self._pulse, start_s, end_s) if self._pulse else None
        if lines_s is None:
            return self._at_notes(start_s, end_s)
        if end_s - start_s > _LONGEST_PASSAGE_S and (bars := len(lines_s) - 1) > 4:
            return self._halves(start_s, float(lines_s[4 * round(bars / 8)]), end_s)
        return self._parse(bar_candidates(self._spectra, lines_s), start_s, end_s)

    def _at_notes(self, start_s: float, end_s: float) -> Group:
        onsets_s = self._onsets_s[slice(*np.searchsorted(self._onsets_s, [start_s - _EARLY_S, end_s - _EARLY_S]))]
        if len(onsets_s) < _FEWEST_NOTES:
            return Group(start_s, end_s)
        if onsets_s[-1] - onsets_s[0] > _LONGEST_PASSAGE_S or len(onsets_s) > _MOST_NOTES:
            nearness = np.hanning(len(onsets_s) + 1)[1:-1]
            return self._halves(start_s, float(onsets_s[1 + np.argmax(np.diff(onsets_s) * nearness)]), end_s)
        notes = describe_notes(self._spectra, onsets_s, end_s)
        cues = gather_cues(notes)
        return self._parse(choose_candidates(notes, cues, boundary_odds(cues, self._model["boundary"])), start_s, end_s)

    def _halves(self, start_s: float, middle_s: float, end_s: float) -> Group:
        return Group(start_s, end_s, (self.group(start_s, middle_s), self.group(middle_s, end_s)))

    def _parse(self, candidates: Candidates, start_s: float, end_s: float) -> Group:
        return parse(candidates, self._model["parse"], float(self._model["least_chance"]), start_s, end_s)
