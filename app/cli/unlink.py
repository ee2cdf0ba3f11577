"""`sabi unlink`."""

import click

from app.cli.completion import track_names
from app.cli.wildcards import expand_paths
from app.cli.work_options import compare_now
from app.lookup import find_track
from indexer.works import decisions
from models.catalogue import open_catalogue


@click.command("unlink")
@click.argument("track", callback=expand_paths, shell_complete=track_names)
def command(track: str) -> None:
    """Take a track out of its work.

    No later `index` puts it back; `link` does.
    """
    catalogue = open_catalogue()
    with catalogue.writing() as session:
        track_id = find_track(session, track).id
        decisions.unlink(session, track_id)
    compare_now(catalogue)
    click.echo(f"Track {track_id} has left its work.")
