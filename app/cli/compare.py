"""`sabi compare`."""

import click
from rich.table import Table

from app.cli.output import console, json_option, plain, print_json
from app.cli.work_options import best_option, work_argument
from app.comparison.documents import comparison_document
from app.comparison.loading import load_work
from app.documents import Document
from app.timecodes import clock
from indexer.analysis.works.differences import LEAST_CONFIDENCE
from models.catalogue import open_catalogue


@click.command("compare")
@work_argument
@best_option
@json_option
def command(work_id: int, best: int, as_json: bool) -> None:
    """Show how the performances of a work differ.

    WORK is an id, as `works` prints it, or some words of its title.
    """
    with open_catalogue().reading() as session:
        work = comparison_document(load_work(session, work_id), best)
    if as_json:
        print_json(work)
        return
    terminal = console()
    terminal.print(plain(f"Work {work['id']}: {work['title']}"), style="bold")
    terminal.print(plain(f"Reference: {work['score'] or 'track ' + str(work['reference_track_id'])}"), soft_wrap=True)
    terminal.print(_overview(work))
    for one in work["recordings"]:
        for remark in _remarks(one):
            terminal.print(plain(f"{one['name']}: {remark}"))
    if work["parts"]:
        terminal.print(_balance(work))
        terminal.print(
            f"{len(work['common_notes']):,} of {len(work['notes']):,} notes are the common melody (N = {best})."
        )
    terminal.print("\nWhere they differ most", style="bold")
    for difference in work["differences"] or [
        {"text": "No passage that could be compared differs by more than the error."}
    ]:
        terminal.print(plain(difference["text"]))
    if work["hint"]:
        terminal.print(f"\n{work['hint']}")


def _overview(work: Document) -> Table:
    table = Table(
        "Track", "Recording", "Length", "Tempo", "Semitones", "Tuning", "Confidence", box=None, padding=(0, 1)
    )
    for one in work["recordings"]:
        forms = (
            ("tempo_ratio", "{:.0%}"),
            ("transposition", "{:+d}"),
            ("tuning_cents", "{:+z.0f} ct"),
            ("confidence", "{:.2f}"),
        )
        cells = ["" if one[fact] is None else form.format(one[fact]) for fact, form in forms]
        table.add_row(str(one["track_id"]), plain(one["name"]), clock(one["duration_s"]), *cells)
    return table


def _remarks(recording: Document) -> list[str]:
    remarks = [recording["problem"], recording["copy_of"] and f"a copy of track {recording['copy_of']}"]
    if recording["confidence"] is not None and recording["confidence"] < LEAST_CONFIDENCE:
        remarks.append("it could not be aligned, so it may be another piece; it is left out of the differences")
    for kind, wording in (("skipped", "lacks {} of the reference"), ("extra", "its {} is not in the reference")):
        spans = [f"{clock(s['start_s'])}-{clock(s['end_s'])}" for s in recording[kind] if s["end_s"] - s["start_s"] > 5]
        remarks.append(spans and wording.format(", ".join(spans)))
    return [remark for remark in remarks if remark]


def _balance(work: Document) -> Table:
    measured = [one for one in work["recordings"] if one["parts"]]
    table = Table("\nShare of the sound", *(f"\n{plain(one['name'])}" for one in measured), box=None, padding=(0, 1))
    for part, name in enumerate(work["parts"]):
        table.add_row(plain(name), *(f"{one['parts'][part]['share']:6.1%}" for one in measured))
    table.add_row("Distinctive notes", *(f"{len(one['distinctive_notes']):6,}" for one in measured))
    return table
