"""What the commands about works share."""

import re
from contextlib import closing

import click

from app.cli.completion import work_names
from app.comparison.loading import DEFAULT_BEST, LARGEST_BEST
from app.lookup import find_work
from app.timecodes import parse_clock
from indexer.analysis.values.results import Span
from indexer.analysis.values.score import Score
from models.catalogue import Catalogue, open_catalogue
from models.errors import SabiError


def _work_id(_context: click.Context, _parameter: click.Parameter, typed: str) -> int:
    with open_catalogue().reading() as session:
        return find_work(session, typed).id


work_argument = click.argument("work_id", metavar="WORK", callback=_work_id, shell_complete=work_names)
best_option = click.option(
    "--best",
    metavar="N",
    default=DEFAULT_BEST,
    show_default=True,
    type=click.IntRange(1, LARGEST_BEST),
    help="A melody is made of the notes that are among the N loudest.",
)


def parse_passage(text: str, score: Score) -> Span:
    """`59-62` is bars, both included; `0:32-0:36.5` is the score's own time."""
    if bars := re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", text, re.ASCII):
        first, last = int(bars[1]), int(bars[2] or bars[1])
        if not 1 <= first <= last <= len(score.bars_s):
            raise SabiError(f"Give bars in order, from 1 to {len(score.bars_s)}, such as 1-4.")
        edges_s = [*score.bars_s.tolist(), score.duration_s]
        return Span(edges_s[first - 1], edges_s[last])
    start, _, end = text.partition("-")
    return Span(parse_clock(start), parse_clock(end))


def compare_now(catalogue: Catalogue) -> None:
    """Redo the comparisons that a decision made stale."""
    from app.cli.progress import shown_report
    from indexer.workers.local import LocalExecutor
    from indexer.works.comparing import compare_pending

    with closing(LocalExecutor()) as executor, shown_report() as report:
        compare_pending(catalogue, executor, report)
