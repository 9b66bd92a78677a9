"""Geometry made fit to draw: in one piece across the antimeridian, and no finer than need be."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from contourpy import FillType, contour_generator
from scipy.spatial import KDTree

from netsim.core.arrays import Floats, Ints, Objects
from netsim.core.geo import LocalPlane, unwrap_lon

STEP_DEG = 1e-5
"""The precision of a drawn position: about a metre."""
MAX_VERTICES = 600_000
"""For one set of shapes: about 3 MB in a page."""

Bounds = tuple[float, float, float, float]


def plane_around(geometry: Objects) -> LocalPlane:
    """Centre a plane on some geometries."""
    return LocalPlane.around(*shapely.get_coordinates(geometry).T)


def unwrapped(geometry: Objects, near_lon: float) -> Objects:
    """Move every longitude to within half a turn of `near_lon`."""
    if not (np.abs(shapely.bounds(geometry)[..., ::2] - near_lon) >= 180).any():
        return np.asarray(geometry)
    return np.asarray(
        shapely.transform(
            geometry, lambda xy: np.column_stack([unwrap_lon(xy[:, 0], near_lon), xy[:, 1]])
        )
    )


def extent(geometry: Objects) -> Bounds:
    """Give (west, south, east, north), at least 1 km across; the east may be beyond 180."""
    bounds = shapely.total_bounds(unwrapped(geometry, plane_around(geometry).lon))
    if bounds[0] < -180:
        bounds[::2] += 360
    margin = np.maximum(0.01 - (bounds[2:] - bounds[:2]), 0) / 2
    west, south, east, north = np.concatenate([bounds[:2] - margin, bounds[2:] + margin]).tolist()
    return west, south, east, north


def simplified(geometry: Objects) -> Objects:
    """Drop vertices that move a line by under two metres, and more if there are too many."""
    coarse, bent = geometry.copy(), shapely.get_num_coordinates(geometry) > 2
    # Only an area can become invalid, and guarding against that is slow.
    is_area = dimension(geometry) == 2
    for tolerance in 2 * STEP_DEG * 3.0 ** np.arange(5):
        coarse[bent] = shapely.simplify(geometry[bent], tolerance, preserve_topology=is_area)
        if shapely.get_num_coordinates(coarse).sum() <= MAX_VERTICES:
            break
    return np.asarray(coarse)


def centres(geometry: Objects) -> Objects:
    """Give a point inside each geometry."""
    return np.asarray(shapely.point_on_surface(unwrapped(geometry, plane_around(geometry).lon)))


def areas(zones: Objects, roads: Objects) -> Objects:
    """Give each point zone the land that is nearest to it; polygons stay as they are.

    The Voronoi cells are clipped to the outline of the roads and zones, so that they keep out of
    the sea, and to a few times the spacing of the zones, so that a village does not claim a desert.
    """
    is_point = shapely.get_dimensions(zones) == 0
    if not is_point.any():
        return zones
    plane = plane_around(zones)

    def in_metres(xy: Floats) -> Floats:
        return plane.to_metres(*xy.T)

    sites = _apart(in_metres(shapely.get_coordinates(centres(zones[is_point]))))
    land = _outline(np.concatenate([sites, in_metres(shapely.get_coordinates(roads))]), sites)
    if not is_point.all():
        given = shapely.make_valid(shapely.transform(zones[~is_point], in_metres))
        # A point inside another zone's polygon keeps a small area all the same.
        land = (land - shapely.union_all(given)) | shapely.multipoints(sites).buffer(100)
    cells = _cells(sites, land)
    drawn = zones.copy()
    drawn[is_point] = shapely.transform(cells, plane.to_degrees)
    return drawn


def area_notes(zones: Objects) -> list[str]:
    """Own up to the areas that `areas` makes up, if there are any."""
    if (shapely.get_dimensions(zones) > 0).all():
        return []
    return ["Zones given as points are drawn as the land nearest to each point."]


def _apart(sites: Floats) -> Floats:
    """Set points that coincide on a small ring, so that they share their cell like a pie."""
    _, place, count = np.unique(sites.round(), axis=0, return_inverse=True, return_counts=True)
    place = place.ravel()
    turn = 2 * np.pi * pd.Series(place).groupby(place).cumcount().to_numpy() / count[place]
    return np.asarray(
        sites.round()
        + 0.4 * np.column_stack([np.cos(turn), np.sin(turn)]) * (count[place] > 1)[:, None]
    )


def _outline(points: Floats, sites: Floats) -> shapely.Geometry:
    step_m = max(float(np.ptp(sites, axis=0).max()) / 100, 200.0)
    grid = pd.DataFrame((points / step_m).round()).drop_duplicates().to_numpy() * step_m
    hull = shapely.concave_hull(shapely.multipoints(grid), ratio=0.06)
    # Growing and shrinking rounds off the steps of the grid, and fills bays between few points.
    spacing_m = np.sqrt(hull.convex_hull.area / len(sites))
    grow_m = 3 * step_m + spacing_m
    return hull.buffer(grow_m).buffer(step_m + spacing_m / 5 - grow_m).simplify(step_m / 20)


def _cells(sites: Floats, land: shapely.Geometry) -> Objects:
    if len(sites) == 1:
        return np.array([land])
    diagram = shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=land, ordered=True)
    spacing_m = KDTree(sites).query(sites, k=[min(4, len(sites))])[0][:, 0]
    reach = shapely.buffer(shapely.points(sites), np.maximum(2.5 * spacing_m, 1000.0))
    cells = shapely.intersection(shapely.get_parts(diagram), reach)
    shapely.prepare(land)
    at_edge = ~shapely.contains(land, cells)
    cells[at_edge] = shapely.intersection(cells[at_edge], land)
    return np.asarray(cells)


def bands(lon: Floats, lat: Floats, values: Floats, breaks: list[float]) -> tuple[Objects, Ints]:
    """Contour the points of a regular grid: a polygon for each class that occurs, and its class."""
    table = pd.DataFrame({"lon": unwrap_lon(lon, lon[0]), "lat": lat, "value": values})
    grid = table.pivot_table(index="lat", columns="lon", values="value")
    polygons, classes = [], []
    if min(grid.shape) > 1:
        # A contour band includes its upper limit, and a class its lower one.
        limits = np.array([-np.inf, *breaks, np.inf]) - 1e-9
        contours = contour_generator(
            grid.columns, grid.index, grid.to_numpy(), fill_type=FillType.OuterOffset
        )
        bands: list[Any] = contours.multi_filled(limits)
        for band, (points, offsets) in enumerate(bands):
            rings = [np.split(xy, ends[1:-1]) for xy, ends in zip(points, offsets, strict=True)]
            if rings:
                polygons.append(shapely.MultiPolygon([(outer, holes) for outer, *holes in rings]))
                classes.append(band)
    return np.array(polygons, dtype=object), np.array(classes, dtype=np.int64)


def arcs(start: Objects, end: Objects) -> Objects:
    """Join points by lines that bow to the right, so that the two directions lie apart."""
    origin, target = shapely.get_coordinates(start), shapely.get_coordinates(end)
    chord = target - origin
    chord[:, 0] = unwrap_lon(chord[:, 0], 0.0)
    along = np.linspace(0, 1, 9)[None, :, None]
    bow = 0.4 * along * (1 - along) * (chord[:, ::-1] * [1, -1])[:, None]
    return np.asarray(shapely.linestrings(origin[:, None] + along * chord[:, None] + bow))


def paths(geometry: Objects) -> tuple[Floats, Ints, Ints]:
    """Flatten shapes to their vertices, the vertices in each path, and the paths in each shape."""
    parts, owner = geometry, np.arange(len(geometry))
    if (shapely.get_type_id(geometry) >= shapely.GeometryType.MULTIPOINT).any():
        parts, owner = shapely.get_parts(geometry, return_index=True)
    if dimension(geometry) == 2:
        parts, polygon = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        owner = owner[polygon]
    vertices = shapely.get_coordinates(parts)
    return vertices, shapely.get_num_coordinates(parts), np.bincount(owner, minlength=len(geometry))


def dimension(geometry: Objects) -> int:
    """Give 0 for points, 1 for lines and 2 for polygons."""
    return int(shapely.get_dimensions(geometry).max(initial=0))
