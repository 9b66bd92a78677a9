"""The steps of a simulation, from one decision to the next."""

import numpy as np

from netsim.core.jit import borrowing_kernel
from netsim.dispatch.admission import admit
from netsim.dispatch.doors import find_overflow, find_refused, receive
from netsim.dispatch.hospital_queues import find_limits, find_room, find_waits, serve
from netsim.dispatch.journeys import set_out
from netsim.dispatch.logs import BLOCK, block_start
from netsim.dispatch.reports import record_waits, report
from netsim.dispatch.routes import LANES, Book
from netsim.dispatch.state import State
from netsim.dispatch.timeline import SEVERITIES, STREAMS

DONE, LOGS_FULL, RAN_OUT, NEW_PHASE = range(4)
"""Why the steps stop."""


@borrowing_kernel
def _has_room(step: int, book: Book, state: State) -> bool:
    """Tell whether the logs can hold the most that one step, and the last clearing, can add."""
    logs, longest = state.logs, state.journeys.longest_steps
    counts, origins = logs.counts, longest + 1 if state.journeys.fleet.free < np.inf else 1
    arriving, end = 0, logs.arriving[step]
    for lane in range(LANES):
        arriving += 2 * origins * (book.lanes[lane].end_leg - book.lanes[lane].first_leg)
    while end:
        arriving, end = arriving + BLOCK, logs.next_block[block_start(end) // BLOCK]
    added = arriving * (book.counts.most_referrals + 3) + 3 * (
        state.cohorts.size + len(state.queues)
    )
    return (
        (counts.parties + added + BLOCK * (longest + 1) <= len(logs.parties))
        & (counts.moves + added <= len(logs.moves))
        & (counts.endings + added <= len(logs.endings))
        & (counts.departures + 2 * STREAMS * origins + SEVERITIES * step <= len(logs.departures))
    )


@borrowing_kernel
def _open(step: int, state: State) -> None:
    row = step % len(state.history.reports)
    for hospital in range(len(state.departments)):
        find_room(step, hospital, state)
        find_limits(step, hospital, state)
        find_waits(hospital, state)
        record_waits(step, hospital, state)
        if step < state.history.reports_end:
            report(step, row, hospital, state)
    state.logs.counts.opened = step


@borrowing_kernel
def _run(step: int, book: Book, state: State) -> bool:
    """Run a step that is open. Return whether a service has run out of supplies."""
    set_out(step, book, state)
    if state.logs.arriving[step] and (
        state.doors > 1 or state.overflow or state.history.reports_end
    ):
        receive(step, book, state)
        if state.overflow:
            find_overflow(state)
        elif state.doors > 1:
            for hospital in range(len(state.departments)):
                find_refused(hospital, state)
    admit(step, state)
    ran_out = False
    for hospital in range(len(state.departments)):
        ran_out |= serve(step, hospital, state)
    return ran_out


@borrowing_kernel
def advance(step: int, end: int, phase_end: int, book: Book, state: State) -> tuple[int, int]:
    """Run the steps up to `end`, and open that one. Returns the next step, and why it stopped."""
    while step < phase_end:
        if state.logs.counts.opened < step:
            _open(step, state)
        if step == end:
            return step, DONE
        if not _has_room(step, book, state):
            return step, LOGS_FULL
        if _run(step, book, state):
            return step + 1, RAN_OUT
        step += 1
    return step, NEW_PHASE
