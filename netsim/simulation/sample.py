"""One sampled earthquake from end to end, reduced to what a run keeps of it."""

from dataclasses import fields

import numpy as np

from netsim.core.arrays import Floats
from netsim.dispatch.emergency import Outcome
from netsim.dispatch.settings import BOUND
from netsim.hospitals.services import service_shares
from netsim.reliability.fragility import COMPLETE, DAMAGE_STATES
from netsim.resilience.accessibility import Access, catchments
from netsim.roads.link_states import BENEATH, DAMAGE, DEBRIS, has
from netsim.simulation.aftermath import Aftermath
from netsim.simulation.causes import partly_damaged, share_causes
from netsim.simulation.model import Earthquake, Model
from netsim.simulation.progress import Sample, sum_and_count
from netsim.simulation.statistics import ratio
from netsim.simulation.travel import RoadState


def policy_group(label: str) -> str:
    """Name the group of a sample's figures that belongs to a policy."""
    return f"policy:{label}"


def curve_group(label: str) -> str:
    """Name the group that holds a policy's deaths from delay by each survival curve."""
    return f"curves:{label}"


def _mix(patients: Floats, population: Floats) -> Floats:
    """Share out one patient by zone and severity; an everyday one if nobody is hurt."""
    weights = patients if patients.any() else np.outer(population, [1.0, 0.0, 0.0])
    return np.asarray(weights / (weights.sum() or 1.0))


def _place_totals(
    model: Model, quake: Earthquake, roads: RoadState, access: Access
) -> dict[str, Floats]:
    region, condition = model.scenario.region, quake.condition
    hospital_rows = np.arange(len(region.hospitals.ids))
    link_access_min = model.road_model.link_access_min(roads, model.takes_all(condition))
    return {
        "casualties": quake.casualties,
        "patients": quake.patients,
        "patient_mix": _mix(quake.patients, region.zones.population),
        **sum_and_count("access_min", access.time_min),
        "nearest": (access.nearest[:, None] == hospital_rows).astype(float),
        "beds_per_1000": access.beds_per_1000,
        "flow_vph": roads.equilibrium.flow_vph,
        **sum_and_count("link_min", model.road_model.link_min(roads)),
        **sum_and_count("link_access_min", link_access_min),
        "link_damaged": has(quake.link_state, DAMAGE).astype(float),
        "link_beneath": has(quake.link_state, BENEATH).astype(float),
        "link_debris": has(quake.link_state, DEBRIS).astype(float),
        "bridge_fallen": (quake.deck_state == COMPLETE).astype(float),
        "bridge_state": np.eye(len(DAMAGE_STATES))[quake.bridge_state],
        "capacity_share": condition.capacity_share,
        "theatre_share": condition.operating_room_share,
        "services": service_shares(condition, model.scenario.settings.hospitals),
        "hospital_closed": (model.is_open(None) & ~model.is_open(condition)).astype(float),
        "catchment": catchments(access, region.zones.population, len(hospital_rows)),
    }


def _policy_figures(after: Aftermath) -> dict[str, dict[str, float]]:
    """Give the figures of each policy by label and, if the scenario asks, those of the bound."""
    scenario = after.model.scenario
    figures = {label: after.figures("policy", label) for label in scenario.policies}
    if scenario.settings.dispatch.bound:
        for label, each in figures.items():
            each |= after.figures("bound", label)
        patients, treated = float(after.emergency.casualties.sum()), after.most_treated
        cut_off = min(patients - treated, *(each["cut_off"] for each in figures.values()))
        figures[BOUND] = {
            "patients": patients,
            "treated": treated,
            "untreated": patients - treated - cut_off,
            "cut_off": cut_off,
            "missed": patients - treated,
            "distance_from_bound": 0.0,
            "delay_deaths": after.fewest_deaths,
            "deaths_above_bound": 0.0,
        }
    return figures


def simulate_sample(model: Model, index: int) -> Sample:
    """Follow earthquake `index` through damage, traffic, access and every policy."""
    scenario, after = model.scenario, Aftermath(model, model.quake(index))
    traffic, damaged = after.roads.equilibrium, partly_damaged(after)
    outcomes = after.outcomes(scenario.policies)
    figures = {policy_group(label): each for label, each in _policy_figures(after).items()}
    figures |= {group: after.figures(group) for group in ("earthquake", "access", "losses")}
    figures["undamaged"] = damaged[frozenset()].figures("policy", next(iter(scenario.policies)))
    figures["traffic"] = {"gap": float(traffic.gap), "converged": float(traffic.converged)}
    if scenario.settings.run.causes:
        figures["causes"] = share_causes(damaged, scenario.policies)

    for label, outcome in zip(scenario.policies, outcomes, strict=True):
        by_curve = zip(model.care.curves.names, outcome.deaths_by_curve.tolist(), strict=True)
        figures[curve_group(label)] = dict(by_curve)
    by_policy = {
        field.name: np.stack([getattr(outcome, field.name) for outcome in outcomes])
        for field in fields(Outcome)
        if field.name != "patients"
    }
    wait_min, arrivals = by_policy.pop("wait_min"), by_policy["arrivals"]
    waited_min = (np.nan_to_num(wait_min, posinf=0.0) * arrivals).sum(axis=(1, 3))
    curves = {
        "functionality": by_policy.pop("functionality"),
        "hospital_wait_min": ratio(waited_min, arrivals.sum(axis=(1, 3))),
    }
    totals = {
        **_place_totals(model, after.quake, after.roads, after.access),
        **by_policy,
        **sum_and_count("wait_min", wait_min),
        **sum_and_count("zone_resilience", by_policy["zone_resilience"]),
        "waited_min": waited_min,
    }
    return Sample(figures, curves, totals).joined(after.recovery)
