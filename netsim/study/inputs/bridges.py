"""One list of structures from a bridges table, the roads' own marks and a scenario's edits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netsim.core.messages import list_some, suggest
from netsim.core.notes import Notes
from netsim.core.tables import Tables
from netsim.errors import InputError
from netsim.formats.tables.headers import respell
from netsim.formats.tables.references import order_by_id
from netsim.hazard.field import Sites
from netsim.roads.bridges import BRIDGE_COLUMNS, Bridges
from netsim.roads.layout import Layout, first_of_each
from netsim.roads.structures import find_structures, middles
from netsim.study.inputs.bridge_classes import name_classes
from netsim.study.inputs.links import find_links
from netsim.study.region_settings import BridgeEdit, Defaults

_NUMBERS = [name for name, column in BRIDGE_COLUMNS.items() if column.kind in (float, int)]
_TYPES: dict[str, type] = dict.fromkeys(["id", "name", "hazus_class"], object)
_TYPES |= dict.fromkeys(["retrofit", "inferred", "doubtful"], bool)
_TYPES |= dict.fromkeys(_NUMBERS, float)
_SKEW_VARIES = (99, 90)
"""NBI's code for a skew that varies, and what clipping makes of it: no bridge has 90 degrees."""
_MIDDLE_SKEW_DEG = 45.0


@dataclass(frozen=True)
class BridgeList:
    """What the files state: `rows` by bridge id, and `links`, the pairs (id, link) carried."""

    rows: pd.DataFrame
    links: pd.DataFrame


def list_bridges(layout: Layout, tabled: tuple[pd.DataFrame, pd.DataFrame] | None) -> BridgeList:
    """Add the roads' structures to the `tabled` bridges, but for those that are the same."""
    nothing = pd.DataFrame(columns=list(_TYPES)), pd.DataFrame({"id": [], "link": []})
    rows, links = tabled or nothing
    links = links.astype({"id": object, "link": np.int64})
    marked, structure = find_structures(layout)
    own = pd.DataFrame({"link": marked, "structure": structure})
    # A structure that a tabled bridge carries in part is that bridge.
    claims = own.merge(links).sort_values("id").drop_duplicates("structure")
    rest = own[~own.link.isin(links.link)]
    adopted = rest.merge(claims[["structure", "id"]])
    new_rows, new_links = _describe(layout, rest[~rest.structure.isin(claims.structure)])
    rows = _joined(rows, new_rows).set_index("id")
    if rows.index.has_duplicates:
        raise InputError(
            f"the bridges table has an id {rows.index[rows.index.duplicated()][0]!r}, which also "
            "names another structure of the roads. Give that bridge the structure's links."
        )
    rows = rows.iloc[order_by_id(rows.index.to_numpy())].copy()
    links = pd.concat([links, adopted[["id", "link"]], new_links]).drop_duplicates()
    rows["placed"] = rows.lon.isna()
    _place_on_links(layout, rows, links)
    return BridgeList(rows, links)


def _joined(*lists: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: pd.Series(np.concatenate([e[name].to_numpy(kind) for e in lists]), dtype=kind)
            for name, kind in _TYPES.items()
        }
    )


def edit_bridges(
    listed: BridgeList, layout: Layout, edits: Mapping[str, BridgeEdit], tables: Tables
) -> BridgeList:
    """Give the list with the edits made; raise `InputError` for a bad edit."""
    rows, links, problems = listed.rows.copy(), listed.links, []
    classes = name_classes(tables) if edits else {}
    for name, edit in edits.items():
        place = f"region.edit.bridges.{name}"
        if name not in rows.index:
            hint = suggest(name, list(rows.index)) or " Use an id from the bridges table."
            problems.append(f"{place}: no bridge has this id.{hint}")
            continue
        values = edit.model_dump(exclude_none=True, exclude={"links"})
        if edit.hazus_class is not None:
            values["hazus_class"] = respell(edit.hazus_class, classes)
            if not values["hazus_class"]:
                problems.append(f"{place}: {edit.hazus_class!r} is no class. Use HWB1 to HWB28.")
        if edit.links is not None:
            asked, carried = find_links(layout, np.array(edit.links, dtype=object))
            if unknown := [link for index, link in enumerate(edit.links) if index not in asked]:
                problems.append(f"{place}: no link has the id {list_some(unknown)}. Correct it.")
            links = pd.concat(
                [links[links.id != name], pd.DataFrame({"id": name, "link": carried})]
            )
            values["doubtful"] = False
        for column, value in values.items():
            rows.loc[name, column] = value
    if problems:
        raise InputError(*problems)
    return BridgeList(rows, links)


def complete_bridges(
    listed: BridgeList, defaults: Defaults, tables: Tables, notes: Notes
) -> Bridges:
    """Fill the gaps from the defaults, and record each."""
    rows, skew = listed.rows, BRIDGE_COLUMNS["skew_deg"]
    varies = rows.skew_deg.abs().isin(_SKEW_VARIES)
    source = "assumption, for NBI's 99 (varies) and for 90"
    notes.impute("bridges", "skew_deg", varies.sum(), _MIDDLE_SKEW_DEG, source)
    unclassified = (rows.hazus_class == "").to_numpy()
    default_class = _default_class(int(unclassified.sum()), defaults, tables, notes)
    source = "region.defaults.bridge_spans"
    notes.impute("bridges", "spans", rows.spans.isna().sum(), defaults.bridge_spans, source)
    notes.impute("bridges", "skew_deg", rows.skew_deg.isna().sum(), skew.default, str(skew.source))
    pairs = np.column_stack([rows.index.get_indexer(listed.links.id), listed.links.link])
    carrier, carried = np.unique(pairs.astype(np.int64), axis=0).T.copy()
    strength = rows.strength_factor.fillna(BRIDGE_COLUMNS["strength_factor"].default)
    return Bridges(
        ids=rows.index.to_numpy(object),
        names=rows.name.to_numpy(object),
        sites=Sites(np.array(rows.lon), np.array(rows.lat), np.array(rows.vs30)),
        hazus_class=np.where(unclassified, default_class, rows.hazus_class.to_numpy(object)),
        spans=np.array(rows.spans.fillna(defaults.bridge_spans)),
        skew_deg=np.array(rows.skew_deg.abs().mask(varies, _MIDDLE_SKEW_DEG).fillna(skew.default)),
        length_m=np.array(rows.length_m),
        width_m=np.array(rows.width_m),
        strength_factor=np.array(strength),
        retrofit=np.array(rows.retrofit),
        inferred=np.array(rows.inferred),
        placed=np.array(rows.get("placed", rows.lon.isna()), dtype=bool),
        carrier=carrier,
        carried=carried,
    )


def _default_class(count: int, defaults: Defaults, tables: Tables, notes: Notes) -> str:
    if not count:
        return ""
    key = "region.defaults.bridge_class"
    name = respell(defaults.bridge_class, name_classes(tables))
    if not name:
        raise InputError(f"{key}: {defaults.bridge_class!r} is no class. Use HWB1 to HWB28.")
    notes.impute("bridges", "hazus_class", count, name, key)
    if "bridge_class" not in defaults.model_fields_set:
        notes.warn(
            f"{count:,} bridges have nothing to classify them by and were taken as {name}, one of "
            f"the strongest Hazus classes. Give their hazus_class, or set {key}."
        )
    return name


def _describe(layout: Layout, own: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give a row to each structure of the roads, named after its first link, and its links."""
    roads, link = layout.roads, own.link.to_numpy()
    _, first, number = np.unique(own.structure, return_index=True, return_inverse=True)
    stated = layout.structure[link[first]]
    ids = np.where(stated == "", "road-" + roads.ids[link[first]], stated)
    # Both directions run the whole length, so links between the same two nodes count once.
    ends = np.sort([roads.network.tail[link], roads.network.head[link]], axis=0)
    once = ~pd.DataFrame({"number": number, "low": ends[0], "high": ends[1]}).duplicated()
    rows = pd.DataFrame(np.nan, range(len(ids)), _NUMBERS).assign(
        id=ids,
        name=roads.names[link[first]],
        hazus_class="",
        length_m=np.bincount(number, roads.length_m[link] * once.to_numpy(), len(ids)),
        retrofit=False,
        inferred=True,
        doubtful=False,
    )
    return rows, pd.DataFrame({"id": pd.Series(ids[number], dtype=object), "link": link})


def _place_on_links(layout: Layout, rows: pd.DataFrame, links: pd.DataFrame) -> None:
    """Put each bridge that has no position on the most central of its links."""
    links = links[links.id.isin(rows.index[rows.lon.isna()])].sort_values("link")
    bridge, ids = pd.factorize(links.id)
    xy = middles(layout, links.link.to_numpy())
    centre = pd.DataFrame(xy).groupby(bridge).transform("mean").to_numpy()
    central = first_of_each(bridge, np.hypot(*(xy - centre).T))
    rows.loc[ids, ["lon", "lat"]] = layout.plane.to_degrees(xy[central])
