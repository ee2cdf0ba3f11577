"""Chords with their bass notes, as names, degrees and Harte labels that suit their key. Search reads all three."""

from app.search.chords.names import name_of, numeral_of, scale_step
from indexer.analysis.values.harmony import BASS_DEGREES, FIFTHS, Chord, Key, pitch_class
from indexer.store.chord_codes import MINOR_DEGREES

_C_MAJOR = Key(0, "major")


def chord_name(chord: Chord, key: Key | None) -> str:
    """Such as `F#m7` or `C/E`."""
    name = name_of(chord.root, chord.quality, key or _C_MAJOR)
    return f"{name}/{_bass_name(chord, key)}" if chord.bass else name


def harte_label(chord: Chord, key: Key | None) -> str:
    inversion = f"/{BASS_DEGREES[chord.bass]}" if chord.bass else ""
    return f"{_root_name(chord, key)}:{chord.quality}{inversion}"


def chord_degree(chord: Chord, key: Key) -> str:
    """Such as `vi7` or `I/3`, where the figure is the bass note's degree in the key."""
    numeral = numeral_of(_degree(chord.root, key), chord.quality)
    if not chord.bass:
        return numeral
    sign, step = scale_step(_degree(chord.root + chord.bass, key))
    return f"{numeral}/{sign}{step + 1}"


def _degree(pitch: int, key: Key) -> int:
    return (pitch - key.tonic) % 12 + MINOR_DEGREES * (key.mode == "minor")


def _root_name(chord: Chord, key: Key | None) -> str:
    return name_of(chord.root, "maj", key or _C_MAJOR)


def _bass_name(chord: Chord, key: Key | None) -> str:
    """The spelling closest to the root on the line of fifths: E/G#, even in a key that has an Ab."""
    root = FIFTHS.index(_root_name(chord, key))
    names = (name for name in FIFTHS if pitch_class(name) == (chord.root + chord.bass) % 12)
    return min(names, key=lambda name: abs(FIFTHS.index(name) - root))
