"""Joining a queue, and the ways of leaving one."""

import numpy as np

from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.dispatch.doors import move_on, next_queue, steps_between
from netsim.dispatch.logs import (
    BLOCK,
    IN_TIME,
    LOST,
    NONE,
    STRANDED,
    Record,
    add_party,
    block_start,
    note,
    signed,
)
from netsim.dispatch.quality import score_of_ending
from netsim.dispatch.state import NOBODY, OVERFLOWING, State
from netsim.dispatch.timeline import BY_AMBULANCE


@inline_kernel
def place_of(queue: Record, origin: int, state: State) -> int:
    """Give a cohort's place in the ledger."""
    return origin * len(state.queues) + queue.index


@borrowing_kernel
def end_way(
    queue: Record,
    origin: int,
    place: int,
    patients: float,
    share: float,
    how: int,
    care_min: float,
    state: State,
) -> None:
    """Enter, in the ledger and under their hospital, a share of a place whose way ends here."""
    logs, history, service = (
        state.logs,
        state.history,
        state.services[queue.hospital, queue.service],
    )
    note(place, -1 - how - 4 * queue.severity, share, logs)
    ending = logs.endings[np.uint64(logs.counts.endings)]
    ending.care_min, ending.p_full, ending.full_min = care_min, service.p_full, service.full_min
    logs.counts.endings += 1
    hour, limit_min = history.hour_of[np.uint64(origin)], queue.survivability_min
    score = score_of_ending(how, care_min, limit_min, state.rules.quality_weight)
    history.ended[hour, queue.hospital, 0] += patients
    history.ended[hour, queue.hospital, 2] += patients * score
    if how == IN_TIME:
        history.ended[hour, queue.hospital, 1] += patients
        queue.treated += patients
        queue.care_min += patients * min(care_min, limit_min)
    else:
        queue.untreated += patients


@borrowing_kernel
def empty(queue: Record) -> None:
    """Mark a queue as empty."""
    queue.first = queue.head = NOBODY
    queue.backlog, queue.late, queue.last = 0.0, 0.0, NONE


@borrowing_kernel
def _join(step: int, party: Record, queue: Record, state: State) -> None:
    """Queue a party. Whoever needs surgery is given a bed, even beyond the last."""
    origin, place, patients = signed(party.origin), signed(party.place), party.patients
    if queue.takes:
        state.history.arrivals[state.history.hour_of[step], party.queue] += patients
    if origin < queue.oldest:
        if not state.rules.treats_late:
            wait_min = (step - origin) * state.rules.step_min + queue.wait_min
            end_way(queue, origin, place, patients, 1.0, LOST, wait_min, state)
            return
        queue.late += patients
        queue.last_late = max(queue.last_late, origin)
    state.cohorts[party.origin, party.queue] += patients
    queue.backlog += patients
    queue.first, queue.last = min(queue.first, origin), max(queue.last, origin)
    queue.head = min(queue.head, origin)
    note(place, place_of(queue, origin, state), 1.0, state.logs)


@borrowing_kernel
def admit(step: int, state: State) -> None:
    """Let the step's arrivals in, but for the refused whom no center has sent or kept."""
    logs = state.logs
    counts, end = logs.counts, logs.arriving[step]
    while end:
        first = block_start(end)
        for row in range(first, end):
            party = logs.parties[np.uint64(row)]
            queue, refused = (
                state.queues[party.queue],
                state.at_door[party.queue, party.doors].refused,
            )
            if refused > 0 and not party.directed:
                move_on(step, party, queue, refused, state)
            if party.patients > 0:
                _join(step, party, queue, state)
        counts.span = max(counts.span, counts.places - logs.parties[first].place)
        end = logs.next_block[first // BLOCK]
        logs.next_block[first // BLOCK], counts.free_block = counts.free_block, first


@borrowing_kernel
def let_go(queue: Record, origin: int, how: int, state: State) -> None:
    """End the way of what is left of a cohort, without care."""
    patients, state.cohorts[origin, queue.index] = state.cohorts[origin, queue.index], 0.0
    if patients > 0:
        place = place_of(queue, origin, state)
        end_way(queue, origin, place, patients, 1.0, how, queue.wait_min, state)
        queue.backlog -= patients


@borrowing_kernel
def turn_away(step: int, queue: Record, state: State) -> None:
    """Send a queue that its hospital does not take to the nearest that does.

    With none, they wait for one to open, unless late patients are not treated.
    """
    index, logs = next_queue(queue, 0, OVERFLOWING, state), state.logs
    arrival = step + steps_between(queue, state.queues[index], BY_AMBULANCE, state)
    is_stuck = index == NONE or arrival >= len(logs.arriving)
    if is_stuck and state.rules.treats_late:
        return
    for origin in range(queue.first, queue.last + 1):
        patients = state.cohorts[origin, queue.index]
        if is_stuck:
            let_go(queue, origin, STRANDED, state)
        elif patients > 0:
            party = add_party(arrival, index, origin, patients, logs)
            note(place_of(queue, origin, state), signed(party.place), 1.0, logs)
            party.doors, party.tried = 1, queue.hospital + 1
            party.mode, party.directed = BY_AMBULANCE, False
            state.history.transfers[queue.hospital, state.queues[index].hospital] += patients
            state.cohorts[origin, queue.index] = 0.0
    empty(queue)
