import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from indexer.analysis.values.performance import COURSE_STEP_S, FOLDED, UNHEARD, Alignment
from indexer.analysis.values.results import Span
from indexer.analysis.values.score import Score
from indexer.analysis.works.balance.emphasis import bring_forward
from indexer.analysis.works.balance.maezawa import estimate_balance
from indexer.analysis.works.balance.melodies import n_best
from indexer.demo.synth import SAMPLE_RATE, Note, render


def score_of(*lines):
    pitch = np.array(lines).T.ravel()
    beats, parts = np.divmod(np.arange(len(pitch)), len(lines))
    return Score(tuple("abcd"[: len(lines)]), parts, pitch, beats / 2, beats / 2 + 0.5, np.zeros(1))


def aligned(reference_s=(0, 4), recording_s=(0, 4), transposition=0, skipped=(), extra=()):
    return Alignment(np.array(reference_s, float), np.array(recording_s, float), transposition, 1.0, skipped, extra)


def stems_of(score, semitones=0.0, rate=SAMPLE_RATE):
    notes = [Note(at, 0.5, pitch + semitones, "organ") for at, pitch in zip(score.start_s, score.pitch, strict=True)]
    return np.stack([render(notes[part :: len(score.part_names)], 4, rate) for part in range(len(score.part_names))])


def balance_of(samples, score=None, alignment=None, tuning_cents=0):
    blocks = np.array_split(samples.astype(np.float32), 7)
    return estimate_balance(blocks, score or TRIO, alignment or aligned(), tuning_cents=tuning_cents)


LINES = [[76, 77, 79, 81, 79, 77, 74, 76], [67, 69, 71, 65, 64, 62, 65, 67], [60, 62, 62, 60, 60, 57, 59, 60]]
TRIO = score_of(*LINES)
STEMS = stems_of(TRIO)


def test_known_gains_are_recovered():
    gains_db = np.array([-6, 3, -2])
    shares = balance_of(10 ** (gains_db / 20) @ STEMS).part_shares
    missed_db = 20 * np.log10(shares / balance_of(STEMS.sum(axis=0)).part_shares) - gains_db
    assert np.abs(missed_db - missed_db.mean()).max() < 1
    assert shares.sum() == pytest.approx(1)


@pytest.mark.parametrize("part", range(3))
def test_the_loud_part_is_the_one_best_score_at_any_volume(part):
    mix = STEMS.sum(axis=0) + 3 * STEMS[part]
    balance = balance_of(mix)
    assert n_best(balance.note_ranks, 1).tolist() == np.flatnonzero(TRIO.part == part).tolist()
    assert balance.course.argmax(axis=1).tolist() == [part] * round(4 / COURSE_STEP_S)
    assert balance_of(mix / 1000).note_levels == pytest.approx(balance.note_levels, abs=1e-3)


@pytest.mark.parametrize(("loud_s", "rank"), [(0.9, 2), (1.8, 1)])
def test_a_note_must_lead_for_more_than_a_third_of_its_length(loud_s, rank):
    score = replace(score_of([70], [64]), end_s=np.array([4.0, 4.0]))
    notes = [Note(0, 4, 64, "organ"), Note(0, loud_s, 70, "organ", 4), Note(loud_s, 4 - loud_s, 70, "organ", 0.2)]
    assert balance_of(render(notes, 4), score).note_ranks.tolist() == [rank, 1]


def test_octaves_add_up_in_the_highest_note():
    score = score_of([79] * 8, [73] * 8, [67] * 8)
    balance = balance_of([1, 1.5, 1] @ stems_of(score), score)
    assert balance.part_shares.argmax() == 1
    assert balance.note_ranks.tolist() == [1, 2, FOLDED] * 8


@pytest.mark.parametrize(
    ("semitones", "transposition", "cents"), [(-2.2, -2, -20), (0.45, 0, 45), (0.55, 0, -45), (0.45, 1, 45)]
)
def test_other_keys_and_tunings_give_the_same_balance(semitones, transposition, cents):
    gains = np.array([1, 3, 0.5])
    moved = balance_of(gains @ stems_of(TRIO, semitones), TRIO, aligned(transposition=transposition), cents)
    assert moved.part_shares == pytest.approx(balance_of(gains @ STEMS).part_shares, abs=0.03)


def test_skipped_and_missing_passages_are_unheard():
    mix = STEMS.sum(axis=0)
    cut = np.concatenate([mix[:SAMPLE_RATE], mix[2 * SAMPLE_RATE : 3 * SAMPLE_RATE]])
    balance = balance_of(cut, TRIO, aligned((0, 1, 2, 3), (0, 1, 1.001, 2), skipped=(Span(1, 2),)))
    assert (balance.note_ranks == UNHEARD).tolist() == (TRIO.start_s % 2 >= 1).tolist()
    assert balance.course.any(axis=1).tolist() == ([True] * 4 + [False] * 4) * 2


def test_an_extra_passage_does_not_count():
    mix = STEMS.sum(axis=0)
    cadenza = 5 * render([Note(0.1, 2.7, 79, "organ")], 3)
    longer = np.concatenate([mix[: round(2.25 * SAMPLE_RATE)], cadenza, mix[round(2.25 * SAMPLE_RATE) :]])
    balance = balance_of(longer, TRIO, aligned((0, 2.25, 2.251, 4), (0, 2.25, 5.25, 7), extra=(Span(2.25, 5.25),)))
    assert balance.part_shares == pytest.approx(balance_of(mix).part_shares, abs=0.01)


@pytest.mark.parametrize("samples", [0, 4 * SAMPLE_RATE])
def test_nothing_is_heard_in_silence(samples):
    balance = balance_of(np.zeros(samples), tuning_cents=40)
    assert (balance.note_ranks == UNHEARD).all()
    assert not balance.part_shares.any()


def test_notes_beyond_the_spectrum_get_no_share():
    score = score_of([127] * 8, LINES[1], [0] * 8)
    assert balance_of(STEMS[1], score).part_shares == pytest.approx([0, 1, 0], abs=0.05)


@pytest.mark.parametrize("silent_s", [0, 240])
def test_memory_does_not_grow_with_the_recording(silent_s):
    block = STEMS.sum(axis=0)
    balance_of(block)
    peaks = []
    for repeats, start_s in ((10, 0), (70, silent_s)):
        tracemalloc.start()
        estimate_balance([block] * repeats, TRIO, aligned(recording_s=(start_s, 4 * repeats)), tuning_cents=45)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def levels_after_emphasis_db(score, part, **options):
    stems = stems_of(score, rate=44100)[:, 44100:]
    stereo = np.outer([0.5, 0.25], stems.sum(axis=0)).astype(np.float32)
    notes = np.flatnonzero(score.part == part)
    result = bring_forward(stereo, 44100, 1.0, score, aligned(), notes, tuning_cents=0, **options)
    assert result.shape == stereo.shape
    assert np.abs(result).max() < 1
    assert result[1] == pytest.approx(result[0] / 2, abs=1e-4)
    return 20 * np.log10(np.linalg.lstsq(stems.T, result[0], rcond=None)[0])


@pytest.mark.parametrize("part", range(3))
def test_a_part_is_brought_forward_without_clipping(part):
    levels_db = levels_after_emphasis_db(TRIO, part)
    assert 7 < levels_db[part] - np.delete(levels_db, part).max() < 12.5


def test_a_melody_brings_its_octaves_and_a_part_does_not():
    score = score_of(LINES[0], LINES[1], np.subtract(LINES[0], 24))
    together, alone = levels_after_emphasis_db(score, 0, doublings=True), levels_after_emphasis_db(score, 0)
    assert together[2] - together[1] > 7
    assert alone[2] - alone[1] < 3


def test_no_notes_leave_a_passage_as_it_is():
    stereo = STEMS[:2]
    result = bring_forward(stereo, SAMPLE_RATE, 0, TRIO, aligned(), np.zeros(0, int), tuning_cents=0)
    assert np.abs(result - stereo).max() < 1e-3
