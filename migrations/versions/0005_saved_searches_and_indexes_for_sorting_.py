"""Saved searches, and indexes for sorting and browsing."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "saved_searches",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("query", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_saved_searches")),
        sa.UniqueConstraint("query", name=op.f("uq_saved_searches_query")),
    )
    with op.batch_alter_table("track_texts", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_track_texts_album"), ["album"], unique=False)
        batch_op.create_index(batch_op.f("ix_track_texts_artist"), ["artist"], unique=False)
        batch_op.create_index(batch_op.f("ix_track_texts_title"), ["title"], unique=False)

    with op.batch_alter_table("tracks", schema=None) as batch_op:
        batch_op.create_index("ix_tracks_by_album", ["album", "album_artist", "artist", "missing"], unique=False)
        batch_op.create_index("ix_tracks_by_artist", ["artist", "missing"], unique=False)
        batch_op.create_index(batch_op.f("ix_tracks_duration_s"), ["duration_s"], unique=False)
        batch_op.create_index(batch_op.f("ix_tracks_tempo_bpm"), ["tempo_bpm"], unique=False)
        batch_op.create_index(batch_op.f("ix_tracks_year"), ["year"], unique=False)
