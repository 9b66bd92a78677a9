"""At the hospitals' doors: who is referred, who is passed on, and who moves on by themselves."""

import numpy as np

from netsim.core.jit import borrowing_kernel
from netsim.dispatch.logs import BLOCK, NONE, Record, add_party, block_start, note, signed
from netsim.dispatch.routes import Book
from netsim.dispatch.settings import MOST_DOORS
from netsim.dispatch.state import FULL, HAS_ROOM, OVERFLOWING, State
from netsim.dispatch.timeline import (
    BY_AMBULANCE,
    CRITICAL,
    SERIOUS,
    SERIOUS_SURGICAL,
    STREAMS,
    to_steps,
)

_ID_BITS = 13
"""Enough for the most hospitals that a study may have."""
_ID_MASK = 2**_ID_BITS - 1
_SLIVER = 1e-12
"""Sending on fewer patients than this would only fill the logs."""


@borrowing_kernel
def next_queue(queue: Record, tried: int, most_crowded: int, state: State) -> int:
    """Find its like at the nearest untried hospital that is no more crowded, or NONE."""
    journeys = state.journeys
    for rank in range(len(journeys.neighbours)):
        hospital = journeys.neighbours[queue.hospital, rank]
        other, rest = state.queues[STREAMS * hospital + queue.stream], tried
        if other.takes and hospital != queue.hospital and other.crowding <= most_crowded:
            while rest and rest & _ID_MASK != hospital + 1:
                rest >>= _ID_BITS
            if not rest:
                has_road = journeys.transfer_min[queue.hospital, hospital] < np.inf
                return other.index if has_road else NONE
    return NONE


@borrowing_kernel
def steps_between(queue: Record, other: Record, mode: int, state: State) -> int:
    """Give the length of the trip from one queue to another."""
    return state.journeys.transfer_steps[mode, queue.severity, queue.hospital, other.hospital]


@borrowing_kernel
def _send_on(party: Record, other: Record, arrival: int, share: float, state: State) -> Record:
    """Send a share of a party to another queue, and return the new party."""
    patients, hospital = share * party.patients, state.queues[party.queue].hospital
    onward = add_party(arrival, signed(other.index), signed(party.origin), patients, state.logs)
    note(signed(party.place), signed(onward.place), share, state.logs)
    onward.tried = (party.tried << _ID_BITS) + hospital + 1
    onward.doors, onward.mode, onward.directed = party.doors + 1, party.mode, party.directed
    state.history.transfers[hospital, other.hospital] += patients
    party.patients -= patients
    return onward


@borrowing_kernel
def _refer(step: int, party: Record, queue: Record, book: Book, state: State) -> None:
    """Send on those who came unsent where the center says so. The rest stay for good."""
    left = 1.0
    for choice in range(book.referral_count[queue.hospital, queue.severity]):
        referral, party.directed = book.referrals[queue.hospital, queue.severity, choice], True
        other = state.queues[STREAMS * referral.hospital + queue.stream]
        if (
            other.index != queue.index
            and other.takes
            and referral.share * party.patients >= _SLIVER
        ):
            arrival = step + steps_between(queue, other, signed(party.mode), state)
            if arrival < len(state.logs.arriving):
                share = min(1.0, referral.share / max(left, _SLIVER))
                other.sent += _send_on(party, other, arrival, share, state).patients
                left -= referral.share


@borrowing_kernel
def receive(step: int, book: Book, state: State) -> None:
    """Refer the step's arrivals, and count those who are left at each door."""
    logs = state.logs
    end = logs.arriving[step]
    while end:
        first = block_start(end)
        for row in range(first, end):
            party = logs.parties[np.uint64(row)]
            queue = state.queues[party.queue]
            if party.directed:
                queue.came += party.patients
            elif party.doors == 0:
                queue.walk_ins += party.patients
                if book.counts.most_referrals:
                    _refer(step, party, queue, book, state)
            door = state.at_door[party.queue, party.doors]
            door.patients += party.patients
            door.ages += party.patients * (step - party.origin)
        end = logs.next_block[first // BLOCK]


@borrowing_kernel
def _find_excess(hospital: int, state: State) -> None:
    """Find the walk-ins beyond the maximum rate (3-63), and whether it is they who fill it."""
    taken = own_taken = 0.0
    for stream in range(STREAMS - 1, -1, -1):
        queue = state.queues[STREAMS * hospital + stream]
        straight, passed_on = state.at_door[queue.index, 0], state.at_door[queue.index, 1]
        if not state.rules.pooled and stream < SERIOUS_SURGICAL:
            taken = own_taken = 0.0
        room, walk_ins = state.services[hospital, queue.service].room, straight.patients
        usable, own_usable = room - taken, room - own_taken
        wanted = queue.backlog - queue.late + passed_on.patients + walk_ins
        straight.refused, queue.crowding = 0.0, HAS_ROOM
        if wanted > usable:
            queue.crowding = FULL
            if walk_ins > 0 and queue.takes:
                straight.refused = min(1.0, (wanted - usable) / walk_ins)
        if walk_ins > own_usable:
            queue.crowding = OVERFLOWING
        taken += min(wanted, usable)
        own_taken += min(walk_ins, own_usable)
        straight.patients = passed_on.patients = 0.0


@borrowing_kernel
def find_overflow(state: State) -> None:
    """Find the share of its walk-ins that each queue passes on, and to which other."""
    for hospital in range(len(state.departments)):
        _find_excess(hospital, state)
    for index in range(len(state.queues)):
        queue = state.queues[index]
        queue.passes_to, crowding = NONE, HAS_ROOM
        while state.at_door[index, 0].refused > 0 and queue.passes_to == NONE and crowding <= FULL:
            queue.passes_to = next_queue(queue, 0, crowding, state)
            crowding += 1


@borrowing_kernel
def find_refused(hospital: int, state: State) -> None:
    """Find at each door the share who cannot be seen in time."""
    department, rules, ahead = state.departments[hospital], state.rules, 0.0
    for stream in range(STREAMS - 1, -1, -1):
        queue = state.queues[STREAMS * hospital + stream]
        service = state.services[hospital, queue.service]
        if not rules.pooled and stream < SERIOUS_SURGICAL:
            ahead = 0.0
        # The newest critical patient goes first, but only at the cost of those who wait.
        overtaken = queue.backlog * (stream == CRITICAL) * rules.by_severity
        ahead += (queue.backlog - queue.late) * (overtaken == 0)
        for doors in range(MOST_DOORS):
            door = state.at_door[queue.index, doors]
            if door.patients > 0:
                age = door.ages / door.patients
                steps_left = max(0.0, queue.limit - 1 - age)
                room = service.room + max(0.0, service.rate * steps_left - overtaken)
                if stream == SERIOUS:
                    room = min(room, department.free_beds + department.beds_per_step * steps_left)
                # A free place is no help if the wait for it alone is too long.
                kept = min(door.patients, max(0.0, room - ahead)) * (age < queue.limit)
                door.refused = (1 - kept / door.patients) * (doors + 1 < state.doors)
                ahead, door.patients, door.ages = ahead + kept, 0.0, 0.0
        ahead += overtaken + queue.late * (overtaken == 0) * rules.by_severity


@borrowing_kernel
def move_on(step: int, party: Record, queue: Record, share: float, state: State) -> None:
    """Send the refused share of a party to another door, if it can be reached in time.

    A hospital passes them on by ambulance. By themselves they try the next, of which they know
    nothing.
    """
    index, mode = queue.passes_to, BY_AMBULANCE
    if not state.overflow:
        if share * party.patients <= _SLIVER:
            return
        index, mode = next_queue(queue, party.tried, OVERFLOWING, state), signed(party.mode)
    if index != NONE:
        other = state.queues[index]
        limit = to_steps(queue.survivability_min, state.rules.step_min)
        arrival = step + steps_between(queue, other, mode, state)
        if arrival - party.origin <= (other.limit if state.overflow else limit):
            _send_on(party, other, arrival, share, state)
