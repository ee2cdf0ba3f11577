"""`sabi correct`."""

import click

from app.cli.completion import track_names
from app.cli.output import plain
from app.cli.wildcards import expand_paths
from app.corrections import apply_typed
from app.documents.track import corrected_subjects
from app.lookup import find_track
from models.catalogue import open_catalogue


@click.command("correct")
@click.argument("track", callback=expand_paths, shell_complete=track_names)
@click.option("--tempo", metavar="BPM", help="Such as 92, half or double.")
@click.option("--key", metavar="KEY", help="Such as Am, 'F# major' or 8A.")
@click.option("--refrain", metavar="TIMES", help="Such as 0:48-1:12,2:01-2:25, or none.")
@click.option(
    "--mood", "moods", metavar="NAME=SCORE", multiple=True, help="Such as calm=yes or bright=0.2. Repeatable."
)
@click.option("--sound", "sounds", metavar="NAME=SCORE", multiple=True, help="Such as piano=yes. Repeatable.")
def command(track: str, moods: tuple[str, ...], sounds: tuple[str, ...], **facts: str | None) -> None:
    """Overrule a track's tempo, key, refrain, moods or sounds.

    Searches use your value at once, and no later analysis replaces it. The value `auto` returns to the analysis.
    """
    typed = {subject: text for subject, text in facts.items() if text is not None}
    typed |= {name.lower(): score for name, _, score in (mood.partition("=") for mood in moods + sounds)}
    if not typed:
        raise click.UsageError("Say what to correct: --tempo, --key, --refrain, --mood or --sound.")
    with open_catalogue().writing() as session:
        found = find_track(session, track)
        apply_typed(session, found, typed)
        subjects = corrected_subjects(session, found.id)
    click.echo(f"{plain(found.title)}: your corrections are now {', '.join(subjects) or 'none'}.")
