"""Short synthetic runs that between them call every compiled loop, with the types that real music gives it."""

import numpy as np

from indexer.analysis.alignment.align import align
from indexer.analysis.alignment.features import features_of_audio, features_of_score
from indexer.analysis.balance.maezawa import estimate_balance
from indexer.analysis.matching.tracing import trace
from indexer.analysis.score import Score
from indexer.analysis.spectra import SAMPLE_RATE, spectra_of
from indexer.demo import quartet
from indexer.demo.composer import Part, compose
from indexer.listening import run_stages
from indexer.stages import Recipe


def listening(recipe: Recipe) -> None:
    song = compose([Part("verse", "I V vi IV")] * 2, tempo_bpm=140, sample_rate=SAMPLE_RATE)
    run_stages(spectra_of(song.samples, song.sample_rate), recipe, recipe.methods)


def matching() -> None:
    trace(np.ones((2, 12), np.float32), np.ones((2, 12), np.float32), 1.0)


def comparing() -> None:
    notes = np.array(sorted(quartet.written_notes(), key=lambda note: (note[1], note[0])))
    part, pitch = notes[:, [0, 3]].T.astype(np.int64)
    start_s, length_s = notes[:, [1, 2]].T * quartet.SCORE_BEAT_S
    score = Score(quartet.PARTS, part, pitch, start_s, start_s + length_s, np.zeros(1))
    blocks = [quartet.perform(quartet.READINGS[0], SAMPLE_RATE)]
    if alignment := align(features_of_score(score), features_of_audio(blocks)):
        estimate_balance(blocks, score, alignment, tuning_cents=0.0)
