"""The `demo` command."""

from pathlib import Path

import click

from app.cli.wildcards import expand_paths


@click.command("demo")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), callback=expand_paths)
def command(folder: Path) -> None:
    """Compose a small synthetic library in FOLDER, to try Sabi without music of your own.

    Files that are already there are left as they are.
    """
    from indexer.demo.library import compose_library

    songs = compose_library(folder.expanduser())
    click.echo(
        f"{len(songs)} synthetic tracks and a score are in {click.format_filename(folder)}. README.txt describes them."
    )
