"""Albums, artists and more tags."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.create_table(
        "skipped_files",
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("extension", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("path", name=op.f("pk_skipped_files")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "artists",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("name_key", sa.Text(), nullable=False),
        sa.Column("sort_name", sa.Text(), nullable=False),
        sa.Column("musicbrainz_id", sa.Text(), nullable=True),
        sa.Column("track_count", sa.Integer(), nullable=False),
        sa.Column("album_count", sa.Integer(), nullable=False),
        sa.Column("cover_track_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["cover_track_id"], ["tracks.id"], name=op.f("fk_artists_cover_track_id"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_artists")),
        sa.UniqueConstraint("name_key", name=op.f("uq_artists_name_key")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("artists", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_artists_cover_track_id"), ["cover_track_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_artists_sort_name"), ["sort_name"], unique=False)

    op.create_table(
        "codings",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("codec", sa.Text(), nullable=False),
        sa.Column("is_lossless", sa.Boolean(), nullable=False),
        sa.Column("bit_rate_kbps", sa.Integer(), nullable=False),
        sa.Column("sample_rate_hz", sa.Integer(), nullable=False),
        sa.Column("channels", sa.Integer(), nullable=False),
        sa.Column("size_bytes", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_codings_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_codings")),
    )
    op.create_table(
        "track_tags",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("stamp", sa.Text(), nullable=False),
        sa.Column("compilation", sa.Boolean(), nullable=False),
        sa.Column("artists", sa.JSON(), nullable=False),
        sa.Column("album_artists", sa.JSON(), nullable=False),
        sa.Column("title_sort", sa.Text(), nullable=True),
        sa.Column("artist_sort", sa.Text(), nullable=True),
        sa.Column("album_sort", sa.Text(), nullable=True),
        sa.Column("album_artist_sort", sa.Text(), nullable=True),
        sa.Column("musicbrainz_album_id", sa.Text(), nullable=True),
        sa.Column("musicbrainz_artist_ids", sa.JSON(), nullable=False),
        sa.Column("musicbrainz_album_artist_ids", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_track_tags_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_track_tags")),
    )
    op.create_table(
        "unfiled_tracks",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["track_id"], ["tracks.id"], name=op.f("fk_unfiled_tracks_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_unfiled_tracks")),
    )
    op.create_table(
        "albums",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("name_key", sa.Text(), nullable=False),
        sa.Column("artist", sa.Text(), nullable=True),
        sa.Column("artist_id", sa.Integer(), nullable=True),
        sa.Column("group_key", sa.Text(), nullable=False),
        sa.Column("sort_name", sa.Text(), nullable=False),
        sa.Column("musicbrainz_id", sa.Text(), nullable=True),
        sa.Column("year", sa.Integer(), nullable=True),
        sa.Column("genre", sa.Text(), nullable=True),
        sa.Column("is_compilation", sa.Boolean(), nullable=False),
        sa.Column("track_count", sa.Integer(), nullable=False),
        sa.Column("duration_s", sa.Double(), nullable=False),
        sa.Column("cover_track_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["artist_id"], ["artists.id"], name=op.f("fk_albums_artist_id"), ondelete="SET NULL"),
        sa.ForeignKeyConstraint(
            ["cover_track_id"], ["tracks.id"], name=op.f("fk_albums_cover_track_id"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_albums")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("albums", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_albums_artist_id"), ["artist_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_albums_cover_track_id"), ["cover_track_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_albums_group_key"), ["group_key"], unique=False)
        batch_op.create_index(batch_op.f("ix_albums_sort_name"), ["sort_name"], unique=False)

    op.create_table(
        "credits",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("is_album_artist", sa.Boolean(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("artist_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["artist_id"], ["artists.id"], name=op.f("fk_credits_artist_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_credits_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", "is_album_artist", "position", name=op.f("pk_credits")),
        sqlite_with_rowid=False,
    )
    with op.batch_alter_table("credits", schema=None) as batch_op:
        batch_op.create_index("ix_credits_by_artist", ["artist_id", "track_id"], unique=False)

    op.create_table(
        "album_tracks",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("album_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["album_id"], ["albums.id"], name=op.f("fk_album_tracks_album_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_album_tracks_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_album_tracks")),
    )
    with op.batch_alter_table("album_tracks", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_album_tracks_album_id"), ["album_id"], unique=False)

    with op.batch_alter_table("tracks", schema=None) as batch_op:
        batch_op.add_column(sa.Column("original_year", sa.Integer(), nullable=True))
        batch_op.create_index(batch_op.f("ix_tracks_original_year"), ["original_year"], unique=False)

    op.execute("INSERT INTO unfiled_tracks SELECT id FROM tracks")
    _make_marks_plain()


def _make_marks_plain() -> None:
    """Typed text now loses its typographic marks, so the text that it is compared with must too."""
    texts = sa.table("track_texts", *map(sa.column, ("anywhere", "title", "artist", "album", "composer", "genre")))
    for plain, marks in (("-", "‐‒–—―−⁃"), ("'", "‚‛′ʼʻ`‹›"), ('"', "“”„‟«»"), ("", "\xad\u200b")):
        for mark in marks:
            changed = {column.name: sa.func.replace(column, mark, plain) for column in texts.c}
            op.execute(texts.update().where(texts.c.anywhere.contains(mark)).values(changed))
