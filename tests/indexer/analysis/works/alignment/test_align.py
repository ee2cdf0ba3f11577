import numpy as np
import pytest

from indexer.analysis.values.score import Score
from indexer.analysis.works.alignment.align import align
from indexer.analysis.works.alignment.features import SAMPLE_RATE, features_of_audio, features_of_score
from indexer.demo.synth import Note, render


def compose(seed, duration_s=40):
    """Rows of start, end and pitch: a tune in quavers over a chord a second, in C major."""
    random = np.random.default_rng(seed)
    scale = np.array([pitch for pitch in range(48, 90) if pitch % 12 in (0, 2, 4, 5, 7, 9, 11)])
    notes = []
    for start in range(duration_s):
        root = random.integers(7)
        notes += [(start, start + 1, scale[root + step]) for step in (0, 2, 4)]
        notes += [(start + half, start + half + 0.5, random.choice(scale[12:])) for half in (0, 0.5)]
    return np.array(notes)


def arrange(notes, *spans):
    parts, now = [], 0
    for start, end in spans:
        parts.append(notes[(notes[:, 0] >= start) & (notes[:, 0] < end)] + (now - start, now - start, 0))
        now += end - start
    return np.concatenate(parts)


def written(notes):
    start, end, pitch = notes.T
    return features_of_score(Score(("Piano",), np.zeros(len(notes), int), pitch.astype(int), start, end, np.zeros(1)))


def perform(notes, timing=lambda time: time, semitones=0.0, timbre="piano"):
    events = [Note(timing(a), timing(b) - timing(a), pitch + semitones, timbre) for a, b, pitch in notes.tolist()]
    return render(events, timing(notes[:, 1].max()) + 1)


def played(*arguments, **options):
    return features_of_audio([perform(*arguments, **options)])


def share_on_time(alignment, reference_s, recording_s):
    return np.mean(np.abs(np.interp(reference_s, alignment.reference_s, alignment.recording_s) - recording_s) < 0.06)


def edges(spans):
    return [edge for span in spans for edge in (span.start_s, span.end_s)]


def check_invariants(alignment, reference, recording):
    sides = (alignment.reference_s, alignment.skipped, reference), (alignment.recording_s, alignment.extra, recording)
    for times, gaps, features in sides:
        assert (np.diff(times) > 0).all()
        assert 0 <= times[0] < times[-1] <= features.duration_s
        assert edges(gaps) == sorted(edges(gaps))
        assert not any(((times > gap.start_s + 1e-6) & (times < gap.end_s - 1e-6)).any() for gap in gaps)
    assert -5 <= alignment.transposition <= 6
    assert 0 <= alignment.confidence <= 1


NOTES = compose(0)
BEATS = np.arange(0, 40, 0.5)


@pytest.mark.parametrize(("stretch", "semitones"), [(0.4, 0), (0.7, -5), (1, 6), (1.5, -1.3), (2.5, 2.4)])
def test_follows_rubato_in_any_tempo_key_and_tuning(stretch, semitones):
    def timing(time):
        return 2 + stretch * (time + 0.5 * np.sin(time / 2))

    recording = played(NOTES, timing, semitones)
    alignment = align(written(NOTES), recording)
    assert alignment.transposition == round(semitones)
    assert recording.tuning_cents == pytest.approx(100 * (semitones - round(semitones)), abs=8)
    assert share_on_time(alignment, BEATS, timing(BEATS)) > 0.95
    assert np.diff(alignment.reference_s) == pytest.approx(0.05, abs=0.03)
    assert alignment.skipped == alignment.extra == ()
    assert alignment.confidence > 0.9


def test_a_fermata_is_no_extra_passage():
    def timing(time):
        return np.interp(time, [0, 19.5, 20, 40], [0, 19.5, 23, 43])

    alignment = align(written(NOTES), played(NOTES, timing, timbre="organ"))
    assert share_on_time(alignment, BEATS, timing(BEATS)) > 0.97
    assert alignment.extra == ()


@pytest.mark.parametrize("start", [0, 10])
def test_a_passage_played_twice_is_aligned_the_first_time(start):
    twice = arrange(NOTES, (0, start + 15), (start, 40))
    repeat = pytest.approx([start + 15, start + 30], abs=1.5)
    alignment = align(written(NOTES), played(twice))
    assert (edges(alignment.extra), alignment.skipped) == (repeat, ())
    assert share_on_time(alignment, BEATS, BEATS + 15 * (start + 15 <= BEATS)) > 0.95
    alignment = align(written(twice), played(NOTES))
    assert (edges(alignment.skipped), alignment.extra) == (repeat, ())


def test_an_excerpt_is_found_either_way_round():
    whole = compose(1, 150)
    long, short = written(whole), played(arrange(whole, (100, 115)))
    alignment = align(long, short)
    assert edges(alignment.skipped) == pytest.approx([0, 100, 115, 150], abs=1)
    assert share_on_time(alignment, 100 + BEATS[:30], BEATS[:30]) > 0.9
    assert share_on_time(align(short, long), BEATS[:30], 100 + BEATS[:30]) > 0.9


def test_applause_is_extra_and_hiss_does_no_harm():
    random = np.random.default_rng(0)
    applause = random.laplace(0, 0.1, 12 * SAMPLE_RATE)
    samples = np.concatenate([applause, perform(NOTES, timbre="lead"), applause])
    samples += random.normal(0, 0.03, len(samples))
    alignment = align(played(NOTES), features_of_audio([samples.astype(np.float32)]))
    assert share_on_time(alignment, BEATS, BEATS + 12) > 0.95
    assert edges(alignment.extra) == pytest.approx([0, 12, 52, 65], abs=1.5)


@pytest.mark.parametrize("seed", range(1, 6))
def test_another_piece_in_the_same_style_earns_no_confidence(seed):
    alignment = align(written(NOTES), played(compose(seed)))
    assert alignment is None or alignment.confidence < 0.5


@pytest.mark.parametrize("seed", range(30))
def test_any_rearrangement_keeps_the_invariants(seed):
    random = np.random.default_rng(seed)
    spans = [(start, min(start + random.integers(6, 25), 40)) for start in random.integers(0, 32, 1 + seed % 4)]
    stretch = random.uniform(0.5, 2)
    other = arrange(NOTES, *spans) * (stretch, stretch, 1) + (0, 0, random.integers(-6, 7))
    pair = (written(NOTES), written(other))[:: random.choice([1, -1])]
    check_invariants(align(*pair), *pair)


@pytest.mark.parametrize("length", [0, 1, 300, SAMPLE_RATE + 500, 10 * SAMPLE_RATE])
@pytest.mark.parametrize("level", [0, 0.1])
def test_silence_and_noise_align_with_nothing(length, level):
    nothing = features_of_audio([np.random.default_rng(0).normal(0, level, length).astype(np.float32)])
    assert align(written(NOTES), nothing) is None
    assert align(nothing, written(NOTES)) is None


def test_features_depend_on_neither_blocks_nor_gain():
    samples = perform(compose(0, 5))
    whole, pieces = features_of_audio([samples]), features_of_audio(np.array_split(samples / 16, 300))
    assert pieces.chroma == pytest.approx(whole.chroma, abs=0.02)
    assert pieces.sounding == whole.sounding


def test_a_path_that_stands_still_at_its_end_stays_out_of_the_gap():
    pair = written(np.vstack([NOTES[:100], (20, 23, 61), (23, 24, 66)])), written(arrange(NOTES, (0, 20), (30, 40)))
    check_invariants(align(*pair), *pair)
