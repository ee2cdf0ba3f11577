"""Trees of contiguous groups. A tree over n strips is described by the order in which its n - 1 boundaries dissolve."""

import heapq
from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from indexer.analysis.values.results import Group, Times

# Trees are walked by recursion and written as nested JSON, whose readers limit the depth.
MAX_DEPTH = 48
# Larger groups are represented by this many strips, which keeps the work proportional to the track's length.
_MOST_MEMBERS = 512


def link_neighbours(features: NDArray[np.float64], *, last: Collection[int] = ()) -> list[int]:
    """Complete linkage of (strips, features) in which only neighbours merge.

    Returns the boundaries, shallowest first; boundary `i` lies before strip `i`. Those in `last` outlast all others.
    """
    count, kept = len(features), set(last)
    before, after = list(range(-1, count)), list(range(1, count + 2))
    distances = [0.0, *np.linalg.norm(np.diff(features, axis=0), axis=1).tolist()]
    queue = [(boundary in kept, distances[boundary], boundary) for boundary in range(1, count)]
    heapq.heapify(queue)

    def widen(boundary: int, first: slice, second: slice) -> None:
        distance = float(cdist(_members(features[first]), _members(features[second])).max())
        if distance > distances[boundary]:
            distances[boundary] = distance
            heapq.heappush(queue, (boundary in kept, distance, boundary))

    order = []
    while queue:
        _, distance, boundary = heapq.heappop(queue)
        if distance < distances[boundary]:
            continue
        order.append(boundary)
        start, end = before[boundary], after[boundary]
        after[start], before[end] = end, start
        if start > 0:
            widen(start, slice(before[start], start), slice(boundary, end))
        if end < count:
            widen(end, slice(start, boundary), slice(end, after[end]))
    return order


def _members(group: NDArray[np.float64]) -> NDArray[np.float64]:
    if len(group) <= _MOST_MEMBERS:
        return group
    return group[np.linspace(0, len(group) - 1, _MOST_MEMBERS).astype(int)]


def build_tree(edges_s: Times, order: Iterable[int]) -> Group:
    """Dissolve every inner edge in `order`. The tree is binary, but for chains flattened to stay within MAX_DEPTH."""
    times_s = edges_s.tolist()
    strips = len(times_s) - 1
    before, after = list(range(-1, strips)), list(range(1, strips + 2))
    groups = {start: (Group(times_s[start], times_s[start + 1]), 1) for start in range(strips)}
    for boundary in order:
        start, end = before[boundary], after[boundary]
        after[start], before[end] = end, start
        children: tuple[Group, ...] = ()
        depth = 0
        for group, group_depth in (groups[start], groups.pop(boundary)):
            children += group.children if group_depth == MAX_DEPTH else (group,)
            depth = max(depth, min(group_depth + 1, MAX_DEPTH))
        groups[start] = Group(times_s[start], times_s[end], children), depth
    return groups[0][0]
