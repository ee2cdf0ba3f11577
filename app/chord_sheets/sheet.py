"""A track's chord sheet, from the catalogue."""

from dataclasses import dataclass, replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.chord_sheets.bars import SheetSection, fill_bars, into_sections
from app.chord_sheets.spelling import chord_degree, chord_name
from app.documents import Document
from indexer.analysis.values import results
from indexer.analysis.values.harmony import Chord, Key
from indexer.analysis.values.results import Span
from indexer.store.key_timeline import key_courses
from models.errors import SabiError
from models.tables import Beats, ChordSegment, RefrainOccurrence, Section, Track

_TRANSPOSITIONS = {spelling: steps for steps in range(-11, 12) for spelling in (str(steps), f"{steps:+}")}


@dataclass(frozen=True)
class Sheet:
    track: Track
    semitones: int
    key: Key | None
    chords: list[tuple[Span, Chord | None]]
    sections: list[SheetSection]
    chord_keys: list[Key | None]
    """The key in which each chord is heard, which differs from `key` after a modulation."""


def read_transposition(text: str) -> int:
    if (semitones := _TRANSPOSITIONS.get(text.strip() or "0")) is None:
        raise SabiError("`transpose` must be a whole number of semitones from -11 to 11.")
    return semitones


def load_sheet(session: Session, track: Track, semitones: int = 0) -> Sheet:
    chords: list[tuple[Span, Chord | None]] = []
    segments = select(ChordSegment.__table__).where(ChordSegment.track_id == track.id).order_by(ChordSegment.position)
    for row in session.execute(segments):
        chord = None if row.root is None else Chord((row.root + semitones) % 12, row.quality, row.bass or 0)
        chords.append((Span(row.start_s, row.end_s), chord))
    beats = session.get(Beats, track.id)
    bars = fill_bars([span for span, _ in chords], (beats.downbeats_ms / 1000).tolist() if beats else [])
    sections = session.scalars(select(Section).where(Section.track_id == track.id).order_by(Section.position))
    parts = [results.Section(one.start_s, one.end_s, one.label, one.role) for one in sections]
    refrains = session.scalars(select(RefrainOccurrence).where(RefrainOccurrence.track_id == track.id))
    grouped = into_sections(bars, parts, [Span(refrain.start_s, refrain.end_s) for refrain in refrains])
    key = Key(track.key_tonic, track.key_mode) if track.key_tonic is not None and track.key_mode else None
    key_at = key_courses(session.connection(), [track.id])[track.id].at
    keys = [key, *(key_at((span.start_s + span.end_s) / 2) for span, _ in chords)]
    main_key, *chord_keys = (one and replace(one, tonic=(one.tonic + semitones) % 12) for one in keys)
    return Sheet(track, semitones, main_key, chords, grouped, chord_keys)


def sheet_document(sheet: Sheet) -> Document:
    return {
        "transpose": sheet.semitones,
        "key": sheet.key and sheet.key.name,
        "key_spelt": sheet.key and sheet.key.spoken,
        "chords": [
            {
                "start_s": span.start_s,
                "end_s": span.end_s,
                "name": chord and chord_name(chord, key),
                "degree": chord and key and chord_degree(chord, key),
            }
            for (span, chord), key in zip(sheet.chords, sheet.chord_keys, strict=True)
        ],
        "sections": [
            vars(section) | {"bars": [[vars(cell) for cell in bar] for bar in section.bars]}
            for section in sheet.sections
        ],
    }
