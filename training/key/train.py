"""Fit how chords and notes point to a key, from Billboard and S-KEY: `python -m training.key.train DATA`."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import log_softmax

from indexer.analysis.chords.chroma import E2, chromagram, sounding_frames
from indexer.analysis.key.evidence import chord_evidence, heard_evidence, key_scores
from indexer.analysis.key.modulations import stretches
from indexer.analysis.key.profiles import KEYS, pitch_profile
from indexer.analysis.values.harmony import Key, pitch_class
from indexer.analysis.values.results import ChordSegment, Floats
from indexer.plan.stages import DEFAULT_RECIPE
from indexer.trained import FOLDER
from indexer.workers.analyse_file import run_stages
from training.chords.labels import Labelled, billboard_charts, chord_of
from training.corpus import Corpus

_EXCERPT_S, _EXCERPTS = 30.0, 6


def fit(evidence: Floats, targets: Floats, penalty: float) -> Floats:
    """Logistic regression from (examples, 12 tonics, features) to the chances of (examples, KEYS)."""
    rows = np.pad(evidence, ((0, 0), (0, 0), (0, 1)), constant_values=1).reshape(12 * len(evidence), -1)

    def loss(flat: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        scores = flat.reshape(2, -1).astype(np.float32) @ rows.T
        logs = log_softmax(scores.reshape(2, -1, 12).swapaxes(0, 1).reshape(-1, 24), axis=1)
        errors = (np.exp(logs) - targets).reshape(-1, 2, 12).swapaxes(0, 1).reshape(2, -1)
        gradient = (errors @ rows).ravel() / len(targets) + penalty * flat
        return float(-(logs * targets).sum() / len(targets) + penalty * flat @ flat / 2), gradient

    best = minimize(loss, np.zeros(2 * rows.shape[1]), jac=True, method="L-BFGS-B", options={"maxiter": 60})
    return np.asarray(best.x, np.float32).reshape(2, -1)


def key_of(chords: Iterable[ChordSegment], tonic: int) -> Key | None:
    """The annotations name only the tonic; its longer-held triad gives the mode."""
    held_s = {"maj": 0.0, "min": 0.0}
    for segment in chords:
        if (chord := segment.chord) and chord.root == tonic and chord.triad in held_s:
            held_s[chord.triad] += segment.end_s - segment.start_s
    return Key(tonic, "minor" if held_s["min"] > held_s["maj"] else "major") if any(held_s.values()) else None


def chord_weights(charts: Iterable[tuple[list[Labelled], int]], random: np.random.Generator) -> Floats:
    evidence, keys = [], []
    for chart, tonic in charts:
        song = [ChordSegment(start_s, end_s, chord_of(label)) for start_s, end_s, label in chart]
        chords = song[stretches(song)[0]]
        if key := key_of(chords, tonic):
            evidence.append(chord_evidence(chords, opens=True, closes=len(chords) == len(song)))
            for from_s in random.uniform(0, max(0, chords[-1].end_s - _EXCERPT_S), _EXCERPTS):
                evidence.append(chord_evidence([c for c in chords if from_s < c.end_s < from_s + _EXCERPT_S]))
            keys += [KEYS.index(key)] * (1 + _EXCERPTS)
    weights = fit(np.array(evidence), np.eye(len(KEYS), dtype=np.float32)[keys], 1e-3)
    # Four hits in five are in major. A person's library lies somewhere between that and an even split.
    weights[:, -1] -= np.log(np.bincount(np.array(keys) // 12) / len(keys)) / 2
    return weights


def heard_weights(corpus: Corpus, chord_weights: Floats) -> Floats:
    """gtzan is left out, since the key is measured on it."""
    evidence, chances = [], []
    for path in (path for name in ("panda4q", "mirexlike") for path in corpus.audio(name)):
        if not (labels := corpus.root / "teachers/skey" / path.parent.name / f"{path.name}.npz").exists():
            continue
        spectra, taught = corpus.spectra(path), np.load(labels)
        chords = run_stages(spectra, DEFAULT_RECIPE, ["chords"])["chords"].result
        if isinstance(chords, tuple) and any(segment.chord for segment in chords):
            own, profile = (
                chord_evidence(chords),
                pitch_profile(chromagram(spectra.pitch, E2)[sounding_frames(spectra)]),
            )
            evidence.append(heard_evidence(own, key_scores(own, chord_weights), profile, spectra.pitch.amplitude))
            places = [
                KEYS.index(Key(pitch_class(note), mode)) for note, mode in map(str.split, taught["labels"].tolist())
            ]
            chances.append(np.bincount(places, taught["keys"]) / taught["keys"].sum())
    return fit(np.array(evidence), np.array(chances, np.float32), 3e-3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of development data")
    corpus = Corpus(parser.parse_args().data.resolve())
    chords = chord_weights(billboard_charts(corpus), np.random.default_rng(0))
    np.savez_compressed(FOLDER / "key_weights.npz", chords=chords, heard=heard_weights(corpus, chords))


if __name__ == "__main__":
    main()
