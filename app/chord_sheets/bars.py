"""Lays chords out in bars, and bars in sections."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from indexer.analysis.values.results import Section, Span

# A chord that laps over a bar line by less than this share of a bar is taken to change on the line.
_LEAST_SHARE = 1 / 8


@dataclass(frozen=True)
class Cell:
    """One chord's stay in one bar. `chord` is its place among the track's chords."""

    chord: int
    start_s: float
    end_s: float


Bar = list[Cell]


@dataclass(frozen=True)
class SheetSection:
    label: str | None
    refrain: bool
    bars: list[Bar]
    role: str | None = None


def fill_bars(chords: Sequence[Span], downbeats_s: Sequence[float]) -> list[Bar]:
    """`chords` follow each other without gaps. Where no bars were heard, each chord stands alone."""
    if not chords:
        return []
    starts_s, end_s = [chord.start_s for chord in chords], chords[-1].end_s
    lines_s = [time_s for time_s in downbeats_s if starts_s[0] <= time_s < end_s]
    if len(lines_s) < 2:
        return [[Cell(place, chord.start_s, chord.end_s)] for place, chord in enumerate(chords)]
    lengths_s = sorted(later - earlier for earlier, later in pairwise(lines_s))
    least_s = _LEAST_SHARE * lengths_s[len(lengths_s) // 2]
    inner_s = [time_s for time_s in lines_s if starts_s[0] + least_s < time_s < end_s - least_s]
    bars = []
    for from_s, to_s in pairwise([starts_s[0], *inner_s, end_s]):
        places = range(bisect_right(starts_s, from_s) - 1, bisect_left(starts_s, to_s))
        stays_s = {place: min(chords[place].end_s, to_s) - max(starts_s[place], from_s) for place in places}
        enough_s = min(least_s, max(stays_s.values()))
        kept = [place for place in places if stays_s[place] >= enough_s]
        edges_s = [from_s, *(starts_s[place] for place in kept[1:]), to_s]
        bars.append([Cell(place, *edges) for place, edges in zip(kept, pairwise(edges_s), strict=True)])
    return bars


def into_sections(bars: Sequence[Bar], sections: Sequence[Section], refrains: Sequence[Span]) -> list[SheetSection]:
    """A bar belongs to the section that its middle is in."""
    later_starts_s = [section.start_s for section in sections[1:]]
    grouped = []
    for place, members in groupby(bars, lambda bar: bisect_right(later_starts_s, _middle_s(bar))):
        own = list(members)
        in_refrain = sum(any(span.start_s <= _middle_s(bar) < span.end_s for span in refrains) for bar in own)
        label, role = (sections[place].label, sections[place].role) if sections else (None, None)
        grouped.append(SheetSection(label, 2 * in_refrain > len(own), own, role))
    return grouped


def _middle_s(bar: Bar) -> float:
    return (bar[0].start_s + bar[-1].end_s) / 2
