"""How a band plays one bar. Rhythms are strings with a character per sixteenth note.

`x` starts a note, `-` holds it and `.` rests; a digit plays that note of the chord alone, 0 for the lowest.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

STEPS_PER_BEAT = 4


@dataclass(frozen=True)
class Style:
    melody_timbre: str
    melody_rhythms: tuple[str, ...]
    chord_rhythms: dict[str, str]
    """By timbre."""
    bass_rhythm: str
    drum_rhythms: dict[str, str] = field(default_factory=dict)

    @property
    def beats_per_bar(self) -> int:
        return len(self.bass_rhythm) // STEPS_PER_BEAT


def strokes(rhythm: str) -> Iterator[tuple[float, float, str]]:
    """The start and length in beats, and the character, of each note in a rhythm."""
    for match in re.finditer(r"[x\d]-*", rhythm):
        yield match.start() / STEPS_PER_BEAT, len(match[0]) / STEPS_PER_BEAT, match[0][0]


_BUSY = ("x-x-x---x-x-x---", "x---x-x-x---x-x-", "x--x--x-x---x---", "x-x-x-x-x-----x-")
_SLOW = ("x-------x---x---", "x---x---x-------", "x-----x-x-------", "x-----------x---")
_BACKBEAT = "....x.......x..."
_EIGHTHS = "x.x.x.x.x.x.x.x."

STYLES = {
    "pop": Style(
        "lead",
        _BUSY,
        {"piano": "x---x---x---x---", "pluck": "0-1-2-1-0-1-2-1-"},
        "0-----0-0---0-0-",
        {"kick": "x.......x.x.....", "snare": _BACKBEAT, "hat": _EIGHTHS},
    ),
    "dance": Style(
        "lead",
        _BUSY,
        {"pluck": "x.x-..x-x.x-..x-", "bell": "0121012101210121"},
        "0.0-0.0-0.0-0.0-",
        {"kick": "x...x...x...x...", "snare": _BACKBEAT, "hat": "x.xxx.xxx.xxx.xx"},
    ),
    "rock": Style(
        "lead",
        _BUSY,
        {"lead": "x-x-x-x-x-x-x-x-", "organ": "x---------------"},
        "0-0-0-0-0-0-0-0-",
        {"kick": "x.....x.x.x.....", "snare": _BACKBEAT, "hat": _EIGHTHS, "cymbal": "x...x...x...x..."},
    ),
    "jazz": Style(
        "bell",
        _BUSY,
        {"piano": "x-----x-----x---"},
        "0---1---2---1---",
        {"kick": "x.......x.......", "hat": "x...x..xx...x..x"},
    ),
    "ballad": Style("flute", _SLOW, {"piano": "0-1-2-1-0-1-2-1-", "pad": "x---------------"}, "0-------0-------"),
    "ambient": Style("bell", _SLOW, {"pad": "x---------------", "piano": "0---1---2---1---"}, "0---------------"),
    "waltz": Style(
        "flute", ("x-------x---", "x---x---x---", "x-----x-x---"), {"piano": "....x--.x--."}, "0----------."
    ),
}
