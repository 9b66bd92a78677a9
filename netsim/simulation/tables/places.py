"""The tables of a run that describe places: zones, links, bridges and the shaking."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from netsim.core.arrays import Objects
from netsim.core.geo import unwrap_lon
from netsim.hazard.field import Sites
from netsim.reliability.fragility import DAMAGE_STATES
from netsim.roads.network import Roads
from netsim.simulation.model import Model
from netsim.simulation.progress import Progress

GRID_POINTS = 60
"""Along each side of the map of shaking."""


@cache
def _degrees() -> pyproj.CRS:
    return pyproj.CRS("EPSG:4326")


def layer(columns: Mapping[str, Any], geometry: Objects) -> gpd.GeoDataFrame:
    """Make a table in degrees, with NaN for infinite times."""
    frame = pd.DataFrame(columns).replace([np.inf, -np.inf], np.nan)
    return gpd.GeoDataFrame(frame, geometry=geometry, crs=_degrees())


def points(sites: Sites) -> Objects:
    """Give the sites as geometries."""
    return np.asarray(shapely.points(sites.lon, sites.lat))


def zone_table(model: Model, progress: Progress) -> gpd.GeoDataFrame:
    """Give each zone's casualties and access."""
    zones = model.scenario.region.zones
    hospital_ids = np.append(model.scenario.region.hospitals.ids, "")
    before = model.access(model.road_model.intact, None)
    hurt, nearest = progress.mean("casualties"), progress.totals["nearest"]
    columns = {
        "id": zones.ids,
        "population": zones.population,
        "patients": progress.mean("patients").sum(axis=1),
        "access_before_min": before.time_min,
        "access_after_min": progress.finite_mean("access_min"),
        "p_cut_off": 1 - progress.mean("access_min_count"),
        "name": zones.names,
        "pga_g": model.scenario.hazard.at(zones.sites).median.pga_g,
        **{f"severity{index + 1}": hurt[:, index] for index in range(3)},
        "deaths": hurt[:, 3],
        "hospital_before": hospital_ids[before.nearest],
        "hospital_after": hospital_ids[np.where(nearest.any(axis=1), nearest.argmax(axis=1), -1)],
        "beds_per_1000_before": before.beds_per_1000,
        "beds_per_1000_after": progress.mean("beds_per_1000"),
    }
    return layer(columns, zones.geometry)


def _link_texts(roads: Roads) -> pd.DataFrame:
    """Give the columns that take pandas longest, and that all variants of the roads share."""
    tail, head = roads.node_ids[roads.network.tail], roads.node_ids[roads.network.head]
    ends = {"from_node": tail, "to_node": head}
    return pd.DataFrame({"id": roads.ids, **ends, "name": roads.names, "highway": roads.highway})


def link_table(model: Model, progress: Progress) -> gpd.GeoDataFrame:
    """Give each link's traffic before and after."""
    roads, intact = model.scenario.region.roads, model.road_model.intact
    reserved = np.isin(np.arange(len(roads.ids)), model.scenario.reserved_links)
    texts = model.scenario.memo.recall("link texts", lambda: _link_texts(roads))
    columns = {
        "id": texts["id"],
        "flow_before_vph": intact.equilibrium.flow_vph,
        "time_before_min": model.road_model.link_min(intact),
        "flow_after_vph": progress.mean("flow_vph"),
        "time_after_min": progress.finite_mean("link_min"),
        "p_closed": 1 - progress.mean("link_min_count"),
        "p_damaged": progress.mean("link_damaged"),
        "access_before_min": model.road_model.link_access_min(intact, model.takes_all(None)),
        "access_after_min": progress.finite_mean("link_access_min"),
        **{name: texts[name] for name in ("from_node", "to_node", "name", "highway")},
        "length_m": roads.length_m,
        "capacity_vph": roads.network.capacity_vph,
        "free_flow_min": roads.network.free_flow_min,
        "p_under_bridge": progress.mean("link_beneath"),
        "p_debris": progress.mean("link_debris"),
        "emergency_only": roads.emergency_only | reserved,
    }
    return layer(columns, roads.geometry)


def bridge_table(model: Model, progress: Progress) -> gpd.GeoDataFrame:
    """Give each bridge's chance of each damage state."""
    bridges = model.scenario.region.bridges
    states = progress.mean("bridge_state")
    columns = {
        "id": bridges.ids,
        "name": bridges.names,
        "hazus_class": bridges.hazus_class,
        "inferred": bridges.inferred,
        "links": np.bincount(bridges.carrier, minlength=len(bridges.ids)),
        "sa10_g": model.scenario.hazard.at(bridges.sites).median.sa10_g,
        **{f"p_{state}": states[:, index] for index, state in enumerate(DAMAGE_STATES)},
        "p_fallen": progress.mean("bridge_fallen"),
        "links_beneath": np.bincount(
            model.scenario.crossings.beneath.bridge, minlength=len(bridges.ids)
        ),
    }
    return layer(columns, points(bridges.sites))


def shaking_table(model: Model) -> pd.DataFrame:
    """Give the median PGA on a grid over the region, NaN without data; empty if all is 0."""
    roads, zones = model.scenario.region.roads, model.scenario.region.zones.sites
    spans = (
        unwrap_lon(np.concatenate([roads.node_lon, zones.lon]), zones.lon[0]),
        np.concatenate([roads.node_lat, zones.lat]),
    )
    axes = (np.unique(np.linspace(span.min(), span.max(), GRID_POINTS)) for span in spans)
    lon, lat = (axis.ravel() for axis in np.meshgrid(*axes))
    hazard, pga_g = model.scenario.hazard, np.full(len(lon), np.nan)
    covered = hazard.covers(Sites(unwrap_lon(lon, 0.0), lat, np.full(len(lon), np.nan)))
    sites = Sites(unwrap_lon(lon[covered], 0.0), lat[covered], np.full(covered.sum(), np.nan))
    pga_g[covered] = hazard.at(sites).median.pga_g
    grid = pd.DataFrame({"lon": lon, "lat": lat, "pga_g": pga_g})
    return grid if (pga_g > 0).any() else grid.iloc[:0]
