"""Shortest paths between many pairs at once, from labels on the elimination tree.

Every shortest path climbs the hierarchy to a common ancestor of its ends and then descends. An
end's label lists the cost to (or from) each of its ancestors by depth, so a pair's cost is the
least sum over the start of two labels.
"""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Floats, Ints
from netsim.core.jit import borrowing_kernel
from netsim.roads.equilibrium.hierarchy import Hierarchy, arc_of
from netsim.roads.equilibrium.indices import LANES, NONE, Indices, indices, offsets
from netsim.roads.equilibrium.lanes import (
    add,
    aligned_empty,
    counting,
    first,
    greatest,
    if_less,
    least,
    lesser,
    load,
    padded,
    repeat,
    store,
)


class Ends(NamedTuple):
    """The junctions to label, by rank: the ends of some pairs, and all their ancestors."""

    needed: Indices
    label_start: Indices
    """Where each one's label lies. Mere ancestors of one depth take turns in one place."""
    size: int


class Pairs(NamedTuple):
    """For each pair, where its two labels start and how many ancestors its ends share."""

    outbound: Indices
    inbound: Indices
    shared: Indices


class QueryPlan(NamedTuple):
    """The layout of a search for some pairs, which holds for any costs."""

    origins: Ends
    destinations: Ends
    pairs: Pairs


class Labels(NamedTuple):
    """For each end and ancestor, the best cost and the edge of that route at the ancestor."""

    cost: Floats
    edge: Indices


class LabelSearch(NamedTuple):
    """Each pair's least cost at one set of weights, and all that is needed to trace its path."""

    hierarchy: Hierarchy
    segment_cost: Floats
    arc_cost: Floats
    outbound: Labels
    inbound: Labels
    pairs: Pairs
    least_cost: Floats
    summit: Indices
    """The depth of the ancestor at which each shortest path turns to descend."""


def plan_pairs(hierarchy: Hierarchy, origin: Ints, destination: Ints) -> QueryPlan:
    """Lay out the labels for pairs of junctions."""
    origin, destination = (hierarchy.rank[end].astype(np.int64) for end in (origin, destination))
    origins, outbound = plan_ends(hierarchy, origin)
    destinations, inbound = plan_ends(hierarchy, destination)
    shared = _shared_ancestors(hierarchy.depth, origin, destination)
    return QueryPlan(origins, destinations, Pairs(outbound, inbound, shared))


def plan_ends(hierarchy: Hierarchy, ranks: Ints) -> tuple[Ends, Indices]:
    """Lay out the labels of some junctions, and tell where that of each starts."""
    depth = hierarchy.depth
    is_end = np.bincount(ranks, minlength=len(depth)) > 0
    by_depth = offsets(padded(np.arange(hierarchy.height) + 1))
    own = by_depth[-1] + offsets(padded(depth + 1) * is_end)
    # In a depth-first walk, a junction is an ancestor of the next end unless the walk returns to
    # its depth first. The offset makes the running minimum start afresh at each end.
    ends_passed: Ints = np.cumsum(is_end) - is_end
    level = depth + ends_passed * (len(depth) + 1)
    lowest_ahead = np.append(np.minimum.accumulate(level[::-1])[::-1][1:], np.inf)
    needed = np.flatnonzero((level < lowest_ahead) & (ends_passed < is_end.sum()))
    label_start = np.where(is_end, own[:-1], by_depth[depth])[needed]
    return Ends(indices(needed), label_start, int(own[-1])), own[ranks]


def _shared_ancestors(depth: Indices, one: Ints, other: Ints) -> Indices:
    """Count them as the least depth that the walk meets after the first end, up to the second."""
    minima = [depth]
    while (span := 2 ** (len(minima) - 1)) < len(depth):
        minima.append(np.minimum(minima[-1], np.roll(minima[-1], -span)))
    table = np.stack(minima)
    last = np.maximum(one, other)
    length = np.maximum(np.abs(one - other), 1)
    level = np.frexp(length)[1] - 1
    shared = np.minimum(table[level, last + 1 - length], table[level, last + 1 - (1 << level)])
    return indices(shared + (one == other))


def label(hierarchy: Hierarchy, arc_cost: Floats, ends: Ends, direction: int) -> Labels:
    """Label origins (`direction` UP) or destinations (DOWN)."""
    labels = Labels(aligned_empty(ends.size, np.float64), aligned_empty(ends.size, np.uint32))
    _label(hierarchy, arc_cost, ends, direction, np.empty(hierarchy.height, np.uint32), labels)
    return labels


@borrowing_kernel
def _label(
    hierarchy: Hierarchy,
    arc_cost: Floats,
    ends: Ends,
    direction: int,
    branch: Indices,
    labels: Labels,
) -> None:
    """Build each label from those of the junction's ancestors, which `branch` finds by depth."""
    costs, edges = labels.cost, labels.edge
    for index in range(len(ends.needed)):
        junction, own = ends.needed[index], ends.label_start[index]
        depth = hierarchy.depth[junction]
        branch[depth] = own
        for at in range(0, depth + 1, LANES):
            store(costs, own + at, repeat(np.inf))
        costs[own + depth], edges[own + depth] = 0.0, NONE
        end = hierarchy.first_edge[junction + 1]
        for back in range(end - hierarchy.first_edge[junction]):
            edge = end - back - np.uint32(1)
            above, step = hierarchy.upper_depth[edge], arc_cost[arc_of(edge, direction)]
            # Most edges are no better than a route over a nearer ancestor, and add nothing.
            if step < costs[own + above]:
                theirs = branch[above]
                for at in range(0, above + 1, LANES):
                    new, old = add(repeat(step), load(costs, theirs + at)), load(costs, own + at)
                    last = if_less(new, old, load(edges, theirs + at), load(edges, own + at))
                    store(costs, own + at, lesser(new, old))
                    store(edges, own + at, last)
                edges[own + above] = edge


def least_costs(outbound: Labels, inbound: Labels, pairs: Pairs) -> tuple[Floats, Indices]:
    """Give the cost of each pair's shortest path, infinite where there is none, and its summit."""
    least_cost, summit = np.empty(len(pairs.shared)), np.empty_like(pairs.shared)
    _least_costs(outbound.cost, inbound.cost, pairs, least_cost, summit)
    return least_cost, summit


@borrowing_kernel
def _least_costs(
    outbound: Floats, inbound: Floats, pairs: Pairs, least_cost: Floats, summit: Indices
) -> None:
    """Of equal summits take the lowest, or a route could go round a loop that costs nothing."""
    for pair in range(len(least_cost)):
        up, down, shared = pairs.outbound[pair], pairs.inbound[pair], pairs.shared[pair]
        best, depth = repeat(np.inf), counting(0)
        for at in range(0, shared, LANES):
            costs = first(add(load(outbound, up + at), load(inbound, down + at)), shared - at)
            best, depth = lesser(costs, best), if_less(best, costs, depth, counting(at))
        least_cost[pair] = least(best)
        summit[pair] = greatest(if_less(repeat(least_cost[pair]), best, repeat(0), depth))
