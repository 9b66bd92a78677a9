"""From a finished simulation to its outcome."""

from bisect import bisect_right

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.jit import borrowing_kernel
from netsim.dispatch.by_zone import sum_by_zone
from netsim.dispatch.emergency import Outcome
from netsim.dispatch.engine import Flow
from netsim.dispatch.functionality import hospital_resilience, network_and_zones, ratio
from netsim.dispatch.timeline import BY_SEVERITY, SEVERITIES, SEVERITY_OF, STREAMS

_TO_SEVERITY = np.eye(3)[list(SEVERITY_OF)]
_LONGEST_REPORTED_WAIT_MIN = 1440.0
"""Or one sample's backlog of months would decide every mean wait. No fate depends on it."""


@borrowing_kernel
def _sum_waits(
    wait_min: Floats, hour_of: np.ndarray, longest_min: Floats, endless_min: Floats, total: Floats
) -> None:
    """Add (steps, columns) waits to their hours, each column within its own limits."""
    for step in range(len(wait_min)):
        for column in range(len(longest_min)):
            wait = wait_min[step, column]
            counted = min(wait, longest_min[column]) if wait < np.inf else endless_min[column]
            total[hour_of[step], column] += counted


def _hourly_waits(flow: Flow) -> Floats:
    """Give each hour's mean over the steps in which a hospital takes a severity."""
    timeline, rules, wait_min = flow.timeline, flow.timeline.rules, flow.state.history.wait_min
    # Where the late leave, nobody waits for longer than their survivability.
    limits_min = np.array(rules.survivability_min)
    longest_min = np.maximum(limits_min, _LONGEST_REPORTED_WAIT_MIN * rules.treats_late)
    total, steps = np.zeros((2, rules.hours + 1, wait_min[0].size))
    ends = [*(epoch.first for epoch in flow.epochs[1:]), timeline.steps]
    for epoch, end in zip(flow.epochs, ends, strict=True):
        takes, hour_of = epoch.takes[:, BY_SEVERITY], timeline.hour_of[epoch.first : end]
        waits = wait_min[epoch.first : end].reshape(len(hour_of), -1)
        _sum_waits(
            waits, hour_of, (takes * longest_min).ravel(), (takes * limits_min).ravel(), total
        )
        steps += np.outer(np.bincount(hour_of, minlength=len(steps)), takes)
    return ratio(total, steps, np.nan)[:-1].reshape(rules.hours, -1, SEVERITIES)


def _hourly_room(flow: Flow) -> tuple[Floats, Floats]:
    """Give the patients whom each hospital can take, and the casualties whom its services can."""
    rules, phases = flow.timeline.rules, flow.timeline.phases
    firsts = [epoch.first for epoch in flow.epochs]
    edges = sorted({*firsts, *phases})
    hours = np.arange(rules.hours)[:, None] * rules.steps_per_hour
    minutes = np.diff(np.clip(edges, hours, hours + rules.steps_per_hour)) * rules.step_min
    spans = [
        (flow.epochs[bisect_right(firsts, step) - 1].rates, bisect_right(phases, step) - 1)
        for step in edges[:-1]
    ]
    most = np.einsum("ts,sh->th", minutes, [rates.most[phase] for rates, phase in spans])
    return most, np.einsum(
        "ts,shk->thk", minutes, [rates.casualties[phase] for rates, phase in spans]
    )


def tally(flow: Flow, resilience_target: float) -> Outcome:
    """Gather the results of a flow that has run."""
    timeline, history, sums = flow.timeline, flow.state.history, sum_by_zone(flow)
    emergency, rules, evacuation = timeline.emergency, timeline.rules, timeline.evacuation
    queues, departments = flow.state.queues.reshape(-1, STREAMS), flow.state.departments
    functionality, zone_resilience = network_and_zones(flow, sums)
    capacity_per_hour, service_per_hour = _hourly_room(flow)
    care_min = queues["care_min"].sum(axis=0) @ _TO_SEVERITY + sums.rounded_off_min
    at_stake = emergency.casualties.T[:, :, None] * timeline.curves.saved[:, :, 0].T[:, None]
    deaths = np.maximum(at_stake - sums.saved, 0.0)
    not_carried = float(flow.state.journeys.fleet["inpatients"] / (evacuation.placed.sum() or 1.0))
    arrivals = history.arrivals[:-1].reshape(-1, STREAMS) @ _TO_SEVERITY
    return Outcome(
        patients=emergency.casualties.copy(),
        treated=sums.treated.T.copy(),
        untreated=sums.untreated.T.copy(),
        cut_off=sums.cut_off.T.copy(),
        care_min=np.clip(care_min, 0.0, sums.treated.sum(axis=1) * rules.survivability_min),
        functionality=functionality,
        zone_resilience=zone_resilience,
        flows=sums.flows,
        transfers=history.transfers,
        arrivals=arrivals.reshape(rules.hours, -1, SEVERITIES),
        wait_min=_hourly_waits(flow),
        capacity_per_hour=capacity_per_hour,
        hospital_treated=queues["treated"] @ _TO_SEVERITY,
        hospital_untreated=queues["untreated"] @ _TO_SEVERITY,
        everyday_treated=departments["everyday_treated"].copy(),
        everyday_untreated=departments["everyday_untreated"].copy(),
        delay_deaths=deaths[:, :, 0].T.copy(),
        deaths_by_curve=deaths.sum(axis=(0, 1)),
        missed_by_cause=sums.causes,
        low_resilience=np.array(float(functionality.mean() <= resilience_target)),
        hospital_resilience=hospital_resilience(flow),
        service_per_hour=service_per_hour,
        casualty_beds=timeline.beds_by_hour.copy(),
        inpatients_to_move=evacuation.to_move,
        inpatients_not_moved=evacuation.to_move - evacuation.placed * (1 - round(not_carried, 9)),
    )
