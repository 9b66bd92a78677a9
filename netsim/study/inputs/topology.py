"""From lines to nodes and directed links."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from netsim.core.arrays import Bools, Floats, Ints, Objects
from netsim.core.geo import to_space_km
from netsim.formats.shapes import lengths_m
from netsim.formats.tables.references import order_by_id
from netsim.roads.layout import first_of_each, label_groups

JOIN_M = 1.0
"""Ends of lines that are this close are one node."""


@dataclass(frozen=True)
class LineParts:
    """Lines from node to node. Each is `share` of the length of table row `row`."""

    row: Ints
    share: Floats
    tail: Ints
    head: Ints
    geometry: Objects
    node_ids: Objects
    node_lonlat: Floats


def join_named_nodes(
    lines: Objects, from_ids: Objects, to_ids: Objects
) -> tuple[LineParts, Floats, Bools]:
    """Number the nodes that a table names, and turn lines that are drawn against their direction.

    Also gives how far each line's ends lie from where the other lines put its nodes, in metres,
    and which lines were turned.
    """
    nodes, node_ids = pd.factorize(np.r_[from_ids, to_ids])
    order = order_by_id(node_ids)
    nodes, node_ids = np.argsort(order)[nodes], node_ids[order]
    tail, head = np.split(nodes.astype(np.int64), 2)
    lines = _make_single(lines)
    start, end = _ends(lines)
    places, _ = _vote(nodes, np.r_[start, end])
    backwards = np.zeros(len(lines), dtype=bool)
    if (_gap_m(np.r_[start, end], places[nodes]) > JOIN_M).any():
        backwards = _drawn_backwards(tail, head, start, end)
        lines = np.where(backwards, shapely.reverse(lines), lines)
        start, end = _ends(lines)
        places, _ = _vote(nodes, np.r_[start, end])
    stray_m = np.maximum(_gap_m(start, places[tail]), _gap_m(end, places[head]))
    rows = np.arange(len(lines))
    parts = LineParts(rows, np.ones(len(rows)), tail, head, lines, node_ids, places)
    return parts, stray_m, backwards


def join_by_position(lines: Objects, level: Floats) -> LineParts:
    """Make nodes where lines end, and where lines on one `level` share a vertex.

    Lines that merely cross do not meet: one may pass over the other.
    """
    several = shapely.get_num_geometries(lines) > 1
    lines = lines.copy()
    several &= shapely.length(lines) > 0
    lines[several] = shapely.line_merge(lines[several], directed=True)
    parts, row = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(shapely.remove_repeated_points(parts), return_index=True)
    is_first, is_last = np.diff(part, prepend=-1) != 0, np.diff(part, append=-1) != 0
    place, lonlat = _merge_places(points, is_first | is_last)
    is_cut = _is_junction(place, is_first | is_last, level[row[part]]) & ~is_first & ~is_last

    # A vertex at which a line is cut ends one segment and starts the next.
    vertex = np.repeat(np.arange(len(points)), 1 + is_cut)
    starts = is_first[vertex] | (np.diff(vertex, prepend=-1) == 0)
    geometry = shapely.linestrings(points[vertex], indices=np.cumsum(starts) - 1)
    first, last = vertex[starts], vertex[np.roll(starts, -1)]
    used, nodes = np.unique(np.r_[place[first], place[last]], return_inverse=True)
    tail, head = np.split(nodes, 2)
    row, length_m = row[part[first]], lengths_m(geometry) + 1e-9
    node_ids = np.arange(1, len(used) + 1).astype(str).astype(object)
    share = length_m / np.bincount(row, length_m)[row]
    return LineParts(row, share, tail, head, geometry, node_ids, lonlat[used])


def has_opposite(segments: LineParts, *, same_line: bool) -> Bools:
    """Tell for each segment whether another joins its nodes the other way, or by the same line."""
    tail, head, count = segments.tail, segments.head, len(segments.node_ids)
    pairs = pd.factorize(np.r_[tail * count + head, head * count + tail])[0]
    if same_line:
        lengths = np.tile(pd.factorize(np.round(lengths_m(segments.geometry)))[0], 2)
        pairs = pd.factorize(pairs * len(lengths) + lengths)[0]
    ahead, back = np.split(pairs, 2)
    return np.asarray((np.bincount(ahead, minlength=len(pairs))[back] > 0) & (tail != head))


def _gap_m(first: Floats, second: Floats) -> Floats:
    gap_m, differ = np.zeros(len(first)), (first != second).any(axis=1)
    apart_km = to_space_km(*first[differ].T) - to_space_km(*second[differ].T)
    gap_m[differ] = 1000 * np.linalg.norm(apart_km, axis=-1)
    return gap_m


def _make_single(lines: Objects) -> Objects:
    """Join the parts of each multi-line, end to end where they touch and else in order."""
    several = shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING
    if not several.any():
        return lines
    merged = shapely.line_merge(lines[several])
    # Merging drops a line of no length.
    merged = np.where(shapely.is_empty(merged), lines[several], merged)
    points, line = shapely.get_coordinates(merged, return_index=True)
    lines = lines.copy()
    lines[several] = shapely.linestrings(points, indices=line)
    return lines


def _ends(lines: Objects) -> tuple[Floats, Floats]:
    points, last = shapely.get_coordinates(lines), np.cumsum(shapely.get_num_points(lines)) - 1
    return points[np.r_[0, last[:-1] + 1]], points[last]


def _vote(nodes: Ints, points: Floats) -> tuple[Floats, Bools]:
    """Give the point that is named most often for each node, and whether it has no equal."""
    place = pd.factorize(points[:, 0] + 1j * points[:, 1])[0]
    _, first, votes = np.unique(nodes * len(points) + place, return_index=True, return_counts=True)
    best = first_of_each(nodes[first], -votes, points[first, 0], points[first, 1])
    equals = np.bincount(nodes[first], votes == votes[best][nodes[first]])
    return points[first[best]], equals == 1


def _drawn_backwards(tail: Ints, head: Ints, start: Floats, end: Floats) -> Bools:
    # A node stands at the point that its lines share, whichever end of theirs that is.
    places, sure = _vote(np.r_[tail, tail, head, head], np.r_[start, end, start, end])
    evidence = sure[tail] * (_gap_m(start, places[tail]) - _gap_m(end, places[tail]))
    evidence += sure[head] * (_gap_m(end, places[head]) - _gap_m(start, places[head]))
    # Of two nodes with nothing else at them, the first line that joins them is believed.
    pair = np.minimum(tail, head) * len(places) + np.maximum(tail, head)
    _, first, group = np.unique(pair, return_index=True, return_inverse=True)
    origin = np.where((tail == tail[first[group]])[:, None], start[first[group]], end[first[group]])
    return (
        np.where(sure[tail] | sure[head], evidence, _gap_m(start, origin) - _gap_m(end, origin)) > 0
    )


def _merge_places(points: Floats, is_end: Bools) -> tuple[Ints, Floats]:
    """Number the distinct places from west to east; an end takes in the vertices beside it."""
    distinct, place = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    space_km, ends = to_space_km(distinct.real, distinct.imag), np.unique(place[is_end])
    _, near = KDTree(space_km).query(space_km[ends], k=4, distance_upper_bound=JOIN_M / 1000)
    found = near < len(distinct)
    group = label_groups(len(distinct), ends[np.nonzero(found)[0]], near[found])
    leaders = distinct[first_of_each(group)]
    return group[place], np.column_stack([leaders.real, leaders.imag])


def _is_junction(place: Ints, is_end: Bools, level: Floats) -> Bools:
    """Mark each vertex at which a line ends, or which two lines on one level share."""
    arrives = np.r_[True, place[1:] != place[:-1]]
    leaves = np.roll(arrives, -1)
    on_level = pd.factorize(place + 1j * level)[0]
    shared = np.bincount(on_level, arrives)[on_level] > 1
    at_an_end = np.bincount(place, is_end)[place] > 0
    # Several vertices in a row may have fallen into one place: a line is cut there once at most.
    run = np.cumsum(arrives) - 1
    return np.asarray((shared | at_an_end) & leaves & (np.bincount(run, is_end)[run] == 0))
