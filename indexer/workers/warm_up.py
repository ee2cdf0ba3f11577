"""Compiling the stages' loops on a synthetic song, so that no file's time limit has to cover that."""

import os
import zlib
from contextlib import suppress
from pathlib import Path

from indexer.plan.recipe import Recipe
from indexer.workers.numba_cache import cache_folder


def warm_up(recipe: Recipe) -> None:
    marker = cache_folder() / f"warm-{zlib.crc32(_compiled_for(recipe).encode()):08x}"
    if not marker.exists():
        rehearse(recipe)
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()


def rehearse(recipe: Recipe) -> None:
    """Call every compiled loop of the stages, with the types that real music gives it."""
    from indexer.analysis.dsp.spectra import SAMPLE_RATE, spectra_of
    from indexer.analysis.values.channels import Channels
    from indexer.demo.composer import Part, compose
    from indexer.workers.analyse_file import Meters, run_stages

    song = compose([Part("verse", "I V vi IV")] * 2, tempo_bpm=140, sample_rate=SAMPLE_RATE)
    meters = Meters(recipe, recipe.methods)
    meters.feed(Channels([song.samples], ("FC",), song.sample_rate))
    run_stages(spectra_of(song.samples, song.sample_rate), recipe, recipe.methods, meters.outcomes())


def _compiled_for(recipe: Recipe) -> str:
    """All that decides whether numba finds the code: one cache may serve machines with different processors.

    Asking numba itself would take half a second.
    """
    from llvmlite import binding

    processor = [binding.get_host_cpu_name(), os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")]
    with suppress(RuntimeError):
        processor.append(binding.get_host_cpu_features().flatten())
    sources = max(path.stat().st_mtime_ns for path in (Path(__file__).parents[1] / "analysis").rglob("*.py"))
    return f"{recipe.signatures} {sources} {processor}"
