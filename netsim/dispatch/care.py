"""A region's hospitals as one system of care."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from netsim.core.arrays import Bools, Floats
from netsim.core.messages import unknown_id
from netsim.core.notes import Notes
from netsim.core.tables import Tables
from netsim.dispatch.emergency import Emergency, Outcome
from netsim.dispatch.engine import Flow
from netsim.dispatch.evacuation import Evacuation, find_beds
from netsim.dispatch.plan import DispatchPlan
from netsim.dispatch.settings import DispatchSettings
from netsim.dispatch.survival import SurvivalCurves
from netsim.dispatch.tally import tally
from netsim.dispatch.timeline import (
    SERIOUS,
    Rules,
    Timeline,
    count_steps,
    steps_by_severity,
    who_takes,
)
from netsim.errors import InputError
from netsim.hospitals.capacity import CapacityModel
from netsim.hospitals.inventory import Hospitals
from netsim.hospitals.services import inpatients_to_move
from netsim.hospitals.settings import HospitalSettings


class CareSystem:
    """Simulates emergencies. It keeps nothing from one to the next.

    Raises InputError if the settings name an unknown hospital or survival curve.
    """

    def __init__(
        self,
        hospitals: Hospitals,
        capacity: CapacityModel,
        settings: HospitalSettings,
        dispatch: DispatchSettings,
        horizon_h: int,
        tables: Tables,
        notes: Notes,
    ) -> None:
        self._ids = [str(name) for name in hospitals.ids]
        self._hospitals, self._capacity = hospitals, capacity
        self._settings, self._dispatch = settings, dispatch
        self.curves = SurvivalCurves.read(tables, settings.survival_curve)
        step_min, pooled = float(dispatch.time_step_min), settings.pooled
        held_min = (settings.minor_visit_min, settings.bay_min, settings.operation_min)
        self._rules = Rules(
            step_min=step_min,
            horizon_steps=round(horizon_h * 60 / step_min),
            survivability_min=_three(settings.survivability_min),
            quality_weight=float(settings.quality_weight),
            everyday_reserve_share=float(dispatch.everyday_reserve_share),
            everyday_urgent_share=1.0 if pooled else float(dispatch.everyday_urgent_share),
            pooled=pooled,
            by_severity=settings.triage == "severity",
            treats_late=settings.treat_late,
            surgery_share=0.0 if pooled else float(settings.serious_surgery_share),
            service_steps=_three(1 if pooled else max(each / step_min, 1) for each in held_min),
            stay_steps=settings.beds.stay_days * 1440 / step_min,
        )
        _check_silent(self._ids, dispatch)
        if step_min > min(self._rules.survivability_min) / 8:
            notes.warn(
                f"dispatch.time_step_min {step_min:g} is coarse beside a survivability of "
                f"{min(self._rules.survivability_min):g} minutes, and deadlines are rounded to it. "
                "Use a shorter step."
            )

    def simulate(self, emergency: Emergency | Timeline, plan: DispatchPlan) -> Outcome:
        """Follow every casualty under one plan. Raises PolicyError if its policy fails.

        To compare several plans, it is quicker to `lay_out` the emergency once.
        """
        timeline = emergency if isinstance(emergency, Timeline) else self.lay_out(emergency)
        flow = Flow(timeline, plan, self._capacity, self._ids)
        flow.run()
        outcome = tally(flow, self._settings.resilience_target)
        timeline.spent_logs.append(flow.state.logs)
        return outcome

    def bound(self, emergency: Emergency) -> float:
        """Give the most casualties that any policy could treat in time, under any limits."""
        # SciPy's solvers are slow to import.
        from netsim.dispatch.bounds.treated import most_treated

        return most_treated(self.lay_out(emergency))

    def fewest_deaths(self, emergency: Emergency) -> float:
        """Give a number of deaths from delay below which no policy can go, under any limits."""
        from netsim.dispatch.bounds.lives import fewest_deaths

        return fewest_deaths(self.lay_out(emergency), self._capacity.everyday_wait_min)

    def lay_out(self, emergency: Emergency) -> Timeline:
        """Cut an emergency into steps. Raises InputError if there would be too many."""
        arrays = {
            name: np.ascontiguousarray(getattr(emergency, name), np.float64)
            for name in ("casualties", "travel_min", "transfer_min")
        }
        emergency = dataclasses.replace(emergency, **arrays)  # type: ignore[arg-type]
        limits = (emergency.survivability_factor * each for each in self._rules.survivability_min)
        rules, totals = (
            self._rules._replace(survivability_min=_three(limits)),
            emergency.casualties.sum(axis=0),
        )
        steps = count_steps(emergency, rules)
        middles_min = (np.arange(steps) + 0.5) * rules.step_min
        firsts = self._capacity.phases(middles_min)
        capacity = self._capacity.over_time(emergency.condition, middles_min[firsts], totals)
        free_beds = self._capacity.free_beds(emergency.condition, middles_min)
        phases, max_severity = [*firsts, steps], np.asarray(self._hospitals.max_severity, np.int64)
        takes = who_takes(capacity, max_severity, rules)

        share_by = emergency.arrivals.share_by(np.arange(1, steps + 1) / rules.steps_per_hour)
        setting_out = np.diff(share_by / share_by[..., -1:], prepend=0.0) * np.ones((3, 1))
        by_teams = self._dispatch.off_site_per_hour / rules.steps_per_hour / (totals[0] or 1.0)
        off_site = np.minimum(
            setting_out[0], by_teams * (middles_min >= 60 * self._dispatch.off_site_start_h)
        )
        setting_out[0] -= off_site

        evacuation = self._evacuate(emergency, free_beds, takes[..., SERIOUS].max(axis=0))
        transfers = _by_mode(emergency.car_transfer_min, emergency.transfer_min)
        return Timeline(
            emergency,
            rules,
            phases,
            capacity,
            free_beds * rules.ward_share,
            self.curves,
            max_severity,
            evacuation,
            setting_out,
            off_site,
            takes.repeat(np.diff(phases), axis=0),
            _by_mode(emergency.car_min, emergency.travel_min),
            np.array(
                [np.maximum(steps_by_severity(transfers[mode], rules), 1) for mode in (0, -1)]
            ),
        )

    def _evacuate(self, emergency: Emergency, free_beds: Floats, admits: Bools) -> Evacuation:
        """Place the inpatients who must move, and take their beds out of `free_beds`."""
        beds = self._settings.beds
        to_move = inpatients_to_move(self._hospitals, emergency.condition, beds)
        to_move *= not self._settings.pooled
        counted = np.where(admits & np.isfinite(free_beds[-1]), free_beds[-1], 0.0)
        placed, received, trip_min = find_beds(
            to_move, beds.evacuee_bed_share * counted, emergency.transfer_min
        )
        free_beds *= np.where(received > 0, 1 - received / np.maximum(counted, 1e-9), 1.0)
        least_steps = max(1.0, beds.evacuation_h * self._rules.steps_per_hour)
        return Evacuation(
            to_move, placed, received, trip_min, least_steps, float(beds.evacuee_ambulance_share)
        )


def _three(values: Iterable[float]) -> tuple[float, float, float]:
    first, second, third = map(float, values)
    return first, second, third


def _by_mode(car_min: Floats | None, ambulance_min: Floats) -> Floats:
    """Stack the times that differ. Where cars have no way, a patient's may take the ambulances'."""
    if car_min is None:
        return ambulance_min[None]
    return np.array([np.where(np.isinf(car_min), ambulance_min, car_min), ambulance_min])


def _check_silent(ids: list[str], settings: DispatchSettings) -> None:
    named = {name for entry in settings.entries for name in entry.silent_hospitals or ()}
    problems = [
        f"dispatch.silent_hospitals: {unknown_id('hospital', name, ids)}"
        for name in sorted((named | set(settings.silent_hospitals)) - set(ids))
    ]
    if problems:
        raise InputError(*problems)
