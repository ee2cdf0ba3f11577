"""The few passages in which performances of one work differ most, beyond what the methods can get wrong."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from indexer.analysis.values.performance import COURSE_STEP_S
from indexer.analysis.values.results import Floats, Times
from indexer.analysis.values.score import Score
from indexer.analysis.works.rendition import LEAST_CONFIDENCE, Rendition

# docs/methods/differences.md derives these from the measured errors.
TIMING_ERROR_S = 0.3
LEAST_TEMPO_RATIO = 1.08
LEAST_LOUDNESS_DB = 4.0
LEAST_REGISTER_DB = 4.0
LEAST_PART_DB = 4.0
LEAST_ORCHESTRAL_PART_DB = 7.5
LEAST_UNISON_PART_DB = 9.0
LEAST_PART_SHARE = 0.1
SMALLEST_MEASURABLE_SHARE = 0.05

_PASSAGE_S = 6.0
_MOST_PASSAGES = 6
MOST_CHAMBER_PARTS = 8
_QUIET_DB = -35.0
_REGISTERS = ("the bass", "the middle register", "the treble")


@dataclass(frozen=True)
class Finding:
    aspect: str
    """`tempo`, `loudness`, `register` or `part`."""
    subject: str | None
    amount: float
    """Per cent faster for the tempo, and otherwise dB louder or more forward."""
    weight: float
    """The amount in multiples of the least that is reported."""


@dataclass(frozen=True)
class Difference:
    rendition: int
    start_s: float
    end_s: float
    bars: tuple[int, int] | None
    """Counted from 1 as they are played."""
    findings: tuple[Finding, ...]
    others: tuple[int, ...]
    """The renditions against whose median the findings hold."""


def find_differences(renditions: Sequence[Rendition], score: Score | None) -> list[Difference]:
    """In the order of the piece."""
    trusted = [place for place, one in enumerate(renditions) if one.alignment.confidence >= LEAST_CONFIDENCE]
    if len(trusted) < 2:
        return []
    passages = list(passages_of(len(renditions[0].levels_db), score))
    if not passages:
        return []
    steps = np.array([(round(start_s / COURSE_STEP_S), round(end_s / COURSE_STEP_S)) for start_s, end_s, _ in passages])
    norm = [place for place in trusted if not renditions[place].is_arrangement] or trusted
    names, sections = sections_of(score.part_names) if score else (_REGISTERS, None)
    by_register = {place: _measure(renditions[place], steps, None) for place in trusted}
    by_part = {
        place: _measure(renditions[place], steps, sections) for place in norm if not renditions[place].is_arrangement
    }
    register_db = np.full((len(steps), len(_REGISTERS)), LEAST_REGISTER_DB)
    part_db = register_db
    if score and sections is not None:
        alone_db = LEAST_ORCHESTRAL_PART_DB if len(score.part_names) > MOST_CHAMBER_PARTS else LEAST_PART_DB
        part_db = np.where(_mostly_in_unison(score, sections, steps), LEAST_UNISON_PART_DB, alone_db)
    candidates = []
    # The difference within a pair is told once, of the later against the earlier.
    for place in (place for place in trusted if len(norm) != 2 or place != norm[0]):
        # An arrangement has none of the score's instruments, so it is described by its registers.
        has_parts, others = bool(score) and place in by_part, tuple(other for other in norm if other != place)
        measures, subjects, least_db = (
            (by_part, names, part_db) if has_parts else (by_register, _REGISTERS, register_db)
        )
        found = (
            _compare(measures[place], np.array([measures[one] for one in others]), subjects, least_db, has_parts)
            if others
            else ()
        )
        candidates += [Difference(place, *passages[passage], findings, others) for passage, findings in found]
    chosen: list[Difference] = []
    for one in sorted(candidates, key=lambda one: (-round(sum(f.weight for f in one.findings), 1), -one.rendition)):
        apart = all(one.end_s <= other.start_s or one.start_s >= other.end_s for other in chosen)
        # An arrangement differs everywhere, and would crowd out the rest.
        is_crowding = (
            one.rendition not in norm
            and sum(other.rendition not in norm for other in chosen) >= 1 + (len(norm) < 2) * _MOST_PASSAGES
        )
        if (
            apart
            and not is_crowding
            and sum(_gist(one) == _gist(other) for other in chosen) < 2
            and len(chosen) < _MOST_PASSAGES
        ):
            chosen.append(one)
    return sorted(chosen, key=lambda one: one.start_s)


def _gist(difference: Difference) -> tuple[int, str, str | None]:
    return difference.rendition, difference.findings[0].aspect, difference.findings[0].subject


def passages_of(steps: int, score: Score | None) -> Iterator[tuple[float, float, tuple[int, int] | None]]:
    """Overlapping stretches of a few seconds: whole bars where there is a score."""
    has_bars = score is not None and len(score.bars_s) > 1
    marks_s = score.bars_s if score and has_bars else np.arange(0, steps * COURSE_STEP_S, 2.0)
    for first, last in enumerate(np.searchsorted(marks_s, marks_s + _PASSAGE_S).tolist()):
        if last < len(marks_s):
            yield float(marks_s[first]), float(marks_s[last]), (first + 1, last) if has_bars else None


def sections_of(part_names: Sequence[str]) -> tuple[Sequence[str], Floats]:
    """In an orchestra a pair of winds counts as one: two of a kind, often in unison, cannot be told apart."""
    kinds = list(part_names)
    if len(kinds) > MOST_CHAMBER_PARTS:
        kinds = [name if "viol" in name.lower() else re.sub(r"\s+(\d+|I+V?)$", "", name) for name in kinds]
    names = list(dict.fromkeys(kinds))
    return names, (np.array(kinds)[:, None] == np.array(names)).astype(np.float32)


def _mostly_in_unison(score: Score, sections: Floats, steps: NDArray[np.int64]) -> NDArray[np.bool_]:
    """(passages, sections): whether another section doubles more than half of its notes at the same pitch."""
    section = sections.argmax(axis=1)[score.part]
    sounds = np.rint(score.start_s * 20).astype(np.int64) * 128 + score.pitch
    distinct, counts = np.unique(np.unique([sounds, section], axis=1)[0], return_counts=True)
    doubled = counts[np.searchsorted(distinct, sounds)] > 1
    tally = np.zeros((steps.max() + 2, sections.shape[1]))
    step = np.minimum(score.start_s / COURSE_STEP_S, steps.max()).astype(int)
    np.add.at(tally, (step + 1, section), np.where(doubled, 1, -1) * (score.end_s - score.start_s))
    totals = tally.cumsum(axis=0)
    return totals[steps[:, 1]] > totals[steps[:, 0]]


def _measure(rendition: Rendition, steps: NDArray[np.int64], sections: Floats | None) -> Times:
    """Per passage: its length, its loudness and each section's or register's share. NaN where it is not sure."""

    def means(values: NDArray[np.generic]) -> Times:
        totals = np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0, dtype=np.float64)])
        return (totals[steps[:, 1]] - totals[steps[:, 0]]) / np.diff(steps)

    amplitudes = 10 ** (rendition.levels_db.astype(np.float32) / 20)
    shares = amplitudes[:, 1:]
    if rendition.part_course is not None and sections is not None:
        shares = (rendition.part_course @ sections) * amplitudes[:, :1]
    shares = means(shares)
    loudness_db = 20 * np.log10(means(amplitudes[:, :1]))
    measures = np.hstack(
        [np.diff(rendition.edges_s[steps]), loudness_db, shares / (shares.sum(axis=1, keepdims=True) + 1e-12)]
    )
    measures[(means(~rendition.sure[:, None]) > 0)[:, 0] | (loudness_db[:, 0] < _QUIET_DB)] = np.nan
    return measures


def _compare(
    own: Times, others: Times, names: Sequence[str], least_db: Times, has_score: bool
) -> Iterator[tuple[int, tuple[Finding, ...]]]:
    shared = np.flatnonzero(~np.isnan(own[:, 0]) & ~np.isnan(others[:, :, 0]).all(axis=0))
    if not len(shared):
        return
    own, usual = own[shared], np.nanmedian(others[:, shared], axis=0)
    speed = np.log(usual[:, 0] / own[:, 0])
    louder_db = own[:, 1] - usual[:, 1]
    forward_db = 20 * np.log10(
        own[:, 2:].clip(SMALLEST_MEASURABLE_SHARE) / usual[:, 2:].clip(SMALLEST_MEASURABLE_SHARE)
    )
    # Gain, and without a score the tone of a transfer, are the engineer's doing, not the players'.
    louder_db -= np.median(louder_db)
    is_faint = np.maximum(own[:, 2:], usual[:, 2:]) < LEAST_PART_SHARE
    if not has_score:
        forward_db -= np.median(forward_db, axis=0)
    elif len(names) > MOST_CHAMBER_PARTS:
        # So is the place of an orchestra's sections. That may only lessen a difference.
        throughout_db = np.ma.median(np.ma.masked_where(is_faint, forward_db), axis=0).filled(0)
        forward_db = np.clip(forward_db - throughout_db, np.minimum(forward_db, 0), np.maximum(forward_db, 0))
    forward_db[is_faint] = 0
    # A passage stands out only by what it adds to the difference in overall tempo.
    local_speed = speed - np.median(speed)
    tempo_weights = np.where(speed * local_speed > 0, np.minimum(abs(speed), abs(local_speed)), 0)
    tempo_weights /= np.maximum(np.log(LEAST_TEMPO_RATIO), TIMING_ERROR_S / np.minimum(own[:, 0], usual[:, 0]))
    aspect, forward_weights = "part" if has_score else "register", np.abs(forward_db) / least_db[shared]
    for row, passage in enumerate(shared.tolist()):
        section = int(forward_weights[row].argmax())
        findings = (
            Finding(aspect, names[section], float(forward_db[row, section]), forward_weights[row, section]),
            Finding("tempo", None, float(100 * np.expm1(speed[row])), tempo_weights[row]),
            Finding("loudness", None, float(louder_db[row]), abs(louder_db[row]) / LEAST_LOUDNESS_DB),
        )
        if real := sorted((finding for finding in findings if finding.weight >= 1), key=lambda f: -f.weight):
            yield passage, tuple(real)
