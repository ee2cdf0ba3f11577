"""The document of `copies` and `/api/copies`: the recordings that the library holds more than once."""

from sqlalchemy import Connection, func, or_, select

from app.documents import Document
from models.schema.library import codings, tracks

_IS_COPY = (tracks.c.copy_of > 0) & ~tracks.c.missing
_FACTS = (
    *tracks.c["id", "path", "title", "artist", "album", "duration_s", "cue_number", "copy_of"],
    *list(codings.c)[1:],
)


def copies_document(connection: Connection, *, limit: int | None = None, offset: int = 0) -> Document:
    """Each recording's files, the best first. `spare_bytes` counts the others, except tracks of a disc's image."""
    originals = select(tracks.c.copy_of).where(_IS_COPY).distinct().order_by(tracks.c.copy_of)
    shown = originals.limit(limit).offset(offset)
    files = select(*_FACTS).outerjoin_from(tracks, codings).where(~tracks.c.missing)
    files = files.where(or_(tracks.c.id.in_(shown.correlate(None)), tracks.c.copy_of.in_(shown.correlate(None))))
    recordings: dict[int, list[Document]] = {}
    for row in connection.execute(files.order_by(tracks.c.copy_of.nulls_first(), tracks.c.id)):
        recordings.setdefault(row.copy_of or row.id, []).append(row._asdict())
    spare = select(func.sum(codings.c.size_bytes)).join_from(tracks, codings).where(_IS_COPY, tracks.c.cue_number == 0)
    return {
        "total": connection.scalar(select(func.count(tracks.c.copy_of.distinct())).where(_IS_COPY)),
        "spare_bytes": int(connection.scalar(spare) or 0),
        "recordings": [{"copies": copies} for copies in recordings.values()],
    }


def coding_in_words(copy: Document) -> str:
    if copy["codec"] is None:
        return "format not read yet"
    codec = "PCM" if copy["codec"].startswith("pcm") else copy["codec"].upper()
    quality = "lossless" if copy["is_lossless"] else f"{copy['bit_rate_kbps']} kbit/s"
    image = " for the whole disc" if copy["cue_number"] else ""
    return f"{codec}, {quality}, {copy['sample_rate_hz'] / 1000:g} kHz, {copy['size_bytes'] / 1e6:,.1f} MB{image}"
