"""Works and performances."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "scores",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("file_stamp", sa.Text(), nullable=False),
        sa.Column("content_hash", sa.Text(), nullable=False),
        sa.Column("missing", sa.Boolean(), nullable=False),
        sa.Column("duration_s", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_scores")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("scores", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_scores_content_hash"), ["content_hash"], unique=False)

    op.create_table(
        "matches",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("other_id", sa.Integer(), nullable=False),
        sa.Column("strength", sa.Double(), nullable=False),
        sa.Column("coverage", sa.Double(), nullable=False),
        sa.Column("other_coverage", sa.Double(), nullable=False),
        sa.Column("is_copy", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["other_id"], ["tracks.id"], name=op.f("fk_matches_other_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_matches_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", "other_id", name=op.f("pk_matches")),
        sqlite_with_rowid=False,
    )
    with op.batch_alter_table("matches", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_matches_other_id"), ["other_id"], unique=False)

    op.create_table(
        "score_bars",
        sa.Column("score_id", sa.Integer(), nullable=False),
        sa.Column("bar", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["score_id"], ["scores.id"], name=op.f("fk_score_bars_score_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("score_id", "bar", name=op.f("pk_score_bars")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "score_matches",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("score_id", sa.Integer(), nullable=False),
        sa.Column("strength", sa.Double(), nullable=False),
        sa.Column("coverage", sa.Double(), nullable=False),
        sa.Column("score_coverage", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["score_id"], ["scores.id"], name=op.f("fk_score_matches_score_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["track_id"], ["tracks.id"], name=op.f("fk_score_matches_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", "score_id", name=op.f("pk_score_matches")),
        sqlite_with_rowid=False,
    )
    with op.batch_alter_table("score_matches", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_score_matches_score_id"), ["score_id"], unique=False)

    op.create_table(
        "score_notes",
        sa.Column("score_id", sa.Integer(), nullable=False),
        sa.Column("note", sa.Integer(), nullable=False),
        sa.Column("part", sa.Integer(), nullable=False),
        sa.Column("pitch", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["score_id"], ["scores.id"], name=op.f("fk_score_notes_score_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("score_id", "note", name=op.f("pk_score_notes")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "score_parts",
        sa.Column("score_id", sa.Integer(), nullable=False),
        sa.Column("part", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["score_id"], ["scores.id"], name=op.f("fk_score_parts_score_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("score_id", "part", name=op.f("pk_score_parts")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "work_decisions",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("other_id", sa.Integer(), nullable=False),
        sa.Column("same_work", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["other_id"], ["tracks.id"], name=op.f("fk_work_decisions_other_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["track_id"], ["tracks.id"], name=op.f("fk_work_decisions_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", "other_id", name=op.f("pk_work_decisions")),
        sqlite_with_rowid=False,
    )
    with op.batch_alter_table("work_decisions", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_work_decisions_other_id"), ["other_id"], unique=False)

    op.create_table(
        "works",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("title_is_chosen", sa.Boolean(), nullable=False),
        sa.Column("score_id", sa.Integer(), nullable=True),
        sa.Column("score_is_chosen", sa.Boolean(), nullable=False),
        sa.Column("reference_track_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["reference_track_id"], ["tracks.id"], name=op.f("fk_works_reference_track_id"), ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(["score_id"], ["scores.id"], name=op.f("fk_works_score_id"), ondelete="SET NULL"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_works")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("works", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_works_reference_track_id"), ["reference_track_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_works_score_id"), ["score_id"], unique=False)

    op.create_table(
        "recordings",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("work_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_recordings_track_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["work_id"], ["works.id"], name=op.f("fk_recordings_work_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_recordings")),
    )
    with op.batch_alter_table("recordings", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_recordings_work_id"), ["work_id"], unique=False)

    op.create_table(
        "performances",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("signature", sa.Text(), nullable=False),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("transposition", sa.Integer(), nullable=True),
        sa.Column("confidence", sa.Double(), nullable=True),
        sa.Column("alignment_ms", sa.LargeBinary(), nullable=True),
        sa.Column("levels_db", sa.LargeBinary(), nullable=True),
        sa.Column("part_course", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(
            ["track_id"], ["recordings.track_id"], name=op.f("fk_performances_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_performances")),
    )
    op.create_table(
        "note_balances",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("note", sa.Integer(), nullable=False),
        sa.Column("level", sa.Double(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["track_id"], ["performances.track_id"], name=op.f("fk_note_balances_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", "note", name=op.f("pk_note_balances")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "part_balances",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("part", sa.Integer(), nullable=False),
        sa.Column("share", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["track_id"], ["performances.track_id"], name=op.f("fk_part_balances_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", "part", name=op.f("pk_part_balances")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "unmatched_passages",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["track_id"], ["performances.track_id"], name=op.f("fk_unmatched_passages_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", "kind", "position", name=op.f("pk_unmatched_passages")),
        sqlite_with_rowid=False,
    )
