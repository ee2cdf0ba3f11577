"""Stars, ratings, plays and playlists."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.create_table(
        "play_queue",
        sa.Column("changed_at", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("state", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("changed_at", name=op.f("pk_play_queue")),
    )
    op.create_table(
        "playlists",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("comment", sa.Text(), nullable=True),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("changed_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_playlists")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "playlist_entries",
        sa.Column("playlist_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["playlist_id"], ["playlists.id"], name=op.f("fk_playlist_entries_playlist_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["track_id"], ["tracks.id"], name=op.f("fk_playlist_entries_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("playlist_id", "position", name=op.f("pk_playlist_entries")),
        sqlite_with_rowid=False,
    )
    with op.batch_alter_table("playlist_entries", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_playlist_entries_track_id"), ["track_id"], unique=False)

    op.create_table(
        "track_marks",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("starred_at", sa.BigInteger(), nullable=True),
        sa.Column("rating", sa.Integer(), nullable=True),
        sa.Column("play_count", sa.Integer(), nullable=True),
        sa.Column("played_at", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_track_marks_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_track_marks")),
    )
    with op.batch_alter_table("track_marks", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_track_marks_starred_at"), ["starred_at"], unique=False)

    op.create_table(
        "artist_marks",
        sa.Column("artist_id", sa.Integer(), nullable=False),
        sa.Column("starred_at", sa.BigInteger(), nullable=True),
        sa.Column("rating", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["artist_id"], ["artists.id"], name=op.f("fk_artist_marks_artist_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("artist_id", name=op.f("pk_artist_marks")),
    )
    with op.batch_alter_table("artist_marks", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_artist_marks_starred_at"), ["starred_at"], unique=False)

    op.create_table(
        "album_marks",
        sa.Column("album_id", sa.Integer(), nullable=False),
        sa.Column("starred_at", sa.BigInteger(), nullable=True),
        sa.Column("rating", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["album_id"], ["albums.id"], name=op.f("fk_album_marks_album_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("album_id", name=op.f("pk_album_marks")),
    )
    with op.batch_alter_table("album_marks", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_album_marks_starred_at"), ["starred_at"], unique=False)
