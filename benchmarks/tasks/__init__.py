"""One module per task of `benchmarks.accuracy`. Each has `measure(corpus)`, which yields its rows of the table."""

from dataclasses import dataclass
from typing import Any

from indexer.analysis.dsp.spectra import Spectra
from indexer.plan.recipe import Recipe
from indexer.plan.stages import DEFAULT_RECIPE, STAGES
from indexer.workers.analyse_file import run_stages

PAPERS = Recipe({name: stage.methods[-1] for name, stage in STAGES.items()})
DEFAULTS = DEFAULT_RECIPE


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
