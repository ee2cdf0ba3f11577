"""`sabi completion`, and what the shell completes a TRACK or a WORK to."""

from contextlib import suppress

import click
from click.shell_completion import CompletionItem, get_completion_class

from app.cli.output import plain

_MOST_OFFERED = 30


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print the script that completes commands, options and names.

    For bash, add this to ~/.bashrc: eval "$(sabi completion bash)"
    """
    if completer := get_completion_class(shell):
        click.echo(completer(context.find_root().command, {}, "sabi", "_SABI_COMPLETE").source())


def track_names(_context: click.Context, _parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    return _titles("tracks", typed) or [CompletionItem(typed, type="file")]


def work_names(_context: click.Context, _parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    return _titles("works", typed)


def _titles(table: str, typed: str) -> list[CompletionItem]:
    """With underscores for spaces, which the commands take alike and no shell needs quoted."""
    import re

    from sqlalchemy import select

    from models.catalogue import open_catalogue
    from models.errors import SabiError
    from models.schema import metadata

    title = metadata.tables[table].c.title
    with suppress(SabiError), open_catalogue().snapshot() as connection:
        starting = select(title).distinct().where(title.istartswith(typed.replace("_", " "), autoescape=True))
        titles = connection.scalars(starting.order_by(title).limit(_MOST_OFFERED))
        return [CompletionItem(re.sub(r"[^\w.-]+", "_", plain(one)).strip("_")) for one in titles]
    return []
