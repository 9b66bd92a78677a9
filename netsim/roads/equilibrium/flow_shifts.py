"""Move flow from dear paths to cheap ones, looking only at the segments in which they differ."""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.roads.equilibrium.indices import ONE, ZERO, Index, Indices
from netsim.roads.equilibrium.lanes import prefetch
from netsim.roads.equilibrium.legs import Legs, price_legs
from netsim.roads.equilibrium.paths import Paths, cost_of
from netsim.roads.equilibrium.swaps import (
    Swaps,
    fetch_segments,
    has_room_after,
    no_swaps,
    write_swap,
)
from netsim.roads.equilibrium.volume_delay import Loads, set_flow

_MOST_CORRECTIONS = 8
_FEWEST_VISITS = 100_000
_LEGS_PER_PAIR = 10
"""Sizes the batches, so that pricing the legs stays a small part of the work for each pair."""
_BLOCK = 256
"""A batch takes blocks of pairs from all over the list, or its swaps would crowd the same roads."""
_SWAPS_AHEAD = 3


class _Workspace(NamedTuple):
    swaps: Swaps
    leg_cost: Floats
    path_cost: Floats
    picks: Indices
    """By turns a dear path and the cheapest of its pair."""
    passes: int
    """Not a constant, or the compiler would write out each pass."""


def balance_paths(
    paths: Paths, legs: Legs, loads: Loads, negligible: float, settled: float
) -> None:
    """Shift flow among the known paths until their excess cost is about `settled`.

    No swap is made that would meet less than `negligible`.
    """
    most = _BLOCK * int(np.diff(paths.first_path).max(initial=0))
    picks = np.zeros(2 * most + 4, np.uint32)
    work = _Workspace(no_swaps(paths, legs), np.zeros(legs.filled[0]), np.empty(most), picks, 2)
    _balance_paths(paths, legs, loads, work, negligible, settled)


@borrowing_kernel
def _balance_paths(
    paths: Paths, legs: Legs, loads: Loads, work: _Workspace, negligible: float, settled: float
) -> None:
    count = 0
    for _ in range(work.passes):
        count = _shift_to_cheapest(paths, legs, loads, work, count, negligible)
        _rebalance(work.swaps, count, paths, loads, negligible, settled)


@borrowing_kernel
def _shift_to_cheapest(
    paths: Paths, legs: Legs, loads: Loads, work: _Workspace, count: int, negligible: float
) -> int:
    """Move each pair's flow towards its cheapest path, and add those swaps to the first `count`.

    Returns the new count.
    Leg costs, refreshed for each batch of pairs, only pick the swaps: each step uses current costs.
    """
    picks, pair_count = work.picks, len(paths.first_path) - 1
    batches = min(pair_count * _LEGS_PER_PAIR // len(work.leg_cost), pair_count // _BLOCK) + 1
    for batch in range(batches):
        price_legs(legs, loads.cost, work.leg_cost)
        for first in range(batch * _BLOCK, pair_count, batches * _BLOCK):
            picked = _pick(paths, first, min(first + _BLOCK, pair_count), work, negligible)
            for pick in range(0, picked, 2):
                for ahead in range(pick + 2, pick + 4):
                    fetch_segments(paths, legs, picks[ahead])
                write_swap(paths, legs, work.swaps, count, picks[pick], picks[pick + 1])
                excess = _balance(work.swaps, count, paths.flow_vph, loads, negligible)
                # A swap that is not kept is overwritten, and found again if it matters.
                if excess > negligible and has_room_after(work.swaps, count):
                    count += 1
    return count


@borrowing_kernel
def _pick(paths: Paths, first_pair: int, end_pair: int, work: _Workspace, negligible: float) -> int:
    """List the swaps that seem worth making among some pairs, and tell where the list ends."""
    picked = ZERO
    for pair in range(np.uint64(first_pair), np.uint64(end_pair)):
        first, end = np.uint64(paths.first_path[pair]), np.uint64(paths.first_path[pair + ONE])
        if end - first > ONE:
            cheapest, least = first, np.inf
            for path in range(first, end):
                cost = work.path_cost[path - first] = cost_of(paths, path, work.leg_cost)
                cheapest, least = np.uint64(path) if cost < least else cheapest, min(cost, least)
            for path in range(first, end):
                work.picks[picked], work.picks[picked + ONE] = path, cheapest
                excess = (work.path_cost[path - first] - least) * paths.flow_vph[path]
                picked += np.uint64(2 * (excess > negligible))
    return int(np.int64(picked))


@borrowing_kernel
def _rebalance(
    swaps: Swaps, count: int, paths: Paths, loads: Loads, negligible: float, settled: float
) -> None:
    """Sweep over the first `count` swaps until they are settled.

    The sweeps may take about as long as the rest of an iteration, so a few stubborn swaps get many.
    """
    visits = max(3 * len(paths.legs) // 2, _FEWEST_VISITS)
    for _ in range(visits // (swaps.first_segment[2 * count] + 1) + 1):
        met = largest = 0.0
        for swap in range(count):
            if swap + _SWAPS_AHEAD < count:
                prefetch(paths.flow_vph, swaps.path[2 * (swap + _SWAPS_AHEAD)])
            excess = _balance(swaps, swap, paths.flow_vph, loads, negligible)
            met, largest = met + excess, max(largest, excess)
        if met < settled or largest <= negligible:
            return


@borrowing_kernel
def _balance(swaps: Swaps, swap: int, flow_vph: Floats, loads: Loads, negligible: float) -> float:
    """Take a Newton step towards equal costs, and return the excess cost before it."""
    one = np.uint64(2 * swap)
    one_cost, one_slope = _price(swaps, one, loads)
    other_cost, other_slope = _price(swaps, one + ONE, loads)
    dear = one + np.uint64(one_cost < other_cost)
    saving, available = abs(one_cost - other_cost), flow_vph[swaps.path[dear]]
    if saving * available > negligible:
        step = _shift(
            swaps, dear, loads, min(available, saving / (one_slope + other_slope)), saving
        )
        flow_vph[swaps.path[dear]] -= step
        flow_vph[swaps.path[dear ^ ONE]] += step
    return float(saving * available)


@inline_kernel
def _price(swaps: Swaps, side: Index, loads: Loads) -> tuple[float, float]:
    cost = slope = 0.0
    for at in range(swaps.first_segment[side], swaps.first_segment[side + ONE]):
        cost += loads.cost[swaps.segments[at]]
        slope += loads.slope[swaps.segments[at]]
    return cost, slope


@inline_kernel
def _shift(swaps: Swaps, dear: Index, loads: Loads, step: float, saving: float) -> float:
    """Move `step` from the dear side to the cheap, or less if that overshoots badly."""
    moved = 0.0
    for _ in range(_MOST_CORRECTIONS):
        left = _add(swaps, dear, loads, moved - step) - _add(swaps, dear ^ ONE, loads, step - moved)
        moved = step
        if left > -0.5 * saving:
            break
        step *= max(saving / (saving - left), 0.1)
    return moved


@borrowing_kernel
def _add(swaps: Swaps, side: Index, loads: Loads, change_vph: float) -> float:
    cost = 0.0
    for at in range(swaps.first_segment[side], swaps.first_segment[side + ONE]):
        segment = swaps.segments[at]
        cost += set_flow(loads, segment, max(loads.flow_vph[segment] + change_vph, 0.0))
    return cost
