"""Saved searches, and indexes for sorting and browsing."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    # A tag or a query can be too long for an entry of a PostgreSQL index.
    indexes_long_text = op.get_bind().dialect.name == "sqlite"
    unique = sa.UniqueConstraint("query", name=op.f("uq_saved_searches_query"))
    op.create_table(
        "saved_searches",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("query", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_saved_searches")),
        *([unique] if indexes_long_text else []),
    )
    if indexes_long_text:
        for tag in ("album", "artist", "title"):
            op.create_index(op.f(f"ix_track_texts_{tag}"), "track_texts", [tag])
        op.create_index("ix_tracks_by_album", "tracks", ["album", "album_artist", "artist", "missing"])
        op.create_index("ix_tracks_by_artist", "tracks", ["artist", "missing"])

    with op.batch_alter_table("tracks", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_tracks_duration_s"), ["duration_s"], unique=False)
        batch_op.create_index(batch_op.f("ix_tracks_tempo_bpm"), ["tempo_bpm"], unique=False)
        batch_op.create_index(batch_op.f("ix_tracks_year"), ["year"], unique=False)
