"""Choose the order in which junctions are eliminated, and find the shortcuts that it needs."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.linalg import spilu

from netsim.core.arrays import Ints
from netsim.core.jit import borrowing_kernel
from netsim.roads.equilibrium.indices import Indices, indices, offsets, places_in

_LENGTH_PER_WIDTH = 8
_LEAST_SIDE = 0.1
"""The least share of a part that a cut must take off it."""


class Elimination(NamedTuple):
    """The step at which each junction goes. The other arrays are by step, and hold steps."""

    step: Ints
    parent: Indices
    """The next of its neighbours to go, or the number of junctions if it has none."""
    degree: Indices
    later: Indices
    """The neighbours of each junction when it goes, one junction after another."""


def eliminate(tail: Ints, head: Ints, junction_count: int) -> Elimination:
    """Take the junction with the fewest neighbours first, but save narrow cuts for last.

    That rule alone would eat a corridor from its ends, and leave a state's largest city until
    after its highways. Either makes the tree tall, and every label long.
    """
    plain = _in_order(tail, head, _minimum_degree(tail, head, junction_count))
    if not (cut_round := _dissect(plain)).any():
        return plain
    # A cut is a junction's later neighbours, and the first cuts go last.
    rounds = np.where(cut_round > 0, cut_round.max() + 1 - cut_round, 0)
    lateness, first = np.zeros(junction_count, np.int16), offsets(plain.degree)
    for cut in np.flatnonzero(rounds):
        across = plain.later[first[cut] : first[cut + 1]]
        lateness[across] = np.maximum(lateness[across], rounds[cut])
    step = places_in(np.argsort(lateness, kind="stable"))
    return _in_order(tail, head, step[plain.step])


def _minimum_degree(tail: Ints, head: Ints, count: int) -> Ints:
    """Order junctions by multiple minimum degree (Liu 1985), which SciPy offers through SuperLU."""
    if not len(tail):
        return np.arange(count)
    links = coo_array((np.ones(len(tail)), (tail, head)), shape=(count, count))
    both_ways = links + links.T
    dominant = (diags_array(both_ways.sum(axis=0) + 1.0) - both_ways).tocsc()
    # Only the order is wanted, so the factors drop all that they can.
    least_work = {"drop_tol": 1.0, "fill_factor": 1.0, "relax": 1, "panel_size": 1}
    symmetric = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    factors = spilu(dominant, permc_spec="MMD_AT_PLUS_A", **least_work, **symmetric)
    return np.asarray(factors.perm_c, dtype=np.int64)


def _dissect(plain: Elimination) -> Ints:
    """Split each part of the tree at its sparsest cut, while that is narrow for the part's length.

    Gives the round, from 1, in which each junction's branch was cut off; 0 for the others.
    """
    cut_round, number = np.zeros(len(plain.parent), np.int64), 1
    while _cut_parts(plain, cut_round, number, np.zeros((5, len(cut_round)), np.int64)):
        number += 1
    return cut_round


@borrowing_kernel
def _cut_parts(plain: Elimination, cut_round: Ints, number: int, work: Ints) -> int:
    """Make at most one cut in each part, and count them."""
    size, length, top, best, best_side = work[0], work[1], work[2], work[3], work[4]
    count, made = len(size), 0
    for junction, parent in enumerate(plain.parent):
        size[junction] += 1
        if parent < count and not cut_round[junction]:
            size[parent] += size[junction]
            length[parent] = max(length[parent], length[junction] + 1)
    for junction in range(count - 1, -1, -1):
        parent, width = plain.parent[junction], np.int64(plain.degree[junction]) + 1
        part = top[junction] = (
            top[parent] if parent < count and not cut_round[junction] else junction
        )
        side = min(size[junction], size[part] - size[junction])
        is_sparser = side * (np.int64(plain.degree[best[part]]) + 1) > best_side[part] * width
        if (
            is_sparser
            and side > _LEAST_SIDE * size[part]
            and length[part] > _LENGTH_PER_WIDTH * width
        ):
            best[part], best_side[part] = junction, side
    for part in range(count):
        if best_side[part]:
            cut_round[best[part]], made = number, made + 1
    return made


def _in_order(tail: Ints, head: Ints, step: Ints) -> Elimination:
    count = len(step)
    ends = (np.maximum(step[tail], step[head]), np.minimum(step[tail], step[head]))
    earlier = csr_array((np.ones(len(tail)), ends), shape=(count, count))
    graph = indices(earlier.indptr), indices(earlier.indices)
    parent, degree = np.full(count, count, np.uint32), np.zeros(count, np.uint32)
    _fill(*graph, parent, np.empty(count, np.uint32), degree, indices([]))
    first = offsets(degree)
    later = np.empty(first[-1], np.uint32)
    _fill(*graph, parent, np.empty(count, np.uint32), first[:-1].copy(), later)
    return Elimination(step, parent, degree, later)


@borrowing_kernel
def _fill(
    first: Indices,
    earlier: Indices,
    parent: Indices,
    seen: Indices,
    cursor: Indices,
    later: Indices,
) -> None:
    """Find the tree and each junction's later neighbours; with `later` empty, only count them."""
    count = len(parent)
    for junction in range(count):
        seen[junction] = junction
        for entry in range(first[junction], first[junction + 1]):
            below = earlier[entry]
            while seen[below] != junction:
                seen[below] = junction
                if len(later):
                    later[cursor[below]] = junction
                cursor[below] += 1
                if parent[below] == count:
                    parent[below] = junction
                below = parent[below]
