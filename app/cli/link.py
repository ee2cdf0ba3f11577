"""`sabi link`."""

import click

from app.cli.completion import track_names
from app.cli.output import plain
from app.cli.wildcards import expand_paths
from app.cli.work_options import compare_now
from app.lookup import find_track
from indexer.works import decisions
from models.catalogue import open_catalogue


@click.command("link")
@click.argument(
    "tracks", metavar="TRACK...", nargs=-1, required=True, callback=expand_paths, shell_complete=track_names
)
def command(tracks: tuple[str, ...]) -> None:
    """Say that tracks are recordings of one work.

    Works that they are already in are merged. One track alone becomes a work, to which you can attach a score.
    No later `index` undoes this.
    """
    catalogue = open_catalogue()
    with catalogue.writing() as session:
        work = decisions.link(session, [find_track(session, track).id for track in tracks])
    compare_now(catalogue)
    click.echo(f"Linked as work {work.id}: {plain(work.title)}")
