"""What the form network learns from: rendered songs, real songs, and simulations of real records."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from indexer.analysis.dsp.spectra import Spectra
from indexer.analysis.form.cues import Cues, gather_cues
from indexer.analysis.form.hints import gather_hints
from indexer.analysis.form.repetition import compare_steps
from indexer.analysis.form.steps import Steps, measure_steps, step_edges
from indexer.analysis.values.results import ROLES, Floats, Section
from indexer.plan.stages import DEFAULT_RECIPE
from indexer.workers.analyse_file import run_stages
from training.corpus import Corpus
from training.form.labels import fold_of, read_labels, role_of
from training.form.simulation import simulate, sung_hints

_RECORDED_SETS = ("rwc-pop", "renderings/TimGM6mb/rwc-pop", "songs")
_VARIANTS = {"rendered": 4, "real": 8}
_BOUNDARY_REACH_S = 1.3
_LONGEST_RECORD_S = 360.0


@dataclass(frozen=True)
class Example:
    source: str
    fold: int | None
    cues: Cues
    targets: Floats
    """(steps, 3): boundary, chorus, and the place in ROLES. NaN where the labels do not say."""


def form_inputs(spectra: Spectra) -> list[Any]:
    stages = DEFAULT_RECIPE.methods["form"].input_stages
    outcomes = run_stages(spectra, DEFAULT_RECIPE, stages)
    return [outcomes[stage].result for stage in stages]


def recorded_examples(corpus: Corpus, rng: np.random.Generator) -> Iterator[Example]:
    for name in _RECORDED_SETS:
        source = "real" if name == "songs" else "rendered"
        for path in corpus.audio(name):
            labels = corpus.root / name.split("/")[-1] / f"{path.stem}.sections.lab"
            if not labels.exists():
                continue
            spectra, sections = corpus.spectra(path), read_labels(labels)
            pulse, *hinted = form_inputs(spectra)
            edges_s = step_edges(pulse, spectra.duration_s)
            steps = measure_steps(spectra, edges_s, gather_hints(edges_s, *hinted))
            for variant in range(_VARIANTS[source]):
                if source == "rendered":
                    # An instrument plays the voice's part.
                    singing = sung_hints(_labels_at(steps, sections), rng)[:, :1]
                    steps = replace(steps, hints=np.hstack([singing, steps.hints[:, 1:]], dtype=np.float32))
                example = _example(source, fold_of(path), _roughen(steps, rng) if variant else steps, sections)
                if source == "real":
                    example.targets[:, [0, 2]] = np.nan
                yield example


def simulated_examples(corpus: Corpus, rng: np.random.Generator, rounds: int) -> Iterator[Example]:
    for row in corpus.table("billboard/index.csv"):
        if row["duplicate_of"]:
            continue
        chords, sections = (read_labels(corpus.root / f"billboard/{row['id']}.{x}.lab") for x in ("chords", "sections"))
        if sections[-1].end_s > _LONGEST_RECORD_S:
            continue
        for _ in range(rounds):
            steps = simulate(chords, sections, row["first_metre"] in ("3/4", "6/8"), rng)
            yield _example("simulated", None, _slip(steps, rng), sections)


def _labels_at(steps: Steps, sections: list[Section]) -> NDArray[np.str_]:
    places = np.searchsorted([section.start_s for section in sections], (steps.starts_s + steps.ends_s) / 2)
    return np.array([section.label for section in sections])[np.maximum(places - 1, 0)]


def _example(source: str, fold: int | None, steps: Steps, sections: list[Section]) -> Example:
    # Billboard starts a section where the fade starts, though the music goes on as before.
    boundaries_s = np.array([section.start_s for section in sections[1:] if section.label != "fadeout"])
    labels = _labels_at(steps, sections)
    roles = np.array([ROLES.index(role) if (role := role_of(label)) else np.nan for label in labels])
    distances_s = np.abs(steps.starts_s[:, None] - boundaries_s).min(axis=1, initial=np.inf)
    columns = [
        np.exp(-2 * (distances_s / _BOUNDARY_REACH_S) ** 2),
        np.where(labels == "fadeout", np.nan, roles == ROLES.index("chorus")),
        roles,
    ]
    return Example(source, fold, gather_cues(steps, compare_steps(steps)), np.column_stack(columns).astype(np.float32))


def _roughen(steps: Steps, rng: np.random.Generator) -> Steps:
    """As if people had played it: no repeat is exact, and the levels drift."""
    amount = rng.uniform(0.3, 1.2)

    def blurred(values: Floats, scale: float, memory: float) -> Floats:
        noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=values.shape), axis=0)
        spread = np.diff(values, axis=0).std(axis=0)
        return (values + amount * scale * rng.uniform(0.5, 1.3) * spread * noise).astype(np.float32)

    rough = replace(
        steps,
        harmony=blurred(steps.harmony, 0.5, 0.3),
        melody=blurred(steps.melody, 0.6, 0.3),
        words=blurred(steps.words, 0.7, 0.1),
        timbre=blurred(blurred(steps.timbre, 0.5, 0.3), 0.4, 0.97),
        levels=blurred(blurred(steps.levels, 0.4, 0.3), 0.5, 0.97),
    )
    return _slip(rough, rng)


def _slip(steps: Steps, rng: np.random.Generator) -> Steps:
    """As if the beat tracker had dropped or added a few beats."""
    chance = rng.choice([0, 0.002, 0.01])
    return steps[np.repeat(np.arange(len(steps)), rng.choice(3, len(steps), p=[chance, 1 - 2 * chance, chance]))]
