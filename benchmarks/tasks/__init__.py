"""One module per task of `benchmarks.accuracy`. Each has `measure(corpus)`, which yields its rows of the table."""

from dataclasses import dataclass
from typing import Any

from indexer.analysis.dsp.spectra import Spectra
from indexer.plan.stages import STAGES, Recipe
from indexer.workers.analyse_file import run_stages

PAPERS = Recipe({stage: methods[-1] for stage, methods in STAGES.items()})
DEFAULTS = Recipe.default()


@dataclass(frozen=True)
class Row:
    measure: str
    data: str
    baseline: float | None
    paper: float | None
    default: float | None


def analyse(spectra: Spectra, recipe: Recipe, *stages: str) -> list[Any]:
    """What `index` would store for `stages`. Unlike it, a failure is not passed over."""
    outcomes = run_stages(spectra, recipe, stages)
    for stage in stages:
        if outcomes[stage].error:
            raise RuntimeError(f"{stage}: {outcomes[stage].error}")
    return [outcomes[stage].result for stage in stages]
