"""The positions and shapes of a table's rows, in degrees, whatever their coordinate system."""

import re
from typing import Any, NamedTuple

import numpy as np
import shapely

from netsim.core.arrays import Floats, Objects
from netsim.core.columns import MOST_DEGREES, POSITION, synonyms_of
from netsim.core.geo import unwrap_lon
from netsim.errors import InputError
from netsim.formats.tables.headers import Columns
from netsim.formats.tables.numerals import ABSENT
from netsim.formats.tables.table import Table, state_remedy
from netsim.roads.layout import only

GEOMETRY_COLUMNS: Columns = {"geometry": ["wkt", "geom", "the_geom", "wkt_geom", "shape"]}
POSITION_COLUMNS: Columns = {**synonyms_of(POSITION), **GEOMETRY_COLUMNS}
_USUAL_WKT = ("LINESTRING", "POINT", "POLYGON")
_PLAIN_WKT = re.compile("(?i)(multi)?(point|linestring|polygon)")


class Places(NamedTuple):
    """Each row's point and shape in degrees; NaN and None where it has none."""

    lon: Floats
    lat: Floats
    geometry: Objects


def has_positions(table: Table) -> bool:
    """Tell whether the table has shapes or coordinates."""
    return has_shapes(table) or ("lon" in table and "lat" in table)


def has_shapes(table: Table) -> bool:
    """Tell whether the table is a layer or has a column of WKT."""
    return table.cells.geometry is not None or "geometry" in table


def read_places(table: Table, *, required: bool = True) -> Places:
    """Read each row's shape and point. A polygon stands at its lon and lat, or else inside it."""
    if not has_positions(table):
        if required:
            table.lacks("for the position ('lon' and 'lat', or 'geometry')", "lon")
        nowhere = np.full(len(table), np.nan)
        return Places(nowhere, nowhere.copy(), np.full(len(table), None, dtype=object))
    known_problems = len(table.problems)
    geometry = read_shapes(table)
    centres = geometry.copy()
    # A point that was moved in a GIS leaves its lon and lat behind, so there the shape counts.
    open_to_columns = shapely.get_type_id(geometry) != shapely.GeometryType.POINT
    open_to_columns |= bool(table.format.columns.get("lon") or table.format.columns.get("lat"))
    if open_to_columns.any() and "lon" in table and "lat" in table:
        points = read_points(table, "lon", "lat")
        centres = np.where(open_to_columns & ~shapely.is_missing(points), points, geometry)
        geometry = np.where(shapely.is_missing(geometry), points, geometry)
    if required and len(table.problems) == known_problems:
        remedy = f", or {table.remedy('clip = true', '')} to leave it out" if table.key else ""
        table.complain(
            shapely.is_missing(geometry),
            lambda _: f"the position is missing. Fill in lon and lat{remedy}.",
        )
    extended = shapely.get_type_id(centres) > shapely.GeometryType.POINT
    centres[extended] = _find_centres(centres[extended])
    return Places(shapely.get_x(centres), shapely.get_y(centres), geometry)


def read_points(table: Table, lon_column: str, lat_column: str) -> Objects:
    """Read two columns of coordinates as points in degrees; None where either is empty."""
    x, y = table.numbers(lon_column), table.numbers(lat_column)
    points = only(~np.isnan(x + y), shapely.points(x, y))
    in_degrees = not ((np.abs(x) > MOST_DEGREES) | (np.abs(y) > MOST_DEGREES)).any()
    # Columns of longitude and latitude often ride along in a projected layer.
    crs = None if in_degrees and has_shapes(table) else _find_crs(table)
    return _to_degrees(table, points, crs)


def read_shapes(table: Table) -> Objects:
    """Read a layer's shapes or a column of WKT, in degrees; None where a row has none."""
    if table.cells.geometry is not None and not table.format.columns.get("geometry"):
        shapes, crs = table.cells.geometry.to_numpy(), _find_crs(table)
    elif "geometry" in table:
        shapes, crs = _parse_wkt(table)
    else:
        return np.full(len(table), None, dtype=object)
    return _to_degrees(table, only(~shapely.is_empty(shapes), shapes), crs)


def _find_centres(shapes: Objects) -> Objects:
    centres = shapely.centroid(shapes)
    astray = (shapely.get_dimensions(shapes) == 2) & ~shapely.intersects(shapes, centres)
    centres[astray] = shapely.point_on_surface(shapely.make_valid(shapes[astray]))
    return np.asarray(centres)


def _find_crs(table: Table) -> Any:
    """Give the stated system, else the layer's, else that of a .prj file beside the table."""
    if table.format.crs or table.cells.crs or table.path is None:
        return table.format.crs or table.cells.crs
    sidecar = table.path.with_suffix(".prj")
    return sidecar.read_text(encoding="utf-8", errors="replace") if sidecar.is_file() else None


def _parse_wkt(table: Table) -> tuple[Objects, Any]:
    text, crs = table.text("geometry"), _find_crs(table)
    prefix = text[0].partition(";")[0] + ";" if len(text) else ""
    if prefix.upper().startswith("SRID="):
        crs = crs or f"EPSG:{prefix[5:-1]}"
        text = np.array([cell.removeprefix(prefix) for cell in text], dtype=object)
    usable = np.array([cell.startswith(_USUAL_WKT) or _is_plain_wkt(cell) for cell in text], bool)
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt(only(usable, text), on_invalid="ignore")
    bad = shapely.is_missing(shapes)
    bad[bad] = [cell.lower() not in ABSENT for cell in text[bad]]
    table.complain_of("geometry", bad, "is not WKT. Write it like LINESTRING (7.1 50.7, 7.2 50.8).")
    return shapes, crs


def _is_plain_wkt(cell: str) -> bool:
    """Rule out curves, which Shapely lacks, and nested collections, which can overflow GEOS."""
    if cell[:4].upper() != "GEOM":
        return bool(_PLAIN_WKT.match(cell))
    return not re.search("(?i)geom|curve|circ|surf", cell[4:])


def _to_degrees(table: Table, shapes: Objects, crs: Any) -> Objects:
    points, rows = shapely.get_coordinates(shapes, return_index=True)
    degrees = points if crs is None else _transform(table, points, crs)
    valid = (np.abs(degrees[:, 0]) <= MOST_DEGREES) & (np.abs(degrees[:, 1]) <= 90)
    if not valid.all():
        example = np.zeros((len(shapes), 2))
        example[rows[~valid]] = points[~valid]
        bad = np.bincount(rows[~valid], minlength=len(shapes)) > 0
        table.complain(bad, lambda index: _explain_range(table, *example[index]))
        shapes, points, degrees = only(~bad, shapes), points[~bad[rows]], degrees[~bad[rows]]
    if len(degrees):
        # One run of longitudes keeps lines and polygons whole across the antimeridian.
        across = np.ptp(degrees[:, 0]) > 300 and np.ptp(degrees[:, 0] % 360) < 60
        near = 180.0 if across else 0.0
        degrees = np.column_stack([unwrap_lon(degrees[:, 0], near), degrees[:, 1]])
    if np.array_equal(degrees, points) and not shapely.has_z(shapes).any():
        return shapes
    return np.asarray(shapely.set_coordinates(shapes.copy(), degrees))


def _transform(table: Table, points: Floats, crs: Any) -> Floats:
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{table.name}: the coordinate system {str(crs)[:60]!r} is not known. "
            f"To name it, {_crs_remedy(table)}."
        ) from None
    if system.is_projected and len(points) and np.abs(points).max() <= 180:
        raise InputError(
            f"{table.name}: its coordinates look like degrees, but its system is {system.name}. "
            f"If they are degrees, {_crs_remedy(table, 4326)}."
        )
    return np.column_stack(transformer.transform(points[:, 0], points[:, 1]))


def _crs_remedy(table: Table, code: int | str = "<code>") -> str:
    return state_remedy(table.key, f'crs = "EPSG:{code}"', "save it in degrees (WGS 84)")


def _explain_range(table: Table, x: float, y: float) -> str:
    if abs(x) <= 90 and abs(y) <= 180:
        return f"lat {y:.10g} is out of range. Are lon and lat swapped?"
    return (
        f"lon {x:.10g}, lat {y:.10g} are not degrees. If they are metres or feet in a projected "
        f"system, {_crs_remedy(table)}."
    )
