"""Maezawa's experiment on Beethoven's Fifth: do fewer, commoner notes show the themes better?

python -m benchmarks.themes DATA
"""

import argparse
import csv
from itertools import combinations
from pathlib import Path

import numpy as np
from mir_eval.util import match_events

from benchmarks.balance import analyse
from indexer.analysis.values.results import Times
from indexer.analysis.values.score import Score
from indexer.analysis.works.balance.fitting import SAMPLE_RATE
from indexer.analysis.works.balance.melodies import Notes, common_notes, folded_notes, with_doublings
from indexer.analysis.works.balance.themes import find_theme
from indexer.library.decode import Decoder
from indexer.library.scores.files import read_score

# Bars are those of the MIDI file, which writes the repeat out.
THEMES = {"opening": ("Violin 1", 1, 5), "horn call": ("Eb Horn 1", 59, 62), "second theme": ("Violin 1", 63, 66)}
THRESHOLDS_SD = (2, 3, 4, 5)
TOLERANCE_S = 0.3
_SAME_TIME_S = 0.02


def theme_notes(score: Score, part_name: str, first_bar: int, last_bar: int) -> Notes:
    bars = np.searchsorted(score.bars_s, score.start_s + _SAME_TIME_S)
    return np.flatnonzero((score.part == score.part_names.index(part_name)) & (bars >= first_bar) & (bars <= last_bar))


def occurrences_s(score: Score, theme: Notes) -> Times:
    """Where one part has the theme's rhythm and, transposed, its pitches to within a semitone (major for minor)."""
    rhythm_s, found = np.diff(score.start_s[theme]), []
    for part in range(len(score.part_names)):
        notes = np.flatnonzero(score.part == part)
        line = notes[np.diff(score.start_s[notes], append=np.inf) > 0]
        runs = np.lib.stride_tricks.sliding_window_view(line, len(theme))
        in_rhythm = (np.abs(np.diff(score.start_s[runs]) - rhythm_s) < _SAME_TIME_S).all(axis=1)
        shifts = score.pitch[runs] - score.pitch[theme]
        found += score.start_s[runs[in_rhythm & (np.ptp(shifts, axis=1) <= 2), 0]].tolist()
    starts_s = np.unique(found)
    return starts_s[np.diff(starts_s, prepend=-np.inf) > TOLERANCE_S]


def marked_notes(score: Score, path: Path) -> Notes:
    """The notes of the parts that carry the melody."""
    rows = list(csv.DictReader(path.read_text().splitlines()))
    times_s = np.array([float(row["score_time"]) for row in rows])
    marked = np.zeros(len(score.pitch), bool)
    for row, from_s in zip(rows, times_s, strict=True):
        until_s, starts_s = times_s[times_s > from_s].min(initial=np.inf), score.start_s + _SAME_TIME_S
        marked |= (score.part == int(row["part"])) & (starts_s >= from_s) & (starts_s < until_s)
    return np.flatnonzero(marked)


def detection_f(score: Score, themes: list[tuple[Notes, Times]], among: Notes, threshold_sd: float) -> float:
    """The mean F over the themes."""
    measures = []
    for theme, true_s in themes:
        found_s = np.array([match.start_s for match in find_theme(score, theme, among, threshold_sd=threshold_sd)])
        measures.append(2 * len(match_events(true_s, found_s, TOLERANCE_S)) / (len(true_s) + len(found_s)))
    return float(np.mean(measures))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data / "recordings" / "Beethoven_Op67_1"
    score = read_score(folder / "score.mid")
    ranks = [analyse(Decoder(path, SAMPLE_RATE), score)[1].note_ranks for path in sorted(folder.glob("*.mp3"))]
    themes = [(notes := theme_notes(score, *place), occurrences_s(score, notes)) for place in THEMES.values()]
    for name, (notes, true_s) in zip(THEMES, themes, strict=True):
        print(f"{name}: {len(notes)} notes, at {', '.join(f'{time_s:.0f}' for time_s in true_s)} s")
    marked = marked_notes(score, folder / "melody.csv")
    doubled = with_doublings(score, marked)

    rows = {"all notes, folded": [np.flatnonzero(~folded_notes(score))]}
    for n in (4, 3, 2, 1):
        for count in range(1, len(ranks) + 1):
            rows[f"N={n}, {count} recorded"] = [common_notes(some, n) for some in combinations(ranks, count)]
    print(
        f"\n{'':18} notes  marked  or doubling  F at {THRESHOLDS_SD} deviations; means over the choices of recordings"
    )
    for title, choices in rows.items():
        shares = [np.mean([np.isin(notes, melody).mean() for notes in choices]) for melody in (marked, doubled)]
        measures = [np.mean([detection_f(score, themes, notes, sd) for notes in choices]) for sd in THRESHOLDS_SD]
        print(
            f"{title:18} {np.mean(list(map(len, choices))):5.0f} {shares[0]:7.2f} {shares[1]:12.2f} ",
            *(f"{measure:.2f}" for measure in measures),
        )


if __name__ == "__main__":
    main()
