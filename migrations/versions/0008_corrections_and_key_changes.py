"""Corrections and key changes."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "corrections",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("value", sa.JSON(), nullable=False),
        sa.Column("heard", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_corrections_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", "subject", name=op.f("pk_corrections")),
    )
    op.create_table(
        "key_segments",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.Column("tonic", sa.Integer(), nullable=False),
        sa.Column("mode", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_key_segments_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", "position", name=op.f("pk_key_segments")),
        sqlite_with_rowid=False,
    )
