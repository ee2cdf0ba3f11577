"""What a track's tags say about its work. Tracks that share a hint are worth aligning."""

from models.tables import Track
from models.text import fold


def hints_of(track: Track) -> set[str]:
    composer = fold(track.composer or "")
    hints = {
        "audio": track.audio_hash,
        "work id": track.musicbrainz_work_id,
        "recording id": track.musicbrainz_recording_id,
        "work": track.work and f"{fold(track.work)}/{fold(track.movement or '')}",
        "title": composer and f"{composer}/{fold(track.title)}",
    }
    return {f"{kind}:{value[:200]}" for kind, value in hints.items() if value}
