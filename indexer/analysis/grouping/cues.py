"""How likely each note is to start a group: gaps, leaps, metre and parallelism, weighed by a logistic model."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from indexer.analysis.grouping.notes import Notes
from indexer.analysis.grouping.parse import Candidates
from indexer.analysis.values.results import Floats, Times

MOST_CANDIDATES = 32
_MATCHED_NOTES = 5
_ACCENT_RATE_HZ = 50
_ODDS_PER_CONTRAST = 3.0


@dataclass(frozen=True)
class Cues:
    """Row `i` describes the boundary before note `i`."""

    features: Floats
    """(notes, features): what the model reads."""
    contrast: Times
    """(notes,): log odds added for a lone change of register, dynamics, articulation or timbre."""
    likeness: Times
    """(notes, notes): from 0 to 1, how alike the music is that starts at two notes."""
    periodicity: Times
    """(notes + 1, notes + 1): from 0 to 1, how well the distance of two notes, or to the end, fits the metre."""


def gather_cues(notes: Notes) -> Cues:
    spans_s = np.diff(notes.edges_s)
    lengths = np.clip(np.log2(spans_s / np.median(spans_s)), -3, 3)
    steps = np.diff(notes.pitches.astype(np.float64), prepend=notes.pitches[0])
    leaps = np.log2(1 + np.minimum(np.abs(steps), 12))
    rests = _shift(notes.decays_db - np.median(notes.decays_db), -1) / 10
    gaps = _shift(lengths, -1) - np.maximum(_shift(lengths, -2), lengths)
    local = [
        *(_shift(lengths, offset) for offset in range(-3, 3)),
        *(_shift(leaps, offset) for offset in (-1, 0, 1)),
        *(np.sign(_shift(steps, offset)) for offset in (-1, 0, 1)),
        gaps,
        gaps > 0.25,
        rests,
        _shift(np.log2(spans_s), -1),
        leaps - np.maximum(_shift(leaps, -1), _shift(leaps, 1)),
        steps == 0,
    ]

    same_length = np.exp(-(((lengths[:, None] - lengths) / 0.3) ** 2))
    onward = np.clip(_shift(steps, 1), -9, 9)
    same_step = np.exp(-np.abs(onward[:, None] - onward) / 3)
    rhythm, tune = _runs(same_length), _runs(same_length * same_step)
    tune_before = np.zeros_like(tune)
    tune_before[1:, 1:] = _runs((same_length * same_step)[::-1, ::-1])[:0:-1, :0:-1]
    to_the_end = _periodicity(notes.edges_s)
    periodicity = to_the_end[:-1, :-1]
    in_phase = np.square(np.square(periodicity))
    apart = np.abs(notes.edges_s[:-1, None] - notes.edges_s[:-1]) > 0.5
    parallel = [periodicity[0], rhythm[0], tune[0], ((tune - tune_before) * apart).max(axis=1)]
    parallel += [(matrix * apart).max(axis=1) for matrix in (tune, tune_before)]
    # Parallel places share their evidence: a gap before one of them speaks for a boundary before the others.
    evidence = np.column_stack([np.maximum(gaps, 0), _shift(lengths, -1), rests, leaps - leaps.mean()])
    evidence[0] = (1.5, 2, 1, 1)
    for weights in (in_phase * apart, tune**2 * apart, periodicity**2 * rhythm * apart):
        parallel += list((weights @ evidence / (weights.sum(axis=1, keepdims=True) + 0.2)).T)

    # Notes at the same place in the bar tend to be alike in length, which tells downbeats from upbeats.
    accents = in_phase @ lengths / (in_phase.sum(axis=1) + 1e-6)
    metre = [*(_shift(accents, offset) for offset in (-1, 0, 1)), np.abs(accents - accents[0])]

    columns = [*local, *_endings(lengths), *parallel, *metre, *_places(notes.edges_s)]
    features = np.column_stack(columns).astype(np.float32)
    return Cues(features, _contrast(notes), (rhythm + tune) / 2, to_the_end)


def boundary_odds(cues: Cues, weights: Times) -> Times:
    """(notes,): the log odds that a group starts at each note. The last of `weights` is the intercept."""
    return np.clip(cues.features @ weights[:-1] + weights[-1] + cues.contrast, -8, 8)


def choose_candidates(notes: Notes, cues: Cues, odds: Times) -> Candidates:
    """The passage's ends and the notes with the best odds."""
    best = np.sort(np.argsort(-odds[1:], kind="stable")[:MOST_CANDIDATES]) + 1
    places = np.concatenate([[0], best, [len(odds)]])
    pairs = np.ix_(places, places)
    likeness = np.pad(cues.likeness, (0, 1))[pairs]
    return Candidates(notes.edges_s[places], np.append(odds, 0)[places], places, likeness, cues.periodicity[pairs])


def _shift(values: Times | Floats, offset: int) -> Times:
    """Each note's neighbour at `offset`, and 0 beyond the ends."""
    margin = np.zeros(abs(offset))
    return np.concatenate([margin, values, margin], dtype=np.float64)[abs(offset) + offset :][: len(values)]


def _endings(lengths: Times) -> list[Times]:
    """Whether the note before sounds like an ending, or only like the first of a dotted or an even pair."""
    before, earlier = _shift(lengths, -1), _shift(lengths, -2)
    is_dotted = (before - lengths > 1.3) & (_shift(lengths, 1) - lengths > 0.5)
    is_even, was_even = np.abs(before - lengths) < 0.2, np.abs(before - earlier) < 0.2
    return [
        *np.array([is_dotted, is_even, was_even, before > lengths.max() - 0.2, before < -0.3], np.float64),
        np.maximum(before - lengths, 0),
        np.maximum(before - earlier, 0),
        np.maximum(before, 0) ** 2,
        np.abs(lengths - lengths[0]),
        np.abs(before - lengths[-1]),
    ]


def _runs(matches: Times) -> Times:
    """For each pair of notes, the share of the next few that match without a break."""
    unbroken, total = matches.copy(), matches.copy()
    for ahead in range(1, _MATCHED_NOTES):
        unbroken = unbroken[:-1, :-1] * matches[ahead:, ahead:]
        total[:-ahead, :-ahead] += unbroken
    return total / _MATCHED_NOTES


def _periodicity(edges_s: Times) -> Times:
    """For each pair of notes, how well the whole rhythm repeats at their distance. It stands in for the metre."""
    frames = np.rint((edges_s - edges_s[0]) * _ACCENT_RATE_HZ).astype(np.int64)
    accents = np.bincount(frames[:-1], np.minimum(np.diff(edges_s), 1.5), minlength=frames[-1] + 1)
    accents = gaussian_filter1d(accents, 2, mode="constant")
    products = np.fft.irfft(np.abs(np.fft.rfft(accents, 2 << len(accents).bit_length())) ** 2)[: len(accents)]
    energy = np.cumsum(accents**2)
    overlaps = np.sqrt(energy[::-1] * (energy[-1] - energy + accents**2))
    return np.maximum(products / (overlaps + 0.1 * energy[-1]), 0)[np.abs(frames[:, None] - frames)]


def _places(edges_s: Times) -> list[Times]:
    """How far each note is from the passage's ends, and how near to its halves, quarters and eighths."""
    since_s, length_s = edges_s[:-1] - edges_s[0], edges_s[-1] - edges_s[0]
    places = [np.log2(np.clip(time_s, 0.25, 4)) for time_s in (since_s, length_s - since_s)]
    counts = np.arange(len(since_s))
    places += [1.0 * (counts == 1), 1.0 * (counts[::-1] == 0)]
    for parts in (2, 4, 8):
        phases = since_s / length_s * parts
        places.append(np.exp(-np.abs(phases - np.clip(np.rint(phases), 1, parts - 1)) / parts / 0.02))
    return places


def _contrast(notes: Notes) -> Times:
    """A change counts when it far exceeds those beside it. Each unit is what passes unnoticed within a group."""
    contrast = np.zeros(len(notes.pitches))
    if len(contrast) < 4:
        return contrast
    spans = np.log2(np.diff(notes.edges_s))
    is_even = np.abs(np.diff(spans)) < 0.3
    for changes, unit in (
        (np.abs(np.diff(notes.pitches)), 5.0),
        (np.abs(np.diff(notes.levels_db)), 6.0),
        # The last note has no next one to decay towards.
        (np.append(np.abs(np.diff(notes.decays_db[:-1])), 0), 12.0),
        (np.abs(np.diff(notes.timbres_db, axis=0)).mean(axis=1), 4.0),
    ):
        beside = np.maximum(changes[:-2], changes[2:])
        contrast[2:-1] = np.maximum(contrast[2:-1], changes[1:-1] / (beside + unit) - 1)
    # Where the rhythm has something to say, the model knows better.
    contrast[2:-1] *= is_even[:-2] & is_even[1:-1]
    return _ODDS_PER_CONTRAST * np.minimum(contrast, 2)
