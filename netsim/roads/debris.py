"""Narrow streets that collapsed buildings block (Tokyo Metropolitan Government 2022)."""

from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from netsim.core.arrays import Floats, Ints, Keys, Objects
from netsim.core.notes import Notes
from netsim.core.streams import Streams
from netsim.core.tables import Tables
from netsim.roads.damage import street_keys
from netsim.roads.layout import Layout, only
from netsim.roads.snapping import nearest_in

_LANE_M = 3.25


class Debris:
    """Each street's chance of being blocked, in proportion to the collapse in its zone.

    `zone_shapes` are points or polygons in degrees, and None where nobody lives. A street farther
    than `reach_m` from its nearest zone has no buildings beside it.
    """

    def __init__(
        self, layout: Layout, zone_shapes: Objects, reach_m: float, tables: Tables, notes: Notes
    ) -> None:
        rule = tables["street_blockage"].sort_values("under_width_m")
        band = np.searchsorted(rule.under_width_m, _widths_m(layout, tables, notes), side="right")
        self._rate = np.append(rule.blocked_per_collapse, 0.0)[band]
        self._layout, self._zone_shapes, self._reach_m = layout, zone_shapes, reach_m

    @cached_property
    def _streets(self) -> tuple[Ints, Ints, Keys]:
        """The links that can be blocked, their zones and their keys: not needed with no shaking."""
        layout, links = self._layout, np.flatnonzero(self._rate)
        shapes = shapely.transform(self._zone_shapes, lambda xy: layout.plane.to_metres(*xy.T))
        lines = layout.lines[links]
        zone = _nearest_zones(shapes, shapely.centroid(lines))
        shapely.prepare(shapes)
        built_up = (zone >= 0) & shapely.dwithin(shapes[zone], lines, self._reach_m)
        return links[built_up], zone[built_up], street_keys(layout.roads)[links[built_up]]

    @property
    def links(self) -> Ints:
        """The links that can be blocked."""
        return self._streets[0]

    def chance(self, collapse: Floats) -> Floats:
        """Give it for `links`, from each zone's shares destroyed and half-destroyed."""
        links, zone, _ = self._streets
        return np.asarray(self._rate[links] * (collapse[:, 0] + collapse[:, 1] / 2)[zone])

    def sample(self, collapse: Floats, streams: Streams) -> Ints:
        """Draw the links that are blocked. Both directions of a street share their draw."""
        if not collapse.any():
            return np.zeros(0, np.int64)
        links, _, keys = self._streets
        return links[streams.uniform("debris", keys) < self.chance(collapse)]


def inhabited(zone_geometry: Objects, population: Floats) -> Objects:
    """Give the zones' shapes as `Debris` takes them."""
    return only(population > 0, zone_geometry)


def _nearest_zones(shapes: Objects, points: Objects) -> Ints:
    """Give each point's nearest zone, the first of equals. Most lie in one, which is soon found."""
    zone = np.full(len(points), len(shapes))
    if (shapely.get_dimensions(shapes) == 2).any():
        around, inside = shapely.STRtree(points).query(shapes, "intersects")
        np.minimum.at(zone, inside, around)
    outside = zone == len(shapes)
    zone[outside] = nearest_in(shapely.STRtree(shapes), points[outside])[0]
    return zone


def _widths_m(layout: Layout, tables: Tables, notes: Notes) -> Floats:
    """Give the stated width, else that of the class or its lanes; infinite where none can fall."""
    roads, network = layout.roads, layout.roads.network
    by_class = tables["street_widths"].set_index("highway").width_m
    kind, kinds = pd.factorize(roads.highway)
    class_m = by_class.reindex(kinds).fillna(np.inf).to_numpy(float)[kind]
    count = network.node_count
    two_way = np.isin(network.tail * count + network.head, network.head * count + network.tail)
    guess_m = np.where(layout.lanes > 1, _LANE_M * layout.lanes * (1 + two_way), 0.0)
    is_street = ~(layout.motorway | layout.bridge | layout.tunnel | roads.ferry)
    unstated = is_street & np.isnan(roads.width_m)
    value = "by class and lanes; too wide for debris where the class is not listed"
    notes.impute("roads", "width_m", int(unstated.sum()), value, "the table street_widths")
    width_m = np.where(unstated, np.fmax(class_m, guess_m), roads.width_m)
    return np.where(is_street, width_m, np.inf)
