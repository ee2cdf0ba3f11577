"""The words of names."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.create_table(
        "name_words",
        sa.Column("length", sa.Integer(), nullable=False),
        sa.Column("word", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("length", "word", name=op.f("pk_name_words")),
        sqlite_with_rowid=False,
    )
