"""Picking a mix's tracks in turn. A rule is a cost so high that it is broken only when there is no choice."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.mixes.pool import Floats, Pool
from app.mixes.transitions import COMPATIBLE, LARGEST_STEP_OCTAVES, tempo_step

_IN_A_ROW, _TOO_OFTEN, _CLASHING_KEY = 3000.0, 1000.0, 100.0
_WINDOW, _MOST_IN_WINDOW = 20, 3
_FLOW, _PATH_FLOW, _EVENNESS, _CHANCE = 0.35, 0.6, 30.0, 0.07
# An early choice can leave none later, so a walk that breaks a rule is tried again, ever more freely.
_MOST_ATTEMPTS, _WORK_FOR_ATTEMPTS = 40, 60_000


@dataclass(frozen=True)
class Course:
    """Tracks are places in the pool."""

    steps: int
    length_s: float | None
    dj: bool
    first: int | None
    last: int | None
    played: tuple[int, ...]
    marks: Floats | None = None
    """On a path: the progress that each step aims at."""


class _Walk(NamedTuple):
    faults: float
    places: list[int]


def best_walk(pool: Pool, course: Course, random: np.random.Generator) -> list[int]:
    if pool.progress is None:
        return _best(pool, course, random).places
    walk = _best(pool, replace(course, marks=np.linspace(0, 1, course.steps, dtype=np.float32)), random)
    # Where tracks are few, the last steps got what was left over. So those chosen are walked again, in order.
    chosen = np.isin(np.arange(len(pool.track_ids)), walk.places)
    only = replace(pool, costs=np.where(chosen, _EVENNESS * pool.progress, np.float32(np.inf))[None])
    again = _best(only, replace(course, steps=len(walk.places), length_s=None), random)
    return again.places if len(again.places) == len(walk.places) and again.faults <= walk.faults else walk.places


def _best(pool: Pool, course: Course, random: np.random.Generator) -> _Walk:
    walks: list[_Walk] = []
    for attempt in range(
        int(np.clip(_WORK_FOR_ATTEMPTS / (course.steps * (len(pool.pieces) + 50)), 2, _MOST_ATTEMPTS))
    ):
        luck = (_CHANCE * (1 + attempt) * random.gumbel(size=len(pool.pieces))).astype(np.float32)
        walks.append(_walk(pool, course, pool.costs - luck, balance=min(attempt, 4)))
        if not walks[-1].faults:
            break
    return min(walks, key=lambda walk: walk.faults)


def _walk(pool: Pool, course: Course, costs: Floats, balance: float) -> _Walk:
    places, faults = [] if course.first is None else [course.first], 0.0
    ending = [] if course.last is None else [course.last]
    is_free = np.isfinite(costs).any(axis=0) & ~np.isin(pool.pieces, pool.pieces[[*course.played, *places, *ending]])
    if course.dj:
        is_free &= ~np.isnan(pool.tempi_bpm)
    while len(places) + len(ending) < course.steps and is_free.any():
        left = course.steps - len(places) - len(ending)
        rules = _rules(pool, course, places, left)
        taste = costs[len(places) % len(costs)] + _taste(pool, course, places, left)
        if balance:
            taste -= balance * _backlog(pool, is_free, left)
        total = np.where(is_free, rules + taste, np.inf)
        if not np.isfinite(total[place := int(total.argmin())]):
            faults += _TOO_OFTEN * left
            break
        if course.length_s and not ending and places:
            left_s = course.length_s - pool.durations_s[places].sum()
            if left_s < pool.durations_s[place] / 2:
                break
        places.append(place)
        faults += float(rules[place])
        is_free &= pool.pieces != pool.pieces[place]
    if course.dj and ending:
        last_step = abs(tempo_step(pool.tempi_bpm[places[-1]], pool.tempi_bpm[ending[0]]))
        faults += 0 if last_step <= LARGEST_STEP_OCTAVES else np.inf
    return _Walk(faults, places + ending)


def _rules(pool: Pool, course: Course, places: list[int], left: int) -> Floats:
    rules, before = np.zeros(len(pool.pieces), np.float32), [*course.played, *places]
    ending = [] if course.last is None else [course.last]
    neighbours = before[-1:] + ending * (left == 1)
    for artist in {artist for place in neighbours for artist in pool.artists[place]}:
        rules[pool.tracks_by[artist]] = _IN_A_ROW
    recent = Counter(
        artist for place in before[1 - _WINDOW :] + ending * (left < _WINDOW) for artist in pool.artists[place]
    )
    excess = np.zeros_like(rules)
    for artist, count in recent.items():
        if count >= _MOST_IN_WINDOW:
            excess[pool.tracks_by[artist]] = _TOO_OFTEN + 10 * (count - _MOST_IN_WINDOW)
    rules += excess
    if course.dj:
        for place in neighbours:
            rules += np.float32(_CLASHING_KEY) * ~COMPATIBLE[pool.keys[place], pool.keys]
        for place, steps in [(place, 1) for place in before[-1:]] + [(place, left) for place in ending]:
            rules[np.abs(tempo_step(pool.tempi_bpm[place], pool.tempi_bpm)) > steps * LARGEST_STEP_OCTAVES] = np.inf
    return rules


def _taste(pool: Pool, course: Course, places: list[int], left: int) -> Floats:
    before, flow = [*course.played, *places], _FLOW if pool.progress is None else _PATH_FLOW
    taste = flow * pool.distances_from(before[-1]) if before else np.zeros(len(pool.pieces), np.float32)
    if pool.progress is not None and course.marks is not None:
        taste += _EVENNESS * np.square(pool.progress - course.marks[len(places)])
    if course.last is not None:
        if left == 1:
            taste += flow * pool.distances_from(course.last)
        if course.dj:
            # Staying well inside the reach of the last tempo leaves later steps a choice.
            apart = np.abs(tempo_step(pool.tempi_bpm[course.last], pool.tempi_bpm)) / (left * LARGEST_STEP_OCTAVES)
            taste += 10 * np.square(np.nan_to_num(apart))
    if course.length_s:
        ending = [] if course.last is None else [course.last]
        left_s = max(course.length_s - pool.durations_s[places + ending].sum(), 1)
        over = pool.durations_s - left_s / (left if ending else 1)
        taste += np.minimum(2 * np.abs(over) / left_s if ending else 20 * over.clip(0) / course.length_s, 20)
    return taste


def _backlog(pool: Pool, is_free: NDArray[np.bool_], left: int) -> Floats:
    """High for an artist with many tracks still to play, who must come early if they are to be spread out."""
    backlog = np.zeros(len(is_free), np.float32)
    if is_free.sum() < 4 * left:
        for places in pool.tracks_by:
            backlog[places] = np.maximum(backlog[places], 4 * is_free[places].sum() / is_free.sum())
    return backlog
