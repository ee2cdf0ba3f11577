"""Fit the choice between a tempo, its half and its double: `python -m training.pulse.level DATA`.

Real music with a known tempo is also played slower and faster, so that the model meets the ends of the scale.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from indexer import trained
from indexer.analysis.dsp.pitch import PitchSpectrum
from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.pulse import learned
from indexer.analysis.pulse.decoding import follow_beats
from indexer.analysis.pulse.level import FACTORS, MODEL, level_cues
from indexer.analysis.pulse.network import activate
from indexer.analysis.pulse.onsets import playing_frames
from indexer.analysis.pulse.tempo import tempo_of_beats_bpm
from indexer.analysis.values.results import Floats
from training.corpus import Corpus
from training.pulse.labels import gtzan_clips, incompetech_tracks

SPEEDS = (1.0, 0.78, 0.88, 1.14, 1.3)
_LONGEST_S = 90
_PENALTY, _FOLDS = 2.0, 5

Case = tuple[Floats, int]


def labelled_tracks(corpus: Corpus, *, held_out: bool) -> list[tuple[Path, float]]:
    clips = [(path, bpm) for path, _, bpm in gtzan_clips(corpus, held_out=held_out)]
    return clips + incompetech_tracks(corpus, held_out=held_out)


def cases_of(spectra: Spectra, bpm: float) -> Iterator[Case]:
    """The cues and the right level, at each speed at which the tracker is right but for its level."""
    for speed in SPEEDS:
        played = _at_speed(spectra, speed)
        activations = activate(played, trained.load(learned.MODEL))
        if len(beats_s := follow_beats(activations, playing_frames(played))) >= 8:
            errors = np.abs(tempo_of_beats_bpm(beats_s) * np.array(FACTORS) / (bpm * speed) - 1)
            if errors.min() < 0.05:
                yield level_cues(played, activations, beats_s), int(errors.argmin())


def _at_speed(spectra: Spectra, speed: float) -> Spectra:
    share = min(1, _LONGEST_S / spectra.duration_s)

    def stretched(frames: Floats) -> Floats:
        return frames[np.arange(0, share * len(frames) - 1, speed).round().astype(int)]

    arrays = {name: stretched(getattr(spectra, name)) for name in ("mel_db", "band_db", "shape")}
    pitch = PitchSpectrum(stretched(spectra.pitch.amplitude), spectra.pitch.tuning_cents)
    return replace(spectra, duration_s=share * spectra.duration_s / speed, pitch=pitch, **arrays)  # type: ignore[arg-type]


def fit(cases: Sequence[Case]) -> Floats:
    cues, right = np.array([cues for cues, _ in cases], np.float64), np.eye(len(FACTORS))[[level for _, level in cases]]

    def loss(weights: Floats) -> tuple[float, Floats]:
        logs = log_softmax(cues @ weights, axis=1)
        gradient = np.einsum("cl,clf->f", np.exp(logs) - right, cues) + 2 * _PENALTY * weights
        return -(logs * right).sum() + _PENALTY * weights @ weights, gradient

    return minimize(loss, np.zeros(cues.shape[2]), jac=True).x.astype(np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of development data")
    corpus = Corpus(parser.parse_args().data.resolve())
    unheard, heard = (
        [
            cases
            for path, bpm in labelled_tracks(corpus, held_out=out)
            if (cases := list(cases_of(corpus.spectra(path), bpm)))
        ]
        for out in (True, False)
    )
    save(unheard, heard)


def save(unheard: list[list[Case]], heard: list[list[Case]]) -> None:
    """Fit on all the tracks, after measuring on each fifth of those that the beat network has not heard."""
    before, after = [], []
    for fold in range(_FOLDS):
        weights = fit(
            [case for cases in heard + [c for n, c in enumerate(unheard) if n % _FOLDS != fold] for case in cases]
        )
        for cues, level in (cases[0] for cases in unheard[fold::_FOLDS]):
            before.append(FACTORS[level] == 1)
            after.append((cues @ weights).argmax() == level)
    print(
        f"The right level in {len(after)} tracks: {np.mean(before):.3f} without, {np.mean(after):.3f} cross-validated"
    )
    np.savez(trained.FOLDER / f"{MODEL}.npz", weights=fit([case for cases in heard + unheard for case in cases]))


if __name__ == "__main__":
    main()
