"""A row of CSV for each track."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from app.documents import Document
from models.schema.sound import MOODS, SOUNDS

_PLAIN = (
    *("id", "title", "artist", "album", "album_artist", "composer", "genre", "year", "disc_number", "track_number"),
    *("duration_s", "tempo_bpm", "beats_per_bar", "key", "loudness_lufs"),
)


def track_table(documents: Iterable[Document]) -> Iterator[bytes]:
    def row(track: Document) -> list[object]:
        refrains = (track["refrain"] or {}).get("occurrences") or [{}]
        scores = (track["moods"] or {}) | (track["sounds"] or {})
        heard = [refrains[0].get("start_s"), *map(scores.get, (*MOODS, *SOUNDS))]
        return [*(track[name] for name in _PLAIN), *heard, track["path"], track["offset_s"]]

    return spreadsheet([*_PLAIN, "refrain_s", *MOODS, *SOUNDS, "path", "offset_s"], map(row, documents))


def spreadsheet(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[bytes]:
    """Without its byte order mark, Excel takes UTF-8 for the local code page."""
    yield "\ufeff".encode() + _line(heading)
    yield from map(_line, rows)


def _line(cells: Sequence[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerow(f"'{cell}" if _is_a_formula(cell) else cell for cell in cells)
    return text.getvalue().encode(errors="replace")


def _is_a_formula(cell: object) -> bool:
    return isinstance(cell, str) and (cell.lstrip().startswith(tuple("=+-@＝＋－＠")) or cell.startswith(("\t", "\r")))
