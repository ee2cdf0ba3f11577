"""Tracks and their analyses."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "failures",
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("file_stamp", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("path", name=op.f("pk_failures")),
    )
    op.create_table(
        "library_folders",
        sa.Column("path", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("path", name=op.f("pk_library_folders")),
    )
    op.create_table(
        "tracks",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("cue_number", sa.Integer(), nullable=False),
        sa.Column("offset_s", sa.Double(), nullable=False),
        sa.Column("duration_s", sa.Double(), nullable=False),
        sa.Column("file_stamp", sa.Text(), nullable=False),
        sa.Column("audio_hash", sa.Text(), nullable=False),
        sa.Column("missing", sa.Boolean(), nullable=False),
        sa.Column("warning", sa.Text(), nullable=True),
        sa.Column("copy_of", sa.Integer(), nullable=True),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("artist", sa.Text(), nullable=True),
        sa.Column("album", sa.Text(), nullable=True),
        sa.Column("album_artist", sa.Text(), nullable=True),
        sa.Column("composer", sa.Text(), nullable=True),
        sa.Column("genre", sa.Text(), nullable=True),
        sa.Column("year", sa.Integer(), nullable=True),
        sa.Column("disc_number", sa.Integer(), nullable=True),
        sa.Column("track_number", sa.Integer(), nullable=True),
        sa.Column("work", sa.Text(), nullable=True),
        sa.Column("movement", sa.Text(), nullable=True),
        sa.Column("musicbrainz_work_id", sa.Text(), nullable=True),
        sa.Column("musicbrainz_recording_id", sa.Text(), nullable=True),
        sa.Column("level_dbfs", sa.Double(), nullable=True),
        sa.Column("tuning_cents", sa.Double(), nullable=True),
        sa.Column("tempo_bpm", sa.Double(), nullable=True),
        sa.Column("beats_per_bar", sa.Integer(), nullable=True),
        sa.Column("key_tonic", sa.Integer(), nullable=True),
        sa.Column("key_mode", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["copy_of"], ["tracks.id"], name=op.f("fk_tracks_copy_of"), ondelete="SET NULL"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_tracks")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("tracks", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_tracks_audio_hash"), ["audio_hash"], unique=False)
        batch_op.create_index(batch_op.f("ix_tracks_copy_of"), ["copy_of"], unique=False)
        batch_op.create_index("ix_tracks_path", ["path"], unique=False)

    op.create_table(
        "beats",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("beats_ms", sa.LargeBinary(), nullable=False),
        sa.Column("downbeats_ms", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_beats_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_beats")),
    )
    op.create_table(
        "chord_segments",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("root", sa.Integer(), nullable=True),
        sa.Column("quality", sa.Text(), nullable=True),
        sa.Column("bass", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["track_id"], ["tracks.id"], name=op.f("fk_chord_segments_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", "position", name=op.f("pk_chord_segments")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "episodes",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("pitches", sa.Text(), nullable=False),
        sa.Column("score", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_episodes_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", "rank", name=op.f("pk_episodes")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "grouping_nodes",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("parent", sa.Integer(), nullable=True),
        sa.Column("depth", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["track_id", "parent"], ["grouping_nodes.track_id", "grouping_nodes.position"], name="fk_grouping_parent"
        ),
        sa.ForeignKeyConstraint(
            ["track_id"], ["tracks.id"], name=op.f("fk_grouping_nodes_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", "position", name=op.f("pk_grouping_nodes")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "grouping_trees",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("starts_ms", sa.LargeBinary(), nullable=False),
        sa.Column("depths", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["track_id"], ["tracks.id"], name=op.f("fk_grouping_trees_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_grouping_trees")),
    )
    op.create_table(
        "mood_courses",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("times_ms", sa.LargeBinary(), nullable=False),
        sa.Column("percents", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_mood_courses_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_mood_courses")),
    )
    op.create_table(
        "mood_scores",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("bright", sa.Double(), nullable=False),
        sa.Column("lively", sa.Double(), nullable=False),
        sa.Column("up_tempo", sa.Double(), nullable=False),
        sa.Column("light", sa.Double(), nullable=False),
        sa.Column("calm", sa.Double(), nullable=False),
        sa.Column("powerful", sa.Double(), nullable=False),
        sa.Column("fresh", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_mood_scores_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_mood_scores")),
    )
    op.create_table(
        "refrain_occurrences",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["track_id"], ["tracks.id"], name=op.f("fk_refrain_occurrences_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("track_id", "position", name=op.f("pk_refrain_occurrences")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "refrains",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("preview_start_s", sa.Double(), nullable=False),
        sa.Column("preview_end_s", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_refrains_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_refrains")),
    )
    op.create_table(
        "sections",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_sections_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", "position", name=op.f("pk_sections")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sound_vectors",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("space", sa.Text(), nullable=False),
        sa.Column("vector", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["track_id"], ["tracks.id"], name=op.f("fk_sound_vectors_track_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_sound_vectors")),
        sa.UniqueConstraint("track_id", "space", name=op.f("uq_sound_vectors_track_id_space")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "stage_runs",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("signature", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("error", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_stage_runs_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", "stage", name=op.f("pk_stage_runs")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "track_texts",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("anywhere", sa.Text(), nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("artist", sa.Text(), nullable=False),
        sa.Column("album", sa.Text(), nullable=False),
        sa.Column("composer", sa.Text(), nullable=False),
        sa.Column("genre", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_track_texts_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_track_texts")),
    )
    op.create_table(
        "waveforms",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("levels", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["track_id"], ["tracks.id"], name=op.f("fk_waveforms_track_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("track_id", name=op.f("pk_waveforms")),
    )
    op.create_table(
        "episode_occurrences",
        sa.Column("track_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["track_id", "rank"],
            ["episodes.track_id", "episodes.rank"],
            name=op.f("fk_episode_occurrences_track_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("track_id", "rank", "position", name=op.f("pk_episode_occurrences")),
        sqlite_with_rowid=False,
    )
