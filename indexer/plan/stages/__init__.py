"""The per-track analyses. Each `Stage` says in one place how it is computed, stored and shown.

The writer, the track document and the choice of methods follow from `STAGES`. Its tables hang on `tracks`, so pruning
and `transfer` need to know nothing more. To add one, see CONTRIBUTING.md.
"""

from indexer.plan.recipe import Recipe
from indexer.plan.stages import character, form, harmony, signal

STAGES = {stage.name: stage for module in (signal, harmony, character, form) for stage in module.STAGES}
"""In the order of running: a stage comes after its inputs."""

DEFAULT_RECIPE = Recipe({name: stage.methods[0] for name, stage in STAGES.items()})
