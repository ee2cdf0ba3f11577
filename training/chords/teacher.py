"""Labels for real recordings: where crema and our first network together are sure of a chord."""

from pathlib import Path

import numpy as np

from indexer.analysis.chords.decoding import decode, hear_with_repeats, triad_chances
from indexer.analysis.chords.network import STEP_RATE_HZ, Hearing, paired
from indexer.analysis.chords.repeats import share_between_repeats
from indexer.analysis.chords.vocabulary import state_of
from indexer.analysis.values.results import ChordSegment, Floats
from training.chords.batches import CROP_STEPS
from training.chords.labels import NO_CHORD_CLASS, UNKNOWN, Example, step_times_s, target_of, targets_of
from training.corpus import Corpus

_TEACHERS_SAY = 0.6
_SURE_CHANCE, _LEAST_SURE_SHARE = 0.45, 0.4


def teachers_hearing(corpus: Corpus, path: Path, steps: Floats) -> Hearing | None:
    """None if crema has not labelled it. Its frames are as long as those of our pitch spectrum."""
    kept = corpus.root / "teachers/crema" / path.relative_to(corpus.root).with_name(f"{path.name}.npz")
    if not kept.exists():
        return None
    with np.load(kept) as heard:
        classes = np.eye(NO_CHORD_CLASS + 2, dtype=np.float32)[[target_of(label)[0] for label in heard["labels"]]]
        chords, bass = paired(heard["chords"].astype(np.float32) @ classes), paired(heard["bass"].astype(np.float32))
    rows = np.minimum(np.arange(len(steps)), len(chords) - 1)
    hearing = Hearing(chords[rows, :NO_CHORD_CLASS].reshape(len(steps), 12, -1), bass[rows, :12])
    share_between_repeats(hearing, steps)
    return hearing


def chords_of(hearing: Hearing) -> tuple[ChordSegment, ...]:
    steps = len(hearing.chords)
    return decode(hearing, np.ones(2 * steps, bool), None, steps / STEP_RATE_HZ)


def taught_examples(corpus: Corpus, paths: list[Path]) -> list[Example]:
    """Excerpts that are mostly sure. Where crema has no labels, the network's own must do."""
    examples = []
    for path in paths:
        if len(steps := paired(corpus.spectra(path).pitch.amplitude)) < CROP_STEPS:
            continue
        hearing = hear_with_repeats(steps)
        if taught := teachers_hearing(corpus, path, steps):
            pairs = ((hearing.chords, taught.chords), (hearing.bass, taught.bass))
            hearing = Hearing(*((1 - _TEACHERS_SAY) * own + _TEACHERS_SAY * other for own, other in pairs))
        chances, chords = triad_chances(hearing), chords_of(hearing)
        targets = targets_of([(chord.start_s, chord.end_s, chord.label) for chord in chords], len(steps))
        edges = np.searchsorted(step_times_s(len(steps)), [0, *(chord.end_s for chord in chords)])
        for segment, first, stop in zip(chords, edges, edges[1:], strict=False):
            own = chances[first:stop, state_of(segment.chord)]
            if segment.chord is None or own.sum() < _SURE_CHANCE * len(own):
                targets[first:stop] = UNKNOWN
        # A whole track counts as three clips.
        for part in np.array_split(np.arange(len(steps)), 3 if len(steps) > 6 * CROP_STEPS else 1):
            if np.mean(targets[part, 0] != UNKNOWN) > _LEAST_SURE_SHARE:
                examples.append(Example(steps[part], targets[part]))
    return examples
