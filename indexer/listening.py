"""A worker's job: decode one file once, and run the stages on each of its tracks."""

import math
from collections.abc import Iterable
from dataclasses import fields, is_dataclass, replace
from pkgutil import resolve_name

import numpy as np

from indexer.analysis.spectra import SAMPLE_RATE, Spectra, compute_spectra
from indexer.jobs import FileJob, Outcome, TrackAnalysis
from indexer.library.decode import Decoder
from indexer.stages import Method, Recipe

# These only feed other stages, so their large results stay in the worker.
_INTERMEDIATE = ("texture", "excerpts")


def analyse_file(job: FileJob) -> list[TrackAnalysis]:
    decoder = Decoder(job.path, SAMPLE_RATE)
    spectra = compute_spectra(decoder)
    warning = "; ".join(decoder.warnings) or None
    return [
        TrackAnalysis(spectra.duration_s, warning, _for_the_writer(run_stages(spectra, job.recipe, track.stages)))
        for track in job.tracks
    ]


def run_stages(spectra: Spectra, recipe: Recipe, stages: Iterable[str]) -> dict[str, Outcome]:
    """Compute `stages`, and on the way whatever they need. One that fails does not stop the others."""
    wanted = set(stages)
    needed = recipe.with_inputs(wanted)
    outcomes: dict[str, Outcome] = {}
    for stage, method in recipe.methods.items():
        if stage in needed:
            outcomes[stage] = _run(method, spectra, outcomes)
    return {stage: outcome for stage, outcome in outcomes.items() if stage in wanted}


def _run(method: Method, spectra: Spectra, earlier: dict[str, Outcome]) -> Outcome:
    for name in method.inputs:
        if name in earlier and earlier[name].result is None:
            return Outcome(error=f"it needs {name}, which failed" if earlier[name].error else None)
    try:
        function = resolve_name(f"indexer.analysis.{method.function}")
        result = function(spectra, *(earlier[name].result for name in method.input_stages))
    except Exception as error:
        return Outcome(error=f"{type(error).__name__}: {error}")
    return Outcome(result) if _is_finite(result) else Outcome(error="its result holds values that are not numbers")


def _is_finite(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, np.ndarray | np.floating):
        return bool(np.isfinite(value).all())
    if isinstance(value, tuple):
        return all(map(_is_finite, value))
    return not is_dataclass(value) or all(_is_finite(getattr(value, field.name)) for field in fields(value))


def _for_the_writer(outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
    return {
        stage: replace(outcome, result=True) if stage in _INTERMEDIATE and outcome.result is not None else outcome
        for stage, outcome in outcomes.items()
    }
