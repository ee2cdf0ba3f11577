import numpy as np
import pytest

from indexer.analysis.grouping.parse import Chart, weigh_trees


def trees(first, last):
    """Every tree, as its leaves and its splits."""
    yield [(first, last)], []
    for middle in range(first + 1, last):
        for left_leaves, left_splits in trees(first, middle):
            for right_leaves, right_splits in trees(middle, last):
                yield left_leaves + right_leaves, [(first, middle, last), *left_splits, *right_splits]


@pytest.mark.parametrize("places", [2, 3, 6])
def test_the_chances_are_those_of_counting_every_tree(places):
    random = np.random.default_rng(places)
    size, balance = random.uniform(0, 1.3, (places, places)), random.normal(size=3)
    scores = Chart(*random.normal(size=(3, places, places)))
    total, counts, balances = 0, np.zeros((3, places, places)), np.zeros(3)
    for leaves, splits in trees(0, places - 1):
        used, features = np.zeros_like(counts), np.zeros(3)
        for first, last in leaves:
            used[0, first, last] = 1
        for first, middle, last in splits:
            used[1, first, last] = used[2, first, middle] = 1
            doublings = abs(size[first, middle] - size[middle, last])
            features += doublings, max(1 - 4 * doublings, 0), max(1 - 4 * abs(doublings - 1), 0)
        weight = np.exp(np.vdot(used, scores) + features @ balance)
        total, counts, balances = total + weight, counts + weight * used, balances + weight * features

    log_total, chances, expected = weigh_trees(size, scores, balance)

    assert log_total == pytest.approx(np.log(total))
    assert np.array(chances) == pytest.approx(counts / total)
    assert expected == pytest.approx(balances / total)
