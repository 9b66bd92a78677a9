"""A customizable contraction hierarchy (Dibbelt, Strasser and Wagner 2016).

Junctions are eliminated one by one, and the remaining neighbours of each are joined by shortcuts.
That depends on the layout of the roads alone, and the shortcuts can be priced for any costs.

A junction's rank is its place in a depth-first walk of the elimination tree, so its ancestors
have smaller ranks. Every edge joins a junction to an ancestor. Edge e is two arcs: 2 e + UP leads
to the ancestor and 2 e + DOWN comes from it.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order

from netsim.core.arrays import Ints
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.roads.equilibrium.elimination import eliminate
from netsim.roads.equilibrium.indices import (
    Index,
    Indices,
    indices,
    offsets,
    places_in,
    stable_order,
)

UP, DOWN = 0, 1


class Hierarchy(NamedTuple):
    """Edges sorted by their lower end, then by the depth of their upper end."""

    rank: Indices
    """Of each junction. All other arrays are by rank, edge or segment."""
    depth: Indices
    branch_end: Indices
    """The first rank after each junction's descendants."""
    height: int
    """The most junctions on a branch of the tree."""
    first_edge: Indices
    lower: Indices
    lower_depth: Indices
    upper_depth: Indices
    first_from_below: Indices
    from_below: Indices
    """Edges, sorted by their upper end."""
    first_far: Indices
    """For each of those, the first edge of its lower end."""
    segment_arc: Indices


def build_hierarchy(tail: Ints, head: Ints, junction_count: int) -> Hierarchy:
    """Contract a graph without loops."""
    count = junction_count
    step, parent, degree, later = eliminate(tail, head, count)

    # Numbered backwards, the walk takes the child that was eliminated last first, and so keeps
    # together the junctions that have the same neighbours.
    branches = (count - parent, count - np.arange(count))
    tree = csr_array((np.ones(count), branches), shape=(count + 1, count + 1))
    walk = count - depth_first_order(tree, 0, return_predecessors=False)[1:]
    rank = places_in(walk)
    depth, descendants = np.zeros((2, count + 1), np.uint32)
    _count_relatives(parent, depth, descendants)
    depth = depth[walk] - np.uint32(1)

    keys = np.sort(np.repeat(rank << 32, degree) | rank[later])
    lower, upper = keys >> 32, indices(keys)
    tail, head = rank[step[tail]], rank[step[head]]
    # Keys that are sought in order are found in the processor's cache.
    order, edge = stable_order(np.maximum(tail, head)), np.empty(len(tail), np.int64)
    edge[order] = np.searchsorted(
        keys, (np.maximum(tail, head) << 32 | np.minimum(tail, head))[order]
    )
    first_edge, from_below = offsets(degree[walk]), stable_order(upper)
    return Hierarchy(
        rank=indices(rank[step]),
        depth=depth,
        branch_end=indices(np.arange(count) + descendants[walk] + 1),
        height=int(depth.max(initial=0)) + 1,
        first_edge=first_edge,
        lower=indices(lower),
        lower_depth=depth[lower],
        upper_depth=depth[upper],
        first_from_below=offsets(np.bincount(upper, minlength=count)),
        from_below=indices(from_below),
        first_far=first_edge[lower[from_below]],
        segment_arc=indices(2 * edge + np.where(tail > head, UP, DOWN)),
    )


@borrowing_kernel
def _count_relatives(parent: Indices, depth: Indices, descendants: Indices) -> None:
    for junction in range(len(parent)):
        descendants[parent[junction]] += descendants[junction] + 1
    for junction in range(len(parent) - 1, -1, -1):
        depth[junction] = depth[parent[junction]] + 1


@inline_kernel
def arc_of(edge: Index, direction: Index) -> Index:
    """Number one direction of an edge, as an unsigned index."""
    return np.uint64(2) * np.uint64(edge) + np.uint64(direction)
