"""The columns that a search reads, without the ORM: loading that and its classes would take half of a search's time.

`models.tables` describes them in full, and a test keeps the two alike.
"""

from typing import Any

from sqlalchemy import Boolean, Double, Integer, TableClause, Text, column, table

from models.column_types import FilePath, Packed


def _plain(name: str, *groups: tuple[Any, str]) -> TableClause:
    return table(name, *(column(one, kind) for kind, names in groups for one in names.split()))


tracks = _plain(
    "tracks",
    (Integer, "id cue_number copy_of year disc_number track_number key_tonic"),
    (Double, "offset_s duration_s tempo_bpm"),
    (Text, "title artist album album_artist composer genre key_mode"),
    (FilePath, "path"),
    (Boolean, "missing"),
)
track_texts = _plain("track_texts", (Integer, "track_id"), (Text, "anywhere title artist album composer genre"))
mood_scores = _plain("mood_scores", (Integer, "track_id"), (Double, "bright lively up_tempo light calm powerful fresh"))
sound_vectors = _plain("sound_vectors", (Integer, "id track_id"), (Text, "space"), (Packed("<f4"), "vector"))
chord_segments = _plain(
    "chord_segments", (Integer, "track_id position root bass"), (Double, "start_s end_s"), (Text, "quality")
)
key_segments = _plain("key_segments", (Integer, "track_id position tonic"), (Double, "start_s"), (Text, "mode"))
refrain_occurrences = _plain("refrain_occurrences", (Integer, "track_id"), (Double, "start_s end_s"))
progressions = _plain("progressions", (Integer, "shape degree track_id root plays refrain_plays colours"))
chord_lines = _plain("chord_lines", (Integer, "track_id"), (Boolean, "in_refrain"), (Text, "roots degrees"))
