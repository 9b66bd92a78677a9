"""The paths that each pair knows: forget the closed and the hopeless, and add the shortest."""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.roads.equilibrium.indices import LANES, ONE, ZERO, Index, Indices, with_more
from netsim.roads.equilibrium.labels import LabelSearch
from netsim.roads.equilibrium.lanes import add, both, load, load_two, prefetch, store
from netsim.roads.equilibrium.legs import ROW, Legs, pass_down, with_room, with_segments
from netsim.roads.equilibrium.tracing import Tracer, fetch_labels, make_tracer, recall_latest, trace

_ROUNDING = 4e-15
_ROOM_PER_PAIR = 2 * ROW
_PATHS_AHEAD, _TRACES_AHEAD = 32, 4


class Paths(NamedTuple):
    """Paths by pair, each some rows of `legs`. Some carry nothing, but may do so again."""

    first_path: Indices
    first_leg: Indices
    end_leg: Indices
    legs: Indices
    flow_vph: Floats


class Renewal(NamedTuple):
    """What decides which paths a pair gains and loses."""

    trips_vph: Floats
    worthwhile: float
    """The shortest path is added if all the pair's trips would save more than this on it."""
    hopeless_min: float
    """An empty path is forgotten if it costs this much more than the shortest."""


class _Untraced(NamedTuple):
    """New paths that have no legs yet."""

    pair: Indices
    path: Indices


def no_paths(pair_count: int) -> Paths:
    """Start with no pair routed."""
    none = np.zeros(0, np.uint32)
    return Paths(np.zeros(pair_count + 1, np.uint32), none, none, none, np.zeros(0))


@inline_kernel
def _fetch_ahead(paths: Paths, path: Index) -> None:
    """Paths are read in order, but the legs of the newest lie apart from the others."""
    ahead = path + np.uint64(_PATHS_AHEAD)
    if ahead < len(paths.end_leg):
        prefetch(paths.legs, np.int64(paths.end_leg[ahead]) - 1)


@inline_kernel
def cost_of(paths: Paths, path: Index, leg_cost: Floats) -> float:
    """Add up the legs of one path."""
    _fetch_ahead(paths, path)
    cost, row = 0.0, np.uint64(paths.first_leg[path])
    while row < paths.end_leg[path]:
        for column in range(np.uint64(ROW)):
            cost += leg_cost[paths.legs[row + column]]
        row += np.uint64(ROW)
    return cost


def renew_paths(
    old: Paths, legs: Legs, search: LabelSearch, renewal: Renewal
) -> tuple[Paths, Legs]:
    """Give each pair its new set of paths, and add the legs that they need.

    Trips without an open path go on the pair's best one. Other new paths carry nothing yet.
    """
    pair_count, tracer = len(renewal.trips_vph), make_tracer(search, with_room(legs))
    most_paths, most_legs = len(old.flow_vph) + pair_count, 2 * (search.hierarchy.height + ROW)
    new = Paths(
        np.empty(pair_count + 1, np.uint32),
        np.empty(most_paths, np.uint32),
        np.empty(most_paths, np.uint32),
        np.empty(len(old.legs) + _ROOM_PER_PAIR * pair_count + most_legs, np.uint32),
        np.empty(most_paths),
    )
    untraced = _Untraced(*np.empty((2, pair_count), np.uint32))
    added, end = _choose(old, new, tracer.leg_cost, search.least_cost, renewal, untraced)
    untraced, done = _Untraced(untraced.pair[:added], untraced.path[:added]), 0
    while done < added:
        if end + most_legs > len(new.legs):
            new = new._replace(legs=with_more(new.legs, len(new.legs)))
        done, end = _trace_all(tracer, untraced, new, done, end, len(new.legs) - most_legs)
    count = new.first_path[-1]
    paths = Paths(
        new.first_path,
        new.first_leg[:count],
        new.end_leg[:count],
        new.legs[:end],
        new.flow_vph[:count],
    )
    return paths, with_segments(tracer.legs, len(tracer.leg_cost))


@borrowing_kernel
def _choose(
    old: Paths,
    new: Paths,
    leg_cost: Floats,
    least_cost: Floats,
    renewal: Renewal,
    untraced: _Untraced,
) -> tuple[int, int]:
    """Copy the paths to keep, and list those to add. Count the latter, and the legs of the former.

    Each path is written, and overwritten if it is not wanted, as that is quicker than to guess.
    """
    count = end = added = new.first_path[0] = ZERO
    for pair in range(np.uint64(len(renewal.trips_vph))):
        least, trips_vph = least_cost[pair], renewal.trips_vph[pair]
        best, best_cost, routed_vph = count, np.inf, 0.0
        for path in range(np.uint64(old.first_path[pair]), np.uint64(old.first_path[pair + ONE])):
            cost, flow_vph = cost_of(old, path, leg_cost), old.flow_vph[path]
            is_kept = (cost < least + renewal.hopeless_min) | ((flow_vph > 0) & (cost < np.inf))
            is_best = is_kept & (cost < best_cost)
            best, best_cost = count if is_best else best, cost if is_best else best_cost
            routed_vph += flow_vph * is_kept
            end += _copy(old, path, new, count, end) * np.uint64(is_kept)
            count += np.uint64(is_kept)

        if least < np.inf:
            saving = (best_cost - least * (1.0 + _ROUNDING)) * trips_vph
            is_added = np.uint64((best_cost == np.inf) | (saving > renewal.worthwhile))
            untraced.pair[added], untraced.path[added], new.flow_vph[count] = pair, count, 0.0
            if routed_vph < trips_vph * (1.0 - _ROUNDING):
                new.flow_vph[count if is_added else best] += trips_vph - routed_vph
            count, added = count + is_added, added + is_added
        new.first_path[pair + ONE] = count
    return int(np.int64(added)), int(np.int64(end))


@inline_kernel
def _copy(old: Paths, path: Index, new: Paths, place: Index, start: Index) -> Index:
    first, length = old.first_leg[path], ZERO
    while first + length < old.end_leg[path]:
        for at in (0, ROW - LANES):
            store(new.legs, start + length + at, load(old.legs, first + length + at))
        length += np.uint64(ROW)
    new.first_leg[place], new.end_leg[place] = start, start + length
    new.flow_vph[place] = old.flow_vph[path]
    return length


@borrowing_kernel
def _trace_all(
    tracer: Tracer, untraced: _Untraced, new: Paths, done: int, end: int, last: int
) -> tuple[int, int]:
    """Add legs from `end` on to the paths from `done` on, until `last` is passed. Update both."""
    if not done:
        recall_latest(tracer)
    return _trace_on(tracer, untraced, new, done, end, last)


@borrowing_kernel
def _trace_on(
    tracer: Tracer, untraced: _Untraced, new: Paths, done: int, end: int, last: int
) -> tuple[int, int]:
    """A kernel of its own, since one that Python calls copies the tracer for each call it makes."""
    count = len(untraced.pair)
    while done < count and end <= last:
        fetch_labels(tracer, untraced.pair[min(done + _TRACES_AHEAD, count - 1)])
        path = untraced.path[done]
        new.first_leg[path] = end
        new.end_leg[path] = end = int(np.int64(trace(tracer, untraced.pair[done], new.legs, end)))
        done += 1
    return done, end


def pair_flows(paths: Paths) -> Floats:
    """Add up the flows of each pair's paths."""
    counts = np.diff(paths.first_path)
    pair = np.repeat(np.arange(len(counts)), counts)
    return np.bincount(pair, paths.flow_vph, len(counts)).astype(np.float64, copy=False)


def segment_flows(paths: Paths, legs: Legs, segment_count: int, change_vph: Floats) -> Floats:
    """Add up on each segment the paths' flows and a change to them, as (2, segments)."""
    flows = np.zeros(2 * legs.filled[0])
    _add_flows(paths, legs, segment_count, change_vph, flows)
    return flows[: 2 * segment_count].reshape(-1, 2).T.copy()


@borrowing_kernel
def _add_flows(
    paths: Paths, legs: Legs, segment_count: int, change_vph: Floats, leg_flows: Floats
) -> None:
    for path in range(np.uint64(len(paths.flow_vph))):
        flow_vph, row = paths.flow_vph[path], np.uint64(paths.first_leg[path])
        _fetch_ahead(paths, path)
        flows = both(flow_vph, change_vph[path])
        while row < paths.end_leg[path] and flow_vph != 0:
            for column in range(np.uint64(ROW)):
                at = 2 * paths.legs[row + column]
                store(leg_flows, at, add(load_two(leg_flows, at), flows))
            row += np.uint64(ROW)
    pass_down(legs, leg_flows, segment_count)
