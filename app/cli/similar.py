"""`sabi similar`."""

from contextlib import closing
from pathlib import Path
from typing import Any

import click

from app.cli.completion import track_names
from app.cli.output import json_option, print_json
from app.cli.search import print_results
from app.cli.wildcards import expand_paths
from app.lookup import UnindexedFileError, find_track
from app.search.fields import SIMILARITIES
from app.search.language.query import Like
from app.search.results import similar_to
from indexer.plan.recipe import Recipe
from indexer.plan.settings import load_settings
from models.catalogue import open_catalogue
from models.errors import SabiError

_TIMEOUT_S = 3600


@click.command("similar")
@click.argument("track", callback=expand_paths, shell_complete=track_names)
@click.option("--by", type=click.Choice(SIMILARITIES), default="both", show_default=True, help="What to compare.")
@click.option("--limit", default=20, show_default=True, help="The most tracks to list.")
@json_option
def command(track: str, by: str, limit: int, as_json: bool) -> None:
    """List the tracks that sound most like TRACK.

    TRACK is an id, a name, or any audio file. A file that is not in the catalogue is analysed, and nothing is stored.

    To filter them or write a playlist, use search: sabi search "like:7 calm" --m3u calm.m3u8
    """
    catalogue = open_catalogue()
    with catalogue.reading() as session:
        try:
            like = Like(find_track(session, track).id, by)
        except UnindexedFileError:
            path = Path(track).expanduser().absolute()
            like = Like(0, by, outside=(path.name, _vectors(path, load_settings(session).recipe)))
    document = similar_to(catalogue, like, limit)
    if as_json:
        print_json(document)
    else:
        print_results(document)


def _vectors(path: Path, recipe: Recipe) -> dict[str, Any]:
    """In a worker, since the analyses and faiss must not share a process."""
    from indexer.library.probe import Part
    from indexer.library.tags.fields import Tags
    from indexer.plan.jobs import Failed, FileJob, TrackJob
    from indexer.workers.executors import Call, in_order
    from indexer.workers.local import LocalExecutor

    stages = frozenset(stage for stage in recipe.methods if stage.endswith("_vector"))
    job = FileJob(path, "", 0, recipe, (TrackJob(Part("", Tags("")), stages, None),))
    call = Call("indexer.workers.analyse_file:analyse_file", job, _TIMEOUT_S, recipe)
    with closing(LocalExecutor(1)) as executor:
        ((_, analyses),) = in_order(executor, [job], lambda _: call)
    if isinstance(analyses, Failed):
        raise SabiError(f"{path.name} cannot be analysed: {analyses.reason}.")
    return {stage.removesuffix("_vector"): outcome.result for stage, outcome in analyses[0].outcomes.items()}
