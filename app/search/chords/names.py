"""Writes chords as names and as degrees that `notation` reads back."""

from app.search.notation import read_chords
from app.search.query import Chords, Wanted
from indexer.analysis.harmony import PITCH_NAMES, QUALITIES, Key
from indexer.progressions import MINOR_DEGREES, TRIADS, colour_of

_FLAT_NAMES = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
_NUMERALS = {
    "major": ("I", "bII", "II", "bIII", "III", "IV", "#IV", "V", "bVI", "VI", "bVII", "VII"),
    "minor": ("I", "bII", "II", "bIII", "#III", "IV", "#IV", "V", "bVI", "#VI", "bVII", "#VII"),
}
_SUFFIXES = {"maj": "", "min": "m", "min7": "m7", "hdim7": "m7b5"}
_NUMERAL_SUFFIXES = {"maj": "", "min": "", "min7": "7", "dim": "°", "dim7": "°7", "hdim7": "ø7", "aug": "+"}
_SCALES = {
    "major": ((0, 0), (2, 1), (4, 1), (5, 0), (7, 0), (9, 1), (11, 2)),
    "minor": ((0, 1), (2, 2), (3, 0), (5, 1), (7, 1), (8, 0), (10, 0)),
}
KEYS = tuple(Key(tonic, mode) for mode in _SCALES for tonic in range(12))


def quality_of(chord: Wanted) -> str:
    """The triad with its typed seventh."""
    triad = TRIADS[chord.triad]
    sevenths = (name for name, (_, base) in QUALITIES.items() if base == triad and colour_of(name, 0) & chord.colour)
    return next(sevenths, triad)


def name_of(root: int, quality: str, key: Key) -> str:
    numeral = _NUMERALS["major"][(root - key.tonic - 3 * (key.mode == "minor")) % 12]
    flat_key = key.name[1] == "b" or key.name in ("F major", "D minor", "G minor", "C minor", "F minor")
    sharp_key = key.name[1] == "#"
    leading_note = key.mode == "minor" and (root - key.tonic) % 12 == 11
    flat = not leading_note and not sharp_key and (flat_key or numeral[0] == "b")
    return (_FLAT_NAMES if flat else PITCH_NAMES)[root % 12] + _SUFFIXES.get(quality, quality)


def numeral_of(degree: int, quality: str) -> str:
    """`degree` is coded as in the chord index."""
    minor_key = degree >= MINOR_DEGREES and not (degree % 12 == 11 and "dim" in quality)
    numeral = _NUMERALS["minor" if minor_key else "major"][degree % 12]
    lower = QUALITIES[quality][1] in ("min", "dim")
    return (numeral.lower() if lower else numeral) + _NUMERAL_SUFFIXES.get(quality, quality)


def words_of(term: Chords) -> list[str]:
    """The typed chords, in a form that keeps its meaning when another is added. Bare numbers do not."""
    words = term.typed.split()
    if all(len(word) == 1 and word in "1234567*" for word in words):
        chords = (read_chords(word).readings[0][0] if word != "*" else None for word in words)
        return [numeral_of(chord.place, quality_of(chord)) if chord else "*" for chord in chords]
    degrees = {str(number): numeral_of(step, "maj") for number, (step, _) in enumerate(_SCALES["major"], 1)}
    return [degrees[word[0]] + word[1:] if word.isdigit() else word for word in words]


def chords_of(key: Key) -> list[Wanted]:
    """The key's own seven triads, by root."""
    return [Wanted((key.tonic + step) % 12, triad, 0) for step, triad in _SCALES[key.mode]]


def likely_key(term: Chords | None) -> Key:
    """The key that holds most of the chords, and then one that they start or end on."""
    if term is None:
        return KEYS[0]
    chords = [chord._replace(colour=0) for chord in term.readings[0] if chord]
    if term.by_degree:
        return Key(9, "minor") if Wanted(0, 1, 0) in chords and Wanted(0, 0, 0) not in chords else KEYS[0]

    def fit(key: Key) -> tuple[int, bool, bool]:
        own = chords_of(key)
        dominant = [own[4]._replace(triad=0)]
        return sum(chord in own + dominant for chord in chords), chords[0] == own[0], chords[-1] == own[0]

    return max(KEYS, key=fit)
