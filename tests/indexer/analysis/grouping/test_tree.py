import numpy as np
import pytest
from scipy.spatial.distance import cdist

from indexer.analysis.grouping.tree import MAX_DEPTH, build_tree, link_neighbours


def plain_linkage(features):
    edges, order = list(range(len(features) + 1)), []
    while len(edges) > 2:
        triples = zip(edges, edges[1:], edges[2:], strict=False)
        distances = [cdist(features[start:middle], features[middle:end]).max() for start, middle, end in triples]
        order.append(edges.pop(1 + int(np.argmin(distances))))
    return order


@pytest.mark.parametrize("count", [1, 2, 3, 10, 60])
def test_linkage_agrees_with_the_definition(count):
    features = np.random.default_rng(count).normal(size=(count, 6))
    assert link_neighbours(features) == plain_linkage(features)


def test_kept_boundaries_dissolve_last():
    order = link_neighbours(np.random.default_rng(0).normal(size=(30, 6)), last=[7, 8, 20])
    assert sorted(order) == list(range(1, 30))
    assert set(order[-3:]) == {7, 8, 20}


def test_large_groups_still_part_where_the_features_change():
    features = np.random.default_rng(0).normal(size=(3000, 2))
    features[1700:] += 20
    assert link_neighbours(features)[-1] == 1700


def test_a_chain_is_flattened_and_keeps_its_leaves():
    def leaves(group, depth):
        return [leaf for child in group.children for leaf in leaves(child, depth + 1)] or [(group.start_s, depth)]

    starts_s, depths = zip(*leaves(build_tree(np.arange(501.0), range(1, 500)), 1), strict=True)
    assert list(starts_s) == list(range(500))
    assert max(depths) == MAX_DEPTH


@pytest.mark.parametrize("seed", range(30))
def test_children_tile_their_parent_in_any_order_of_merging(seed):
    def leaves(group):
        if group.children:
            assert len(group.children) >= 2
            edges_s = [child.start_s for child in group.children] + [group.end_s]
            assert edges_s == [group.start_s] + [child.end_s for child in group.children]
        return [leaf for child in group.children for leaf in leaves(child)] or [group.start_s]

    rng = np.random.default_rng(seed)
    edges_s = np.cumsum(rng.uniform(0.01, 2, rng.integers(2, 200)))
    assert (
        leaves(build_tree(edges_s, rng.permutation(np.arange(1, len(edges_s) - 1)).tolist())) == edges_s[:-1].tolist()
    )
