"""`sabi theme`."""

import click

from app.cli.output import json_option, print_json
from app.cli.work_options import best_option, parse_passage, work_argument
from app.comparison.lines import theme_document
from app.comparison.loading import load_work
from app.timecodes import clock
from models.catalogue import open_catalogue


@click.command("theme")
@work_argument
@click.argument("passage")
@click.option("--line", default="common", show_default=True, help="Whose notes are the theme: common, or a part.")
@best_option
@json_option
def command(work_id: int, passage: str, line: str, best: int, as_json: bool) -> None:
    """Find where a theme comes again, in any key.

    PASSAGE is bars, such as 1-5, or times in the score, such as 0:32-0:36.
    """
    with open_catalogue().reading() as session:
        loaded = load_work(session, work_id)
        theme = theme_document(loaded, parse_passage(passage, loaded.require_score()), line, best)
    if as_json:
        print_json(theme)
        return
    click.echo(f"A theme of {len(theme['notes'])} notes\n{'Bar':>5}  {'Time':>6}  Semitones  Strength")
    for match in theme["matches"]:
        place = f"{match['bar'] or '':>5}  {clock(match['start_s']):>6}"
        click.echo(f"{place}  {match['transposition']:>+9}  {match['strength']:8.2f}")
