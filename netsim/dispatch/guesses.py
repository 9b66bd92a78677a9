"""What the center believes of hospitals that it has not heard from."""

import numpy as np

from netsim.core.arrays import Bools, Floats, Ints
from netsim.dispatch.state import (
    BACKLOG,
    BAY_RATE,
    BED_RATE,
    FOR_ALL,
    FREE_BEDS,
    MINOR_RATE,
    ON_THE_WAY,
    REPORT_COLUMNS,
    SURGERY_QUEUE,
    SURGERY_RATE,
    WAIT,
    WALK_INS,
)
from netsim.dispatch.timeline import SEVERITIES, Timeline, service_rates, who_takes
from netsim.hospitals.capacity import Capacity, CapacityModel
from netsim.hospitals.inventory import HospitalCondition

SEVERITY_OF_ROOM = {
    FOR_ALL: 0,
    SURGERY_RATE: 2,
    MINOR_RATE: 0,
    BAY_RATE: 1,
    BED_RATE: 1,
    FREE_BEDS: 1,
}
"""Whom each column of a report of room is for."""
TOLD = np.array(
    [not ON_THE_WAY <= each < ON_THE_WAY + SEVERITIES for each in range(REPORT_COLUMNS)]
)
"""The columns that only a hospital knows. The center can count those whom it sent."""
_RATE_OF = (MINOR_RATE, BAY_RATE, SURGERY_RATE)


def ordinary_day(timeline: Timeline, model: CapacityModel, callers: Floats) -> Floats:
    """Give the report that it believes until it hears otherwise: no damage and no backlog."""
    whole = np.ones(len(timeline.max_severity))
    rules, rows = timeline.rules, np.arange(len(whole))
    # A hospital that is closed at the shock is taken as it is when it first opens.
    firsts = timeline.phases[:-1]
    middles_min = (np.array(firsts) + 0.5) * rules.step_min
    capacity = model.over_time(HospitalCondition(whole, whole), middles_min, callers.sum(axis=0))
    first_open = timeline.takes[firsts, :, 0].argmax(axis=0)
    undamaged = Capacity(*np.array(capacity)[:, None, first_open, rows])
    takes = who_takes(undamaged, timeline.max_severity, rules)[0]
    minor, bays, surgery = service_rates(undamaged, takes, rows, rules).casualties[0].T
    shares = np.array(rules.survivability_min) / rules.survivability_min[0]
    report = np.zeros((len(rows), REPORT_COLUMNS))
    report[:, WAIT : WAIT + SEVERITIES] = np.outer(model.everyday_wait_min, shares)
    report[:, FOR_ALL] = minor if rules.pooled else minor + bays + surgery
    report[:, MINOR_RATE], report[:, BAY_RATE], report[:, SURGERY_RATE] = minor, bays, surgery
    report[:, FREE_BEDS] = undamaged.free_beds[0] * rules.ward_share
    report[:, BED_RATE] = report[:, FREE_BEDS] / rules.stay_steps / rules.step_min
    return report


def guess_the_silent(
    report: Floats, usual: Floats, silent: Ints, takes: Bools, pooled: bool
) -> Floats:
    """Take each silent hospital to be as damaged and as busy as the others are on average."""
    heard = np.isfinite(report[:, WAIT : WAIT + SEVERITIES]) & takes
    heard[silent] = False
    guess = report.copy()
    guess[silent] = np.where(TOLD, usual[silent], report[silent])
    for column, severity in SEVERITY_OF_ROOM.items():
        rows, basis = (heard[:, 0], FOR_ALL) if pooled else (heard[:, severity], column)
        rows = rows & np.isfinite(usual[:, basis])
        if usual[rows, basis].any():
            guess[silent, column] *= max(report[rows, basis].sum() / usual[rows, basis].sum(), 1e-9)
    for severity in np.flatnonzero(heard.any(axis=0)).tolist():
        rows, rate = heard[:, severity], guess[:, FOR_ALL if pooled else _RATE_OF[severity]]
        guess[silent, WAIT + severity] = (
            rate[rows] / rate[rows].sum() @ guess[rows, WAIT + severity]
        )
        for column in (BACKLOG + severity, WALK_INS + severity):
            guess[silent, column] = guess[rows, column].sum() / rate[rows].sum() * rate[silent]
    operations = guess[heard[:, 1], SURGERY_RATE].sum() or 1.0
    per_operation = guess[heard[:, 1], SURGERY_QUEUE].sum() / operations
    guess[silent, SURGERY_QUEUE] = np.minimum(
        per_operation * guess[silent, SURGERY_RATE], guess[silent, BACKLOG + 1]
    )
    return guess
