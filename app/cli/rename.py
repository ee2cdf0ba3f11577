"""`sabi rename`."""

import click

from app.cli.output import plain
from app.cli.work_options import work_argument
from app.lookup import work_by_id
from indexer.works import decisions
from models.catalogue import open_catalogue


@click.command("rename")
@work_argument
@click.argument("title")
def command(work_id: int, title: str) -> None:
    """Give a work a title.

    No later `index` changes it. An empty TITLE gives the naming back to the tags.
    """
    with open_catalogue().writing() as session:
        work = work_by_id(session, work_id)
        decisions.rename(session, work, title)
    click.echo(f"Work {work.id}: {plain(work.title)}")
