"""The order in which printed bars are played, with every repeat taken."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from indexer.library.errors import UnreadableFileError
from indexer.library.scores.limits import MOST_BARS


@dataclass
class Signs:
    """What one bar says of the order."""

    opens_repeat: bool = False
    times: int = 0
    """How often the passage is played whose repeat ends here."""
    repeats_after_jump: bool = False
    opens_ending: frozenset[int] | None = None
    """The passes on which it is played."""
    closes_ending: bool = False
    marks: set[str] = field(default_factory=set)
    """Of `segno`, `coda`, `tocoda`, `fine`, `dacapo` and `dalsegno`."""


def playing_order(bars: Sequence[Signs]) -> list[int]:
    """After a da capo or a dal segno, repeats are left out and the last endings are played, as is the custom."""
    endings, order = _endings(bars), list[int]()
    place, start, number, has_jumped = 0, 0, 1, False
    returns, jumps = Counter[int](), set[int]()
    while place < len(bars):
        bar, (passes, last_pass) = bars[place], endings[place]
        if (bar.opens_repeat and place != start) or (place and endings[place - 1][0] and not passes and place != start):
            start, number = place, 1
        if passes and (last_pass if has_jumped else number) not in passes:
            place += 1
            continue
        order.append(place)
        if len(order) > MOST_BARS:
            raise UnreadableFileError(f"with its repeats, the score has more than {MOST_BARS:,} bars")
        goes_back = (number < last_pass if passes else returns[place] + 1 < bar.times) and bar.times
        if goes_back and (not has_jumped or bar.repeats_after_jump):
            returns[place] += 1
            place, number = start, number + 1
        elif has_jumped and "fine" in bar.marks:
            break
        elif has_jumped and "tocoda" in bar.marks and (coda := _marked(bars, "coda", range(place + 1, len(bars)))):
            place, start, number, has_jumped = coda, coda, 1, False
        elif bar.marks & {"dacapo", "dalsegno"} and place not in jumps:
            jumps.add(place)
            returns.clear()
            segno = _marked(bars, "segno", range(place, -1, -1)) if "dalsegno" in bar.marks else 0
            place, start, number, has_jumped = segno, segno, 1, True
        else:
            # What follows the jump that was taken is heard for the first time.
            has_jumped &= place not in jumps
            start, number = (place + 1, 1) if bar.times and not passes else (start, number)
            place += 1
    return order


def _marked(bars: Sequence[Signs], mark: str, places: range) -> int:
    return next((place for place in places if mark in bars[place].marks), 0)


def _endings(bars: Sequence[Signs]) -> list[tuple[frozenset[int], int]]:
    """For each bar: the passes of the ending that it is in, and the last pass of all the endings beside it."""
    passes, current, are_closed = [], frozenset[int](), any(bar.closes_ending for bar in bars)
    for bar in bars:
        current = bar.opens_ending or (frozenset() if bar.opens_repeat else current)
        passes.append(current)
        # Some programs never close an ending. A first lasts to its repeat sign.
        if bar.closes_ending or bar.times or (1 not in current and not are_closed):
            current = frozenset()
    endings = []
    for _, run in groupby(passes, bool):
        beside = list(run)
        last_pass = max(frozenset({2}).union(*beside))
        endings += [(one, last_pass) for one in beside]
    return endings
