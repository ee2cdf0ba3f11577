"""A chord sheet as a .lab or ChordPro file."""

import re

from app.chord_sheets.sheet import Sheet
from app.chord_sheets.spelling import chord_name, harte_label
from indexer.analysis.values.harmony import NO_CHORD, Chord

_BARS_PER_LINE = 4
_LONGEST_NAME_BYTES = 180
_CONTROLS = "\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff"
# ChordPro reads these as directives, chords, markup and escapes, and its readers share no way to quote them.
_CHORDPRO_SIGNS = str.maketrans("{}[]<>\\", "()()‹›/")


def lab(sheet: Sheet) -> str:
    """Start, end and Harte label, as mir_eval and Sonic Visualiser read them."""
    return "".join(
        f"{span.start_s:.3f}\t{span.end_s:.3f}\t{harte_label(chord, sheet.key) if chord else NO_CHORD}\n"
        for span, chord in sheet.chords
    )


def chordpro(sheet: Sheet) -> str:
    track, key = sheet.track, sheet.key
    facts = {name: getattr(track, name) for name in ("title", "artist", "album", "composer", "year")} | {
        "key": key and chord_name(Chord(key.tonic, "min" if key.mode == "minor" else "maj"), key),
        "tempo": track.tempo_bpm and round(track.tempo_bpm),
        "time": track.beats_per_bar and f"{track.beats_per_bar}/4",
    }
    lines = [_directive(name, str(value)) for name, value in facts.items() if value]
    names = [chord_name(c, own) if c else "N.C." for (_, c), own in zip(sheet.chords, sheet.chord_keys, strict=True)]
    for section in sheet.sections:
        lines.append("")
        part = "refrain" if section.refrain else section.role
        if section.label:
            lines.append(_directive("comment", f"{section.label} ({part})" if part else section.label))
        bars = [" ".join(f"[{names[cell.chord]}]" for cell in bar) for bar in section.bars]
        lines += [f"| {' | '.join(bars[at : at + _BARS_PER_LINE])} |" for at in range(0, len(bars), _BARS_PER_LINE)]
    return "".join(f"{line}\n" for line in lines)


def file_name(sheet: Sheet, extension: str) -> str:
    """A name that any file system takes, such as `Artist - Title (+2).lab`."""
    tags = " - ".join(filter(None, (sheet.track.artist, sheet.track.title)))
    plain = " ".join(re.sub(f'[{_CONTROLS}/\\\\:*?"<>|]', " ", tags).split())
    stem = plain.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore").strip(". ") or f"Track {sheet.track.id}"
    return f"{stem} ({sheet.semitones:+}).{extension}" if sheet.semitones else f"{stem}.{extension}"


def _directive(name: str, value: str) -> str:
    return f"{{{name}: {re.sub(f'[{_CONTROLS}]', ' ', value).translate(_CHORDPRO_SIGNS)}}}"
