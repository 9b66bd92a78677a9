"""Joining zones and hospitals to the intact network."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from netsim.core.arrays import Bools, Floats, Ints, Objects
from netsim.roads.layout import Layout, first_of_each, label_groups, only

ON_NODE_M = 2.0
"""A place this close to a node was put there on purpose."""
FRAGMENT_ROAD_M = 2000.0
FRAGMENT_GAP_M = 500.0
"""A detached piece with less road than that, this close to a larger one, is a flaw of the map."""
_CLOSE_M = 80.0


@dataclass(frozen=True)
class Snaps:
    """Where places join the intact network, and the leg to there off the roads.

    A place goes `distance_m` in a straight line to its road, which takes `leg_min`. It meets the
    road at `foot`, in degrees. `link` is (places, 2): the road's link and its reverse, with the
    place at a `share` of the way along each. It is -1 where there is no reverse, and for a place
    that joins at a node.

    Car trips start and end at `node`, the nearer end, which is `along_m` away. A place too far
    from any road has node -1: it is cut off, before and after the earthquake. `nearest_m` is the
    distance to the nearest link of any kind. `last_resort` marks places that had no ordinary
    street within reach. `piece` numbers the part of the network that was joined.
    """

    node: Ints
    distance_m: Floats
    leg_min: Floats
    along_m: Floats
    nearest_m: Floats
    last_resort: Bools
    piece: Ints
    link: Ints
    share: Floats
    foot: Floats

    def followed_by(self, others: "Snaps") -> "Snaps":
        """List these places and then the others."""
        pairs = zip(vars(self).values(), vars(others).values(), strict=True)
        return Snaps(*map(np.concatenate, pairs))


class Snapper:
    """Finds where places join the roads.

    A place joins the nearest ordinary street in a *core*: the largest part of a piece of the
    network in which every node reaches every other. With no such street within reach it joins
    any link of a core, and failing that any link at all.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        network = layout.roads.network
        self._tail, self._head = network.tail, network.head
        self.piece = label_groups(network.node_count, self._tail, self._head)
        """The piece of each node: no link joins two pieces."""
        self.core = self._find_cores()
        """Which links lie in a core."""

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("_streets", "_last_resorts")
        }

    def snap(
        self,
        lon: Floats,
        lat: Floats,
        *,
        max_m: float,
        off_road_speed_kmh: float,
        at_nearer_end: bool = False,
    ) -> Snaps:
        """Join each place to a road; one with none within `max_m` gets node -1.

        With `at_nearer_end` it joins at that node, and the way there is part of its leg.
        """
        layout, roads = self.layout, self.layout.roads
        points = layout.points(lon, lat)
        nearest, nearest_m = _nearest_link(layout.tree, points)
        node, distance_m = self._node_underfoot(points), nearest_m.copy()
        link, share = np.full(len(points), -1), np.zeros(len(points))
        last_resort = np.zeros(len(points), dtype=bool)
        for rank in range(3):
            if not len(waiting := np.flatnonzero((node < 0) & (nearest_m <= max_m))):
                break
            tree = (
                self._last_resorts[rank - 1]
                if rank
                else self._streets_near(points[waiting], nearest[waiting], max_m)
            )
            found, gap_m = _nearest_link(tree, points[waiting], max_m)
            places, found, gap_m = waiting[found >= 0], found[found >= 0], gap_m[found >= 0]
            link[places], distance_m[places], last_resort[places] = found, gap_m, rank > 0
            node[places], share[places] = self._nearer_end(found, tree, points[places])

        to_end = np.minimum(share, 1 - share)
        along_m = to_end * roads.length_m[link]
        at_node = (along_m <= ON_NODE_M) | at_nearer_end
        along_min = at_node * to_end * roads.network.free_flow_min[link]
        leg_min = np.where(node < 0, 0.0, 0.06 * distance_m / off_road_speed_kmh + along_min)
        link[at_node] = -1
        foot = shapely.points(layout.node_xy[node])
        foot[~at_node] = shapely.line_interpolate_point(
            layout.lines[link[~at_node]], share[~at_node], normalized=True
        )
        if (barred := ~at_node & roads.emergency_only[link]).any():
            node[barred] = self._public_node(points[barred], node[barred], max_m)
        return Snaps(
            node,
            distance_m,
            leg_min,
            along_m,
            nearest_m,
            last_resort,
            piece=np.where(node < 0, -1, self.piece[node]),
            link=np.column_stack([link, self._reverse(link, foot)]),
            share=np.column_stack([share, 1 - share]),
            foot=layout.plane.to_degrees(shapely.get_coordinates(foot)),
        )

    def reaches_any(self, starts: Snaps, ends: Snaps) -> Bools:
        """Mark the places of `starts` from which a road leads to one of `ends`."""
        if not ((ends.node >= 0).any() and (starts.last_resort.any() or ends.last_resort.any())):
            # All stand in cores, and a piece has only one.
            return np.asarray((starts.node >= 0) & np.isin(starts.piece, ends.piece))

        def gates(snaps: Snaps, nodes: Ints) -> Ints:
            at_node = np.where(snaps.link[:, 0] < 0, snaps.node, -1)[:, None]
            return np.where(snaps.link < 0, at_node, nodes[snaps.link])

        exits, entries = gates(starts, self._head), gates(ends, self._tail)
        shape = (len(self.piece),) * 2
        backwards = csr_array((np.ones(len(self._tail)), (self._head, self._tail)), shape=shape)
        steps = dijkstra(backwards, indices=entries[entries >= 0], min_only=True)
        farthest = np.full(len(self._tail) + 1, -1.0)
        np.maximum.at(farthest, ends.link[ends.link >= 0], ends.share[ends.link >= 0])
        leads = ((exits >= 0) & np.isfinite(steps[exits])) | (farthest[starts.link] >= starts.share)
        return np.asarray(leads.any(axis=1))

    def _find_cores(self) -> Bools:
        part = label_groups(len(self.piece), self._tail, self._head, both_ways=True)
        inner = (part[self._tail] == part[self._head]) & (self._tail != self._head)
        length_m = self.layout.roads.length_m[inner] + 1e-3
        road_m = np.bincount(part[self._tail[inner]], length_m, part.max() + 1)[part]
        leaders = first_of_each(self.piece, -road_m)
        core = inner & (part == part[leaders][self.piece])[self._tail]
        # Each direction is a link, so a street counts twice.
        small = road_m[leaders] < min(2 * FRAGMENT_ROAD_M, road_m.max())
        doubtful = np.unique(self._tail[core & small[self.piece[self._tail]]])
        if len(doubtful):
            points = shapely.points(self.layout.node_xy[doubtful])
            place, link = self.layout.tree.query(_squares(points, FRAGMENT_GAP_M))
            is_sound = core[link] & ~small[self.piece[self._tail[link]]]
            place, link = place[is_sound], link[is_sound]
            is_close = shapely.dwithin(points[place], self.layout.lines[link], FRAGMENT_GAP_M)
            core &= ~np.isin(self.piece[self._tail], self.piece[doubtful[place[is_close]]])
        return np.asarray(core)

    @cached_property
    def _streets(self) -> Objects:
        layout = self.layout
        open_air = ~(layout.bridge | layout.tunnel | layout.roads.ferry)
        streets = only(self.core & open_air & ~layout.motorway, layout.lines)
        # Where a street ends at the far side of a bridge or ferry, that end is ground to stand on.
        ends = np.flatnonzero(self.core & ~open_air & ~layout.motorway & self._dead_end[self._tail])
        streets[ends] = shapely.points(layout.node_xy[self._tail[ends]])
        return streets

    def _streets_near(self, points: Objects, nearest: Ints, max_m: float) -> shapely.STRtree:
        """Index just enough streets to hold each point's nearest, given its `nearest` link."""
        is_near = np.zeros(len(self._tail), dtype=bool)
        is_near[nearest] = True
        farther = points[shapely.get_dimensions(self._streets[nearest]) < 1]
        for around in _squares(farther, max_m):
            is_near[self.layout.tree.query(around)] = True
        streets = np.empty(len(is_near), dtype=object)
        streets[is_near] = self._streets[is_near]
        return shapely.STRtree(streets)

    @cached_property
    def _last_resorts(self) -> list[shapely.STRtree]:
        layout = self.layout
        # A ferry is boarded only at its ends.
        shapes = layout.lines.copy()
        shapes[layout.roads.ferry] = shapely.points(layout.node_xy[self._tail[layout.roads.ferry]])
        return [shapely.STRtree(each) for each in (only(self.core, shapes), shapes)]

    @property
    def _dead_end(self) -> Bools:
        nodes, others = np.r_[self._tail, self._head], np.r_[self._head, self._tail]
        some_neighbour = np.zeros(len(self.piece), dtype=np.int64)
        some_neighbour[nodes] = others
        return np.asarray(np.bincount(nodes, others != some_neighbour[nodes]) == 0)

    def _node_underfoot(self, points: Objects) -> Ints:
        """Give the node of a core on which each point stands, or -1."""
        places, links = self.layout.tree.query(points, "dwithin", ON_NODE_M)
        places, nodes = places[self.core[links]], self._tail[links[self.core[links]]]
        gap_m = np.hypot(*(self.layout.node_xy[nodes] - shapely.get_coordinates(points[places])).T)
        best = first_of_each(places, gap_m, nodes)
        best = best[gap_m[best] <= ON_NODE_M]
        node = np.full(len(points), -1, dtype=np.int64)
        node[places[best]] = nodes[best]
        return node

    def _nearer_end(
        self, link: Ints, tree: shapely.STRtree, points: Objects
    ) -> tuple[Ints, Floats]:
        """Give the end of each link that is nearer to its point, and how far along that lies."""
        share, shapes = np.zeros(len(link)), tree.geometries[link]
        drawn = shapely.length(shapes) > 0
        share[drawn] = shapely.line_locate_point(shapes[drawn], points[drawn], normalized=True)
        return np.where(share <= 0.5, self._tail[link], self._head[link]), share

    def _reverse(self, link: Ints, foot: Objects) -> Ints:
        """Give the link that runs back along each one, or -1."""
        place, other = self.layout.tree.query(only(link >= 0, foot), "dwithin", ON_NODE_M)
        own = link[place]
        back = (self._tail[other] == self._head[own]) & (self._head[other] == self._tail[own])
        place, other = place[back & (other != own)], other[back & (other != own)]
        best = first_of_each(place, other)
        reverse = np.full(len(link), -1)
        reverse[place[best]] = other[best]
        return reverse

    def _public_node(self, points: Objects, otherwise: Ints, max_m: float) -> Ints:
        """Give the cars of places on a road for emergency vehicles the nearest public one."""
        streets = only(~self.layout.roads.emergency_only, self._streets)
        tree, node = shapely.STRtree(streets), otherwise.copy()
        link, _ = nearest_in(tree, points, max_m)
        node[link >= 0] = self._nearer_end(link[link >= 0], tree, points[link >= 0])[0]
        return np.where(self.piece[node] == self.piece[otherwise], node, otherwise)


def _squares(points: Objects, reach_m: float) -> Objects:
    x, y = shapely.get_coordinates(points).T
    return np.asarray(shapely.box(x - reach_m, y - reach_m, x + reach_m, y + reach_m))


def _nearest_link(
    tree: shapely.STRtree, points: Objects, max_m: float | None = None
) -> tuple[Ints, Floats]:
    """Do as `nearest_in`. Most places have a link close by, which a small square finds sooner."""
    close_m = min(_CLOSE_M, max_m or _CLOSE_M)
    places, links = tree.query(_squares(points, close_m))
    gap_m = shapely.distance(points[places], tree.geometries[links])
    best = first_of_each(places, gap_m, links)
    nearest, distance_m = np.full(len(points), -1, dtype=np.int64), np.full(len(points), np.inf)
    nearest[places[best]], distance_m[places[best]] = links[best], gap_m[best]
    far = ~(distance_m < close_m)
    nearest[far], distance_m[far] = nearest_in(tree, points[far], max_m)
    return nearest, distance_m


def nearest_in(
    tree: shapely.STRtree, points: Objects, max_m: float | None = None
) -> tuple[Ints, Floats]:
    """Give each point's nearest shape, the first of equals, and its distance; or -1 and inf."""
    (places, shapes), gap_m = tree.query_nearest(points, max_m, return_distance=True)
    best = first_of_each(places, shapes)
    nearest, distance_m = np.full(len(points), -1, dtype=np.int64), np.full(len(points), np.inf)
    nearest[places[best]], distance_m[places[best]] = shapes[best], gap_m[best]
    return nearest, distance_m
