"""Price the arcs of a hierarchy for one set of segment costs."""

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.jit import borrowing_kernel
from netsim.roads.equilibrium.hierarchy import DOWN, UP, Hierarchy, arc_of
from netsim.roads.equilibrium.indices import Index
from netsim.roads.equilibrium.lanes import add, both, lesser, load_two, store


def weigh(hierarchy: Hierarchy, segment_cost: Floats) -> Floats:
    """Give each arc the cost of the best route between its ends over lower junctions."""
    arc_cost = np.full(2 * len(hierarchy.lower), np.inf)
    np.minimum.at(arc_cost, hierarchy.segment_arc, segment_cost)
    _close_triangles(hierarchy, arc_cost, np.full(2 * hierarchy.height, np.inf))
    return arc_cost


@borrowing_kernel
def _close_triangles(hierarchy: Hierarchy, arc_cost: Floats, by_depth: Floats) -> None:
    """Lower a junction's arcs by way of each lower one: a `near` edge to here, and a `far` one.

    Meanwhile the arcs lie in `by_depth`, in the order of their upper ends.
    """
    depth, below = hierarchy.upper_depth, hierarchy.first_from_below
    for junction in range(len(hierarchy.depth) - 1, -1, -1):
        first, end = hierarchy.first_edge[junction], hierarchy.first_edge[junction + 1]
        for edge in range(first, end):
            store(by_depth, 2 * depth[edge], load_two(arc_cost, 2 * edge))
        for index in range(below[junction], below[junction + 1]):
            near = hierarchy.from_below[index]
            near_cost = both(arc_cost[arc_of(near, DOWN)], arc_cost[arc_of(near, UP)])
            for far in range(hierarchy.first_far[index], near):
                at, cost = 2 * depth[far], add(near_cost, load_two(arc_cost, 2 * far))
                store(by_depth, at, lesser(cost, load_two(by_depth, at)))
        for edge in range(first, end):
            store(arc_cost, 2 * edge, load_two(by_depth, 2 * depth[edge]))


@borrowing_kernel
def halves_of(hierarchy: Hierarchy, arc_cost: Floats, arc: Index) -> tuple[Index, Index]:
    """Find two arcs, by way of a lower junction, that cost what this one does. There must be some.

    The lowest such junction is taken, or else the route could go round a loop that costs nothing.
    """
    edge, direction = np.int64(arc) // 2, np.int64(arc) % 2
    junction, depth = hierarchy.lower[edge], hierarchy.upper_depth[edge]
    index = hierarchy.first_from_below[junction + 1]
    while True:
        index -= np.uint32(1)
        near, far = hierarchy.from_below[index], hierarchy.first_far[index]
        one = arc_of(near, UP + DOWN - direction)
        if arc_cost[one] <= arc_cost[arc]:
            # Depths rise by at least one from edge to edge, so this skips no match.
            far = max(np.int64(far), np.int64(near) - np.int64(hierarchy.depth[junction] - depth))
            while hierarchy.upper_depth[far] < depth:
                far += 1
            other = arc_of(far, direction)
            if (
                hierarchy.upper_depth[far] == depth
                and arc_cost[one] + arc_cost[other] == arc_cost[arc]
            ):
                return one, other
