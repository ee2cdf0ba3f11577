"""`sabi export`."""

import click
from sqlalchemy import select

from app.cli.output import print_json
from app.documents.track import track_document
from models.catalogue import open_catalogue
from models.tables import Track


@click.command("export")
def command() -> None:
    """Print every track as JSON Lines.

    Each line is what `show --json` prints for one track. Missing tracks are left out.
    """
    with open_catalogue().reading() as session:
        for track_id in session.scalars(select(Track.id).where(~Track.missing).order_by(Track.id)).all():
            print_json(track_document(session, session.get_one(Track, track_id)))
