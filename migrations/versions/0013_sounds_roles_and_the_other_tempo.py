"""Sounds, roles and the other tempo."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.create_table(
        "role_lines",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("roots", sa.Text(), nullable=False),
        sa.Column("degrees", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_role_lines_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", "role", "position", name=op.f("pk_role_lines")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sound_scores",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("rock", sa.Double(), nullable=False),
        sa.Column("metal", sa.Double(), nullable=False),
        sa.Column("electronic", sa.Double(), nullable=False),
        sa.Column("jazz", sa.Double(), nullable=False),
        sa.Column("blues", sa.Double(), nullable=False),
        sa.Column("country", sa.Double(), nullable=False),
        sa.Column("soul", sa.Double(), nullable=False),
        sa.Column("hip_hop", sa.Double(), nullable=False),
        sa.Column("reggae", sa.Double(), nullable=False),
        sa.Column("latin", sa.Double(), nullable=False),
        sa.Column("classical", sa.Double(), nullable=False),
        sa.Column("piano", sa.Double(), nullable=False),
        sa.Column("guitar", sa.Double(), nullable=False),
        sa.Column("strings", sa.Double(), nullable=False),
        sa.Column("brass", sa.Double(), nullable=False),
        sa.Column("synth", sa.Double(), nullable=False),
        sa.Column("drums", sa.Double(), nullable=False),
        sa.Column("vocals", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_sound_scores_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_sound_scores")),
    )
    op.create_table(
        "sung_passages",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["track_id"], ["tracks.id"], name=op.f("fk_sung_passages_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", "position", name=op.f("pk_sung_passages")),
        sqlite_with_rowid=False,
    )
    with op.batch_alter_table("beats", schema=None) as batch_op:
        batch_op.add_column(sa.Column("other_tempo_bpm", sa.Double(), nullable=True))

    with op.batch_alter_table("sections", schema=None) as batch_op:
        batch_op.add_column(sa.Column("role", sa.Text(), nullable=True))
