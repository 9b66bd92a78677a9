"""Legs: stretches of road that paths share.

A leg is a segment, or two earlier legs end to end: it is what an arc of the hierarchy stood for
when a path was found. A path of a hundred segments is a dozen legs, and one pass over the legs
prices every path.
"""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.roads.equilibrium.indices import (
    LANES,
    NONE,
    ONE,
    Index,
    Indices,
    indices,
    offsets,
    with_more,
)
from netsim.roads.equilibrium.lanes import add, load, load_two, store

ROW = 12
"""A path's legs are padded with empty ones to whole rows, as loops of one length are quickest."""
OVERRUN = 2 * LANES
"""Segments are copied so many at a time, so every list of them has this much to spare."""


class Legs(NamedTuple):
    """Legs in order of creation, with room for more: the segments, `ROW` empty ones, the rest."""

    filled: Indices
    """The number of legs, in an array so that kernels can raise it."""
    first_half: Indices
    second_half: Indices
    earlier: Indices
    """The previous leg that was made for the same arc, or `NONE`."""
    latest: Indices
    """By arc, the last leg that was made for it, or `NONE`."""
    first_segment: Indices
    segments: Indices


def single_segments(segment_arc: Indices, arc_count: int) -> Legs:
    """Start with one leg for each segment. They must be in the order of their arcs."""
    count, segment = len(segment_arc) + ROW, np.arange(len(segment_arc), dtype=np.uint32)
    none, earlier, latest = np.full(count, NONE), np.full(count, NONE), np.full(arc_count, NONE)
    parallel = segment[1:][segment_arc[1:] == segment_arc[:-1]]
    earlier[parallel], last = parallel - 1, np.delete(segment, parallel - 1)
    latest[segment_arc[last]] = last
    first_segment = offsets(np.arange(count) < len(segment))
    segments = with_more(segment, OVERRUN)
    return Legs(indices([count]), none, none, earlier, latest, first_segment, segments)


def without_room(legs: Legs) -> Legs:
    """Leave out the room for more. Such legs are never written to, and so can be shared."""
    count = int(legs.filled[0])
    return legs._replace(
        first_half=legs.first_half[:count],
        second_half=legs.second_half[:count],
        earlier=legs.earlier[:count],
        first_segment=legs.first_segment[: count + 1],
        segments=legs.segments[: legs.first_segment[count] + OVERRUN],
    )


def with_room(legs: Legs) -> Legs:
    """Make sure that every arc can add one leg."""
    arc_count = len(legs.latest)
    if len(legs.earlier) - int(legs.filled[0]) > arc_count:
        return legs
    wider = Legs._make(with_more(column, 2 * arc_count + 1) for column in without_room(legs))
    return wider._replace(filled=wider.filled[:1], latest=wider.latest[:arc_count])


@inline_kernel
def join(legs: Legs, arc: Index, first: Index, second: Index) -> Index:
    """Make a new leg for an arc. Its segments are not listed yet."""
    leg, start = legs.filled[0], legs.first_segment
    legs.filled[0] += 1
    legs.first_half[leg], legs.second_half[leg] = first, second
    legs.earlier[leg], legs.latest[arc] = legs.latest[arc], leg
    length = start[first + ONE] - start[first] + start[second + ONE] - start[second]
    start[leg + ONE] = start[leg] + length
    return leg


def with_segments(legs: Legs, first_new: int) -> Legs:
    """List the segments of the legs from `first_new` on."""
    needed = int(legs.first_segment[legs.filled[0]]) + OVERRUN
    if needed > len(legs.segments):
        legs = legs._replace(segments=with_more(legs.segments, needed))
    _list_segments(legs, first_new)
    return legs


@borrowing_kernel
def _list_segments(legs: Legs, first_new: int) -> None:
    for leg in range(first_new, legs.filled[0]):
        end: Index = np.uint64(legs.first_segment[leg])
        for half in (legs.first_half[leg], legs.second_half[leg]):
            end = spell_out(legs, half, legs.segments, end)


@inline_kernel
def spell_out(legs: Legs, leg: Index, target: Indices, start: Index) -> Index:
    """Copy a leg's segments to `target`, and tell where they end. What follows is overwritten."""
    at, end = np.uint64(legs.first_segment[leg]), legs.first_segment[leg + ONE]
    shift = start - at
    while at < end:
        one, other = load(legs.segments, at), load(legs.segments, at + LANES)
        store(target, shift + at, one)
        store(target, shift + at + LANES, other)
        at += np.uint64(OVERRUN)
    return np.uint64(shift + end)


def leg_costs(legs: Legs, segment_cost: Floats) -> Floats:
    """Give the cost of every leg."""
    leg_cost = np.zeros(legs.filled[0])
    price_legs(legs, segment_cost, leg_cost)
    return leg_cost


@borrowing_kernel
def price_legs(legs: Legs, segment_cost: Floats, leg_cost: Floats) -> None:
    """Fill in the cost of every leg. Those of the empty ones must be 0 already."""
    for segment in range(len(segment_cost)):
        leg_cost[segment] = segment_cost[segment]
    for leg in range(np.uint64(len(segment_cost) + ROW), np.uint64(len(leg_cost))):
        leg_cost[leg] = leg_cost[legs.first_half[leg]] + leg_cost[legs.second_half[leg]]


@borrowing_kernel
def pass_down(legs: Legs, flows: Floats, segment_count: int) -> None:
    """Add each leg's two flows to its halves, until all of them have reached the segments."""
    for leg in range(np.int64(legs.filled[0]) - 1, segment_count + ROW - 1, -1):
        own = load_two(flows, 2 * leg)
        for half in (legs.first_half[np.uint64(leg)], legs.second_half[np.uint64(leg)]):
            store(flows, 2 * half, add(load_two(flows, 2 * half), own))
