"""The functionality Q(t) = Q_QS Q_LS of the network, of its zones and of its hospitals."""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Floats, Ints
from netsim.core.jit import borrowing_kernel
from netsim.core.pinned import pin
from netsim.dispatch.engine import Flow
from netsim.dispatch.fates import Sums
from netsim.dispatch.logs import Records
from netsim.dispatch.quality import quality_of_service
from netsim.dispatch.timeline import NOWHERE, SEVERITIES, Rules, to_steps

_LIKE_EVERYDAY = np.array([1.0, 0.0, 0.0])
"""Where nobody is hurt, care is judged by everyday patients, who count as severity 1."""
_SUMS = np.dtype([(name, "f8") for name in ("patients", "treated", "functionality")])


class _Zones(NamedTuple):
    rules: Rules
    travel_min: Floats
    wait_min: Floats
    """(steps, hospitals, 3)"""
    nearest: Ints
    """(epochs, zones, 3)"""
    epoch: Ints
    """(hours,): that of the middle of each hour."""
    mix: Floats
    """(zones, 3): the shares of the severities."""
    weights: Floats
    patients: Floats
    treated: Floats
    scores: Floats
    """These three are (hours, zones)."""
    sums: Records


@borrowing_kernel
def _probe(epoch: int, step: int, zone: int, zones: _Zones) -> float:
    """Score a patient who would go to the nearest hospital now, and meet its wait on arriving."""
    score, rules = 0.0, zones.rules
    for severity in range(SEVERITIES):
        hospital, share = (
            zones.nearest[epoch, zone, severity],
            zones.mix[zone, severity],
        )
        if hospital != NOWHERE and share > 0:
            trip_min = zones.travel_min[zone, hospital]
            arrival = min(step + to_steps(trip_min, rules.step_min), len(zones.wait_min) - 1)
            wait_min = zones.wait_min[arrival, hospital, severity]
            if wait_min == np.inf:
                wait_min = zones.wait_min[step, hospital, severity]
            limit_min = rules.survivability_min[severity]
            score += share * quality_of_service(
                trip_min + wait_min, limit_min, rules.quality_weight
            )
    return score


@borrowing_kernel
def _score_hour(hour: int, step: int, zones: _Zones) -> float:
    """Add an hour's Q to each zone. Return the weighted probes of those where nobody sets out."""
    idle, sums = 0.0, zones.sums
    for zone in range(len(sums)):
        so_far, patients = sums[zone], zones.patients[hour, zone]
        so_far.patients += patients
        so_far.treated += zones.treated[hour, zone]
        if patients > 0:
            score = zones.scores[hour, zone] / patients
        else:
            score = _probe(zones.epoch[hour], step, zone, zones)
            idle += zones.weights[zone] * score
        if so_far.patients > 0:
            score *= so_far.treated / so_far.patients
        so_far.functionality += min(max(score, 0.0), 1.0)
    return idle


@borrowing_kernel
def _score_zones(zones: _Zones, middles: Ints, idle: Floats) -> None:
    for hour in range(len(middles)):
        idle[hour] = _score_hour(hour, middles[hour], zones)


def ratio(part: Floats, whole: Floats, otherwise: Floats | float) -> Floats:
    """Divide, where `whole` is above 0."""
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1.0), otherwise)


def _functionality(patients: Floats, treated: Floats, scores: Floats, idle: Floats) -> Floats:
    """Compute Q by hour (axis 0). Q_QS is `idle` in hours without patients."""
    treated_so_far = ratio(treated.cumsum(axis=0), patients.cumsum(axis=0), 1.0)
    return np.clip(ratio(scores, patients, idle) * treated_so_far, 0.0, 1.0)


def network_and_zones(flow: Flow, sums: Sums) -> tuple[Floats, Floats]:
    """Give the network's Q by hour, and each zone's resilience."""
    timeline, rules = flow.timeline, flow.timeline.rules
    casualties, hurt = timeline.emergency.casualties, timeline.emergency.casualties.sum(axis=1)
    weights = next(w for w in (hurt, timeline.emergency.population, np.ones_like(hurt)) if w.any())
    middles = np.arange(rules.steps_per_hour // 2, rules.horizon_steps, rules.steps_per_hour)
    by_zone = (timeline.patients_by_hour, sums.treated_by_hour[:-1], sums.score_by_hour[:-1])
    zones = _Zones(
        rules,
        timeline.emergency.travel_min,
        flow.state.history.wait_min,
        np.array([epoch.ways.nearest for epoch in flow.epochs]),
        np.searchsorted([epoch.first for epoch in flow.epochs], middles, "right") - 1,
        ratio(casualties, hurt[:, None], _LIKE_EVERYDAY),
        np.asarray(weights / weights.sum(), np.float64),
        *by_zone,
        np.zeros(len(hurt), _SUMS),
    )
    idle = np.zeros(rules.hours)
    _score_zones(pin(zones), middles, idle)
    patients, treated, scores = (part.sum(axis=1) for part in by_zone)
    return _functionality(patients, treated, scores, idle), zones.sums[
        "functionality"
    ] / rules.hours


def hospital_resilience(flow: Flow) -> Floats:
    """Score those who end at each hospital or, in hours without any, a minor injury there."""
    rules, history = flow.timeline.rules, flow.state.history
    middles = slice(rules.steps_per_hour // 2, rules.horizon_steps, rules.steps_per_hour)
    wait_min = history.wait_min[middles, :, 0]
    critical_min, weight = rules.survivability_min[0], rules.quality_weight
    idle = (1 - weight) * np.maximum(1 - wait_min / critical_min, 0)
    idle += weight * critical_min / np.maximum(wait_min, critical_min)
    patients, treated, scores = history.ended[:-1].transpose(2, 0, 1)
    return np.asarray(_functionality(patients, treated, scores, idle).mean(axis=0))
