"""`sabi transfer`."""

import click

from app.cli.output import counted, plain
from models.catalogue import describe, open_catalogue, parse_url
from models.transfer import transfer


@click.command("transfer")
@click.argument("url")
def command(url: str) -> None:
    """Copy the catalogue into an empty PostgreSQL database.

    URL is like postgresql://user@host/sabi; the password can come from PGPASSWORD or ~/.pgpass. Tracks and works keep
    their ids, and the SQLite file stays as it is.
    """
    rows = transfer(open_catalogue(), url, lambda table, rows: click.echo(f"{rows:12,}  {table}", err=True))
    click.echo(
        f"Copied {counted(rows, 'row')} to {plain(describe(parse_url(url)))}. To use it, set SABI_DATABASE_URL to "
        "that URL, and keep the same data folder.",
        err=True,
    )
