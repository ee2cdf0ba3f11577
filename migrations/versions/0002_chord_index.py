"""Chord index"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "chord_lines",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("in_refrain", sa.Boolean(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("roots", sa.Text(), nullable=False),
        sa.Column("degrees", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_chord_lines_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", "in_refrain", "position", name=op.f("pk_chord_lines")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "progressions",
        sa.Column("shape", sa.Integer(), nullable=False),
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("root", sa.Integer(), nullable=False),
        sa.Column("degree", sa.Integer(), nullable=False),
        sa.Column("plays", sa.Integer(), nullable=False),
        sa.Column("refrain_plays", sa.Integer(), nullable=False),
        sa.Column("colours", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_progressions_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("shape", "degree", "track_id", "root", name=op.f("pk_progressions")),
        sqlite_with_rowid=False,
    )
    with op.batch_alter_table("progressions", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_progressions_track_id"), ["track_id"], unique=False)
