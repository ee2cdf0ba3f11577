"""A folder of synthetic songs to try Sabi on."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from indexer.demo import quartet
from indexer.demo.composer import Part, Song, compose
from indexer.demo.files import write_audio
from indexer.demo.studio import produce
from indexer.demo.synth import SAMPLE_RATE
from models.errors import SabiError

_SAMPLE_RATE = 32000
_PUNCH = {"pop": 1.0, "dance": 1.0, "rock": 1.2, "jazz": 0.3}
_NOTICE = "Synthetic music, composed and played by the `sabi demo` command."


@dataclass(frozen=True)
class Piece:
    title: str
    style: str
    key: str
    tempo_bpm: int
    verse: str
    refrain: str
    form: str
    """Letters for the parts: an intro, verses, refrains and an outro."""
    verse_bars: int = 8
    refrain_bars: int = 8

    def song(self, sample_rate: int = _SAMPLE_RATE) -> Song:
        home = "I" if self.key.endswith("major") else "i"
        parts = {
            "i": Part("intro", self.verse, 4, 0.45, melody=False),
            "v": Part("verse", self.verse, self.verse_bars, 0.65),
            "r": Part("refrain", self.refrain, self.refrain_bars, 1.0),
            "o": Part("outro", home, 1, 0.45),
        }
        punch = _PUNCH.get(self.style, 0.0)
        song = compose(
            [parts[letter] for letter in self.form],
            tempo_bpm=self.tempo_bpm,
            key=self.key,
            style=self.style,
            seed=self.tempo_bpm,
            drum_gain=1 + 2.5 * punch,
            sample_rate=sample_rate,
        )
        return replace(song, samples=produce(song.samples, sample_rate, punch=punch))


PIECES = (
    Piece("Morning Tram", "pop", "C major", 124, "I vi ii V", "I V vi IV", "ivrvro"),
    Piece("Royal Road", "dance", "E major", 140, "vi IV V I", "IV V iii vi IV V I I", "ivrvrro"),
    Piece("Corner Cafe", "jazz", "F major", 112, "Imaj7 vi7 IVmaj7 V7", "ii7 V7 Imaj7 Imaj7", "ivrvro"),
    Piece("Paper Lantern Waltz", "waltz", "G major", 132, "I I V7 V7 V7 V7 I I", "IV I V7 I", "ivrvro", 16, 12),
    Piece("Still Water", "ambient", "Eb major", 66, "I IV I V", "vi IV I V", "ivrvro", 4, 4),
    Piece("Night Rain", "ballad", "A minor", 76, "i iv VII III", "VI VII i i VI VII III V", "vrvro", 4),
    Piece("Iron Bridge", "rock", "E minor", 152, "i i VI VII", "i VI III VII", "ivrvrro"),
    Piece("Lemon Soda", "dance", "A major", 128, "I vi IV V", "I V vi IV", "irvrvro"),
)


def compose_library(folder: Path) -> list[Path]:
    """Write the files that `folder` lacks, and return the paths of its audio. No existing file is ever changed."""
    audio: dict[Path, Callable[[Path], None]] = {
        folder / f"{number:02} {piece.title} (synthetic).flac": partial(_write_piece, piece, number)
        for number, piece in enumerate(PIECES, 1)
    } | {
        folder / quartet.TITLE / f"{reading.ensemble} (synthetic).flac": partial(_write_reading, reading)
        for reading in quartet.READINGS
    }
    others: dict[Path, Callable[[Path], None]] = {
        folder / quartet.TITLE / "score.mid": quartet.write_score,
        folder / "README.txt": _write_readme,
    }
    try:
        for path, write in [*audio.items(), *others.items()]:
            if not (path.exists() or path.is_symlink()):
                _write_whole(path, write)
    except OSError as error:
        raise SabiError(f"Cannot write the demo library to {folder}: {error.strerror}.") from error
    return list(audio)


def _write_whole(path: Path, write: Callable[[Path], None]) -> None:
    """An interrupted run must not leave half a file, which the next run would keep."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".sabi-demo-", dir=path.parent) as scratch:
        write(Path(scratch, path.name))
        shutil.move(Path(scratch, path.name), path)


def _write_piece(piece: Piece, number: int, path: Path) -> None:
    song = piece.song()
    tags = {
        "title": piece.title,
        "artist": "Sabi Synthesiser",
        "album": "Synthetic Demo Songs",
        "genre": f"Synthetic {piece.style}",
        "track": str(number),
        "comment": _NOTICE,
    }
    write_audio(path, song.samples, song.sample_rate, tags=tags)


def _write_reading(reading: quartet.Reading, path: Path) -> None:
    tags = {
        "title": quartet.TITLE,
        "artist": reading.ensemble,
        "album": "Synthetic Demo Quartets",
        "genre": "Synthetic classical",
        "comment": _NOTICE,
    }
    write_audio(path, quartet.perform(reading, SAMPLE_RATE), SAMPLE_RATE, tags=tags)


def _write_readme(path: Path) -> None:
    entries = [
        f"{piece.title}: {piece.style}, {piece.key}, {piece.tempo_bpm} BPM\n"
        f"  verse:   {piece.verse}\n  refrain: {piece.refrain}\n"
        for piece in PIECES
    ]
    entries.append(f"{quartet.TITLE}: a MIDI score and three performances, for `sabi works` and `sabi compare`\n")
    heading = f"{_NOTICE}\nNobody performed it. You may delete it at any time.\n"
    path.write_text("\n".join([heading, *entries]), encoding="utf-8")
