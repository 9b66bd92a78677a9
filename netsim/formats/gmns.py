"""The roads table of a network in the General Modeling Network Specification (GMNS)."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from netsim.core.arrays import Bools, Floats, Objects
from netsim.core.limits import MAX_LINKS
from netsim.core.notes import Notes
from netsim.formats.shapes import lengths_m, link_lines, to_degrees
from netsim.formats.tables.headers import fold
from netsim.formats.tables.read import read_table
from netsim.formats.tables.settings import TableFormat
from netsim.formats.tables.table import Table
from netsim.formats.tables.units import KMH, METRES, size_of

MOST_LANE_CAPACITY_VPH = 2500.0
_LINK_COLUMNS = [
    *("link_id", "name", "from_node_id", "to_node_id", "directed", "dir_flag", "geometry"),
    *("geometry_id", "length", "facility_type", "link_type_name", "capacity", "free_speed"),
    *("lanes", "allowed_uses", "vdf_alpha1", "vdf_beta1", "vdf_alpha", "vdf_beta"),
]
_CONFIG = ["crs", "speed", "long_length"]
_MOST_WINDING = 5.0
_HIGHWAY = dict.fromkeys(["freeway", "interstate", "expressway"], "motorway")
_HIGHWAY |= dict.fromkeys(["ramp", "on-ramp", "off-ramp"], "motorway_link")
_CRS_REMEDY = "Set crs, such as EPSG:32617, in config.csv or under [region.format.roads]."


def find_table(folder: Path, stem: str) -> Path | None:
    """Find one of a network's files, also a compressed one."""
    paths = (folder / f"{stem}.csv{packed}" for packed in ("", ".gz", ".bz2", ".xz"))
    return next((path for path in paths if path.is_file()), None)


def network_files(roads: Path | None) -> list[Path]:
    """List the files that are read along with a network's link.csv, if `roads` is one."""
    if roads is None or roads != find_table(roads.parent, "link"):
        return []
    found = (find_table(roads.parent, stem) for stem in ("node", "config", "geometry"))
    return [path for path in found if path]


def gmns_roads(
    link_file: Path, node_file: Path, notes: Notes, format: TableFormat
) -> gpd.GeoDataFrame:
    """Give a row for each direction of each link, for the roads' reader. Unknown values are NaN.

    A unit in `format` wins, then one in config.csv. Published networks seldom state theirs, so
    these are then inferred and named in a warning.
    """
    text = TableFormat(encoding=format.encoding, decimal=format.decimal)
    links, config = _read(link_file, _LINK_COLUMNS, text, notes), _read_config(link_file.parent)
    nodes = _read(node_file, ["node_id", "x_coord", "y_coord"], text, Notes())
    lines = _draw_links(links, nodes, link_file.parent)
    lines = to_degrees(lines, format.crs or config.get("crs"), node_file.name, _CRS_REMEDY)
    length, speed, capacity, lanes = (
        np.where((values := links.numbers(column)) > 0, values, np.nan)
        for column in ("length", "free_speed", "capacity", "lanes")
    )
    drawn_m = lengths_m(lines)
    unit_m = size_of(format.units.get("length_m", ""), METRES)
    unit_m = unit_m or _length_unit_m(length, drawn_m, config, links.name, notes)
    # The roads' reader converts from the units that the user states.
    length_m = length if "length_m" in format.units else length * unit_m
    if "speed_kmh" not in format.units:
        speed = speed * _kmh_per_unit(speed, unit_m, config, links.name, notes)
    if "capacity_vph" in format.units:
        capacity = capacity * np.nan_to_num(lanes, nan=1.0)
    else:
        capacity = _link_capacity_vph(capacity, lanes, links.name, notes)
    facility = pd.Series(
        links.text("facility_type" if "facility_type" in links else "link_type_name")
    )
    columns = {
        "id": links.ids("link_id"),
        "from_node": links.labels("from_node_id"),
        "to_node": links.labels("to_node_id"),
        "length_m": _undo_mercator(length_m, drawn_m, lines, links.name, notes),
        "speed_kmh": speed,
        "capacity_vph": capacity,
        "lanes": lanes,
        "highway": facility.str.lower().replace(_HIGHWAY).to_numpy(),
        "name": links.text("name"),
        "allowed_uses": links.text("allowed_uses"),
        "bpr_alpha": links.numbers("vdf_alpha" if "vdf_alpha" in links else "vdf_alpha1"),
        "bpr_beta": links.numbers("vdf_beta" if "vdf_beta" in links else "vdf_beta1"),
    }
    two_way = _find_undirected(links)
    links.check()
    stated = links.cells.frame.loc[:, ~links.cells.frame.columns.duplicated()]
    taken = {"", "geometry", *map(fold, columns)}
    others = {
        header: cells.to_numpy() for header, cells in stated.items() if fold(header) not in taken
    }
    roads = gpd.GeoDataFrame(columns | others, geometry=lines, crs=4326)
    back = roads[two_way]
    back = back.assign(
        id=back["id"] + "r",
        from_node=back["to_node"],
        to_node=back["from_node"],
        geometry=back.reverse(),
    )
    # The directions are settled, so the roads' reader is not to see `directed` again.
    settled = [] if "directed" in map(fold, format.keep) else [links.headers.get("directed")]
    roads = pd.concat([roads, back], ignore_index=True).drop(columns=settled, errors="ignore")
    roads.attrs = {"used": [*links.headers.values()], "obeyed": ["crs", "encoding"]}
    return roads


def _read(
    path: Path, columns: list[str], format: TableFormat | None = None, notes: Notes | None = None
) -> Table:
    # A network that has been through a shapefile has headers of ten characters.
    synonyms = {name: [name[:10]] for name in columns}
    return read_table(path, synonyms, notes, format=format, most_rows=MAX_LINKS)


def _read_config(folder: Path) -> dict[str, str]:
    if (path := find_table(folder, "config")) is None:
        return {}
    table = _read(path, _CONFIG)
    return {name: value for name in _CONFIG if (value := table.text(name)[0])}


def _draw_links(links: Table, nodes: Table, folder: Path) -> Objects:
    ids = pd.Index(nodes.ids("node_id"))
    places = np.column_stack([nodes.numbers(f"{axis}_coord", required=True) for axis in "xy"])
    nodes.check()
    ends = []
    for column in ("from_node_id", "to_node_id"):
        rows = ids.get_indexer(links.labels(column))
        if column in links:
            links.complain_of(column, rows < 0, f"is not in {nodes.name}. Add the node there.")
        ends.append(places[rows])
    links.check()
    text = pd.Series(links.text("geometry"))
    if "geometry_id" in links and (path := find_table(folder, "geometry")):
        shared = _read(path, ["geometry_id", "geometry"])
        by_id = dict(zip(shared.labels("geometry_id"), shared.text("geometry"), strict=True))
        text = text.mask(text == "", pd.Series(links.text("geometry_id")).map(by_id).fillna(""))
    is_line = text.str.upper().str.startswith(("LINE", "MULTILINE"))
    return link_lines(shapely.from_wkt(np.where(is_line, text, None), on_invalid="ignore"), *ends)


def _find_undirected(links: Table) -> Bools:
    """Follow `directed`, or else a dir_flag of 0. A dir_flag of -1 only turns the link's shape."""
    stated = links.text("directed") != ""
    return np.asarray(np.where(stated, ~links.flags("directed"), links.numbers("dir_flag") == 0))


def _length_unit_m(
    length: Floats, drawn_m: Floats, config: dict[str, str], source: str, notes: Notes
) -> float:
    """Give the stated unit if it is possible, else the one that fits the lines, else NaN."""
    stated = config.get("long_length", "")
    stated_m = size_of(stated, METRES)
    if not (known := (length > 0) & (drawn_m > 0)).any():
        return stated_m or np.nan
    ratio = np.median(drawn_m[known] / length[known])
    # A winding road is longer than a line between its ends, but never shorter.
    if stated_m and 1 / _MOST_WINDING < ratio / stated_m < 1.1:
        return stated_m
    fitting = [unit for unit in ("ft", "m", "km", "mi") if 0.5 < ratio / METRES[unit] < 1.1]
    if stated or not fitting:
        fault = f"cannot be in the unit {stated!r} of config.csv" if stated else "fit no unit"
        outcome = f"They are taken as {fitting[0]}" if fitting else "The lines give them instead"
        notes.warn(f"{source}: beside its lines, its lengths {fault}. {outcome}.")
    return METRES[fitting[0]] if fitting else np.nan


def _undo_mercator(
    length_m: Floats, drawn_m: Floats, lines: Objects, source: str, notes: Notes
) -> Floats:
    """Correct lengths that were measured on a web map, which stretches them by 1 / cos(lat)."""
    if not (known := (length_m > 0) & (drawn_m > 0)).any():
        return length_m
    stretch = 1 / np.cos(np.radians(shapely.bounds(lines)[:, 1]))
    fit = np.quantile((length_m / stretch)[known] / drawn_m[known], [0.25, 0.75])
    if np.median(stretch) < 1.02 or not np.allclose(fit, 1, atol=0.01):
        return length_m
    notes.warn(
        f"{source}: its lengths are {np.median(stretch):.2f} times those of its lines, as if "
        "measured in Web Mercator. They were corrected."
    )
    return np.asarray(length_m / stretch)


def _kmh_per_unit(
    speed: Floats, length_unit_m: float, config: dict[str, str], source: str, notes: Notes
) -> float:
    if stated := size_of(config.get("speed", ""), KMH):
        return stated
    in_miles = length_unit_m in (METRES["mi"], METRES["ft"])
    if np.isfinite(speed).any():
        unit = next((name for name, size in METRES.items() if size == length_unit_m), None)
        notes.warn(
            f"{source}: free_speed is taken as {'mph' if in_miles else 'km/h'}, as its lengths are "
            f"in {unit or 'no known unit'}. If not, write mph or kph in the column speed of "
            "a config.csv beside it."
        )
    return KMH["mph"] if in_miles else 1.0


def _link_capacity_vph(capacity: Floats, lanes: Floats, source: str, notes: Notes) -> Floats:
    """GMNS asks for vehicles per lane and hour, but networks also give them per link or per day."""
    lanes = np.nan_to_num(lanes, nan=1.0)
    if not (known := np.isfinite(capacity)).any():
        return capacity
    if np.quantile(capacity[known], 0.99) <= MOST_LANE_CAPACITY_VPH:
        return capacity * lanes
    too_high = f"{source}: capacity reaches {np.nanmax(capacity):,.0f}, too much for one lane,"
    if np.quantile((capacity / lanes)[known], 0.9) <= MOST_LANE_CAPACITY_VPH:
        notes.warn(f"{too_high} so it is taken as that of the whole link.")
        return capacity
    notes.warn(f"{too_high} and for a whole link in an hour. The road class gives it instead.")
    return np.full(len(capacity), np.nan)
