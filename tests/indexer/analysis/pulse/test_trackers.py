import mir_eval
import numpy as np
import pytest

from indexer.analysis.dsp.spectra import spectra_of
from indexer.analysis.pulse import ellis, learned
from indexer.analysis.pulse.tempo import tempo_of_beats_bpm
from indexer.demo.library import PIECES
from indexer.demo.synth import SAMPLE_RATE, Hit, Note, render

each_tracker = pytest.mark.parametrize("tracker", [learned, ellis], ids=["learned", "ellis"])


def band(beats_s, beats_per_bar=4, *, hats=True):
    """Drums under a chord that changes with each bar."""
    ends_s = np.append(beats_s[beats_per_bar::beats_per_bar], 2 * beats_s[-1] - beats_s[-2])
    drums = ("kick", "snare", "kick", "snare") if beats_per_bar == 4 else ("kick", "snare", "snare")
    events = [Hit(time_s, drums[n % beats_per_bar]) for n, time_s in enumerate(beats_s)]
    events += [Hit(time_s, "hat") for time_s in (beats_s[1:] + beats_s[:-1]) / 2 if hats]
    for bar, (time_s, end_s) in enumerate(zip(beats_s[::beats_per_bar], ends_s, strict=True)):
        root = (48, 53, 55, 50)[bar % 4]
        events += [Note(time_s, end_s - time_s, root + step, gain=0.3) for step in (-12, 0, 7, 16)]
    return render(events, ends_s[-1])


def beats_at(tempi_bpm):
    return np.cumsum(60 / np.asarray(tempi_bpm))


def pulse_of(samples, tracker=learned):
    return tracker.track_pulse(spectra_of(samples, SAMPLE_RATE))


@each_tracker
@pytest.mark.parametrize("bpm", [72.0, 97.3, 120.0, 151.7])
def test_beats_are_on_time_and_the_tempo_is_precise(tracker, bpm):
    beats_s = beats_at([bpm] * 40)
    # The classic tracker counts the hats of a slow song.
    pulse = pulse_of(band(beats_s, hats=tracker is learned), tracker)
    assert type(pulse.tempo_bpm) is float
    assert pulse.tempo_bpm == pytest.approx(bpm, abs=0.15)
    assert mir_eval.beat.f_measure(beats_s, pulse.beats_s, 0.03) > 0.97
    errors_s = pulse.beats_s - beats_s[np.abs(pulse.beats_s[:, None] - beats_s).argmin(axis=1)]
    assert abs(np.median(errors_s)) < 0.008


@pytest.mark.parametrize(
    "tempi_bpm", [np.linspace(95, 140, 80), [128] * 64 + [92] * 48], ids=["speeding up", "two songs in a mix"]
)
def test_beats_follow_the_tempo(tempi_bpm):
    beats_s = beats_at(tempi_bpm)
    assert mir_eval.beat.f_measure(beats_s, pulse_of(band(beats_s)).beats_s) > 0.95


@each_tracker
@pytest.mark.parametrize("beats_per_bar", [3, 4])
def test_bars_after_an_upbeat(tracker, beats_per_bar):
    beats_s = beats_at([120] * 10 * beats_per_bar)
    pulse = pulse_of(band(beats_s, beats_per_bar)[round(1.4 * SAMPLE_RATE) :], tracker)
    assert pulse.beats_per_bar == beats_per_bar
    assert pulse.downbeats_s == pytest.approx(beats_s[beats_per_bar::beats_per_bar] - 1.4, abs=0.04)


@pytest.mark.parametrize("piece", PIECES, ids=lambda piece: piece.title)
def test_demo_songs(piece):
    song = piece.song(SAMPLE_RATE)
    pulse = pulse_of(song.samples)
    assert pulse.tempo_bpm == pytest.approx(piece.tempo_bpm, abs=0.2)
    assert pulse.beats_per_bar == song.pulse.beats_per_bar
    assert mir_eval.beat.f_measure(song.pulse.downbeats_s, pulse.downbeats_s) > 0.95


@each_tracker
def test_no_beats_in_long_silences(tracker):
    samples = band(beats_at([120] * 20) - 0.5)
    silence = np.zeros(6 * SAMPLE_RATE, np.float32)
    pulse = pulse_of(np.concatenate([silence, samples, silence, samples, silence]), tracker)
    counts, _ = np.histogram(pulse.beats_s, [0, 5.9, 16.1, 21.9, 32.1, 38])
    assert counts[::2].tolist() == [0, 0, 0]
    assert counts[1::2].min() >= 19
    assert pulse.tempo_bpm == pytest.approx(120, abs=0.3)


@each_tracker
@pytest.mark.parametrize("duration_s", [0, 0.05, 2, 5, 20])
def test_no_pulse_in_silence_noise_or_a_drone(tracker, duration_s):
    noise = np.random.default_rng(0).normal(0, 0.1, round(duration_s * SAMPLE_RATE))
    drone = render([Note(0, 20, pitch, "organ") for pitch in (33, 40)], duration_s)
    for samples in (0 * noise, noise, np.cumsum(noise) / 100, drone):
        assert pulse_of(samples, tracker) is None


def test_tempo_ignores_a_pause():
    beats_s = np.arange(60) * 0.5
    beats_s[30:] += 7.3
    assert tempo_of_beats_bpm(beats_s) == pytest.approx(120)
