"""A track's sections."""

from dataclasses import dataclass

from indexer.analysis.grouping.sawada import find_grouping
from indexer.analysis.results import Pulse, Section
from indexer.analysis.spectra import Spectra
from indexer.analysis.texture import measure_texture


@dataclass(frozen=True)
class Form:
    sections: tuple[Section, ...]
    """They tile the track, and repeats share a label."""


def find_form(spectra: Spectra, pulse: Pulse | None) -> Form | None:
    """None for silence."""
    texture = measure_texture(spectra, pulse)
    grouping = find_grouping(spectra, texture) if texture else None
    return Form(grouping.sections) if grouping else None
