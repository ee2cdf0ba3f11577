"""Bars as people name them: by their printed numbers, and by which time they are played."""

import re
from collections.abc import Iterator

import numpy as np

from app.timecodes import clock, parse_clock
from indexer.analysis.values.results import Span
from indexer.analysis.values.score import Score
from models.errors import SabiError

_SLACK_S = 0.01
_ORDINALS = {2: "2nd", 3: "3rd"}


def bar_at(score: Score, time_s: float) -> int:
    """Its place in `bars_s`."""
    return max(0, int(np.searchsorted(score.bars_s, time_s + _SLACK_S)) - 1)


def pass_of(score: Score, bar: int) -> int:
    numbers = score.bar_numbers
    return numbers[: bar + 1].count(numbers[bar])


def bar_name(score: Score, bar: int) -> str:
    """As a passage is typed: `59`, or `59@2` for the second time."""
    return score.bar_numbers[bar] + f"@{(times := pass_of(score, bar))}" * (times > 1)


def place_name(score: Score | None, span: Span, *, with_pass: bool = True) -> str:
    """It holds no comma, so that the page can part it from the sentence that it starts."""
    if score is None or not len(score.bars_s):
        return f"{clock(span.start_s)}-{clock(span.end_s)}"
    first, last = bar_at(score, span.start_s), bar_at(score, max(span.start_s, span.end_s - 2 * _SLACK_S))
    one, other = (
        f" ({_ORDINALS.get(n, f'{n}th')} time)" * (with_pass and n > 1)
        for n in (pass_of(score, first), pass_of(score, last))
    )
    start, end = score.bar_numbers[first], score.bar_numbers[last]
    return (
        f"bar {start}{one}"
        if first == last
        else f"bars {start}-{end}{one}"
        if one == other
        else f"bars {start}{one} to {end}{other}"
    )


def parse_passage(text: str, score: Score) -> Span:
    """`59-62` is bars, both included, and `59-62@2` their second time. `0:32-0:36.5` is the work's own time."""
    found = re.fullmatch(r"(\w{1,12})(?:@(\d{1,3}))?(?:-(\w{1,12}))?(?:@(\d{1,3}))?", text)
    if not found or not any(map(str.isdigit, text)):
        start, _, end = text.partition("-")
        return Span(parse_clock(start), parse_clock(end))
    if not (numbers := score.bar_numbers):
        raise SabiError("This work has no bars. Give times, such as 0:32-0:36.")
    start, end, times = found[1], found[3] or found[1], int(found[2] or found[4] or 1)
    firsts = [bar for bar, number in enumerate(numbers) if number == (start.lstrip("0") or "0")]
    if firsts and not 1 <= times <= len(firsts):
        raise SabiError(f"Bar {start} is played {'once' if len(firsts) == 1 else f'{len(firsts)} times'}.")
    first = firsts[times - 1] if firsts else len(numbers)
    lasts = [bar for bar in range(first, len(numbers)) if numbers[bar] == (end.lstrip("0") or "0")]
    if not lasts or (start.isdigit() and end.isdigit() and int(end) < int(start) and not found[4]):
        raise SabiError(
            f"Give bars in order, from {numbers[0]} to {max(numbers, key=lambda one: (len(one), one))}, such as 1-4."
        )
    if not (found[2] or found[4]):
        # Bars that lead out of a repeat follow its last time.
        first = max(bar for bar in firsts if bar <= lasts[0])
    edges_s = [*score.bars_s.tolist(), score.duration_s]
    return Span(edges_s[first], edges_s[lasts[0] + 1])


def repeats_in(score: Score) -> Iterator[tuple[Span, Span]]:
    """For each run of printed bars that is played again: its first time and its later one."""
    firsts: dict[str, int] = {}
    origins = [firsts.setdefault(number, bar) for bar, number in enumerate(score.printed_numbers)]
    edges_s, start = [*score.bars_s.tolist(), score.duration_s], None
    for bar, origin in enumerate([*origins, len(origins)]):
        if start is not None and (origin == bar or origin <= origins[bar - 1]):
            yield Span(edges_s[origins[start]], edges_s[origins[bar - 1] + 1]), Span(edges_s[start], edges_s[bar])
            start = None
        start = bar if start is None and origin < bar else start
