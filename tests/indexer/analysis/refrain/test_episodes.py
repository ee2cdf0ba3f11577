from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from indexer.analysis.refrain.episodes import mine_episodes, minimal_occurrences
from indexer.analysis.refrain.events import NO_EVENT

PLENTY = 10**9


def events_of(text):
    return np.array([NO_EVENT if letter == "-" else ord(letter) - ord("A") for letter in text], np.int8)


def table(mined):
    return {mined.episode(index): frequency for index, frequency in enumerate(mined.frequencies.tolist())}


def subsequences(slots):
    symbols = [symbol for symbol in slots if symbol != NO_EVENT]
    return {part for length in range(1, len(symbols) + 1) for part in combinations(symbols, length)}


def brute_force(events, window, least, most):
    counts = Counter()
    for start in range(len(events) - window + 1):
        counts.update(subsequences(events[start : start + window].tolist()))
    absorbed = {part for whole in counts for part in subsequences(whole) - {whole} if counts[part] == counts[whole]}
    return {episode: count for episode, count in counts.items() if least <= count <= most and episode not in absorbed}


def test_the_papers_example():
    events, abb = events_of("ABABBCAD"), (0, 1, 1)
    assert table(mine_episodes(events, window=4, least=2, most=9, budget=PLENTY))[abb] == 3
    assert (minimal_occurrences(events, [abb], 4)[0] + 1).tolist() == [[1, 4], [3, 5]]


def test_empty_slots_count_in_the_window():
    assert minimal_occurrences(events_of("A--B-A---B"), [(0, 1)], 4)[0].tolist() == [[0, 3]]


def test_score_is_length_times_information():
    mined = mine_episodes(events_of("-AB---C---"), window=3, least=2, most=3, budget=PLENTY)
    scores = {mined.episode(index): score for index, score in enumerate(mined.scores())}
    assert scores == pytest.approx({(0, 1): 2 * np.log2(8 / 2), (1,): np.log2(8 / 3), (2,): np.log2(8 / 3)})


@pytest.mark.parametrize("seed", range(60))
def test_miner_agrees_with_brute_force(seed):
    random = np.random.default_rng(seed)
    events = random.integers(-1, random.choice([2, 3, 5, 12]), random.integers(1, 45)).astype(np.int8)
    window, least, most = int(random.integers(1, 8)), int(random.integers(1, 5)), int(random.integers(4, 40))
    mined = table(mine_episodes(events, window=window, least=least, most=most, budget=PLENTY))
    assert mined == brute_force(events, window, least, most)

    def holds(episode, first, last):
        return episode in subsequences(events[first : last + 1].tolist())

    episodes = list(mined)[:4]
    for episode, found in zip(episodes, minimal_occurrences(events, episodes, window), strict=True):
        assert found.tolist() == [
            [first, last]
            for first in range(len(events))
            for last in range(first, min(first + window, len(events)))
            if holds(episode, first, last) and not holds(episode, first + 1, last)
            if first == last or not holds(episode, first, last - 1)
        ]


def test_a_loop_over_budget_is_mined_completely_in_a_narrower_window():
    events = events_of("ABCDEFGHIJKL" * 8)
    mined = mine_episodes(events, window=16, least=4, most=32, budget=50_000)
    assert 1 < mined.window < 16
    assert table(mined) == brute_force(events, mined.window, 4, 32) != {}
