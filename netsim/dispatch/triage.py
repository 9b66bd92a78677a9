"""Who is treated in one step, and what becomes of those who are left."""

import numpy as np

from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.dispatch.admission import empty, end_way, let_go, place_of
from netsim.dispatch.logs import IN_TIME, LATE, LOST, NONE, STRANDED, Record
from netsim.dispatch.state import NOBODY, State
from netsim.dispatch.timeline import CRITICAL, MINOR, SERIOUS, SERIOUS_SURGICAL, STREAMS


@inline_kernel
def _room(queue: Record, state: State) -> float:
    service = state.services[queue.hospital, queue.service]
    return min(service.room, state.departments[queue.hospital].pooled_room)


@borrowing_kernel
def _care_for(step: float, queue: Record, origin: int, patients: float, state: State) -> None:
    """Take patients of one cohort out of their queue and into care."""
    how, waiting = IN_TIME, state.cohorts[np.uint64(origin), queue.index]
    state.cohorts[np.uint64(origin), queue.index] = waiting - patients
    queue.backlog -= patients
    if origin < queue.oldest:
        how = LATE
        queue.late -= patients
    care_min = (step - origin) * state.rules.step_min + queue.service_wait_min
    place = place_of(queue, origin, state)
    end_way(queue, origin, place, patients, patients / waiting, how, care_min, state)


@borrowing_kernel
def _start_on(step: int, queue: Record, origin: int, end: int, state: State) -> int:
    """Treat the cohorts from `origin` towards `end` while there is room. Return the next."""
    department, started = state.departments[queue.hospital], 0.0
    service, direction = state.services[queue.hospital, queue.service], 1 if end > origin else -1
    while origin != end:
        waiting = state.cohorts[np.uint64(origin), queue.index]
        patients = min(waiting, min(service.room, department.pooled_room))
        if patients > 0:
            _care_for(float(step), queue, origin, patients, state)
            started += patients
            service.room -= patients
            department.pooled_room -= patients
            # Short supplies are kept for the minor injuries that can still be seen in time.
            if queue.stream != MINOR or origin >= queue.oldest:
                service.supplies -= patients
        if patients < waiting:
            break
        origin += direction
    service.busy += started
    service.critical += started * (queue.stream == CRITICAL)
    department.beds_taken += started * (queue.stream == SERIOUS)
    department.seen_survivability_min += started * queue.survivability_min
    return origin


@borrowing_kernel
def by_least_time_left(step: int, hospital: int, state: State) -> None:
    """Treat those who are in time by the least time left, ties to the more severe."""
    while True:
        chosen, least_left = NONE, NOBODY
        for index in range(STREAMS * hospital, STREAMS * (hospital + 1)):
            queue = state.queues[index]
            queue.head = max(queue.head, queue.oldest)
            left = max(0, queue.head + queue.limit - step)
            if queue.head <= queue.last and left <= least_left and _room(queue, state) > 0:
                chosen, least_left = index, left
        if chosen == NONE:
            return
        queue = state.queues[chosen]
        queue.head = _start_on(step, queue, queue.head, queue.head + 1, state)


@borrowing_kernel
def treat(step: int, queue: Record, state: State) -> None:
    """Give a queue the room that the more severe have left.

    Critical patients go by their chance of life, so the latest hurt is first. Others who can still
    be seen in time go in turn, and then the late by their chance of life.
    """
    least = queue.first if state.rules.treats_late else max(queue.first, queue.oldest)
    if queue.stream == CRITICAL:
        if queue.last >= least:
            queue.last = _start_on(step, queue, queue.last, least - 1, state)
        return
    queue.head = max(queue.head, queue.oldest)
    if queue.head <= queue.last:
        queue.head = _start_on(step, queue, queue.head, queue.last + 1, state)
    queue.last_late = min(queue.last_late, min(queue.oldest - 1, queue.last))
    if queue.last_late >= least:
        queue.last_late = _start_on(step, queue, queue.last_late, least - 1, state)


@borrowing_kernel
def grow_late(oldest: int, queue: Record, state: State) -> None:
    """Mark as late, or let go, those of an origin before `oldest`."""
    for origin in range(max(queue.oldest, queue.first), min(oldest, queue.last + 1)):
        if state.rules.treats_late and state.cohorts[origin, queue.index] > 0:
            queue.late += state.cohorts[origin, queue.index]
            queue.last_late = origin
    while queue.first <= queue.last:
        if state.cohorts[queue.first, queue.index] > 0:
            if state.rules.treats_late or queue.first >= oldest:
                return
            let_go(queue, queue.first, LOST, state)
        queue.first += 1
    empty(queue)


@borrowing_kernel
def clear_backlog(state: State) -> None:
    """After the last step, treat the late at each service's last rate, as far as supplies go."""
    rules, clock, steps = state.rules, 0.0, len(state.logs.arriving)
    for index in range(len(state.queues) - 1, -1, -1):
        queue = state.queues[index]
        service = state.services[queue.hospital, queue.service]
        rate, queue.oldest = service.rate * queue.takes, steps
        if queue.stream == CRITICAL or (queue.stream < SERIOUS_SURGICAL and not rules.pooled):
            clock = float(steps)
        if queue.stream == SERIOUS:
            # Early discharges add to `beds_per_step`, but they do not go on for ever.
            department = state.departments[queue.hospital]
            rate = min(rate, (department.free_beds + department.beds_taken) / rules.stay_steps)
        for origin in range(queue.last, queue.first - 1, -1):
            patients = min(state.cohorts[origin, index], service.supplies)
            if patients > 0 and rate > 1e-12 and rules.treats_late:
                _care_for(clock + patients / rate / 2, queue, origin, patients, state)
                clock += patients / rate
                service.supplies -= patients * (queue.stream != MINOR)
            let_go(queue, origin, STRANDED, state)
