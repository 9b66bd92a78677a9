"""Shrink a network to what routes between given nodes can use: no dead ends, chains merged."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netsim.core.arrays import Bools, Floats, Ints
from netsim.roads.equilibrium.indices import places_in
from netsim.roads.network import Network

_WORTH_ANOTHER_ROUND = 0.99


@dataclass(frozen=True)
class Segments:
    """Chains of links that share one BPR power and always carry the same flow, between junctions.

    Link `link[i]` is part of segment `segment[i]`; other links are on no route. Routes from node
    n start at junction `departure[n]` and routes to it end at `arrival[n]`. The two differ where
    routes may not pass through the node, and are -1 unless the node was kept.
    """

    tail: Ints
    head: Ints
    junction_count: int
    link: Ints
    segment: Ints
    departure: Ints
    arrival: Ints

    def total(self, link_values: Floats) -> Floats:
        """Add up a value of the links along each segment."""
        sums = np.bincount(self.segment, link_values[self.link], minlength=len(self.tail))
        return sums.astype(np.float64, copy=False)

    def reordered(self, order: Ints) -> "Segments":
        """Number the segments anew, as listed in `order`."""
        number = places_in(order)[self.segment]
        return replace(self, tail=self.tail[order], head=self.head[order], segment=number)


def arrival_nodes(network: Network) -> Ints:
    """Give each node that routes may not pass through a twin, at which its inbound links end."""
    twins = network.node_count + np.cumsum(~network.through) - 1
    return np.where(network.through, np.arange(network.node_count), twins)


def find_segments(network: Network, kept_nodes: Ints) -> Segments:
    """Reduce a network without changing any route between `kept_nodes`, whatever closes later."""
    arrival = arrival_nodes(network)
    kept = np.zeros(network.node_count + np.count_nonzero(~network.through), dtype=bool)
    kept[kept_nodes] = kept[arrival[kept_nodes]] = True
    tail, head, power = network.tail, arrival[network.head], network.bpr_beta
    link = segment = np.arange(network.link_count)
    while len(tail):
        before = len(tail)
        merged, tail, head, power = _merge_once(tail, head, power, kept)
        segment = merged[segment]
        link, segment = link[segment >= 0], segment[segment >= 0]
        if len(tail) > _WORTH_ANOTHER_ROUND * before:
            break

    used = kept.copy()
    used[tail] = used[head] = True
    junction = np.cumsum(used) - 1
    ends = np.where(kept, junction, -1)
    return Segments(
        tail=junction[tail],
        head=junction[head],
        junction_count=int(used.sum()),
        link=link,
        segment=segment,
        departure=ends[: network.node_count],
        arrival=ends[arrival],
    )


def _extremes(node: Ints, values: Ints, node_count: int) -> tuple[Ints, Ints]:
    least, most = np.full(node_count, np.iinfo(np.int64).max), np.full(node_count, -1)
    np.minimum.at(least, node, values)
    np.maximum.at(most, node, values)
    return least, most


def _successors(tail: Ints, head: Ints, kept: Bools) -> tuple[Ints, Bools]:
    """Find the one link that must follow each link (or -1), and the links at dead ends."""
    count = len(kept)
    inbound, outbound = np.bincount(head, minlength=count), np.bincount(tail, minlength=count)
    from_least, from_most = _extremes(head, tail, count)
    to_least, to_most = _extremes(tail, head, count)
    one_neighbour = np.minimum(from_least, to_least) == np.maximum(from_most, to_most)
    dead_end = ~kept & (one_neighbour | (inbound == 0) | (outbound == 0))
    one_way = (inbound == 1) & (outbound == 1)
    two_way = (inbound == 2) & (outbound == 2) & (from_least == to_least) & (from_most == to_most)
    passing = ~kept & ~dead_end & (one_way | two_way)

    first_out, last_out = _extremes(tail, np.arange(len(tail)), count)
    entering = np.flatnonzero(passing[head])
    first, last = first_out[head[entering]], last_out[head[entering]]
    successor = np.full(len(tail), -1)
    successor[entering] = np.where(head[first] == tail[entering], last, first)
    return successor, dead_end[tail] | dead_end[head]


def _merge_once(
    tail: Ints, head: Ints, power: Floats, kept: Bools
) -> tuple[Ints, Ints, Ints, Floats]:
    """Give the chain of each link (-1 if it is dropped), and the chains' tails, heads, powers."""
    successor, useless = _successors(tail, head, kept)
    joined = (successor >= 0) & (power == power[successor])
    before, after = np.flatnonzero(joined), successor[joined]
    pairs = coo_array((np.ones(len(before)), (before, after)), shape=(len(tail), len(tail)))
    count, chain = connected_components(pairs, directed=False)

    opens = np.ones(len(tail), dtype=bool)
    opens[after] = False
    # A closed ring has no first or last link: it keeps -1 at both ends and goes with the loops.
    chain_tail, chain_head, chain_power = np.full(count, -1), np.full(count, -1), np.zeros(count)
    chain_tail[chain[opens]] = tail[opens]
    chain_head[chain[~joined]] = head[~joined]
    chain_power[chain] = power
    useful = chain_tail != chain_head
    useful[chain[useless]] = False
    number = np.where(useful, np.cumsum(useful) - 1, -1)
    return number[chain], chain_tail[useful], chain_head[useful], chain_power[useful]
