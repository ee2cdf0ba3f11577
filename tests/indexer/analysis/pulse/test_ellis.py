import mir_eval
import numpy as np
import pytest

from indexer.analysis.pulse.ellis import track_pulse
from indexer.analysis.pulse.tempo import tempo_of_beats_bpm
from indexer.analysis.spectra import spectra_of
from indexer.demo.synth import SAMPLE_RATE, Hit, Note, render


def band(bpm, beats_per_bar=4, bars=10, start_s=0.5):
    """Samples and beat times of drums under a chord that changes with each bar."""
    beats_s = start_s + np.arange(bars * beats_per_bar) * 60 / bpm
    events = [Hit(time_s, "snare" if n % beats_per_bar else "kick") for n, time_s in enumerate(beats_s)]
    for bar, time_s in enumerate(beats_s[::beats_per_bar]):
        root = (48, 53, 55, 50)[bar % 4]
        events += [Note(time_s, beats_per_bar * 60 / bpm, root + step, gain=0.3) for step in (-12, 0, 7, 16)]
    return render(events, beats_s[-1] + 60 / bpm), beats_s


def pulse_of(samples):
    return track_pulse(spectra_of(samples, SAMPLE_RATE))


@pytest.mark.parametrize("bpm", [72.0, 97.3, 120.0, 151.7])
def test_beats_and_precise_tempo(bpm):
    samples, beats_s = band(bpm)
    pulse = pulse_of(samples)
    assert type(pulse.tempo_bpm) is float
    assert pulse.tempo_bpm == pytest.approx(bpm, abs=0.15)
    assert mir_eval.beat.f_measure(beats_s, pulse.beats_s, 0.03) > 0.97


@pytest.mark.parametrize("beats_per_bar", [3, 4])
def test_bars_after_an_upbeat(beats_per_bar):
    samples, beats_s = band(120, beats_per_bar)
    pulse = pulse_of(samples[round(1.4 * SAMPLE_RATE) :])
    assert pulse.beats_per_bar == beats_per_bar
    assert pulse.downbeats_s == pytest.approx(beats_s[beats_per_bar::beats_per_bar] - 1.4, abs=0.04)


def test_no_beats_in_long_silences():
    samples, _ = band(120, bars=5, start_s=0)
    silence = np.zeros(6 * SAMPLE_RATE, np.float32)
    pulse = pulse_of(np.concatenate([silence, samples, silence, samples, silence]))
    counts, _ = np.histogram(pulse.beats_s, [0, 5.9, 16.1, 21.9, 32.1, 38])
    assert counts[::2].tolist() == [0, 0, 0]
    assert counts[1::2].min() >= 19
    assert pulse.tempo_bpm == pytest.approx(120, abs=0.3)


@pytest.mark.parametrize("duration_s", [0, 0.05, 2, 5, 20])
def test_no_pulse_in_silence_noise_or_a_drone(duration_s):
    noise = np.random.default_rng(0).normal(0, 0.1, round(duration_s * SAMPLE_RATE))
    drone = render([Note(0, 20, pitch, "organ") for pitch in (33, 40)], duration_s)
    for samples in (0 * noise, noise, np.cumsum(noise) / 100, drone):
        assert pulse_of(samples) is None


def test_tempo_ignores_a_pause():
    beats_s = np.arange(60) * 0.5
    beats_s[30:] += 7.3
    assert tempo_of_beats_bpm(beats_s) == pytest.approx(120)
