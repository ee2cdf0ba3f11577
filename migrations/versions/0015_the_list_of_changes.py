"""The list of changed tracks with its triggers, and indexes of names on PostgreSQL."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"

_WATCHED = {"tracks": "id"} | dict.fromkeys(
    ("track_texts", "mood_scores", "sound_scores", "loudness", "sound_vectors", "credits", "recordings", "chord_lines"),
    "track_id",
)
_EVENTS = {"insert": "NEW", "update": "NEW", "delete": "OLD"}


def upgrade() -> None:
    op.create_table(
        "track_changes",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("mark", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_track_changes")),
        sqlite_autoincrement=True,
    )
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    mark = "random() % 2000000000" if is_sqlite else "random() * 2000000000"
    note = "INSERT INTO track_changes (track_id, mark)"
    op.execute(f"{note} VALUES (0, {mark})")
    for column in () if is_sqlite else ("id", "track_id"):
        body = f"BEGIN {note} SELECT {column}, {mark} FROM changed; RETURN NULL; END"
        op.execute(f"CREATE FUNCTION note_changed_{column}() RETURNS trigger LANGUAGE plpgsql AS '{body}'")
    for table, column in _WATCHED.items():
        for event, side in _EVENTS.items():
            trigger = f"CREATE TRIGGER note_{table}_{event} AFTER {event} ON {table}"
            if is_sqlite:
                op.execute(f"{trigger} BEGIN {note} VALUES ({side}.{column}, {mark}); END")
            else:
                op.execute(f"{trigger} REFERENCING {side} TABLE AS changed EXECUTE FUNCTION note_changed_{column}()")
    for tag in () if is_sqlite else ("title", "artist", "album"):
        op.execute(f"CREATE INDEX ix_track_texts_{tag}_head ON track_texts (left({tag}, 200))")
