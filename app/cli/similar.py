"""`sabi similar`."""

import click

from app.cli.output import json_option, print_json
from app.cli.search import print_results
from app.cli.wildcards import expand_paths
from app.lookup import find_track
from app.search import similar
from app.search.fields import SIMILARITIES
from models.catalogue import open_catalogue


@click.command("similar")
@click.argument("track", callback=expand_paths)
@click.option("--by", type=click.Choice(SIMILARITIES), default="both", show_default=True, help="What to compare.")
@click.option("--limit", default=20, show_default=True, help="The most tracks to list.")
@json_option
def command(track: str, by: str, limit: int, as_json: bool) -> None:
    """List the tracks that sound most like TRACK, an id or a path.

    To filter them or write a playlist, use search: sabi search "like:7 calm" --m3u calm.m3u8
    """
    catalogue = open_catalogue()
    with catalogue.reading() as session:
        track_id = find_track(session, track).id
    document = similar(catalogue, track_id, by=by, limit=limit)
    if as_json:
        print_json(document)
    else:
        print_results(document)
