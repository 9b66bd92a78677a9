"""Swaps: two paths of a pair, with the segments in which they differ."""

from typing import NamedTuple

import numpy as np

from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.roads.equilibrium.indices import ZERO, Index, Indices
from netsim.roads.equilibrium.lanes import prefetch
from netsim.roads.equilibrium.legs import OVERRUN, ROW, Legs, spell_out
from netsim.roads.equilibrium.paths import Paths

_ROOM_PER_PATH = 16

Span = tuple[Index, Index]
"""Where a list starts and ends."""


class Swaps(NamedTuple):
    """Swap s has sides 2 s and 2 s + 1: a path, and those of its segments that the other lacks."""

    path: Indices
    first_segment: Indices
    segments: Indices
    marks: Indices
    """By leg, the stamp of the last list that held it. The last place holds the current stamp."""
    spare: Indices
    """Room for three lists: the legs of both paths, and the segments of each."""
    longest: int
    """The places for each of those lists."""


def no_swaps(paths: Paths, legs: Legs) -> Swaps:
    """Allocate room for swaps among these paths."""
    leg_count, most = int(legs.filled[0]), len(paths.flow_vph) + 1
    most_legs = int((paths.end_leg - paths.first_leg).max(initial=0))
    longest = most_legs * int(np.diff(legs.first_segment[: leg_count + 1]).max(initial=2)) + OVERRUN
    swaps = Swaps(
        path=np.empty(2 * most, np.uint32),
        first_segment=np.empty(2 * most + 1, np.uint32),
        segments=np.empty(_ROOM_PER_PATH * most + 8 * longest, np.uint32),
        marks=np.zeros(leg_count + 1, np.uint32),
        spare=np.empty(3 * longest, np.uint32),
        longest=longest,
    )
    swaps.first_segment[0] = 0
    return swaps


@inline_kernel
def has_room_after(swaps: Swaps, swap: int) -> bool:
    """Tell whether another swap can follow this one."""
    room = len(swaps.segments) - swaps.first_segment[2 * swap + 2]
    return bool(2 * swap + 2 < len(swaps.path) and room > 2 * swaps.longest)


@inline_kernel
def fetch_segments(paths: Paths, legs: Legs, path: Index) -> None:
    """Start to fetch from memory what `write_swap` will need of a path."""
    row = np.uint64(paths.first_leg[path])
    for column in range(np.uint64(ROW)):
        prefetch(legs.segments, legs.first_segment[paths.legs[row + column]])


@borrowing_kernel
def write_swap(paths: Paths, legs: Legs, swaps: Swaps, swap: int, one: Index, other: Index) -> None:
    """Cancel the legs that two paths share, and then the segments that the other legs share."""
    first_leg, spare, longest = paths.first_leg, swaps.spare, np.uint64(swaps.longest)
    ones: Span = np.uint64(first_leg[one]), np.uint64(paths.end_leg[one])
    others: Span = np.uint64(first_leg[other]), np.uint64(paths.end_leg[other])
    middle, end = _differences(paths.legs, ones, others, swaps.marks, spare, ZERO)
    ones = longest, _spell_out(legs, spare, ZERO, middle, longest)
    others = ones[1], _spell_out(legs, spare, middle, end, ones[1])
    start = np.uint64(swaps.first_segment[2 * swap])
    middle, end = _differences(spare, ones, others, swaps.marks, swaps.segments, start)
    swaps.first_segment[2 * swap + 1], swaps.first_segment[2 * swap + 2] = middle, end
    swaps.path[2 * swap], swaps.path[2 * swap + 1] = one, other


@inline_kernel
def _spell_out(legs: Legs, spare: Indices, first: Index, last: Index, end: Index) -> Index:
    for at in range(first, last):
        end = spell_out(legs, spare[at], spare, end)
    return end


@borrowing_kernel
def _differences(
    source: Indices, ones: Span, others: Span, marks: Indices, target: Indices, end: Index
) -> Span:
    """List what only `ones` hold and then what only `others` do, and tell where each list ends.

    Each item is written, and overwritten if it is shared, as that is quicker than to guess.
    """
    marks[-1] += 2
    theirs, ours = np.uint32(marks[-1] - 1), marks[-1]
    for at in range(others[0], others[1]):
        marks[source[at]] = theirs
    for at in range(ones[0], ones[1]):
        item = target[end] = source[at]
        end += np.uint64(marks[item] != theirs)
        marks[item] = ours
    middle = end
    for at in range(others[0], others[1]):
        item = target[end] = source[at]
        end += np.uint64(marks[item] != ours)
    return middle, end
