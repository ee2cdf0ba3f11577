"""`sabi prune`."""

import sys
from pathlib import Path

import click

from app.cli.output import counted, plain
from app.cli.wildcards import expand_paths
from app.lookup import stored_spellings
from indexer.pruning import prunable, prune
from models.catalogue import open_catalogue


@click.command("prune")
@click.argument("folders", metavar="[FOLDER]...", nargs=-1, type=click.Path(path_type=Path), callback=expand_paths)
@click.option("--dry-run", is_flag=True, help="Only list the tracks that would be forgotten.")
@click.option("--yes", "-y", is_flag=True, help="Do not ask first. Without a terminal it never asks.")
def command(folders: tuple[Path, ...], dry_run: bool, yes: bool) -> None:
    """Forget the tracks that are missing.

    With FOLDERs, only those that were inside them. Their analyses, and what you said about them, are deleted from the
    catalogue. A track whose file is back is kept. No file is touched.
    """
    catalogue = open_catalogue()
    with catalogue.reading() as session:
        paths = prunable(session, [path for folder in folders for path in stored_spellings(session, folder)])
    if dry_run:
        for track_id, path in paths.items():
            click.echo(f"{track_id:>6}  {plain(path)}")
        return
    if paths and not yes and sys.stdin.isatty():
        click.confirm(f"Forget {counted(len(paths), 'missing track')} for good?", abort=True, err=True)
    prune(catalogue, list(paths))
    click.echo(f"Forgot {counted(len(paths), 'track')}.")
