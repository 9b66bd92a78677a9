"""A simulation's state at the shock, and what each phase of the timeline changes in it."""

import math

import numpy as np

from netsim.dispatch.logs import NONE, Logs, Records
from netsim.dispatch.plan import DispatchPlan
from netsim.dispatch.settings import MOST_DOORS, Limits
from netsim.dispatch.state import (
    DEPARTMENT,
    DOOR,
    FLEET,
    METAMODEL,
    NOBODY,
    QUEUE,
    REPORT_COLUMNS,
    SERVICE,
    History,
    Journeys,
    State,
)
from netsim.dispatch.timeline import SERVICE_OF, SEVERITIES, SEVERITY_OF, STREAMS, Rates, Timeline
from netsim.hospitals.capacity import CapacityModel
from netsim.hospitals.services import SURGERY


def _queues(timeline: Timeline, hospitals: int) -> Records:
    queues = np.zeros((hospitals, STREAMS), QUEUE)
    queues["index"] = np.arange(queues.size).reshape(queues.shape)
    queues["hospital"], queues["stream"] = np.divmod(queues["index"], STREAMS)
    queues["severity"], queues["service"] = SEVERITY_OF, SERVICE_OF
    queues["survivability_min"] = np.take(timeline.rules.survivability_min, SEVERITY_OF)
    queues["first"], queues["head"], queues["last"] = NOBODY, NOBODY, NONE
    return queues.ravel()


def _journeys(timeline: Timeline, limits: Limits) -> Journeys:
    fleet, evacuation = np.zeros((), FLEET), timeline.evacuation
    fleet["free"] = math.inf if limits.ambulances == "unlimited" else limits.ambulances
    fleet["turnaround_min"] = limits.ambulance_turnaround_min
    fleet["inpatients"] = evacuation.placed.sum()
    fleet["inpatients_per_step"] = fleet["inpatients"] / evacuation.least_steps
    fleet["inpatient_share"] = evacuation.ambulance_share
    fleet["inpatient_trip_min"] = evacuation.mean_trip_min
    return Journeys(
        timeline.setting_out,
        timeline.setting_out.copy(),
        np.zeros(SEVERITIES, np.int64),
        fleet,
        np.zeros(timeline.steps),
        timeline.rules.longest_trip_steps,
        timeline.emergency.transfer_min,
        timeline.transfer_steps,
        timeline.neighbours,
    )


def _history(timeline: Timeline, hospitals: int, report_steps: range, delay_steps: int) -> History:
    hours, rows = timeline.rules.hours + 1, min(delay_steps, len(report_steps)) + 1
    return History(
        timeline.hour_of,
        wait_min=np.empty((timeline.steps, hospitals, SEVERITIES)),
        arrivals=np.zeros((hours, hospitals * STREAMS)),
        ended=np.zeros((hours, hospitals, 3)),
        transfers=np.zeros((hospitals, hospitals)),
        reports=np.zeros((rows, hospitals, REPORT_COLUMNS)),
        reports_end=report_steps.stop,
        sent=np.zeros((hospitals, SEVERITIES)),
    )


def start(
    timeline: Timeline,
    plan: DispatchPlan,
    model: CapacityModel,
    report_steps: range,
    delay_steps: int,
) -> State:
    """Set up the moment of the shock. A center reads the reports of `report_steps`."""
    rules, (steps, hospitals) = timeline.rules, timeline.free_beds.shape
    departments, services = np.zeros(hospitals, DEPARTMENT), np.zeros((hospitals, 3), SERVICE)
    departments["supplies_min"], departments["pooled_room"] = model.supplies_min, np.inf
    services["wait_min"] = model.everyday_wait_min[:, None]
    services["supplies"] = np.inf if rules.pooled else model.supplies
    services["turnover"] = np.reciprocal(rules.service_steps)
    cohorts = np.zeros((timeline.origins, hospitals * STREAMS))
    spent = timeline.spent_logs.pop() if timeline.spent_logs else None
    return State(
        rules,
        plan.limits.doors_tried if plan.moves_on else 1,
        plan.overflow,
        departments,
        services,
        _queues(timeline, hospitals),
        cohorts,
        np.zeros((hospitals * STREAMS, MOST_DOORS), DOOR),
        timeline.free_beds,
        np.zeros((steps + 1, hospitals)),
        _journeys(timeline, plan.limits),
        _history(timeline, hospitals, report_steps, delay_steps),
        Logs.start(steps, cohorts.size, spent),
    )


def enter_phase(state: State, timeline: Timeline, phase: int, rates: Rates) -> None:
    """Give the hospitals their rates and metamodels. One that was closed has the base wait."""
    rules, departments, services = state.rules, state.departments, state.services
    was_closed = (departments["max_per_min"] == 0) & (state.logs.counts["opened"] != NONE)
    for name in METAMODEL:
        departments[name] = getattr(timeline.capacity, name)[phase]
    departments["saturated_decay"] = np.exp(-rules.step_min / departments["tau2_min"])
    departments["most"] = rates.most[phase] * rules.step_min
    departments["everyday"] = rates.everyday[phase] * rules.step_min
    services["rate"] = rates.casualties[phase] * rules.step_min
    services["places"], services["p_full"] = services["rate"] * rules.service_steps, 0.0
    services["wait_min"][was_closed] = departments["base_wait_min"][was_closed, None]
    if not rules.pooled:
        services["wait_min"][:, SURGERY] = departments["base_wait_min"]
