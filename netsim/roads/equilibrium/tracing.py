"""Turn a pair's labels into the legs of its shortest path."""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.roads.equilibrium.hierarchy import DOWN, UP, arc_of
from netsim.roads.equilibrium.indices import LANES, NONE, ONE, Index, Indices
from netsim.roads.equilibrium.labels import LabelSearch
from netsim.roads.equilibrium.lanes import prefetch
from netsim.roads.equilibrium.legs import ROW, Legs, join, leg_costs
from netsim.roads.equilibrium.weights import halves_of

_FETCHED = 192
"""About as many ancestors as lie between a city's zone and a summit."""


class Tracer(NamedTuple):
    """A search, with the legs as they cost in it."""

    search: LabelSearch
    legs: Legs
    leg_cost: Floats
    arc_leg: Indices
    """The leg that each arc stands for, or `NONE` until that is known."""
    stack: Indices
    """In each row an arc that needs a new leg, and its halves."""


def make_tracer(search: LabelSearch, legs: Legs) -> Tracer:
    """Prepare to trace a search. `legs` must have room."""
    stack = np.empty((search.hierarchy.height, 3), np.uint32)
    return Tracer(
        search, legs, leg_costs(legs, search.segment_cost), np.empty_like(legs.latest), stack
    )


@borrowing_kernel
def recall_latest(tracer: Tracer) -> None:
    """Give each arc its latest one if that is still its best, as most are."""
    last = np.uint32(len(tracer.leg_cost) - 1)
    for arc in range(len(tracer.arc_leg)):
        leg = tracer.legs.latest[arc]
        is_dearer = tracer.leg_cost[leg if leg < last else last] > tracer.search.arc_cost[arc]
        tracer.arc_leg[arc] = leg | (NONE * is_dearer)


@inline_kernel
def fetch_labels(tracer: Tracer, pair: Index) -> None:
    """Start to fetch from memory what `trace` will need of a pair's destination."""
    search = tracer.search
    for at in range(0, _FETCHED, 2 * LANES):
        prefetch(search.inbound.edge, search.pairs.inbound[pair] + search.summit[pair] + at)


@borrowing_kernel
def trace(tracer: Tracer, pair: Index, target: Indices, start: Index) -> Index:
    """Write whole rows with the legs of a pair's shortest path, and tell where they end.

    `start` must be that of a row, and the row after the end may be overwritten.
    """
    search = tracer.search
    outbound, inbound = search.pairs.outbound[pair], search.pairs.inbound[pair]
    summit = search.summit[pair]
    end = _follow(tracer, search.outbound.edge, outbound, summit, UP, target, np.uint64(start))
    end = _follow(tracer, search.inbound.edge, inbound, summit, DOWN, target, end)
    row = np.uint64(ROW)
    for column in range(row):
        target[end + column] = len(search.hierarchy.segment_arc) + column
    return (end + row - ONE) // row * row


@inline_kernel
def _follow(
    tracer: Tracer,
    edges: Indices,
    label: Index,
    summit: Index,
    direction: int,
    target: Indices,
    end: Index,
) -> Index:
    edge = np.uint32(edges[label + summit])
    while edge != NONE:
        arc = np.uint32(arc_of(edge, direction))
        if tracer.arc_leg[arc] == NONE:
            _find_leg(tracer, arc)
        target[end] = tracer.arc_leg[arc]
        end += ONE
        edge = edges[label + tracer.search.hierarchy.lower_depth[edge]]
    return end


@borrowing_kernel
def _find_leg(tracer: Tracer, arc: Index) -> None:
    """Take a known leg if it costs what the arc does, and else join those of the arc's halves."""
    stack, arc_leg, pending = tracer.stack, tracer.arc_leg, 0
    while True:
        if not _recall(tracer, arc):
            halves = halves_of(tracer.search.hierarchy, tracer.search.arc_cost, arc)
            stack[pending, 0], stack[pending, 1], stack[pending, 2] = arc, halves[0], halves[1]
            pending += 1
        while pending:
            whole, first, second = (
                stack[pending - 1, 0],
                stack[pending - 1, 1],
                stack[pending - 1, 2],
            )
            arc = first if arc_leg[first] == NONE else second
            if arc_leg[arc] == NONE:
                break
            arc_leg[whole] = join(tracer.legs, whole, arc_leg[first], arc_leg[second])
            pending -= 1
        if not pending:
            return


@inline_kernel
def _recall(tracer: Tracer, arc: Index) -> bool:
    leg = tracer.legs.latest[arc]
    while leg != NONE and tracer.leg_cost[leg] > tracer.search.arc_cost[arc]:
        leg = tracer.legs.earlier[leg]
    tracer.arc_leg[arc] = leg
    return bool(leg != NONE)
