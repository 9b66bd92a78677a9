"""The parts of links between places and the nodes, and between places on one link.

The network is not cut where places join it, so links keep their ids and their traffic, and a new
hospital changes no equilibrium.
"""

from dataclasses import dataclass

import numpy as np

from netsim.core.arrays import Bools, Floats, Ints
from netsim.roads.crossings import Crossings, Spots
from netsim.roads.link_states import BENEATH, DAMAGE, DEBRIS, RESERVED
from netsim.roads.network import Roads
from netsim.roads.patients import Vehicle
from netsim.roads.snapping import Snaps

AT_HAND_M = 50.0
"""A stretch this short is spared the damage of its link, unless a bridge lies on it."""


@dataclass(frozen=True)
class Stretches:
    """Each is a `share` of a `link`, on which the bits `felt` of the link's state apply."""

    link: Ints
    share: Floats
    felt: Ints

    @classmethod
    def of(
        cls, roads: Roads, crossings: Crossings, link: Ints, start: Floats, end: Floats
    ) -> "Stretches":
        """Take parts of links. A bridge, whether it carries one or falls on it, has its place."""

        def meets(spots: Spots) -> Bools:
            pairs = _same_link(link, spots.link)
            share = spots.share[pairs[1]]
            first, last = start[pairs[0]], end[pairs[0]]
            within = (first <= share) & (share <= last) & (first < last)
            return np.isin(np.arange(len(link)), pairs[0][within])

        is_long = (end - start) * roads.length_m[link] > AT_HAND_M
        damaged = meets(crossings.decks) | (is_long & ~np.isin(link, crossings.decks.link))
        felt = DAMAGE * damaged + BENEATH * meets(crossings.beneath)
        return cls(link, end - start, felt + DEBRIS + RESERVED)

    def minutes(self, vehicle: Vehicle, link_state: Ints, flow_vph: Floats) -> Floats:
        """Give the time on each."""
        state = link_state[self.link] & self.felt
        return np.asarray(self.share * vehicle.link_min(state, flow_vph, self.link))


@dataclass(frozen=True)
class Gates:
    """The nodes by which places leave their links, or are reached: `node` is (places, 2).

    A place on a two-way street has two, and otherwise the second is -1. `stretches` lie between
    the places and those gates that are marked `is_apart`.
    """

    node: Ints
    is_apart: Bools
    stretches: Stretches

    @classmethod
    def of(cls, roads: Roads, crossings: Crossings, snaps: Snaps, *, leaving: bool) -> "Gates":
        """Give the gates ahead of each place if it is `leaving`, and else those behind it."""
        is_apart = snaps.link >= 0
        link, share = snaps.link[is_apart], snaps.share[is_apart]
        start, end = (share, np.ones(len(link))) if leaving else (np.zeros(len(link)), share)
        node = np.column_stack([snaps.node, np.full(len(snaps.node), -1)])
        node[is_apart] = (roads.network.head if leaving else roads.network.tail)[link]
        return cls(node, is_apart, Stretches.of(roads, crossings, link, start, end))

    def minutes(self, vehicle: Vehicle, link_state: Ints, flow_vph: Floats) -> Floats:
        """Give the time between each place and its gates; infinite where it has none."""
        minutes = np.where(self.node < 0, np.inf, 0.0)
        minutes[self.is_apart] = self.stretches.minutes(vehicle, link_state, flow_vph)
        return minutes


@dataclass(frozen=True)
class Neighbours:
    """From place `start[k]`, stretch k leads straight to place `end[k]`."""

    start: Ints
    end: Ints
    stretches: Stretches

    @classmethod
    def of(cls, roads: Roads, crossings: Crossings, starts: Snaps, ends: Snaps) -> "Neighbours":
        """Pair the places that share a link, the end being ahead."""
        first, second = _same_link(starts.link.ravel(), ends.link.ravel())
        start, end = starts.share.ravel()[first], ends.share.ravel()[second]
        ahead = start <= end
        link = starts.link.ravel()[first[ahead]]
        stretches = Stretches.of(roads, crossings, link, start[ahead], end[ahead])
        return cls(first[ahead] // 2, second[ahead] // 2, stretches)


def _same_link(one: Ints, other: Ints) -> tuple[Ints, Ints]:
    """Pair the indexes at which two lists name the same link."""
    order = np.argsort(other, kind="stable")
    first, end = (np.searchsorted(other[order], one, side) for side in ("left", "right"))
    count = (end - first) * (one >= 0)
    place = np.arange(count.sum()) + np.repeat(first - (np.cumsum(count) - count), count)
    return np.repeat(np.arange(len(one)), count), order[place]
