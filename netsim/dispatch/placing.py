"""How `forecast` moves its parcels of patients between hospitals."""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Bools, Floats, Ints
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.dispatch.logs import Record, Records
from netsim.dispatch.room_prices import price_at, set_prices

PRICED_FROM, PRICE_SPAN = 0.8, 0.4
"""From this load on, surgery has a price, which a further such span raises to a whole life."""
MOST_BY_CHANCE = 0.9
"""The wait for a free room never makes it worthless."""
_NONE_PER_MIN = 1e-9

CHOICE = np.dtype([("cost", "f8"), ("hospital", "u4")], align=True)
"""A hospital, and what it would cost if it had no queue."""

OUTLOOK = np.dtype(
    [
        ("operates_at", "u8"),  # where its patients have surgery
        ("operation_min", "f8"),  # the time between operations
        ("served", "f8"),  # the critical patients a minute for whom its rooms are worth the trip
        # The patients who would be left in its queues at the end of the look-ahead, below 0 if
        # idle, and what each of them costs. A place is in minor care or in a bay.
        *(
            (f"{queue}_{part}", "f8")
            for queue in ("place", "bed", "surgery")
            for part in ("surplus", "min")
        ),
    ]
)


class Known(NamedTuple):
    """What the plan reads of a `Situation`."""

    calls_per_min: Floats
    walk_ins_per_min: Floats
    queue: Floats
    on_the_way: Floats
    surgery_queue: Floats
    capacity_per_min: Floats
    minor_per_min: Floats
    bays_per_min: Floats
    surgery_per_min: Floats
    free_beds: Floats
    beds_per_min: Floats
    report_age_min: float
    surgery_share: float
    operation_min: float


class Plan(NamedTuple):
    """Parts of the patients at each origin, and where each goes."""

    lookahead_min: float
    backlog_weight: float
    parcels: Records
    counts: Ints
    """(3,): the parcels that are in use."""
    rows: np.ndarray
    """Each parcel's row of the `choices`."""
    choices: Records
    """(3, rows, any number): the best first, and then none at an infinite cost."""
    per_min: Floats
    """Each parcel's patients."""
    planned: Floats
    """(3, hospitals): their sums."""
    is_served: Bools
    """False for a parcel of critical patients for whom no operating room is worth the trip."""
    outlook: Records
    loss: Floats
    prices: Floats


@borrowing_kernel
def _weigh(severity: int, known: Known, plan: Plan) -> None:
    """Work out each parcel's patients a minute, and sum them by hospital."""
    zones = len(known.calls_per_min)
    for hospital in range(len(plan.outlook)):
        plan.planned[severity, hospital] = 0.0
    for slot in range(plan.counts[severity]):
        parcel = plan.parcels[severity, slot]
        if parcel.origin < zones:
            rate = known.calls_per_min[parcel.origin, severity]
        else:
            rate = known.walk_ins_per_min[parcel.origin - zones, severity]
        plan.per_min[severity, slot] = patients = rate * parcel.share
        plan.planned[severity, parcel.hospital] += patients


@inline_kernel
def _move(severity: int, slot: int, hospital: int, plan: Plan) -> None:
    parcel = plan.parcels[severity, slot]
    plan.planned[severity, parcel.hospital] -= plan.per_min[severity, slot]
    plan.planned[severity, hospital] += plan.per_min[severity, slot]
    parcel.hospital = hospital


@borrowing_kernel
def _price_rooms(known: Known, plan: Plan) -> None:
    """Price the wait for a free room, beside the serious patients of the last plan."""
    outlook, held_min = plan.outlook, known.operation_min
    for hospital in range(len(outlook)):
        at = outlook[hospital]
        at.surgery_surplus, at.served = known.surgery_queue[hospital], plan.planned[2, hospital]
    for hospital in range(len(outlook)):
        surgical = known.surgery_share * plan.planned[1, hospital]
        outlook[outlook[hospital].operates_at].surgery_surplus += surgical * held_min
    for hospital in range(len(outlook)):
        at, per_min = outlook[hospital], known.surgery_per_min[hospital]
        set_prices(
            per_min * held_min, at.surgery_surplus, held_min, plan.loss, plan.prices[hospital]
        )
        at.operation_min = 1 / max(per_min, _NONE_PER_MIN)
    for slot in range(plan.counts[2]):
        if not plan.is_served[slot]:
            outlook[plan.parcels[2, slot].hospital].served -= plan.per_min[2, slot]


@borrowing_kernel
def _place_critical(slot: int, plan: Plan) -> None:
    """Move a parcel to where it gains most or, if that is nothing, to the nearest."""
    outlook, now, row = plan.outlook, plan.parcels[2, slot].hospital, plan.rows[2, slot]
    patients, most, first = plan.per_min[2, slot], 0.0, plan.choices[2, row, 0]
    best, counted = first.hospital if first.cost < np.inf else now, patients * plan.is_served[slot]
    for rank in range(plan.choices.shape[2]):
        choice = plan.choices[2, row, rank]
        at, at_stake = outlook[choice.hospital], -choice.cost
        if not at_stake > most:
            break
        used = (at.served - counted * (choice.hospital == now) + patients / 2) * at.operation_min
        crowding = max(0.0, used - PRICED_FROM) * (1 / PRICE_SPAN)
        if at_stake - crowding > most:
            price = min(price_at(plan.prices, choice.hospital, used), MOST_BY_CHANCE)
            gain = at_stake * (1 - price) - crowding
            if gain > most:
                best, most = choice.hospital, gain
    if best != now or plan.is_served[slot] != (most > 0):
        outlook[now].served -= counted
        outlook[best].served += patients * (most > 0)
        plan.is_served[slot] = most > 0
        _move(2, slot, best, plan)


@borrowing_kernel
def _surplus(waiting: float, planned: float, speed: float, known: Known, plan: Plan) -> float:
    """Capacity that stood idle since the report is gone; it cannot be saved up."""
    return max(waiting - speed * known.report_age_min, 0.0) + (planned - speed) * plan.lookahead_min


@borrowing_kernel
def _look_ahead(severity: int, known: Known, plan: Plan) -> None:
    """Start from the reported queues and those on the way, and the more severe who are planned."""
    is_pooled, has_places, has_beds, has_surgery = True, False, False, False
    speeds = known.bays_per_min if severity else known.minor_per_min
    for hospital in range(len(speeds)):
        is_pooled &= known.minor_per_min[hospital] == known.capacity_per_min[hospital]
        has_places |= speeds[hospital] > 0
        has_beds |= known.beds_per_min[hospital] > 0
        has_surgery |= known.surgery_per_min[hospital] > 0
    for hospital in range(len(speeds)):
        at, weight, worse, planned = plan.outlook[hospital], plan.backlog_weight, 0.0, 0.0
        coming, free_beds = known.on_the_way[hospital, severity], known.free_beds[hospital]
        surgical = (known.surgery_queue[hospital] + known.surgery_share * coming) * severity
        others = known.queue[hospital, severity] + coming - surgical
        for each in range(severity + 1, 3):
            worse += known.queue[hospital, each] + known.on_the_way[hospital, each]
            planned += plan.planned[each, hospital]
        waiting, speed = others + (surgical + worse) * is_pooled, speeds[hospital]
        at.place_surplus = _surplus(waiting, planned * is_pooled, speed, known, plan)
        at.place_min = weight * has_places / max(speed, _NONE_PER_MIN)
        speed = known.beds_per_min[hospital] if free_beds < np.inf else 1.0
        at.bed_surplus = _surplus(others, 0.0, speed, known, plan) - free_beds
        at.bed_min = weight * has_beds * severity / max(speed, _NONE_PER_MIN)
        speed = known.surgery_per_min[hospital]
        at.surgery_surplus = _surplus(surgical + worse, planned, speed, known, plan)
        at.surgery_min = weight * has_surgery * at.operation_min


@inline_kernel
def _join(at: Record, patients: float, surgical: float, plan: Plan) -> None:
    at.place_surplus += patients * (1 - surgical)
    at.bed_surplus += patients * (1 - surgical)
    plan.outlook[at.operates_at].surgery_surplus += patients * surgical


@inline_kernel
def _ward_min(at: Record, patients: float) -> float:
    """Give the cost of the queues for a place and a bed, once so many more have joined them."""
    for_a_place = max(0.0, at.place_surplus + patients) * at.place_min
    return for_a_place + max(0.0, at.bed_surplus + patients) * at.bed_min


@inline_kernel
def _cost_min(hospital: int, now: int, patients: float, surgical: float, plan: Plan) -> float:
    """Give the mean cost of a hospital's queues to a parcel, which is counted where it is `now`."""
    at = plan.outlook[hospital]
    half = -patients / 2 if hospital == now else patients / 2
    cost_min = (1 - surgical) * _ward_min(at, half * (1 - surgical))
    if surgical > 0:
        half = -patients / 2 if at.operates_at == plan.outlook[now].operates_at else patients / 2
        at = plan.outlook[at.operates_at]
        cost_min += surgical * max(0.0, at.surgery_surplus + half * surgical) * at.surgery_min
    return cost_min


@borrowing_kernel
def _place_in_queues(severity: int, surgical: float, plan: Plan) -> None:
    """Move each parcel in turn to where it costs least. The share `surgical` needs surgery."""
    outlook, choices, others = plan.outlook, plan.choices[severity], 1 - surgical
    # No hospital's queues cost less than this, which ends a search early when all are long.
    floor_min = np.inf
    for rank in range(choices.shape[1]):
        floor_min = min(floor_min, others * _ward_min(outlook[choices[0, rank].hospital], 0.0))
    for slot in range(plan.counts[severity]):
        row, patients = plan.rows[severity, slot], plan.per_min[severity, slot] * plan.lookahead_min
        best = now = plan.parcels[severity, slot].hospital
        least, least_min = (
            np.inf,
            min(floor_min, others * _ward_min(outlook[now], -patients * others)),
        )
        for rank in range(choices.shape[1]):
            choice = choices[row, rank]
            if choice.cost + least_min >= least:
                break
            cost = choice.cost + _cost_min(choice.hospital, now, patients, surgical, plan)
            if cost < least:
                best, least = choice.hospital, cost
        if best != now:
            _join(outlook[now], -patients, surgical, plan)
            _join(outlook[best], patients, surgical, plan)
            _move(severity, slot, best, plan)
            floor_min = least_min


@borrowing_kernel
def replan(sweeps: int, known: Known, plan: Plan) -> None:
    """Pass so many times over the parcels of each severity, the most severe first."""
    for severity in range(3):
        _weigh(severity, known, plan)
    _price_rooms(known, plan)
    for _ in range(sweeps):
        for slot in range(plan.counts[2]):
            _place_critical(slot, plan)
    for severity in range(1, -1, -1):
        surgical = known.surgery_share * severity
        _look_ahead(severity, known, plan)
        for hospital in range(len(plan.outlook)):
            expected = plan.planned[severity, hospital] * plan.lookahead_min
            _join(plan.outlook[hospital], expected, surgical, plan)
        for _ in range(sweeps):
            _place_in_queues(severity, surgical, plan)
