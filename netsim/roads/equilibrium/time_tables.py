"""Shortest times between all of two sets of places, in one sweep down the elimination tree.

Only the columns of a table are labelled. Each junction then takes its times to all columns at once
from its ancestors' (Delling, Goldberg and Werneck 2011), so no work is laid out pair by pair.
"""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Bools, Floats, Ints
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.roads.equilibrium.hierarchy import Hierarchy, arc_of
from netsim.roads.equilibrium.indices import LANES, Index, Indices, indices
from netsim.roads.equilibrium.labels import Ends, plan_ends
from netsim.roads.equilibrium.lanes import add, aligned_empty, lesser, load, padded, repeat, store


class Side(NamedTuple):
    """The rows or the columns of a table. Each place has some gates, which are listed by rank."""

    rank: Ints
    place: Ints
    extra_min: Floats
    """Between each gate and its place."""
    label_start: Indices


def lay_out(
    hierarchy: Hierarchy, junction: Ints, place: Ints, extra_min: Floats
) -> tuple[Side, Ends]:
    """Sort gates by the rank of their junctions, and list the junctions that they need."""
    rank = hierarchy.rank[junction].astype(np.int64)
    order = np.argsort(rank, kind="stable")
    ends, label_start = plan_ends(hierarchy, rank[order])
    return Side(rank[order], place[order], extra_min[order], indices(label_start)), ends


class Sweep(NamedTuple):
    """What a table is found from. Routes leave or reach the rows by arcs in `direction`."""

    arc_cost: Floats
    direction: int
    rows: Side
    needed: Indices
    """The rows' junctions and their ancestors."""
    label_cost: Floats
    limit_min: float
    """Times from this on come out infinite."""


class _Branch(NamedTuple):
    """By depth, the times of a junction and its ancestors to all columns, and the least of them."""

    times: Floats
    width: int
    least: Floats
    """While this is infinite, the times hold nothing of use."""
    step: Floats
    above: Ints
    """The cost of each useful edge of the junction in hand, and where its upper end's times lie."""


def fill_table(
    hierarchy: Hierarchy, sweep: Sweep, columns: Side, table: Floats, has_times: Bools
) -> None:
    """Lower each cell of `table` to the least time between its row and its column.

    A row that is not marked in `has_times` counts as infinite. It is marked if any road leads to
    it, and otherwise is not touched.
    """
    height, width = hierarchy.height, int(padded(np.array(table.shape[1])))
    times = aligned_empty(height * width, np.float64)
    branch = _Branch(times, width, np.empty(height), np.empty(height), np.empty(height, np.int64))
    _fill(hierarchy, sweep, columns, branch, table, has_times)


@borrowing_kernel
def _fill(
    hierarchy: Hierarchy,
    sweep: Sweep,
    columns: Side,
    branch: _Branch,
    table: Floats,
    has_times: Bools,
) -> None:
    rows, row, first, skipped_to = sweep.rows, 0, 0, 0
    for junction in sweep.needed:
        if junction < skipped_to:
            continue
        depth, end = hierarchy.depth[junction], hierarchy.branch_end[junction]
        while first < len(columns.rank) and columns.rank[first] < junction:
            first += 1
        has_gates = first < len(columns.rank) and columns.rank[first] < end
        if not (_inherit(hierarchy, sweep, junction, branch, has_gates) or has_gates):
            skipped_to = end
            continue

        own = branch.times[depth * branch.width :]
        for gate in range(first, len(columns.rank)):
            if columns.rank[gate] >= end:
                break
            cost = sweep.label_cost[columns.label_start[gate] + depth] + columns.extra_min[gate]
            own[columns.place[gate]] = min(own[columns.place[gate]], cost)
            branch.least[depth] = min(branch.least[depth], cost)

        while row < len(rows.rank) and rows.rank[row] <= junction:
            if rows.rank[row] == junction and branch.least[depth] < sweep.limit_min:
                place = rows.place[row]
                _offer(table[place], has_times[place], own, rows.extra_min[row], sweep.limit_min)
                has_times[place] = True
            row += 1


@inline_kernel
def _inherit(
    hierarchy: Hierarchy, sweep: Sweep, junction: Index, branch: _Branch, has_gates: bool
) -> bool:
    """Take a junction's times from its ancestors, and tell if any neighbour is within the limit.

    If none is, no route from above enters the junction's branch.
    """
    count, least, nearest = 0, np.inf, np.inf
    for edge in range(hierarchy.first_edge[junction], hierarchy.first_edge[junction + 1]):
        above, step = hierarchy.upper_depth[edge], sweep.arc_cost[arc_of(edge, sweep.direction)]
        nearest = min(nearest, branch.least[above])
        if step + branch.least[above] < sweep.limit_min:
            branch.step[count], branch.above[count] = step, above * branch.width
            count, least = count + 1, min(least, step + branch.least[above])
    depth = hierarchy.depth[junction]
    branch.least[depth] = least
    for at in range(0, branch.width if count or has_gates else 0, LANES):
        best = repeat(np.inf)
        for each in range(count):
            times = load(branch.times, branch.above[each] + at)
            best = lesser(add(repeat(branch.step[each]), times), best)
        store(branch.times, depth * branch.width + at, best)
    return bool(nearest < sweep.limit_min)


@inline_kernel
def _offer(
    cells: Floats, has_times: bool, times: Floats, extra_min: float, limit_min: float
) -> None:
    for column in range(len(cells)):
        minutes = times[column] + extra_min
        cells[column] = min(
            minutes if minutes < limit_min else np.inf, cells[column] if has_times else np.inf
        )
