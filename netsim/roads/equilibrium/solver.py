"""Alternate between finding shorter paths and balancing the known ones, until the gap closes."""

import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.stopping import checkpoint
from netsim.roads.equilibrium.elastic import DemandCurves, Trips
from netsim.roads.equilibrium.flow_shifts import balance_paths
from netsim.roads.equilibrium.legs import Legs, single_segments, without_room
from netsim.roads.equilibrium.paths import (
    Paths,
    Renewal,
    no_paths,
    renew_paths,
    segment_flows,
)
from netsim.roads.equilibrium.shortest_paths import Mapper, Routers
from netsim.roads.equilibrium.volume_delay import (
    Loads,
    beckmann_objective,
    total_cost,
    update_costs,
)
from netsim.roads.network import Demand, Network


class _Effort(NamedTuple):
    """Thresholds as shares of the current excess cost, so that none depends on units or size."""

    new_path: float
    """What a new path must save, in mean excesses of a pair."""
    step: float
    """What a shift of flow must save, likewise."""


_QUICK = _Effort(new_path=1.5, step=0.4)
"""More iterations that do less, for when the paths cost far more than the searches."""
_THOROUGH = _Effort(new_path=0.7, step=0.1)
"""Its thresholds are below the mean, so some pair always qualifies and a stall ends."""
_HOPELESS = 15.0
"""How much dearer an empty path may be and still be kept, in mean excesses of a trip."""
_LEGS_PER_EDGE = 7
_STALLED = 0.9
_SWEEP_SETTLED = 0.01


class Iteration(NamedTuple):
    """One row of the convergence table. Iteration 0 is the first loading of the trips."""

    iteration: int
    gap: float
    objective: float
    paths: int


class PathFlows(NamedTuple):
    """Paths with their legs. They mean something only to a problem of the same layout."""

    paths: Paths
    legs: Legs
    layout_checksum: int


@dataclass(frozen=True)
class Solution:
    """Where a solve ended, and the way there. `pair_cost` is infinite for pairs without a path."""

    flow_vph: Floats
    pair_cost: Floats
    made_vph: Floats
    routes: PathFlows
    convergence: tuple[Iteration, ...]


class Problem:
    """The pairs of a demand, laid out for solving on any state of one network."""

    def __init__(self, network: Network, demand: Demand, routers: Routers) -> None:
        travels = (demand.trips_vph > 0) & (demand.origin != demand.destination)
        keys = demand.origin[travels].astype(np.int64) * network.node_count
        keys, pair = np.unique(keys + demand.destination[travels], return_inverse=True)
        origin, destination = np.divmod(keys, max(network.node_count, 1))
        self.router = routers.between(np.concatenate([origin, destination]))
        order = self.router.nearby_together(origin, destination)
        self.trips_vph = np.bincount(pair, demand.trips_vph[travels]).astype(np.float64)[order]
        self.plan = self.router.plan(origin[order], destination[order])
        layout = (
            keys,
            self.trips_vph,
            self.router.segments.segment,
            self.router.hierarchy.segment_arc,
        )
        self.layout_checksum = zlib.crc32(b"".join(part.tobytes() for part in layout))

    def unrouted(self) -> PathFlows:
        """Give the start of a cold solve."""
        hierarchy = self.router.hierarchy
        legs = single_segments(hierarchy.segment_arc, 2 * len(hierarchy.lower_depth))
        return PathFlows(no_paths(len(self.trips_vph)), legs, self.layout_checksum)


def equilibrate(
    problem: Problem,
    loads: Loads,
    curves: DemandCurves,
    start: PathFlows,
    gap: float,
    max_iterations: int,
    each: Mapper,
) -> Solution:
    """Bring `loads` to equilibrium. `start` is not changed; it may route any part of the trips."""
    paths, legs = start.paths, start.legs
    _load(loads, paths, legs)
    search = problem.router.search(loads.cost, problem.plan, each)
    unreached = np.flatnonzero(np.isinf(search.least_cost))
    trips = Trips(curves, search.least_cost, paths)
    paths, legs = renew_paths(paths, legs, search, Renewal(trips.made_vph, np.inf, np.inf))
    _load(loads, paths, legs)

    rows: list[Iteration] = []
    last_excess, pair_count = 0.0, len(search.least_cost) - len(unreached)
    while True:
        checkpoint()
        search = problem.router.search(loads.cost, problem.plan, each)
        total, least_min = total_cost(loads), search.least_cost.copy()
        least_min[unreached] = 0.0
        excess = max(total - float(np.sum(trips.made_vph * least_min)), 0.0)
        staying, misjudged = trips.cost_of_staying(least_min)
        relative_gap = (excess + misjudged) / (total + staying or 1.0)
        used = int(np.count_nonzero(paths.flow_vph > 0))
        rows.append(Iteration(len(rows), relative_gap, beckmann_objective(loads), used))
        if rows[-1].gap <= gap or len(rows) > max_iterations:
            routes = PathFlows(paths, without_room(legs), problem.layout_checksum)
            return Solution(loads.flow_vph, search.least_cost, trips.made_vph, routes, tuple(rows))

        per_pair = excess / pair_count
        per_trip = excess / (trips.made_vph.sum() - trips.made_vph[unreached].sum())
        searches_are_cheap = len(paths.legs) > _LEGS_PER_EDGE * len(search.hierarchy.lower)
        effort = _QUICK if searches_are_cheap and excess < _STALLED * last_excess else _THOROUGH
        last_excess = excess
        renewal = Renewal(trips.made_vph, effort.new_path * per_pair, _HOPELESS * per_trip)
        paths, legs = renew_paths(paths, legs, search, renewal)
        balance_paths(paths, legs, loads, effort.step * per_pair, _SWEEP_SETTLED * excess)
        # Both add up the flows afresh, so that the gap is that of flows which carry the trips.
        if trips.respond:
            trips.adjust(paths, legs, loads)
        else:
            _load(loads, paths, legs)


def _load(loads: Loads, paths: Paths, legs: Legs) -> None:
    loads.flow_vph[:] = segment_flows(paths, legs, len(loads.cost), paths.flow_vph)[0]
    update_costs(loads)
