"""How the links lie on the ground: what snapping places and matching bridges both need."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netsim.core.arrays import Bools, Floats, Ints, Objects
from netsim.core.geo import LocalPlane
from netsim.roads.network import Roads

MOTORWAYS = ("motorway", "motorway_link", "freeway")


@dataclass(frozen=True)
class Layout:
    """The roads, with what their table says of each link besides its traffic.

    `row_ids` is the id of the row that a link came from: one line may give several links.
    `bridge` and `tunnel` mark links so tagged, and links with equal `structure` names are one
    structure. `layer` orders links that cross, the highest on top.
    """

    roads: Roads
    row_ids: Objects
    lanes: Floats
    bridge: Bools
    structure: Objects
    tunnel: Bools
    layer: Floats

    def __getstate__(self) -> dict[str, Any]:
        # Workers are sent the region, and have no use for its spatial index.
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def link_names(self) -> Objects:
        """Every id by which links can be named: their own, and those of their rows."""
        return np.asarray(pd.unique(np.r_[self.roads.ids, self.row_ids]), dtype=object)

    @cached_property
    def motorway(self) -> Bools:
        """Which links are motorways or their ramps."""
        return np.asarray(pd.Series(self.roads.highway, dtype=object).isin(MOTORWAYS))

    @cached_property
    def plane(self) -> LocalPlane:
        """The map on which distances are measured."""
        return LocalPlane.around(self.roads.node_lon, self.roads.node_lat)

    @cached_property
    def node_xy(self) -> Floats:
        """Each node on the plane."""
        return self.plane.to_metres(self.roads.node_lon, self.roads.node_lat)

    @cached_property
    def lines(self) -> Objects:
        """Each link on the plane, drawn from its tail to its head."""
        return np.asarray(
            shapely.transform(self.roads.geometry, lambda xy: self.plane.to_metres(*xy.T))
        )

    @cached_property
    def tree(self) -> shapely.STRtree:
        """The spatial index of `lines`."""
        return shapely.STRtree(self.lines)

    def points(self, lon: Floats, lat: Floats) -> Objects:
        """Place points on the plane."""
        return np.asarray(shapely.points(self.plane.to_metres(lon, lat)))


def label_groups(count: int, first: Ints, second: Ints, *, both_ways: bool = False) -> Ints:
    """Give each of `count` items the number of its group, where `first[k]` joins `second[k]`.

    With `both_ways` the joins are directed, and a group's items all reach one another.
    """
    joins = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    labels = connected_components(joins, connection="strong" if both_ways else "weak")[1]
    return np.asarray(labels, dtype=np.int64)


def only(keep: Any, values: Any) -> Objects:
    """Give the values as objects, with None in place of those that are not kept."""
    kept = np.array(values, dtype=object)
    kept[~keep] = None
    return kept


def first_of_each(groups: Ints, *order: Any) -> Ints:
    """Give the index of each group's least item by the keys in `order`, in order of group."""
    ranked = np.lexsort((*reversed(order), groups))
    return np.asarray(ranked[np.diff(groups[ranked], prepend=-1) != 0])
