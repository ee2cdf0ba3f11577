"""Which recordings are not played on their score's instruments.

A struck or plucked note dies away while it is held, and a bowed, blown or sung one does not. The pedal blurs that, so
what the sounds stage hears must agree.
"""

import re
from collections.abc import Sequence

_DYING_DB, _SURELY_DYING_DB = 2.5, 7.0
_PIANO, _NO_PIANO = 0.65, 0.45
_DYING = "pian|klavier|cembal|harpsi|clavi|guitar|gitarr|\\blute|harp|marimba|vibraph|ピアノ"
_HOLDING = (
    "viol|vln|cell|contrab|kontrab|string|ensemble|flut|flaut|flöt|obo|clarin|klarin|bassoon|fagott|sax|horn|corn|tr[uo]m|tuba|"
    "brass|reed|pipe|org[ae]|choir|sopran|tenor|voice"
)


def are_arrangements(
    part_names: Sequence[str], decays_db: Sequence[float | None], pianos: Sequence[float | None]
) -> list[bool]:
    """For each recording. Where the names say nothing of the instruments, the majority of the recordings does."""
    kinds = list(map(_kind, decays_db, pianos))
    holding = sum(bool(re.search(_HOLDING, name, re.IGNORECASE)) for name in part_names)
    dying = sum(bool(re.search(_DYING, name, re.IGNORECASE)) for name in part_names)
    if holding and dying:
        # In a concerto or a sonata for violin and piano, either may prevail.
        return [False] * len(kinds)
    # A MIDI file that names no instrument calls every part a piano.
    written = -1 if holding else 1 if 0 < dying == len(part_names) <= 2 else sum(kinds) * (len(kinds) > 2)
    return [kind * written < 0 for kind in kinds]


def _kind(decay_db: float | None, piano: float | None) -> int:
    """1 if its notes die away, -1 if they hold, and 0 in doubt. `piano` is that sound's score."""
    if decay_db is not None and decay_db > _SURELY_DYING_DB:
        return 1
    heard = 0 if piano is None else 1 if piano > _PIANO else -1 if piano < _NO_PIANO else 0
    return heard if decay_db is None or (decay_db > _DYING_DB) == (heard > 0) else 0
