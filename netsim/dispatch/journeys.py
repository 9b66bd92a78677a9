"""Patients on their way: setting out, waiting for an ambulance, and being moved."""

import numpy as np

from netsim.core.jit import borrowing_kernel
from netsim.dispatch.logs import NONE, Record, add_party
from netsim.dispatch.routes import DIRECTED, Book
from netsim.dispatch.state import State
from netsim.dispatch.timeline import (
    BY_AMBULANCE,
    BY_CAR,
    SERIOUS_SURGICAL,
    SEVERITIES,
    STREAMS,
    to_steps,
)


@borrowing_kernel
def _note_departure(
    step: int, origin: int, lane: int, share: float, book: Book, state: State
) -> Record:
    counts, legs = state.logs.counts, book.lanes[lane]
    departure = state.logs.departures[counts.departures]
    counts.departures += 1
    departure.origin, departure.delay, departure.lane = origin, step - origin, lane
    departure.first_leg, departure.end_leg = legs.first_leg, legs.end_leg
    departure.share, departure.place = share, counts.places
    departure.moves, departure.replaced = counts.moves, book.counts.replaced
    return departure


@borrowing_kernel
def _leave(step: int, origin: int, lane: int, share: float, book: Book, state: State) -> None:
    """Send a share of all casualties of one lane along its legs."""
    severity = lane // 2
    surgical = share * state.rules.surgery_share * (severity == 1)
    for stream in range(severity + (severity == 2), severity + 1 + (severity > 0)):
        part = surgical if stream == SERIOUS_SURGICAL else share - surgical
        if not part > 0:
            continue
        departure = _note_departure(step, origin, lane, part, book, state)
        for row in range(departure.first_leg, departure.end_leg):
            leg = book.routes[np.uint64(row)]
            queue, patients = STREAMS * leg.hospital + stream, part * leg.patients
            party = add_party(step + leg.steps, queue, origin, patients, state.logs)
            party.tried, party.doors, party.mode = 0, 0, lane % 2
            party.directed = leg.kind == DIRECTED
            if party.directed:
                state.queues[party.queue].sent += patients


@borrowing_kernel
def _book_return(step: int, vehicles: float, trip_min: float, state: State) -> None:
    """Free ambulances after their round trip, shared between the two nearest steps."""
    returning, away_min = (
        state.journeys.returning,
        2 * trip_min + state.journeys.fleet.turnaround_min,
    )
    back = step + max(1.0, away_min / state.rules.step_min)
    if back + 1 < len(returning):
        sooner = int(back)
        returning[sooner] += vehicles * (1 - (back - sooner))
        returning[sooner + 1] += vehicles * (back - sooner)


@borrowing_kernel
def _collect(step: int, lane: int, book: Book, state: State) -> None:
    """Send ambulances for one severity: first to those with the most time left."""
    journeys, legs, severity = state.journeys, book.lanes[lane], lane // 2
    fleet, origin = journeys.fleet, step
    # The logs have room for so many departures in a step.
    allowed = journeys.longest_steps + 1
    while origin >= journeys.waiting_since[severity] and allowed:
        share = waiting = journeys.at_scene[severity, origin]
        if share * legs.patients > fleet.free:
            share, fleet.free = fleet.free / legs.patients, 0.0
        else:
            fleet.free -= share * legs.patients
        if share > 0:
            journeys.at_scene[severity, origin] = waiting - share
            _leave(step, origin, lane, share, book, state)
            for row in range(legs.first_leg, legs.end_leg):
                leg = book.routes[row]
                _book_return(step, share * leg.patients, leg.travel_min / leg.patients, state)
            allowed -= 1
        if share < waiting:
            break
        origin -= 1


@borrowing_kernel
def _give_up(step: int, lane: int, book: Book, state: State) -> None:
    """Stop waiting for those whom an ambulance can no longer help."""
    journeys, rules, severity = state.journeys, state.rules, lane // 2
    last = step - to_steps(rules.survivability_min[severity], rules.step_min)
    if rules.treats_late:
        last = step if step + journeys.longest_steps + 1 >= len(journeys.returning) else NONE
    since = journeys.waiting_since[severity]
    while since <= step:
        waiting = journeys.at_scene[severity, since]
        if waiting > 0:
            if since > last:
                journeys.fleet.is_awaited = True
                break
            _note_departure(step, since, lane, waiting, book, state).place = NONE
        since += 1
    journeys.waiting_since[severity] = since


@borrowing_kernel
def _move_inpatients(step: int, state: State) -> None:
    """Move them at an even pace, as far as the casualties leave ambulances free."""
    fleet = state.journeys.fleet
    moved = min(fleet.inpatients, fleet.inpatients_per_step)
    if moved * fleet.inpatient_share > fleet.free:
        moved = fleet.free / fleet.inpatient_share
    fleet.inpatients -= moved
    fleet.free = max(0.0, fleet.free - moved * fleet.inpatient_share)
    _book_return(step, moved * fleet.inpatient_share, fleet.inpatient_trip_min, state)


@borrowing_kernel
def set_out(step: int, book: Book, state: State) -> None:
    """Start this step's casualties on their way. Ambulances take the most severe first."""
    journeys = state.journeys
    journeys.fleet.free += journeys.returning[step]
    journeys.fleet.is_awaited = False
    for severity in range(SEVERITIES - 1, -1, -1):
        share, lane = journeys.setting_out[severity, step], 2 * severity + BY_AMBULANCE
        _leave(step, step, 2 * severity + BY_CAR, share, book, state)
        if book.lanes[lane].share > 0:
            _collect(step, lane, book, state)
            _give_up(step, lane, book, state)
    if journeys.fleet.inpatients > 0 and step < state.rules.horizon_steps:
        _move_inpatients(step, state)
