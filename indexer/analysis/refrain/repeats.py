"""From one stretch of a refrain to all of its occurrences, each from its start to its end."""

import numpy as np

from indexer.analysis.dsp.vectors import unit_rows
from indexer.analysis.refrain.events import SLOTS_PER_BEAT, Slots
from indexer.analysis.values.results import Floats, Span

_LEAST_CORRELATION = 0.35
# Against the best repeat's correlation: where the refrain returns exactly, a loose likeness is something else.
_LEAST_SHARE_OF_BEST = 0.6
_KEY_CHANGE_PENALTY = 0.1
_LONGEST_GROWTH_S = 24.0
# A slot extends the passage when the copies agree this well there, against their agreement inside it.
_LEAST_AGREEMENT = 0.6
_AGREEMENT_PER_DB = 0.15
_SHORTEST_S, _TYPICAL_S = 10.0, 18.0
_RISE_S = 4.0
# The price of a refrain twice or half the typical length, against the rise in loudness at its start.
_ODD_LENGTH_DB = 6.0
# Where loudness gives no hint, the start of what repeats is the likeliest entry.
_WHOLE_PASSAGE_DB = 0.5
_QUIET_DB = -15.0
# What fills more of a track than this is its loop, not its refrain.
_LARGEST_SHARE = 0.9


def find_repeats(slots: Slots, start: int, length: int) -> tuple[Span, ...]:
    """The passage around `length` slots from `start` and its repeats in any key, in order; none if it never returns."""
    chroma = np.sqrt(slots.chroma)
    chroma = unit_rows(chroma, softening=1e-9)
    copies = _find_copies(chroma, start, length)
    if not copies:
        return ()
    before, after = _extent(slots, chroma, start, length, copies)
    starts = sorted([start, *copies])
    before = _entry(slots, starts, before, after)
    firsts = [max(0, place + before) for place in starts]
    stops = np.minimum(np.add(starts, after), [*firsts[1:], len(chroma)]).tolist()
    if _fills_track(sum(stops) - sum(firsts), chroma):
        return ()
    return tuple(slots.span(first, stop) for first, stop in zip(firsts, stops, strict=True) if stop > first)


def _find_copies(chroma: Floats, start: int, length: int) -> dict[int, int]:
    """The starts of the stretches that correlate with the given one and do not overlap, with their transpositions."""
    correlations = _correlate(chroma, chroma[start : start + length])
    correlations[:, 1:] -= _KEY_CHANGE_PENALTY
    best = correlations.max(axis=1)
    # The tracked beats may slip a little between two repeats that follow each other at once.
    reach = length * 7 // 8
    free = np.abs(np.arange(len(best)) - start) > reach
    least = max(_LEAST_CORRELATION, _LEAST_SHARE_OF_BEST * best.max(initial=0, where=free))
    covered = np.convolve(best >= least, np.ones(length)) > 0
    if _fills_track(int(covered.sum()), chroma):
        return {}
    copies = {}
    for place in np.argsort(-best, kind="stable")[: np.count_nonzero(best >= least)].tolist():
        if free[place]:
            copies[place] = int(correlations[place].argmax())
            free[max(0, place - reach) : place + reach + 1] = False
    return copies


def _fills_track(slots: int, chroma: Floats) -> bool:
    return bool(slots > _LARGEST_SHARE * np.count_nonzero(chroma.any(axis=1)))


def _correlate(chroma: Floats, pattern: Floats) -> Floats:
    """[start, semitones up]: how the chroma's changes over time follow the pattern's, from -1 to 1."""
    length, starts = len(pattern), len(chroma) - len(pattern) + 1
    pattern = pattern - pattern.mean(axis=0)
    keys = np.stack([np.roll(pattern, shift, axis=1) for shift in range(12)], axis=2)
    products = np.zeros((starts, 12), np.float32)
    for offset in range(length):
        products += chroma[offset : offset + starts] @ keys[offset]
    totals = np.cumsum(np.pad(np.hstack([chroma, chroma**2]), ((1, 0), (0, 0))), axis=0, dtype=np.float64)
    sums, squares = np.hsplit(totals[length:] - totals[:-length], 2)
    spread = np.maximum((squares - sums**2 / length).sum(axis=1, keepdims=True), 1e-3)
    return products / np.sqrt(spread * max(float(np.square(pattern).sum()), 1e-3)).astype(np.float32)


def _extent(slots: Slots, chroma: Floats, start: int, length: int, copies: dict[int, int]) -> tuple[int, int]:
    """The offsets from `start` between which the copies agree with the passage and it stays as loud."""
    growth = slots.count_in(_LONGEST_GROWTH_S)
    offsets = np.arange(-min(growth, start), min(length + growth, len(chroma) - start))
    inside = (offsets >= 0) & (offsets < length)

    def changes(place: int) -> Floats:
        rows = chroma[np.clip(place + offsets, 0, len(chroma) - 1)]
        rows = rows - rows[inside].mean(axis=0)
        return unit_rows(rows, softening=1e-9)

    passage = changes(start)
    agreement = np.mean([(changes(at) * np.roll(passage, up, axis=1)).sum(axis=1) for at, up in copies.items()], axis=0)
    loudness_db = np.mean([slots.loudness_db.take(at + offsets, mode="clip") for at in (start, *copies)], axis=0)
    gain = agreement / max(agreement[inside].mean(), 1e-3) - _LEAST_AGREEMENT
    gain += _AGREEMENT_PER_DB * np.clip(loudness_db - loudness_db[inside].mean(), -10, 3)
    totals = np.concatenate([[0], np.cumsum(gain)])[::SLOTS_PER_BEAT]
    beats = offsets[0] + SLOTS_PER_BEAT * np.arange(len(totals))
    early, late = beats <= length // 4, beats >= length * 3 // 4
    return int(beats[early][totals[early].argmin()]), int(beats[late][totals[late].argmax()])


def _entry(slots: Slots, starts: list[int], before: int, after: int) -> int:
    """The offset at which the refrain enters. A verse often returns with it, so that is late in what repeats."""
    entries = np.arange(before, max(before, after - slots.count_in(_SHORTEST_S)) + 1, SLOTS_PER_BEAT)
    following = np.add.outer(np.add.outer(entries, starts), np.arange(reach := slots.count_in(_RISE_S)))
    loudness_db = np.maximum(slots.loudness_db, _QUIET_DB)
    rise_db = loudness_db.take(following, mode="clip") - loudness_db.take(following - reach, mode="clip")
    oddness = np.log2((after - entries) / slots.count_in(_TYPICAL_S)) ** 2
    merit_db = rise_db.mean(axis=(1, 2)) - _ODD_LENGTH_DB * oddness
    merit_db[0] += _WHOLE_PASSAGE_DB
    return int(entries[merit_db.argmax()])
