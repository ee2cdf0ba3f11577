"""Sketches and hints for matching works."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _owner(table: str, column: str, parent: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{parent}.id"], name=op.f(f"fk_{table}_{column}"), ondelete="CASCADE")


def upgrade() -> None:
    op.create_table(
        "sketches",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("track_id", sa.Integer(), nullable=True),
        sa.Column("score_id", sa.Integer(), nullable=True),
        sa.Column("progress", sa.Integer(), nullable=False),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("passages", sa.LargeBinary(), nullable=False),
        sa.Column("bands", sa.LargeBinary(), nullable=False),
        sa.Column("chroma", sa.LargeBinary(), nullable=False),
        _owner("sketches", "track_id", "tracks"),
        _owner("sketches", "score_id", "scores"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_sketches")),
        sa.UniqueConstraint("track_id", name=op.f("uq_sketches_track_id")),
        sa.UniqueConstraint("score_id", name=op.f("uq_sketches_score_id")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_sketches_progress"), "sketches", ["progress"])
    op.create_table(
        "work_hints",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("hint", sa.Text(), nullable=False),
        _owner("work_hints", "track_id", "tracks"),
        sa.PrimaryKeyConstraint("track_id", "hint", name=op.f("pk_work_hints")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_work_hints_hint"), "work_hints", ["hint"])
