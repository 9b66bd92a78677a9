"""What one more place is worth in lives, at each hospital and time, by a coarse linear program."""

import numpy as np
from scipy import sparse

from netsim.core.arrays import Floats, Ints
from netsim.dispatch.bounds.relaxation import Room, solve
from netsim.dispatch.timeline import (
    CRITICAL,
    SERIOUS,
    SEVERITY_OF,
    STREAMS,
    Timeline,
)

BUSY_BLOCKS, EVEN_BLOCKS, LATER_BLOCKS = 10, 24, 12
MOST_GROUPS = 30
MOST_CHOICES = 450
"""The pairs of a group of one stream and a hospital; the farthest are left out."""


def block_starts(timeline: Timeline, edges: Ints) -> Ints:
    """Choose the intervals that begin a block: often where many set out, and in the end seldom."""
    gone, end = np.cumsum(timeline.setting_out[1:].mean(axis=0)), 1.25 * timeline.steps
    steps = [
        np.arange(1, 3) * timeline.rules.steps_per_hour // 3,
        np.searchsorted(gone, np.arange(BUSY_BLOCKS) / BUSY_BLOCKS),
        # Prices fall fast once the last have set out.
        np.argmax(gone >= gone[-1])
        + 1
        + np.array([0, 1, 2, 4]) * timeline.rules.steps_per_hour // 2,
        end * np.linspace(0, 1, EVEN_BLOCKS) ** 1.3,
        np.geomspace(end, max(end, edges[-2]), LATER_BLOCKS),
    ]
    return np.unique(np.searchsorted(edges[:-2], np.concatenate(steps)))


def _groups(timeline: Timeline, stream: int) -> list[tuple[float, Floats]]:
    """Join zones, and give each group's patients and its mean minutes to every hospital.

    Critical patients are grouped by their nearest hospitals. The others, to whom a trip matters
    little, only by which they can reach.
    """
    is_open = timeline.takes[..., stream].any(axis=0)
    minutes = np.where(is_open, timeline.trip_min.min(axis=0), np.inf)
    zones = (timeline.casualties(stream) > 0) & np.isfinite(minutes).any(axis=1)
    patients, minutes = timeline.casualties(stream)[zones], minutes[zones]
    if not zones.any():
        return []
    longest_min = timeline.rules.longest_trip_steps * timeline.rules.step_min
    minutes = np.where(np.isinf(minutes), np.inf, np.minimum(minutes, longest_min))
    kinds = np.isfinite(minutes)
    if stream == CRITICAL:
        nearest = minutes.argmin(axis=1)
        bands = minutes.min(axis=1) // 10 * (2 * len(set(nearest)) <= MOST_GROUPS)
        kinds = np.column_stack([nearest, bands])
    kind = np.unique(kinds, axis=0, return_inverse=True)[1].reshape(-1)
    totals = np.bincount(kind, patients)
    usual = np.array([patients[kind == k] @ minutes[kind == k] / n for k, n in enumerate(totals)])
    largest = np.argsort(-totals, kind="stable")[:MOST_GROUPS]
    capped = np.minimum(usual, 1e4)
    like = np.array([np.abs(capped[largest] - each).sum(axis=1).argmin() for each in capped])
    return list(zip(np.bincount(like, totals, len(largest)).tolist(), usual[largest], strict=True))


def price_room(timeline: Timeline, room: Room, edges: Ints, starts: Ints) -> Floats:
    """Give the program's dual values as (blocks, hospitals, resources).

    Each group's patients of one block are put off to a later one, or not, and then placed.
    """
    blocks, (_, hospitals, resources) = len(starts), room.inflow.shape
    ends = np.append(starts[1:], len(edges) - 1)
    middle_min = (edges[starts] + edges[ends]) / 2 * timeline.rules.step_min
    came, seen = np.triu_indices(blocks)
    each_block = sparse.eye_array(blocks, format="csc")
    values, waiting, placing, using, supply = [], [], [], [], []
    for stream in range(SERIOUS, STREAMS):
        severity, groups = SEVERITY_OF[stream], _groups(timeline, stream)
        shares = np.pad(timeline.setting_out[severity], (0, len(edges) - 1 - timeline.steps))
        shares = np.add.reduceat(shares, starts)
        # Once critical patients are put off at all, it matters little for how long. The last to
        # come are the exception: they take the rooms that then fall free.
        is_last = came > np.flatnonzero(shares > 0).max() - 3
        is_near = (seen - came < 3) | (seen % 4 == 0) | is_last
        kept = (shares[came] > 0) & ((stream != CRITICAL) | is_near)
        come, see = came[kept], seen[kept]
        for patients, minutes in groups:
            reached = np.argsort(minutes)[: np.isfinite(minutes).sum()]
            reached = reached[: MOST_CHOICES // len(groups)]
            times = middle_min[see] - middle_min[come] + minutes.min(), minutes[reached], np.inf
            by_wait, by_trip, never = (timeline.curves.deaths(t)[severity] for t in times)
            values += [never - by_wait, np.repeat(by_trip[0] - by_trip, blocks)]
            placed = sparse.kron(np.ones((1, len(reached))), each_block)
            waiting.append(
                sparse.block_array([[each_block[:, come], None], [-each_block[:, see], placed]])
            )
            needs = np.kron(np.eye(hospitals)[:, reached], room.uses[stream, :, None])
            nothing = sparse.csr_array((len(needs) * blocks, len(come)))
            using += [nothing, sparse.kron(sparse.csr_array(needs), each_block)]
            supply.append(patients * shares)
            placing.append(np.repeat([False, True], blocks))
    if not values:
        return np.zeros((blocks, hospitals, resources))

    rows, is_balance = sparse.block_diag(waiting, format="csr"), np.concatenate(placing)
    growth = sparse.kron(
        sparse.eye_array(hospitals * resources), each_block - sparse.eye_array(blocks, k=-1)
    )
    inflow, bank = (
        np.moveaxis(each, 0, -1).ravel()
        for each in (np.add.reduceat(room.inflow, starts), room.bank[ends - 1])
    )
    result = solve(
        -np.concatenate([*values, np.zeros(bank.size)]),
        A_ub=sparse.block_array([[rows[~is_balance], None], [sparse.hstack(using), growth]]),
        b_ub=np.concatenate([*supply, inflow]),
        A_eq=sparse.hstack([rows[is_balance], sparse.csr_array((is_balance.sum(), bank.size))]),
        b_eq=np.zeros(is_balance.sum()),
        bounds=np.outer(np.append(np.full(rows.shape[1], 1e12), bank), [0.0, 1.0]),
    )
    prices = -result.ineqlin.marginals[-bank.size :].reshape(hospitals, resources, blocks)
    return np.asarray(np.maximum(np.moveaxis(prices, -1, 0), 0.0))
