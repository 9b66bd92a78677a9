"""The room and the trips that both bounds grant."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from netsim.core.arrays import Floats, Ints
from netsim.dispatch.timeline import SERIOUS, SERVICE_OF, STREAMS, Timeline, steps_by_severity
from netsim.errors import NetsimError
from netsim.hospitals.services import MINOR_CARE, SURGERY


class Room(NamedTuple):
    """Each hospital's services and beds as resources, which are (steps, hospitals, resources).

    In a step, patients use at most the `inflow` and what was left over, of which at most `bank`
    carries on to the next: idle places can be filled at once, but idle time cannot be saved up.
    """

    inflow: Floats
    bank: Floats
    last_rate: Floats
    """(hospitals, resources): the inflow after the last step."""
    uses: Floats
    """(streams, resources): 1 where a patient needs the resource."""


def room_of(timeline: Timeline) -> Room:
    """Give the room there would be if supplies lasted."""
    rules, rates, uses = timeline.rules, timeline.scheduled_rates(), np.eye(4)[list(SERVICE_OF)]
    beds = np.minimum(timeline.free_beds, timeline.emergency.casualties.sum())
    rates = np.dstack([rates, beds / rules.stay_steps])
    bank = rates * (np.array([*rules.service_steps, rules.stay_steps]) - 1)
    inflow = rates + np.maximum(np.diff(bank, axis=0, prepend=0.0), 0.0)
    last_rate = rates[-1].copy()
    last_rate[np.isinf(timeline.free_beds[-1]), -1] = rates[-1].max()
    uses[SERIOUS, -1] = 1.0
    if rules.pooled:
        uses[:, MINOR_CARE] = 1.0
    kept = [MINOR_CARE, SURGERY] if rules.pooled else list(range(STREAMS))
    return Room(inflow[..., kept], bank[..., kept], last_rate[:, kept], uses[:, kept])


def quickest_steps(timeline: Timeline) -> tuple[Ints, Ints]:
    """Give (3, zones, hospitals) trips: straight there, and by way of other hospitals.

    Rounding can favour the second. Either mode may be used for any part. Without a road, a trip
    takes at least all the steps of the timeline.
    """
    minutes, never = timeline.trip_min.min(axis=0), timeline.steps
    direct = np.where(np.isinf(minutes), never, steps_by_severity(minutes, timeline.rules))
    no_road = np.isinf(timeline.emergency.transfer_min)
    between, indirect = (
        np.where(no_road, never, timeline.transfer_steps.min(axis=0)),
        direct + never,
    )
    for via in range(between.shape[1]):
        between = np.minimum(between, between[:, :, via, None] + between[:, None, via])
    for via in range(between.shape[1]):
        indirect = np.minimum(indirect, direct[:, :, via, None] + between[:, None, via])
    return direct, indirect


def solve(cost: Floats, **program: Any) -> Any:
    """Solve a linear program. Raises NetsimError if the solver fails."""
    result = linprog(cost, **program)
    if not result.success:
        raise NetsimError(f"The bound could not be computed: {result.message} Set bound = false.")
    return result
