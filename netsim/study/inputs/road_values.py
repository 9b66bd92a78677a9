"""What a roads table says of each row, and each link's traffic with the gaps filled."""

import numpy as np
import pandas as pd

from netsim.core.arrays import Floats, Objects
from netsim.core.messages import list_some
from netsim.core.tables import Tables
from netsim.errors import InputError
from netsim.formats.tables.headers import fold
from netsim.formats.tables.table import Table
from netsim.formats.tables.units import KMH, METRES
from netsim.formats.tags import warn_of_unread
from netsim.roads.freeway import free_flow_speed_kmh
from netsim.study.inputs.road_directions import Links
from netsim.study.region_settings import Defaults

_LENGTHS = {f"length_{unit}": METRES[unit] for unit in ("m", "km", "mi", "ft")}
_SPEEDS = {"speed_kmh": 1.0, "speed_mph": KMH["mph"]}
_BACK = {
    "speed_kmh": "speed_back_kmh",
    "capacity_vph": "capacity_back_vph",
    "free_flow_min": "free_flow_back_min",
}
_SECTION = ["lane_width_m", "clearance_m", "interchanges_per_km"]
_FREEWAYS = ["motorway", "freeway", "trunk", ""]
_FASTEST_KMH = 300
_MIXED_LANE_VPH = 1800.0
"""Turns a capacity into a rough count of lanes, which serves only to match bridges."""


def read_stated(table: Table, streets: pd.DataFrame, drawn_m: Floats) -> pd.DataFrame:
    """Give each row's numbers, NaN where neither a column nor a tag states one."""
    for column, back in _BACK.items():
        if column in table.factors:
            table.factors.setdefault(back, table.factors[column])
    speeds = {
        column: _positive(table, column, _FASTEST_KMH / kmh) * kmh
        for column, kmh in _SPEEDS.items()
    }
    if table.prefer(*_SPEEDS, "maxspeed")[0] == "maxspeed":
        speeds = {"maxspeed": streets["limit_ahead_kmh"].to_numpy()} | speeds
    crossing_min = _first(
        table.numbers("crossing_min", above=0), streets["crossing_min"].to_numpy()
    )
    stated = {
        "highway": np.where(np.isnan(crossing_min), streets["highway"].to_numpy(object), "ferry"),
        "length_m": _read_lengths(table, drawn_m),
        "speed_kmh": _first(*(speeds[column] for column in table.prefer(*speeds))),
        "speed_back_kmh": _positive(table, "speed_back_kmh", _FASTEST_KMH),
        "free_flow_min": _first(crossing_min, _positive(table, "free_flow_min")),
        **{name: _positive(table, name) for name in _BACK.values() if name != "speed_back_kmh"},
        "capacity_vph": _positive(table, "capacity_vph"),
        "width_m": _first(table.numbers("width_m", above=0), streets["width_m"].to_numpy()),
        "emergency_only": table.flags("emergency_only"),
        "rural": table.flags("rural"),
        "lane_width_m": table.numbers("lane_width_m", at_least=2, at_most=6),
    }
    for column in ("toll_min", "bpr_alpha", "bpr_beta", *_SECTION[1:]):
        stated[column] = table.numbers(column, at_least=0)
    needed = {"maxspeed": np.isnan(speeds["speed_kmh"]), "lanes": np.isnan(stated["capacity_vph"])}
    tags = {
        tag: np.where(rows, table.text(tag), "") for tag, rows in needed.items() if tag in table
    }
    warn_of_unread(pd.DataFrame(tags), table.name, table.notes)
    _name_assumed_units(table, stated)
    return pd.DataFrame(stated)


def _first(*choices: Floats) -> Floats:
    """Give in each row the first value that is known."""
    values = choices[0]
    for other in choices[1:]:
        values = np.where(np.isnan(values), other, values)
    return values


def _is_a_models(table: Table, column: str) -> bool:
    """Tell a header such as `speed_ab`, which names no unit and has 0 for no value."""
    header = fold(table.headers.get(column, ""))
    return bool({header[:2], header[-2:]} & {"ab", "ba"}) or header == "freeflowtime"


def _positive(table: Table, column: str, at_most: float = np.inf) -> Floats:
    counts = column.endswith("_vph")
    if not (_is_a_models(table, column) or column.endswith("_min")):
        return table.numbers(column, above=0, at_most=at_most, counts=counts)
    values = table.numbers(column, at_least=0, at_most=at_most, counts=counts)
    return np.where(values > 0, values, np.nan)


def _name_assumed_units(table: Table, stated: dict[str, np.ndarray]) -> None:
    for column, unit in (("speed_kmh", "km/h"), ("free_flow_min", "minutes")):
        unnamed = _is_a_models(table, column) and column not in table.factors
        if unnamed and not np.isnan(stated[column]).all():
            remedy = table.remedy(f'units = {{ {column} = "its unit" }}', "convert it")
            table.notes.warn(
                f"{table.name}: {table.headers[column]} is taken as {unit}. If not, {remedy}."
            )


def _read_lengths(table: Table, drawn_m: Floats) -> Floats:
    """Give each row's stated length in metres, or else the length of its line."""
    columns = table.prefer(*_LENGTHS)
    length_m = _first(*(_LENGTHS[name] * table.numbers(name, at_least=0) for name in columns))
    both = (length_m > 0) & (drawn_m > 0)
    ratio = float(np.median(length_m[both] / drawn_m[both])) if both.any() else 1.0
    if not 0.7 < ratio < 2:
        unitless = table.headers.get("length_m", "").lower() in ("length", "distance")
        unitless &= not {*_LENGTHS} & {*table.factors}
        outcome = "The lines' lengths are used." if unitless else "Are the lengths' units right?"
        table.notes.warn(
            f"{table.name}: the stated lengths, as metres, are typically {ratio:.3g} times those "
            f"of the lines. {outcome}"
        )
        length_m[:] = np.nan if unitless else length_m
    return table.fill("length_m", length_m, drawn_m, "the line's length", "geometry")


def complete_traffic(
    table: Table,
    stated: pd.DataFrame,
    side: pd.DataFrame,
    links: Links,
    defaults: Defaults,
    tables: Tables,
) -> pd.DataFrame:
    """Give each link's speed, capacity, lanes and delay curve, and its time if that is stated."""
    highway = stated["highway"].to_numpy(object)
    usual = _look_up_classes(table, highway, tables)
    usual_lanes = usual["lanes"].to_numpy(float)
    if defaults.narrow_two_way:
        narrow = np.where(links.two_way, usual["two_way_lanes"].to_numpy(float), np.nan)
        usual_lanes = _first(narrow, usual_lanes)
    speed_kmh, capacity_vph, free_flow_min = (
        _first(np.where(links.back, stated[back], np.nan), stated[column].to_numpy())
        for column, back in _BACK.items()
    )
    lanes = side["lanes"].to_numpy(float)
    section_kmh = _freeway_speeds(table, stated, speed_kmh, _first(lanes, usual_lanes), tables)
    timed_kmh = 0.06 * stated["length_m"].to_numpy() / free_flow_min
    speed_kmh = _first(speed_kmh, section_kmh, side["limit_kmh"].to_numpy(float), timed_kmh)
    if (unclassed := (usual.index == "other") & np.isnan(speed_kmh + capacity_vph)).any():
        named = list_some([repr(name) for name in pd.unique(highway[unclassed])])
        table.notes.warn(
            f"{table.name}: {unclassed.sum():,} roads lack a speed or a capacity and have no known "
            f"`highway` class ({named}). They take the row 'other' of the table road_classes."
        )
    by_class = ("by road class", "the table road_classes")
    lanes = _first(lanes, (capacity_vph / _MIXED_LANE_VPH).clip(1))
    lanes = table.fill("lanes", lanes, usual_lanes, *by_class)
    by_lanes = lanes * usual.lane_capacity_vph.to_numpy(float)
    values = {
        "speed_kmh": table.fill("speed_kmh", speed_kmh, usual.speed_kmh.to_numpy(float), *by_class),
        "capacity_vph": table.fill("capacity_vph", capacity_vph, by_lanes, *by_class),
        "lanes": lanes,
        "free_flow_min": free_flow_min,
    }
    for column in ("bpr_alpha", "bpr_beta"):
        default, source = getattr(defaults, column), f"region.defaults.{column}"
        values[column] = table.fill(column, stated[column].to_numpy(), default, default, source)
    return pd.DataFrame(values)


def _freeway_speeds(
    table: Table, stated: pd.DataFrame, speed_kmh: Floats, lanes: Floats, tables: Tables
) -> Floats:
    """Give the speed of its cross-section to a freeway that states none, and NaN to the rest."""
    described = stated[_SECTION].notna().any(axis=1) & stated["highway"].isin(_FREEWAYS)
    if not (freeway := described.to_numpy() & np.isnan(speed_kmh)).any():
        return speed_kmh
    section = {column: stated[column].to_numpy() for column in [*_SECTION, "rural"]}
    source = "the table freeway_speed"
    table.notes.impute("roads", "speed_kmh", freeway.sum(), "by cross-section", source)
    return np.where(freeway, free_flow_speed_kmh(lanes=lanes, tables=tables, **section), np.nan)


def _look_up_classes(table: Table, highway: Objects, tables: Tables) -> pd.DataFrame:
    classes = tables["road_classes"].set_index("highway")
    kind, kinds = pd.factorize(highway)
    rows = classes.index.get_indexer(kinds)[kind]
    if (rows < 0).any() and "other" not in classes.index:
        raise InputError(
            f"{table.name}: the class {highway[np.argmin(rows)]!r} is not in the table "
            "road_classes. Add a row 'other'."
        )
    other = classes.index.get_indexer(["other"])[0]
    return classes.iloc[np.where(rows < 0, other, rows)]
