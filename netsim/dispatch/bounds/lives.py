"""The fewest deaths from delay, by Lagrangian duality.

Put any prices on the hospitals' room, and let each patient buy the place and time that leave the
most chance of life. The lives so kept, plus the price of all the room, are at least what any
policy saves. So the coarse program that finds good prices cannot make the bound untrue.
"""

import numpy as np

from netsim.core.arrays import Floats, Ints
from netsim.core.jit import kernel
from netsim.dispatch.bounds.prices import block_starts, price_room
from netsim.dispatch.bounds.relaxation import Room, quickest_steps, room_of
from netsim.dispatch.survival import MINUTES, place_of_time, saved_at, unrounded
from netsim.dispatch.timeline import (
    SERIOUS,
    SEVERITY_OF,
    STREAMS,
    Timeline,
    to_steps,
)

LATE_INTERVALS = 100
"""They cover the time after the last step, in which the late are still treated."""


def fewest_deaths(timeline: Timeline, everyday_wait_min: Floats) -> float:
    """Give the bound. Raises NetsimError if the solver fails."""
    steps, rules, saved = timeline.steps, timeline.rules, timeline.curves.saved[0]
    last = max(MINUTES[-1] / rules.step_min, 2 * steps)
    late = np.geomspace(steps, last, LATE_INTERVALS).round() if rules.treats_late else [steps]
    edges = np.unique(np.append(np.arange(steps), late)).astype(np.int64)
    inflow, bank, last_rate, uses = room_of(timeline)
    later = np.diff(edges[steps:])[:, None, None] * last_rate
    unlimited = np.full_like(later, timeline.emergency.casualties.sum())
    room = Room(np.vstack([inflow, later]), np.vstack([bank, unlimited]), last_rate, uses)

    starts = block_starts(timeline, edges)
    by_block = price_room(timeline, room, edges, starts)
    middles = (starts + np.append(starts[1:], len(edges) - 1) - 1) / 2
    intervals = np.arange(len(edges) - 1)
    candidates = [
        by_block[np.searchsorted(starts, intervals, side="right") - 1],
        np.apply_along_axis(lambda each: np.interp(intervals, middles, each), 0, by_block),
    ]
    trips, wait_min = quickest_steps(timeline), _least_wait_min(timeline, everyday_wait_min)
    most_saved = min(
        _price_of(room, prices)
        + sum(
            _lives_bought(timeline, stream, prices @ uses[stream], edges, trips, wait_min)
            for stream in range(SERIOUS, STREAMS)
        )
        for prices in candidates
    )
    return max(0.0, float(timeline.emergency.casualties.sum(axis=0) @ saved[:, 0]) - most_saved)


def _price_of(room: Room, prices: Floats) -> float:
    rises = np.maximum(np.diff(prices, axis=0), 0.0)
    return float((room.inflow * prices).sum() + (room.bank[:-1] * rises).sum())


def _least_wait_min(timeline: Timeline, everyday_wait_min: Floats) -> Floats:
    """Give (3, hospitals): the metamodel's wait is never less, however idle a hospital is."""
    capacity, limits = timeline.capacity, np.array(timeline.rules.survivability_min)
    waits = everyday_wait_min, capacity.base_wait_min, capacity.saturated_wait_min
    return np.outer(limits / limits.max(), np.vstack(waits).min(axis=0))


def _lives_bought(
    timeline: Timeline,
    stream: int,
    prices: Floats,
    edges: Ints,
    trips: tuple[Ints, Ints],
    wait_min: Floats,
) -> float:
    """Sum what is left to the patients of a stream after each has bought the best place."""
    severity, rules, patients = SEVERITY_OF[stream], timeline.rules, timeline.casualties(stream)
    shares, zones = np.trim_zeros(timeline.setting_out[severity], "b"), patients > 0
    saved, limit_min = (
        timeline.curves.saved[0, severity, :, None],
        rules.survivability_min[severity],
    )
    direct, indirect = (each[severity, zones] for each in trips)
    trip_min, longest = timeline.trip_min.min(axis=0)[zones], rules.longest_trip_steps

    # The engine undoes the rounding of a first trip by a factor, which is at most `credit`.
    rounded_min = np.arange(longest + 3, dtype=np.float64) * rules.step_min
    exact_min = np.maximum(rounded_min - rules.step_min / 2, 0.0)
    pushed_past = to_steps(limit_min, rules.step_min) + 1
    exact_min[pushed_past] = min(exact_min[pushed_past], limit_min)
    credit = _greatest_factors(saved, exact_min, rounded_min)

    best = np.zeros((zones.sum(), len(shares)))
    for hospital in np.flatnonzero(timeline.takes[..., stream].any(axis=0)):
        first = np.minimum(direct[:, hospital] + 1, indirect[:, hospital])
        first = np.where(first < timeline.steps, np.minimum(first, longest + 1), -1)
        price, wait = np.append(prices[:, hospital], 0.0), wait_min[severity, hospital]
        price[-1] = 0.0 if rules.treats_late else np.inf
        times = (rules.step_min, wait)
        steps = len(price) - int(np.count_nonzero(edges != np.arange(len(edges))))
        later = _best_from(saved, credit, price, edges, times, steps, len(shares))
        minutes = np.ascontiguousarray(trip_min[:, hospital])
        _choose(saved, price, later, minutes, direct[:, hospital].copy(), first, times, best)
    return float(patients[zones] @ best @ shares)


@kernel
def _greatest_factors(saved: Floats, exact_min: Floats, rounded_min: Floats) -> Floats:
    factors = np.ones(len(exact_min))
    for steps in range(1, len(factors)):
        own = unrounded(
            saved, place_of_time(exact_min[steps]), place_of_time(rounded_min[steps]), 0
        )
        factors[steps] = max(factors[steps - 1], own)
    return factors


@kernel
def _best_from(
    saved: Floats,
    credit: Floats,
    price: Floats,
    edges: Ints,
    times: tuple[float, float],
    steps: int,
    origins: int,
) -> Floats:
    """Give (lags, origins): the most that is left by care after so many steps, or any more."""
    step_min, wait_min = times
    best, so_far = np.zeros((len(credit), origins)), np.zeros(origins)
    for interval in range(steps, len(edges)):
        for origin in range(origins):
            value = credit[-1] * saved_at(
                saved, place_of_time((edges[interval] - origin) * step_min + wait_min), 0
            )
            so_far[origin] = max(so_far[origin], value - price[interval])
    for lag in range(steps - 1, -1, -1):
        value = credit[min(lag, len(credit) - 1)] * saved_at(
            saved, place_of_time(lag * step_min + wait_min), 0
        )
        for origin in range(min(origins, steps - lag)):
            so_far[origin] = max(so_far[origin], value - price[origin + lag])
        # numba takes seconds to compile the assignment of a whole row.
        for origin in range(origins if lag < len(credit) else 0):
            best[lag, origin] = so_far[origin]
    return best


@kernel
def _choose(
    saved: Floats,
    price: Floats,
    later: Floats,
    trip_min: Floats,
    direct: Ints,
    first_other: Ints,
    times: tuple[float, float],
    best: Floats,
) -> None:
    """Raise `best`, (zones, origins), to what one hospital offers: at once, or by any other way."""
    step_min, wait_min = times
    for zone in range(len(best)):
        if first_other[zone] < 0:
            continue
        at_once, cost = -np.inf, price
        if trip_min[zone] < np.inf:
            rounded_min, cost = direct[zone] * step_min, price[direct[zone] :]
            at_once = saved_at(saved, place_of_time(rounded_min + wait_min), 0)
            at_once *= unrounded(
                saved, place_of_time(trip_min[zone]), place_of_time(rounded_min), 0
            )
        own, other = best[zone], later[first_other[zone]]
        for origin in range(len(own)):
            own[origin] = max(own[origin], other[origin], at_once - cost[origin])
