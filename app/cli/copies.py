"""`sabi copies`."""

import click

from app.cli.output import counted, json_option, plain, print_json
from app.documents.copies import coding_in_words, copies_document
from models.catalogue import open_catalogue


@click.command("copies")
@json_option
def command(as_json: bool) -> None:
    """List the recordings that you have more than once.

    The best copy comes first: lossless, and then the highest bit rate.
    """
    with open_catalogue().snapshot() as connection:
        document = copies_document(connection)
    if as_json:
        print_json(document)
        return
    for recording in document["recordings"]:
        best = recording["copies"][0]
        click.secho(plain(" — ".join(filter(None, (best["title"], best["artist"])))), bold=True)
        for copy in recording["copies"]:
            click.echo(f"{copy['id']:>6}  {coding_in_words(copy)}  {plain(copy['path'])}")
    spare = f"; the lesser copies take {document['spare_bytes'] / 1e6:,.1f} MB" if document["total"] else ""
    click.echo(f"{counted(document['total'], 'recording')} with copies{spare}.")
