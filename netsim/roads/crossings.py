"""Where each bridge lies along the links that it carries, and which links pass beneath it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from netsim.core.arrays import Bools, Floats, Ints, Objects
from netsim.roads.bridges import Bridges
from netsim.roads.layout import Layout

_POSITION_ERROR_M = 30.0
_UNKNOWN_LENGTH_M = 30.0
_MOST_REACH_OFF_ROAD_M = 100.0
"""How far a bridge reaches from its point when no link shows which way it runs."""
_AT_NODE_M = 1.0
_ALONGSIDE_COSINE = 0.97


class Spots(NamedTuple):
    """Bridge `bridge[k]` meets link `link[k]` at a `share` of the way from its tail."""

    bridge: Ints
    link: Ints
    share: Floats


@dataclass(frozen=True)
class Crossings:
    """`decks` leaves out the links that are a bridge from end to end."""

    decks: Spots
    beneath: Spots

    def under(self, fallen: Bools) -> Ints:
        """List the links that pass under the marked bridges."""
        return self.beneath.link[fallen[self.beneath.bridge]]


def find_crossings(layout: Layout, bridges: Bridges, *, block_beneath: bool) -> Crossings:
    """Place the bridges on their links and, if fallen ones block, over those beneath."""
    points = layout.points(bridges.sites.lon, bridges.sites.lat)
    partly = ~layout.bridge[bridges.carried]
    bridge, link = bridges.carrier[partly], bridges.carried[partly]
    decks = Spots(bridge, link, _share(layout, link, points[bridge]))
    if not (block_beneath and len(points)):
        return Crossings(decks, Spots._make(column[:0] for column in decks))
    # Inventories often give the point at one end, so a deck may reach its whole length from it.
    length_m = np.where(bridges.length_m > 0, bridges.length_m, _UNKNOWN_LENGTH_M)
    found = zip(
        _under_decks(layout, bridges, points, length_m),
        _under_points(layout, bridges, points, length_m),
        strict=True,
    )
    bridge, link, where = (np.r_[decked, idle] for decked, idle in found)
    once = np.unique(bridge * len(layout.lines) + link, return_index=True)[1]
    bridge, link, where = bridge[once], link[once], where[once]
    return Crossings(decks, Spots(bridge, link, _share(layout, link, where)))


def _share(layout: Layout, links: Ints, points: Objects) -> Floats:
    with np.errstate(invalid="ignore"):
        share = shapely.line_locate_point(layout.lines[links], points, normalized=True)
    return np.asarray(np.nan_to_num(share, nan=0.5))


def _under_decks(
    layout: Layout, bridges: Bridges, points: Objects, length_m: Floats
) -> tuple[Ints, Ints, Objects]:
    """Find the links that cross a carried link where its bridge is, without a junction."""
    pair, lower, where = _level_crossings(layout, bridges.carried)
    bridge, upper = bridges.carrier[pair], bridges.carried[pair]
    foot = shapely.line_interpolate_point(
        layout.lines[upper], _share(layout, upper, points[bridge]), normalized=True
    )
    beyond_m = shapely.distance(foot, where) - length_m[bridge]
    found = pd.DataFrame({"bridge": bridge, "upper": upper, "lower": lower, "beyond_m": beyond_m})
    found = found[layout.bridge[upper] | bridges.placed[bridge] | (beyond_m <= _POSITION_ERROR_M)]
    # Of several bridges along one link, the nearest is the one that crosses.
    found = found.sort_values("beyond_m", kind="stable").drop_duplicates(["upper", "lower"])
    bridge, upper, lower = (found[name].to_numpy() for name in ("bridge", "upper", "lower"))

    def among(first: Ints, second: Ints, firsts: Ints, seconds: Ints) -> Bools:
        count = len(layout.lines)
        return np.isin(first * count + second, firsts * count + seconds)

    # Where both links are in the air, only their layers can tell which is on top.
    aloft = layout.bridge[lower] | among(lower, upper, upper, lower)
    rise = layout.layer[upper] - layout.layer[lower]
    is_under = np.where(aloft, rise > 0, rise >= 0)
    is_under &= ~among(bridge, lower, bridges.carrier, bridges.carried)
    return bridge[is_under], lower[is_under], where[found.index[is_under]]


def _level_crossings(layout: Layout, links: Ints) -> tuple[Ints, Ints, Objects]:
    """Give each index in `links`, a link in the open that crosses it off any node, and where."""
    network, lines = layout.roads.network, layout.lines
    index, other = layout.tree.query(lines[links], "intersects")
    order = np.lexsort((other, index))
    order = order[_in_the_open(layout)[other[order]] & (other != links[index])[order]]
    index, other = index[order], other[order]
    where, pair = shapely.get_parts(
        shapely.intersection(lines[links[index]], lines[other]), return_index=True
    )
    is_point = (shapely.get_type_id(where) == 0) & ~shapely.is_empty(where)
    where, index, other = where[is_point], index[pair[is_point]], other[pair[is_point]]
    own, xy, off_nodes = links[index], shapely.get_coordinates(where), np.ones(len(where), bool)
    for node in (network.tail[own], network.head[own]):
        shared = (node == network.tail[other]) | (node == network.head[other])
        off_nodes &= ~shared | (np.hypot(*(layout.node_xy[node] - xy).T) > _AT_NODE_M)
    where, index, own, other = (each[off_nodes] for each in (where, index, own, other))
    # Carriageways that are drawn roughly may cross each other, but at a narrow angle.
    cosine = np.abs((_heading(lines[own], where) * _heading(lines[other], where)).sum(axis=1))
    crosses = (cosine < _ALONGSIDE_COSINE) | (layout.layer[own] != layout.layer[other])
    return index[crosses], other[crosses], where[crosses]


def _heading(lines: Objects, points: Objects) -> Floats:
    along_m = shapely.line_locate_point(lines, points)
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, (along_m + step).clip(0)))
        for step in (-5.0, 5.0)
    )
    return np.asarray((after - before) / np.hypot(*(after - before).T).clip(1e-9)[:, None])


def _under_points(
    layout: Layout, bridges: Bridges, points: Objects, length_m: Floats
) -> tuple[Ints, Ints, Objects]:
    """Find the links under bridges that carry none, such as a railway's or a side street's."""
    idle = np.setdiff1d(np.arange(len(points)), bridges.carrier)
    reach_m = np.minimum(length_m[idle], _MOST_REACH_OFF_ROAD_M)
    index, link = layout.tree.query(points[idle], "dwithin", reach_m)
    is_under = (_in_the_open(layout) & ~layout.bridge & (layout.layer <= 0))[link]
    # Farther off, a street may as well be the one that leads onto the bridge.
    close = shapely.dwithin(points[idle[index]], layout.lines[link], reach_m[index] / 2)
    is_under &= close | layout.motorway[link]
    bridge = idle[index[is_under]]
    return bridge, link[is_under], points[bridge]


def _in_the_open(layout: Layout) -> Bools:
    return np.asarray(~(layout.tunnel | layout.roads.ferry))
