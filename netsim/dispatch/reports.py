"""What a hospital tells of itself at the start of a step."""

import numpy as np

from netsim.core.jit import borrowing_kernel
from netsim.dispatch.state import (
    BACKLOG,
    BAY_RATE,
    BED_RATE,
    FOR_ALL,
    FREE_BEDS,
    MINOR_RATE,
    ON_THE_WAY,
    SURGERY_QUEUE,
    SURGERY_RATE,
    WAIT,
    WALK_INS,
    State,
)
from netsim.dispatch.timeline import CRITICAL, MINOR, SERIOUS, SERIOUS_SURGICAL, STREAMS
from netsim.hospitals.services import BAYS, MINOR_CARE, SURGERY


@borrowing_kernel
def record_waits(step: int, hospital: int, state: State) -> None:
    """Keep each severity's wait. That of severity 2 is a mean over both of its streams."""
    queues, first, wait_min = state.queues, STREAMS * hospital, state.history.wait_min
    serious_min, surgical_min = (
        queues[first + SERIOUS].wait_min,
        queues[first + SERIOUS_SURGICAL].wait_min,
    )
    if serious_min + surgical_min < np.inf:
        serious_min += state.rules.surgery_share * (surgical_min - serious_min)
    wait_min[step, hospital, 0] = queues[first + MINOR].wait_min
    wait_min[step, hospital, 1] = serious_min
    wait_min[step, hospital, 2] = queues[first + CRITICAL].wait_min


@borrowing_kernel
def report(step: int, row: int, hospital: int, state: State) -> None:
    """Write a hospital's waits, backlogs and room for the center."""
    history, per_min = state.history, 1 / state.rules.step_min
    told, department = history.reports[row, hospital], state.departments[hospital]
    for stream in range(STREAMS):
        queue = state.queues[STREAMS * hospital + stream]
        severity, backlog = queue.severity, max(0.0, queue.backlog)
        walk_ins, came, sent, queue.walk_ins = queue.walk_ins * per_min, queue.came, queue.sent, 0.0
        if stream == SERIOUS_SURGICAL:
            told[SURGERY_QUEUE] = backlog
            backlog += told[BACKLOG + 1]
            walk_ins += told[WALK_INS + 1]
            came += told[ON_THE_WAY + 1]
            sent += history.sent[hospital, 1]
        told[WAIT + severity] = history.wait_min[step, hospital, severity]
        told[BACKLOG + severity], told[WALK_INS + severity] = backlog, walk_ins
        told[ON_THE_WAY + severity], history.sent[hospital, severity] = came, sent
    minor = told[MINOR_RATE] = state.services[hospital, MINOR_CARE].rate * per_min
    bays = told[BAY_RATE] = state.services[hospital, BAYS].rate * per_min
    surgery = told[SURGERY_RATE] = state.services[hospital, SURGERY].rate * per_min
    told[FOR_ALL] = minor if state.rules.pooled else minor + (bays + surgery)
    told[BED_RATE], told[FREE_BEDS] = department.beds_per_step * per_min, department.free_beds
