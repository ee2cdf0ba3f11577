"""How large a score may be."""

from indexer.library.errors import UnreadableFileError

LARGEST_SCORE_BYTES = 4_000_000
"""Of a MIDI file, and of any score that is uploaded."""
LARGEST_XML_BYTES = 50_000_000
MOST_NOTES, MOST_PARTS, MOST_BARS = 300_000, 256, 50_000
LONGEST_SCORE_S = 4 * 3600


def check_size(*, notes: int = 0, parts: int = 0, length_s: float = 0) -> None:
    if notes > MOST_NOTES or parts > MOST_PARTS:
        raise UnreadableFileError(f"the score has more than {MOST_NOTES:,} notes or {MOST_PARTS} parts")
    if not length_s <= LONGEST_SCORE_S:
        raise UnreadableFileError(f"the score lasts more than {LONGEST_SCORE_S // 3600} hours")
