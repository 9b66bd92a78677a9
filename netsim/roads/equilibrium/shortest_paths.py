"""Shortest paths between a fixed set of nodes, for costs that change."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from netsim.core.arrays import Floats, Ints
from netsim.roads.equilibrium.hierarchy import DOWN, UP, build_hierarchy
from netsim.roads.equilibrium.indices import stable_order
from netsim.roads.equilibrium.labels import LabelSearch, QueryPlan, label, least_costs, plan_pairs
from netsim.roads.equilibrium.segments import find_segments
from netsim.roads.equilibrium.time_tables import Side, Sweep, fill_table, lay_out
from netsim.roads.equilibrium.weights import weigh
from netsim.roads.network import Network

Mapper = Callable[..., Iterable[Any]]
"""`map`, or that of a thread pool."""
_SOURCES_AT_ONCE = 128


class Places(NamedTuple):
    """The nodes by which each place meets the roads, and its time to each, as (places, gates).

    Node -1 is no gate.
    """

    node: Ints
    extra_min: Floats

    @classmethod
    def at(cls, nodes: Ints) -> "Places":
        """Give places that are nodes."""
        return cls(nodes[:, None], np.zeros((len(nodes), 1)))

    def gates(self) -> tuple[Ints, Ints, Floats]:
        """List each gate's node, place and time."""
        exists = self.node >= 0
        return self.node[exists], np.nonzero(exists)[0].copy(), self.extra_min[exists]


class ShortestPaths:
    """The segments and hierarchy of a network, for routes that start and end at `nodes`."""

    def __init__(self, network: Network, nodes: Ints) -> None:
        segments = find_segments(network, nodes)
        hierarchy = build_hierarchy(segments.tail, segments.head, segments.junction_count)
        # In the order of their arcs, segments that are near on the ground are near in memory.
        order = stable_order(hierarchy.segment_arc)
        self.segments = segments.reordered(order)
        self.hierarchy = hierarchy._replace(segment_arc=hierarchy.segment_arc[order])

    def serves(self, nodes: Ints) -> bool:
        """Tell whether routes can start and end at all these nodes."""
        return bool((self.segments.departure[nodes] >= 0).all())

    def nearby_together(self, origin: Ints, destination: Ints) -> Ints:
        """Sort pairs of nodes so that neighbours in the list use much the same labels and roads."""
        rank, segments = self.hierarchy.rank, self.segments
        keys = rank[segments.departure[origin]].astype(np.int64) * len(rank)
        return np.argsort(keys + rank[segments.arrival[destination]])

    def plan(self, origin: Ints, destination: Ints) -> QueryPlan:
        """Lay out the searches between pairs of nodes."""
        departure, arrival = self.segments.departure[origin], self.segments.arrival[destination]
        return plan_pairs(self.hierarchy, departure, arrival)

    def search(self, segment_cost: Floats, plan: QueryPlan, each: Mapper = map) -> LabelSearch:
        """Find the least cost of each planned pair."""
        arc_cost = weigh(self.hierarchy, segment_cost)
        outbound, inbound = each(
            lambda ends, direction: label(self.hierarchy, arc_cost, ends, direction),
            (plan.origins, plan.destinations),
            (UP, DOWN),
        )
        found = least_costs(outbound, inbound, plan.pairs)
        return LabelSearch(
            self.hierarchy, segment_cost, arc_cost, outbound, inbound, plan.pairs, *found
        )

    def times(self, link_time_min: Floats, sources: Places, targets: Places) -> Floats:
        """Give the least time from each source to each target; infinite where no road leads."""
        hierarchy, segments = self.hierarchy, self.segments
        starts, ends = sources.gates(), targets.gates()
        rows, below = lay_out(hierarchy, segments.departure[starts[0]], *starts[1:])
        columns, labelled = lay_out(hierarchy, segments.arrival[ends[0]], *ends[1:])
        arc_cost = weigh(hierarchy, segments.total(link_time_min))
        inbound = label(hierarchy, arc_cost, labelled, DOWN).cost
        minutes, has_times = (
            np.empty((len(sources.node), len(targets.node))),
            np.zeros(len(sources.node), bool),
        )
        sweep = Sweep(arc_cost, UP, rows, below.needed, inbound, np.inf)
        fill_table(hierarchy, sweep, columns, minutes, has_times)
        minutes[~has_times] = np.inf

        # A node that routes may not pass through is two junctions, with no road between them.
        split = np.flatnonzero((segments.departure != segments.arrival)[starts[0]])
        start, end = np.nonzero(starts[0][split, None] == ends[0])
        start = split[start]
        np.minimum.at(minutes, (starts[1][start], ends[1][end]), starts[2][start] + ends[2][end])
        return minutes

    def times_within(
        self, link_time_min: Floats, nodes: Ints, limit_min: float
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Give blocks of the times among distinct nodes, infinite from `limit_min` on.

        Each is the places in `nodes` of some sources, those of the targets that any of them
        reaches, and the times as (targets, sources).
        """
        hierarchy, segments, count = self.hierarchy, self.segments, len(nodes)
        own = np.arange(count), np.zeros(count)
        rows, below = lay_out(hierarchy, segments.arrival[nodes], *own)
        sources, labelled = lay_out(hierarchy, segments.departure[nodes], *own)
        arc_cost = weigh(hierarchy, segments.total(link_time_min))
        outbound = label(hierarchy, arc_cost, labelled, UP).cost
        sweep = Sweep(arc_cost, DOWN, rows, below.needed, outbound, limit_min)
        # Sources of neighbouring ranks lie close together, and so reach the same few targets.
        for first in range(0, count, _SOURCES_AT_ONCE):
            block = Side._make(each[first : first + _SOURCES_AT_ONCE] for each in sources)
            columns, has_times = np.arange(len(block.place)), np.zeros(count, bool)
            table = np.empty((count, len(columns)))
            table[block.place] = np.where(columns[:, None] == columns, 0.0, np.inf)
            has_times[block.place] = True
            fill_table(hierarchy, sweep, block._replace(place=columns), table, has_times)
            yield block.place, np.flatnonzero(has_times), table[has_times]


class Routers:
    """Prepares a network for routes between some nodes, and not again for the same ones."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._known: dict[bytes, ShortestPaths] = {}

    def between(self, nodes: Ints) -> ShortestPaths:
        """Give the very router that would be made for `nodes`."""
        key = np.packbits(np.bincount(nodes, minlength=self._network.node_count) > 0).tobytes()
        if key not in self._known:
            self._known[key] = ShortestPaths(self._network, nodes)
        return self._known[key]
