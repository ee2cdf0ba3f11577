"""MusicXML files as scores, with their repeats written out and their printed bar numbers."""

from collections.abc import Sequence

import numpy as np

from indexer.analysis.values.results import Times
from indexer.analysis.values.score import Score, numbered_apart
from indexer.library.errors import UnreadableFileError
from indexer.library.scores.bar_order import playing_order
from indexer.library.scores.limits import MOST_BARS, check_size
from indexer.library.scores.musicxml_bars import Bar, Note, PartReader
from indexer.library.scores.musicxml_document import pieces_of
from models.text import tidy

_USUAL_TEMPO = 120.0
_GRACE_S, _SHORTEST_NOTE_S, _SAME_PLACE = 0.06, 0.01, 1e-3


def score_of(data: bytes) -> Score:
    names, bars = _printed(data)
    order = playing_order([bar.signs for bar in bars])
    check_size(notes=sum(len(bars[place].notes) for place in order))
    edges = np.cumsum([0, *(bars[place].length for place in order)])
    if not (notes := _sounding([(bars[place], start) for place, start in zip(order, edges.tolist(), strict=False)])):
        raise UnreadableFileError("the score has no notes, other than drums")
    part, start, length, pitch, _, _, lead = np.array(notes, np.float64).T
    places, times_s = _clock(bars, order, edges)
    check_size(length_s=times_s[-1])
    start_s = np.maximum(np.interp(start, places, times_s) - _GRACE_S * lead, 0)
    end_s = np.where(lead, start_s + _GRACE_S, np.interp(start + length, places, times_s))
    used, part = np.unique(part.astype(np.int64), return_inverse=True)
    rows = np.lexsort((pitch, part, start_s))
    # A bar that a repeat sign cuts in two is one bar wherever it is played whole.
    firsts = [at for at, place in enumerate(order) if bars[place].number or not at or order[at - 1] != place - 1]
    numbers = [bars[0].number]
    for bar in bars[1:]:
        numbers.append(bar.number or numbers[-1])
    return Score(
        numbered_apart([names[number] for number in used]),
        part[rows],
        pitch[rows].astype(np.int64),
        start_s[rows],
        np.maximum(end_s, start_s + _SHORTEST_NOTE_S)[rows],
        np.interp(edges[firsts], places, times_s),
        tuple(numbers[order[at]] or "0" for at in firsts),
        tuple(np.diff(edges[[*firsts, -1]]).round(4).tolist()),
    )


def _printed(data: bytes) -> tuple[list[str], list[Bar]]:
    names, readers, bars, count = dict[str, str](), dict[str, PartReader](), list[Bar](), 0
    for part_id, number, element in pieces_of(data):
        if element.tag == "score-part":
            said = (tidy(element.findtext(tag, "")) for tag in ("part-name", "score-instrument/instrument-name"))
            names[part_id] = next((name for name in said if name and name != "MusicXML Part"), "")
            continue
        reader = readers.get(part_id) or readers.setdefault(part_id, PartReader(len(readers)))
        if reader.bars_read == len(bars):
            bars.append(Bar(tidy(number)[:12]))
        bar = bars[reader.bars_read]
        count -= len(bar.notes)
        try:
            reader.read(element, bar)
        except ValueError as error:
            raise UnreadableFileError(f"in bar {bar.number}, {tidy(str(error))}") from error
        check_size(notes=(count := count + len(bar.notes)), parts=len(readers))
        if len(bars) > MOST_BARS:
            raise UnreadableFileError(f"the score has more than {MOST_BARS:,} bars")
    return [names.get(part_id) or "Part" for part_id in readers], bars


def _sounding(played: Sequence[tuple[Bar, float]]) -> list[Note]:
    """On one axis, with tied notes joined, and each once."""
    notes: dict[tuple[int, int, float, int], Note] = {}
    tied: dict[tuple[int, int], tuple[int, int, float, int]] = {}
    for bar, bar_start in played:
        # A small note is a cue, and silent, if another part plays it. Otherwise it is an ornament.
        heard = {(round(note.start, 3), note.pitch % 12): note.part for note in bar.notes if not note.is_cue}
        for note in sorted(bar.notes, key=lambda note: note.start):
            if note.is_cue and heard.get((round(note.start, 3), note.pitch % 12), note.part) != note.part:
                continue
            start, voice = bar_start + note.start, (note.part, note.pitch)
            held = notes[tied[voice]] if voice in tied and not note.lead else None
            if held and abs(held.start + held.length - start) < _SAME_PLACE:
                key = tied.pop(voice)
                notes[key] = held._replace(length=held.length + note.length)
            elif (key := (*voice, round(start, 3), note.lead)) not in notes or notes[key].length < note.length:
                notes[key] = note._replace(start=start)
            if note.is_tied_over:
                tied[voice] = key
    return list(notes.values())


def _clock(bars: Sequence[Bar], order: Sequence[int], edges: Times) -> tuple[Times, Times]:
    """The places where the tempo changes, in quarters and in seconds. Words set it only where no number does."""
    marked = [bar.tempi for bar in bars]
    if not any(marked):
        marked = [{0.0: bar.worded_tempo} if bar.worded_tempo else {} for bar in bars]
    tempo = next((tempi[min(tempi)] for tempi in marked if tempi), _USUAL_TEMPO)
    whole = []
    for bar, tempi in zip(bars, marked, strict=True):
        whole.append(sorted(({0.0: tempo} | {at: one for at, one in tempi.items() if at <= bar.length}).items()))
        tempo = whole[-1][-1][1]
    changes = [(start + at, one) for place, start in zip(order, edges, strict=False) for at, one in whole[place]]
    places, speeds = np.array([*changes, (edges[-1], tempo)]).T
    return places, np.concatenate([[0], np.cumsum(np.diff(places) * 60 / speeds[:-1])])
