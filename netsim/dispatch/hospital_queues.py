"""One step inside a hospital: its room, its everyday patients and its waits."""

import numpy as np

from netsim.core.jit import borrowing_kernel
from netsim.dispatch.admission import turn_away
from netsim.dispatch.logs import Record
from netsim.dispatch.state import NOBODY, State
from netsim.dispatch.timeline import MINOR, SERIOUS, SERIOUS_SURGICAL, STREAMS, to_steps
from netsim.dispatch.triage import by_least_time_left, grow_late, treat
from netsim.hospitals.metamodel import next_wait_min
from netsim.hospitals.operating_rooms import chance_all_busy, wait_if_all_busy_min
from netsim.hospitals.services import BAYS, MINOR_CARE, SURGERY

ROUNDING = 1e-9
_NO_SUPPLIES = 1e-12
"""What rounding may leave of supplies that are used up."""


@borrowing_kernel
def find_room(step: int, hospital: int, state: State) -> None:
    """Work out a hospital's room for casualties, and the chance that surgery is full."""
    department, rules = state.departments[hospital], state.rules
    beds, before = state.free_beds[step, hospital], state.free_beds[max(step - 1, 0), hospital]
    department.free_beds = beds - department.beds_taken
    department.beds_per_step = beds / rules.stay_steps + (beds - before if beds > before else 0.0)
    for index in range(3):
        service = state.services[hospital, index]
        room = min(service.places - service.busy, service.supplies)
        service.room = max(0.0, min(room, department.free_beds) if index == BAYS else room)
    surgery = state.services[hospital, SURGERY]
    if rules.pooled:
        department.pooled_room = state.services[hospital, MINOR_CARE].room
    elif surgery.places > 0:
        # Those who left in the last step have been replaced, as far as anyone is waiting.
        refill = 1 / max(1 - surgery.turnover, ROUNDING)
        held_min = rules.service_steps[SURGERY] * rules.step_min
        surgery.p_full = chance_all_busy(surgery.places, surgery.busy * refill)
        surgery.full_min = wait_if_all_busy_min(surgery.places, surgery.critical * refill, held_min)


@borrowing_kernel
def find_limits(step: int, hospital: int, state: State) -> None:
    """Work out how old a patient is still in time.

    Severities share the metamodel's wait in proportion to their survivability. A separate surgery
    has the base wait, and that for a free room.
    """
    department, rules = state.departments[hospital], state.rules
    per_min = 1 / rules.survivability_min[0]
    if department.seen > 0:
        per_min = department.seen / department.seen_survivability_min
    for stream in range(STREAMS):
        queue = state.queues[STREAMS * hospital + stream]
        service = state.services[hospital, queue.service * (not rules.pooled)]
        wait_min = service.wait_min * per_min * queue.survivability_min * (service.rate > 0)
        queue.service_wait_min = wait_min + service.p_full * service.full_min
        left_min = queue.survivability_min - queue.service_wait_min
        queue.limit = to_steps(max(0.0, left_min), rules.step_min)
        if left_min < 0:
            queue.oldest, queue.last_late = step + 1, step
            queue.late = queue.backlog * rules.treats_late


@borrowing_kernel
def _wait_for_the_less_severe(queue: Record, state: State) -> float:
    """Give the steps to clear all who share one rate by least time left.

    A severity is spared the time by which its limit is shorter than the longest.
    """
    backlog, longest = 0.0, 0
    for stream in range(STREAMS):
        other = state.queues[STREAMS * queue.hospital + stream]
        backlog, longest = backlog + other.backlog, max(longest, other.limit)
    rate = state.services[queue.hospital, MINOR_CARE].rate
    return min(backlog / rate, float(longest)) - (longest - queue.limit)


@borrowing_kernel
def find_waits(hospital: int, state: State) -> None:
    """Add to the metamodel's wait the time to clear those who are as severe or worse."""
    department, rules, ahead = state.departments[hospital], state.rules, 0.0
    for stream in range(STREAMS - 1, -1, -1):
        queue = state.queues[STREAMS * hospital + stream]
        rate, queue.wait_min = state.services[hospital, queue.service].rate, np.inf
        ahead = queue.backlog + (ahead if rules.pooled or stream == SERIOUS_SURGICAL else 0.0)
        if queue.takes and rate > 0:
            steps = ahead / rate if ahead > 0 else 0.0
            if rules.pooled and not rules.by_severity:
                steps = max(steps, _wait_for_the_less_severe(queue, state))
            elif stream == SERIOUS and ahead > department.free_beds:
                short = ahead - department.free_beds
                steps = max(steps, short / max(department.beds_per_step, ROUNDING))
            queue.wait_min = queue.service_wait_min + steps * rules.step_min


@borrowing_kernel
def _treat_everyday(step: int, hospital: int, room: float, state: State) -> float:
    """Treat everyday patients in turn, and return how many. They wait as long as severity 1."""
    department, came = state.departments[hospital], state.everyday_came
    so_far = came[step + 1, hospital] = came[step, hospital] + department.everyday
    before = department.everyday_gone
    after_treatment = min(before + room, so_far)
    too_old = max(0, step + 1 - state.queues[STREAMS * hospital + MINOR].limit)
    department.everyday_gone = max(after_treatment, came[too_old, hospital])

    counted = came[min(step + 1, state.rules.horizon_steps), hospital]
    department.everyday_treated += min(after_treatment, counted) - min(before, counted)
    gone = min(department.everyday_gone, counted)
    department.everyday_untreated += max(0.0, gone - after_treatment)
    return after_treatment - before


@borrowing_kernel
def _next_wait_min(
    wait_min: float, load: float, idle: float, full: float, step_min: float, department: Record
) -> float:
    base_min, saturated_min = department.base_wait_min, department.saturated_wait_min
    tau1_min, tau2_min = department.tau1_min, department.tau2_min
    return next_wait_min(
        wait_min, load, step_min, idle, full, base_min, saturated_min, tau1_min, tau2_min
    )


@borrowing_kernel
def _wear_pooled(hospital: int, seen: float, state: State) -> None:
    """Follow the report: one wait for the rate of all patients, and supplies for t_sub (3-64)."""
    department, step_min = state.departments[hospital], state.rules.step_min
    service, idle, full = (
        state.services[hospital, 0],
        department.base_per_min,
        department.max_per_min,
    )
    department.seen += seen
    load = seen / step_min
    service.wait_min = _next_wait_min(service.wait_min, load, idle, full, step_min, department)
    if seen >= full * step_min * (1 - ROUNDING):
        department.supplies_min -= step_min
        for index in range(3):
            state.services[hospital, index].exhausted = department.supplies_min < step_min / 2


@borrowing_kernel
def _wear_separate(hospital: int, state: State) -> None:
    """Give minor care and bays the wait of their own load, and end each with its supplies.

    With tau2 far above tau1, equation 3-36 lets a wait grow faster at a middling load than at
    saturation. Capping it there makes the wait rise with the load, and changes neither end.
    """
    department, step_min = state.departments[hospital], state.rules.step_min
    for index in range(3):
        service = state.services[hospital, index]
        service.exhausted = service.supplies < _NO_SUPPLIES
        if service.rate > 0 and index != SURGERY:
            load = service.busy + state.queues[STREAMS * hospital + index].backlog
            to_go_min = (
                service.wait_min - department.saturated_wait_min
            ) * department.saturated_decay
            service.wait_min = min(
                _next_wait_min(service.wait_min, load, 0.0, service.places, step_min, department),
                department.saturated_wait_min + to_go_min,
            )


@borrowing_kernel
def _treat_casualties(step: int, hospital: int, state: State) -> None:
    """Fill a hospital's room, the most severe first, and age those who are left."""
    if not state.rules.by_severity:
        by_least_time_left(step, hospital, state)
    for stream in range(STREAMS - 1, -1, -1):
        queue = state.queues[STREAMS * hospital + stream]
        oldest = max(queue.oldest, step + 1 - queue.limit)
        if queue.first != NOBODY:
            treat(step, queue, state)
            grow_late(oldest, queue, state)
        queue.oldest = oldest


@borrowing_kernel
def serve(step: int, hospital: int, state: State) -> bool:
    """Do one step's work at a hospital. Return whether a service has run out of supplies."""
    department, rules, seen, ran_out = state.departments[hospital], state.rules, 0.0, False
    for stream in range(STREAMS):
        queue = state.queues[STREAMS * hospital + stream]
        if not queue.takes and queue.first != NOBODY:
            turn_away(step, queue, state)
    _treat_casualties(step, hospital, state)
    for index in range(SURGERY + rules.pooled):
        service = state.services[hospital, index]
        seen += service.busy * service.turnover
    everyday = _treat_everyday(step, hospital, max(0.0, department.most - seen), state)
    department.seen_survivability_min += everyday * rules.survivability_min[0]
    if not rules.pooled:
        _wear_separate(hospital, state)
    elif department.most > 0:
        _wear_pooled(hospital, seen + everyday, state)
    department.beds_taken *= 1 - 1 / rules.stay_steps
    for index in range(3):
        service = state.services[hospital, index]
        service.busy *= 1 - service.turnover
        service.critical *= 1 - service.turnover
        ran_out |= service.exhausted & (service.rate > 0)
    return ran_out
