"""A track document's keys and chords as a person reads them."""

from app.chord_sheets.spelling import chord_name
from app.documents import Document
from indexer.analysis.values.harmony import BASS_DEGREES, NO_CHORD, Chord, Key, pitch_class


def spoken_key(name: str) -> str:
    return _key(name).spoken


def chord_names(track: Document, start_s: float, end_s: float) -> list[str]:
    """Of the chords whose middles lie between two times, each spelt in the key of its moment."""
    names = []
    for chord in track["chords"] or []:
        if start_s <= (middle_s := (chord["start_s"] + chord["end_s"]) / 2) < end_s:
            key = next((one["key"] for one in track["key_changes"] if middle_s < one["end_s"]), track["key"])
            names.append(
                "N.C." if chord["label"] == NO_CHORD else chord_name(_chord(chord["label"]), key and _key(key))
            )
    return names


def _key(name: str) -> Key:
    tonic, mode = name.split()
    return Key(pitch_class(tonic), mode)


def _chord(label: str) -> Chord:
    root, _, rest = label.partition(":")
    quality, _, bass = rest.partition("/")
    return Chord(pitch_class(root), quality, BASS_DEGREES.index(bass or "1"))
