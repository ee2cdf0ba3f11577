"""A worker's job: decode one file once, and run the stages on each of its tracks."""

import math
from collections.abc import Iterable
from dataclasses import fields, is_dataclass, replace
from itertools import chain, islice

import numpy as np

from indexer.analysis.dsp.spectra import SAMPLE_RATE, Spectra, compute_spectra
from indexer.library.decode import Decoder
from indexer.library.tape import Tape
from indexer.plan.jobs import FileJob, Outcome, TrackAnalysis, TrackJob
from indexer.plan.stages import Method, Recipe
from indexer.workers.faults import is_ours
from indexer.workers.startup import load_function

# These only feed other stages, so their large results stay in the worker.
_INTERMEDIATE = ("texture", "form", "excerpts", "traits")


def analyse_file(job: FileJob) -> list[TrackAnalysis]:
    """One analysis for each of the job's tracks. A track past the end of what decodes lasts 0 s and has no outcomes."""
    decoder = Decoder(job.path, SAMPLE_RATE)
    tape = Tape(decoder, SAMPLE_RATE)
    heard = {
        track: _listen(tape, track, job.recipe) for track in sorted(job.tracks, key=lambda track: track.part.offset_s)
    }
    warnings = list(decoder.warnings)
    if lost := [track.part for track, (duration_s, _) in heard.items() if track.part.cue_number and not duration_s]:
        warnings.append(f"the audio ends before track {lost[0].tags.track_number} of its cue sheet starts")
    return [TrackAnalysis(heard[track][0], "; ".join(warnings) or None, heard[track][1]) for track in job.tracks]


def _listen(tape: Tape, track: TrackJob, recipe: Recipe) -> tuple[float, dict[str, Outcome]]:
    blocks = tape.between(track.part.offset_s, track.part.end_s)
    first = list(islice(blocks, 1))
    if track.part.cue_number and not first:
        return 0.0, {}
    spectra = compute_spectra(chain(first, blocks))
    return spectra.duration_s, _for_the_writer(run_stages(spectra, recipe, track.stages))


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
        function = load_function(f"indexer.analysis.{method.function}")
        result = function(spectra, *(earlier[name].result for name in method.input_stages))
    except Exception as error:
        return Outcome(error=f"{type(error).__name__}: {error}", is_ours=is_ours(error))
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
