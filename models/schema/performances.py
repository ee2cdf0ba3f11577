"""How each recording plays its work, and the notes that it is measured against."""

from sqlalchemy import Column, Double, Integer, Text

from models.column_types import Packed
from models.schema.base import clustered, key, owner, required, span, table

# Parts, notes and bars are stored only for the scores that a work uses.
score_parts = clustered("score_parts", owner("score_id", "scores.id"), key("part"), required("name", Text))

score_notes = clustered(
    "score_notes",
    owner("score_id", "scores.id"),
    key("note"),
    required("part", Integer),
    required("pitch", Integer),
    *span(),
)

score_bars = clustered("score_bars", owner("score_id", "scores.id"), key("bar"), required("start_s", Double))

# A recording's alignment to its work's reference. Where that failed, only `signature` and `error` are set.
performances = table(
    "performances",
    owner("track_id", "recordings.track_id"),
    # The audio, the reference and the methods' version: when it differs, the comparison is made again.
    required("signature", Text),
    Column("error", Text),
    Column("transposition", Integer),
    Column("confidence", Double),
    Column("alignment_ms", Packed("<u4", 2)),
    # Every quarter second of the reference: the loudness, then that of the low, middle and high registers.
    Column("levels_db", Packed("<f2", 4)),
    # Every quarter second of the score: each part's share.
    Column("part_course", Packed("<f2")),
)

unmatched_passages = clustered(
    "unmatched_passages",
    owner("track_id", "performances.track_id"),
    # `skipped`, in the reference's time, or `extra`, in the recording's.
    key("kind", Text),
    key("position"),
    *span(),
)

part_balances = clustered(
    "part_balances", owner("track_id", "performances.track_id"), key("part"), required("share", Double)
)

# The notes that a recording plays.
note_balances = clustered(
    "note_balances",
    owner("track_id", "performances.track_id"),
    key("note"),
    required("level", Double),
    # The least N whose N-best score keeps the note; 0 if it is folded into a unison or a higher octave.
    required("rank", Integer),
)
