"""Indexes that keep a large catalogue quick."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    with op.batch_alter_table("sound_vectors", schema=None) as batch_op:
        batch_op.create_index("ix_sound_vectors_space", ["space", "id"], unique=False)

    with op.batch_alter_table("stage_runs", schema=None) as batch_op:
        batch_op.create_index(
            "ix_stage_runs_failed",
            ["track_id"],
            unique=False,
            sqlite_where=sa.text("error IS NOT NULL"),
            postgresql_where=sa.text("error IS NOT NULL"),
        )

    with op.batch_alter_table("tracks", schema=None) as batch_op:
        batch_op.drop_index(batch_op.f("ix_tracks_duration_s"))
        batch_op.drop_index(batch_op.f("ix_tracks_path"))
        batch_op.create_index("ix_tracks_path", ["path", "cue_number"], unique=False)
        batch_op.create_index("ix_tracks_by_duration", ["duration_s", "missing"], unique=False)
        batch_op.create_index("ix_tracks_by_key", ["key_mode", "key_tonic"], unique=False)
        batch_op.create_index(
            "ix_tracks_missing",
            ["id"],
            unique=False,
            sqlite_where=sa.text("missing = 1"),
            postgresql_where=sa.text("missing"),
        )
        batch_op.create_index(
            "ix_tracks_warned",
            ["id"],
            unique=False,
            sqlite_where=sa.text("warning IS NOT NULL"),
            postgresql_where=sa.text("warning IS NOT NULL"),
        )
