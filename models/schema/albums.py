"""Albums and artists. They follow from the tracks' tags and folders, and keep their ids as far as those allow."""

from sqlalchemy import Boolean, Column, Double, Index, Integer, Text

from models.schema.base import clustered, key, numbered, owner, reference, required, table, track_key

VARIOUS_ARTISTS = "Various Artists"

artists = numbered(
    "artists",
    required("name", Text),
    # As `models.text.name_key` gives it.
    required("name_key", Text, unique=True),
    required("sort_name", Text, index=True),
    Column("musicbrainz_id", Text),
    # These count only the tracks that are present.
    *(required(name, Integer, default=0) for name in ("track_count", "album_count")),
    reference("cover_track_id", "tracks.id"),
)

albums = numbered(
    "albums",
    required("name", Text),
    required("name_key", Text),
    # The credit as it is written, and the first artist in it.
    Column("artist", Text),
    reference("artist_id", "artists.id"),
    # A hash of its MusicBrainz id, or else of its name, album artist, compilation flag and folder.
    required("group_key", Text, index=True),
    required("sort_name", Text, index=True),
    Column("musicbrainz_id", Text),
    Column("year", Integer),
    Column("genre", Text),
    required("is_compilation", Boolean),
    required("track_count", Integer, default=0),
    required("duration_s", Double, default=0.0),
    reference("cover_track_id", "tracks.id"),
)

album_tracks = table(
    "album_tracks", track_key(), owner("album_id", "albums.id", primary_key=False, nullable=False, index=True)
)

credits = clustered(
    "credits",
    track_key(),
    key("is_album_artist", Boolean),
    key("position"),
    owner("artist_id", "artists.id", primary_key=False, nullable=False),
    Index("ix_credits_by_artist", "artist_id", "track_id"),
)

# The words of all titles, artists and albums that there have been, by which a slip in a query is corrected.
name_words = clustered("name_words", key("length"), key("word", Text))

# Tracks that have changed since the tables above were brought up to date.
unfiled_tracks = table("unfiled_tracks", track_key())
