"""Printed bars, doubt in alignments, and estimated notes."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.create_table(
        "estimated_scores",
        sa.Column("work_id", sa.Integer(), nullable=False),
        sa.Column("signature", sa.Text(), nullable=False),
        sa.Column("notes", sa.LargeBinary(), nullable=False),
        sa.Column("ranks", sa.LargeBinary(), nullable=False),
        sa.Column("levels", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["work_id"], ["works.id"], name=op.f("fk_estimated_scores_work_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("work_id", name=op.f("pk_estimated_scores")),
    )
    with op.batch_alter_table("performances", schema=None) as batch_op:
        batch_op.add_column(sa.Column("agreement", sa.LargeBinary(), nullable=True))
        batch_op.add_column(sa.Column("decay_db", sa.Double(), nullable=True))

    with op.batch_alter_table("score_bars", schema=None) as batch_op:
        batch_op.add_column(sa.Column("number", sa.Text(), nullable=True))
        batch_op.add_column(sa.Column("quarters", sa.Double(), nullable=True))
