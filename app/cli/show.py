"""`sabi show`."""

from collections.abc import Iterator

import click
from rich.table import Table

from app.chord_sheets.reading import chord_names, spoken_key
from app.cli.completion import track_names
from app.cli.output import console, json_option, plain, print_json
from app.cli.wildcards import expand_paths
from app.documents import Document
from app.documents.track import stage_lines, strongest, track_document
from app.exports.jams_file import jams_document
from app.lookup import find_track, opened
from app.timecodes import clock
from models.catalogue import open_catalogue

_CHORDS_PER_SECTION = 16


@click.command("show")
@click.argument("track", callback=expand_paths, shell_complete=track_names)
@json_option
@click.option("--jams", is_flag=True, help="Print it as JAMS, the format of music annotations.")
def command(track: str, as_json: bool, jams: bool) -> None:
    """Show what Sabi heard in one track.

    TRACK is an id, as `search` prints it, the path of an indexed file, or some words of its name.
    """
    catalogue = open_catalogue()
    with catalogue.reading() as session:
        document = track_document(session, opened(catalogue, find_track(session, track)))
    if as_json or jams:
        print_json(jams_document(document) if jams else document)
        return
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for name, value in _facts(document):
        table.add_row(name, plain(value))
    console().print(table)


def _facts(track: Document) -> Iterator[tuple[str, str]]:
    yield f"Track {track['id']}", track["title"]
    for name in ("artist", "album", "composer", "genre", "year", "original_year", "copy_of", "warning"):
        if track[name]:
            yield name.capitalize().replace("_", " "), str(track[name])
    place = f", from {clock(track['offset_s'])}" if track["offset_s"] else ""
    yield "File", track["path"] + place + (" (missing)" if track["missing"] else "")
    yield "Length", clock(track["duration_s"])
    if not track["heard"]:
        yield "Analyses", "it has not been heard yet; a running index hears it next"
        return
    bars = f", {track['beats_per_bar']} beats to the bar" if track["beats_per_bar"] else ""
    other = f" (or {track['other_tempo_bpm']:.0f})" if track["other_tempo_bpm"] else ""
    yield "Tempo", f"{track['tempo_bpm']:.0f} bpm{other}{bars}" if track["tempo_bpm"] else "no steady pulse"
    yield "Key", spoken_key(track["key"]) if track["key"] else "none"
    for change in track["key_changes"]:
        yield "", f"{_times(change)} {spoken_key(change['key'])}"
    yield from stage_lines(track).items()
    if track["sounds"]:
        yield "Sounds", ", ".join(strongest(track["sounds"])) or "none that stands out"
    if track["corrected"]:
        yield "Corrected", ", ".join(track["corrected"])
    for place_in_list, (mood, score) in enumerate(sorted((track["moods"] or {}).items(), key=lambda item: -item[1])):
        yield "" if place_in_list else "Moods", f"{mood:<9} {score:.2f} {'#' * round(20 * score)}"
    if refrain := track["refrain"]:
        yield "Refrain", ", ".join(map(_times, refrain["occurrences"])) or "none"
        yield "Preview", _times(refrain["preview"])
    for section in track["sections"] or []:
        names = chord_names(track, section["start_s"], section["end_s"])
        chords = " ".join(names[:_CHORDS_PER_SECTION]) + (" ..." if len(names) > _CHORDS_PER_SECTION else "")
        yield f"{_times(section)} {section['label']} {section['role'] or ''}", chords


def _times(span: Document) -> str:
    return f"{clock(span['start_s'])}-{clock(span['end_s'])}"
