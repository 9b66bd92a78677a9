"""What each hospital can take, and how long its patients wait, hour by hour after the shock."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from netsim.core.arrays import Bools, Floats
from netsim.core.messages import list_some, unknown_id
from netsim.core.notes import Notes
from netsim.core.tables import Tables
from netsim.errors import InputError
from netsim.hospitals.inventory import HospitalCondition, Hospitals
from netsim.hospitals.rates import RateRules
from netsim.hospitals.regressions import MINUTES_PER_DAY, Regressions
from netsim.hospitals.services import BAYS, free_beds, service_shares
from netsim.hospitals.settings import HospitalSettings, OneHospital, OwnMetamodel, to_minutes


class Capacity(NamedTuple):
    """The metamodel's parameters, each as (times, hospitals)."""

    everyday_per_min: Floats
    """Everyday arrivals, which neither damage nor a closure reduces."""
    max_per_min: Floats
    """The most patients that a hospital can take; 0 while it is closed."""
    surgery_per_min: Floats
    """The most operations: part of a pooled `max_per_min`, and beside it otherwise."""
    base_per_min: Floats
    """The rate up to which the steady wait is the base wait."""
    base_wait_min: Floats
    saturated_wait_min: Floats
    tau1_min: Floats
    tau2_min: Floats
    bays_per_min: Floats
    """The part of `max_per_min` that is in emergency bays; 0 if it is pooled."""
    free_beds: Floats
    """The beds that there are for casualties."""


class CapacityModel:
    """The metamodels of a region's hospitals, with their plans, supplies and closures.

    Raises InputError if the settings name an unknown hospital, or if a given maximum rate does
    not exceed the given everyday visits.
    """

    def __init__(
        self, hospitals: Hospitals, settings: HospitalSettings, tables: Tables, notes: Notes
    ) -> None:
        ids = list(hospitals.ids)
        _check_ids(ids, settings)
        self._settings, self._hospitals = settings, hospitals
        self._regressions = regressions = Regressions.read(tables)
        self._rules = rules = RateRules(regressions)
        self._resources = np.column_stack(
            [hospitals.beds, hospitals.operating_rooms, hospitals.efficiency]
        ).astype(np.float64)
        self._own = {
            key: np.array([getattr(settings.metamodel.get(name), key, np.nan) for name in ids])
            for key in OwnMetamodel.model_fields
        }

        visits_per_day = self._own_or("ed_visits_per_day", hospitals.ed_visits_per_day)
        max_per_hour = self._own_or("max_patients_per_hour", hospitals.max_patients_per_hour)
        _check_rates(ids, visits_per_day, max_per_hour)
        self._given_per_min = max_per_hour / 60
        has_visits = ~np.isnan(visits_per_day)
        usual_per_min = np.where(
            has_visits,
            visits_per_day / MINUTES_PER_DAY,
            np.fmin(
                rules.everyday_per_min(hospitals.beds), self._given_per_min / rules.fitted_headroom
            ),
        )
        self._visit_beds = rules.beds_that_see(usual_per_min)
        self._headroom = np.where(has_visits, rules.fitted_headroom, rules.range_headroom)
        self.everyday_per_min: Floats = np.where(
            has_visits | (hospitals.opens_h <= 0), usual_per_min, 0.0
        )
        """Everyday arrivals at each hospital; a field hospital has none unless they are given."""

        self._opens_min = np.where(hospitals.opens_h > 0, 60.0 * hospitals.opens_h, -np.inf)
        self._plan_min = minutes_by_id(ids, settings, "emergency_plan_h")
        self._closes_min = minutes_by_id(ids, settings, "closes_h")
        self._reopens_min = minutes_by_id(ids, settings, "reopens_h")
        self._readiness = np.prod(
            [values_by_id(ids, settings, key) for key in ("organisation_factor", "staff_factor")], 0
        )
        self._operations_per_min = (
            self._own_or("operations_per_hour", 60 * self._resources[:, 1] / settings.operation_min)
            / 60
        )
        # The report's mid-sized hospital gives the ratio of maximum to everyday rate. The
        # regression itself would let operating rooms treat sprains.
        middle = (regressions.low + regressions.high) / 2
        headroom = regressions.of("max_per_min")(middle) / rules.everyday_per_min(middle[0])
        by_size = headroom * np.maximum(usual_per_min, rules.everyday_per_min(hospitals.beds))
        self._department_per_min = np.where(np.isnan(max_per_hour), by_size, self._given_per_min)
        self._base_wait_min = self._wait("base_wait_min", middle)
        self._saturated_wait_min = self._wait("saturated_wait_min", middle)
        self.supplies_min: Floats = minutes_by_id(ids, settings, "supplies_h")
        """For how long each hospital has supplies at its full rate (t_sub)."""

        clamped = regressions.clamp(self._resources)
        self.outside_range: Bools = (clamped != self._resources).any(axis=1) & np.isnan(
            self._own["base_wait_min"]
        )
        """Which hospitals rest on regressions that were not fitted to their like."""
        # As printed, waits rise with beds, so separate services take those of one size.
        self.everyday_wait_min: Floats = self._first_wait(clamped if settings.pooled else middle)
        """The wait at the shock."""
        if settings.pooled:
            _warn_of_extrapolation(hospitals, self.outside_range, regressions, notes)
        else:
            source = "the ratio at 300 beds and 10 operating rooms in Cimellaro et al. 2009"
            shown = f"{headroom:.2f} times the everyday visits"
            notes.impute(
                "hospitals", "max_patients_per_hour", np.isnan(max_per_hour).sum(), shown, source
            )
            if settings.patient_mix:
                notes.warn(
                    'hospitals.patient_mix has no effect without services = "pooled": each '
                    "service has a rate of its own."
                )
        _warn_of_unsized(hospitals, np.isnan(max_per_hour), notes)

    def _wait(self, name: str, resources: Floats) -> Floats:
        return self._own_or(name, self._regressions.of(name)(resources))

    def _first_wait(self, resources: Floats) -> Floats:
        """Give the everyday wait. Its regression turns negative, so the base wait is its floor."""
        waits = [self._regressions.of(e)(resources) for e in ("everyday_wait_min", "base_wait_min")]
        return self._own_or("base_wait_min", np.max(waits, axis=0))

    @cached_property
    def supplies(self) -> Floats:
        """The casualties for whom there are supplies, as (hospitals, services)."""
        whole = np.ones(len(self.supplies_min))
        full = self._separate(HospitalCondition(whole, whole), planned=False, surged=True)
        rates = [full.max_per_min - full.bays_per_min, full.bays_per_min, full.surgery_per_min]
        return np.maximum(np.column_stack(rates), 1e-9) * self.supplies_min[:, None]

    def phases(self, minutes: Floats) -> list[int]:
        """Find among rising `minutes` the first, and those at which more than beds may change."""
        events = self._opens_min, self._plan_min, self._closes_min, self._reopens_min
        events_min = np.append(events, [0.0, to_minutes(self._settings.surge_start_h)])
        return sorted({0, *np.searchsorted(minutes, events_min).tolist()} - {len(minutes)})

    def free_beds(self, condition: HospitalCondition, minutes: Floats) -> Floats:
        """Give the beds that there are for casualties, as (times, hospitals)."""
        settings, hospitals = self._settings, self._hospitals
        if settings.pooled:
            return np.full((len(minutes), len(hospitals.ids)), np.inf)
        wards = service_shares(condition, settings)[:, BAYS]
        added = (settings.plan_bed_factor - 1) * wards * hospitals.beds
        planned = minutes[:, None] >= self._plan_min
        return np.asarray(free_beds(hospitals, wards, minutes, settings.beds) + planned * added)

    def over_time(
        self, condition: HospitalCondition, minutes: Floats, casualties_by_severity: Floats
    ) -> Capacity:
        """Give every hospital's parameters at each of `minutes` after the shock, or before it.

        `casualties_by_severity` holds the region's three totals, which set the patient mix.
        """
        now = np.asarray(minutes, dtype=np.float64)[:, None]
        exists = now >= self._opens_min
        is_open = exists & ((now < self._closes_min) | (now >= self._reopens_min))
        planned = now >= self._plan_min
        surged = now >= to_minutes(self._settings.surge_start_h)

        def fixed(with_plan: bool, with_surge: bool) -> Capacity:
            if self._settings.pooled:
                return self._pooled(
                    condition, with_plan, self._surgery_share(casualties_by_severity)
                )
            return self._separate(condition, with_plan, with_surge)

        phase = 2 * planned + (surged & (not self._settings.pooled))
        table = np.empty((len(Capacity._fields), 4, phase.shape[1]))
        for each in set(phase.ravel().tolist()):
            table[:, each] = fixed(each >= 2, each % 2 == 1)
        capacity = Capacity(*np.ascontiguousarray(table[:, phase, np.arange(phase.shape[1])]))
        capacity.free_beds[:] = self.free_beds(condition, now[:, 0])
        capacity.everyday_per_min[~exists] = 0.0
        for rate in (
            capacity.max_per_min,
            capacity.surgery_per_min,
            capacity.bays_per_min,
            capacity.base_per_min,
        ):
            rate *= is_open * np.where(now >= 0, self._readiness, 1.0)
        return capacity

    def _own_or(self, key: str, otherwise: Floats | float) -> Floats:
        return np.where(np.isnan(self._own[key]), otherwise, self._own[key])

    def _surgery_share(self, casualties_by_severity: Floats) -> float | None:
        if not self._settings.patient_mix:
            return None
        if self._settings.surgery_share is not None:
            return self._settings.surgery_share
        total = float(np.sum(casualties_by_severity))
        return float(casualties_by_severity[2]) / total if total > 0 else 0.0

    def _plan_factors(self, planned: bool) -> tuple[float, float]:
        settings = self._settings
        return (settings.plan_bed_factor, settings.plan_theatre_factor) if planned else (1.0, 1.0)

    def _separate(self, condition: HospitalCondition, planned: bool, surged: bool) -> Capacity:
        settings, (bed_factor, room_factor) = self._settings, self._plan_factors(planned)
        minor, bays, surgery = service_shares(condition, settings).T
        department = (
            self._department_per_min * bed_factor * (settings.surge_factor if surged else 1)
        )
        in_bays = department * settings.bay_share * (self._hospitals.max_severity > 1)
        return Capacity(
            self.everyday_per_min,
            (department - in_bays) * minor + in_bays * bays,
            self._operations_per_min * room_factor * surgery,
            self.everyday_per_min,
            self._base_wait_min,
            self._saturated_wait_min,
            self._own_or("tau1_min", settings.tau1_min),
            self._own_or("tau2_min", settings.tau2_min),
            in_bays * bays,
            np.zeros(len(minor)),
        )

    def _pooled(
        self, condition: HospitalCondition, planned: bool, surgery_share: float | None
    ) -> Capacity:
        bed_factor, room_factor = self._plan_factors(planned)
        rules, regressions, share = self._rules, self._regressions, condition.capacity_share
        operating_rooms = room_factor * condition.operating_room_share
        resources = self._resources * [bed_factor, 1.0, 1.0]
        resources[:, 1] *= operating_rooms
        visit_beds = np.maximum(self._visit_beds, self._visit_beds * bed_factor)

        undamaged = rules.undamaged_per_min(resources, visit_beds, self._headroom, surgery_share)
        max_per_min = np.where(
            np.isnan(self._given_per_min),
            undamaged * rules.remaining(resources, share),
            self._given_per_min * bed_factor * share,
        )
        base_per_min = rules.everyday_per_min(np.minimum(visit_beds, visit_beds * share))
        damaged = regressions.clamp(resources * share[:, None])
        base, saturated = (self._wait(e, damaged) for e in ("base_wait_min", "saturated_wait_min"))
        return Capacity(
            self.everyday_per_min,
            max_per_min,
            np.minimum(self._operations_per_min * operating_rooms * share, max_per_min),
            np.clip(base_per_min, 0.0, max_per_min / rules.range_headroom),
            base,
            saturated,
            self._own_or("tau1_min", self._settings.tau1_min),
            self._own_or("tau2_min", self._settings.tau2_min),
            np.zeros(len(share)),
            np.full(len(share), np.inf),
        )


def values_by_id(ids: Sequence[str], settings: HospitalSettings, key: str) -> list[Any]:
    """Read a key from each hospital's own table, or else from the section."""
    own = (getattr(settings.by_id.get(name, OneHospital()), key) for name in ids)
    return [getattr(settings, key, None) if value is None else value for value in own]


def minutes_by_id(ids: Sequence[str], settings: HospitalSettings, key: str) -> Floats:
    """Read an hour likewise, in minutes."""
    return np.array([to_minutes(hour) for hour in values_by_id(ids, settings, key)])


def _check_ids(ids: Sequence[str], settings: HospitalSettings) -> None:
    problems = []
    for table, names in (("by_id", settings.by_id), ("metamodel", settings.metamodel)):
        for name in sorted(set(names) - set(ids)):
            problems.append(f"[hospitals.{table}]: {unknown_id('hospital', name, ids)}")
    if problems:
        raise InputError(*problems)


def _check_rates(ids: Sequence[str], visits_per_day: Floats, max_per_hour: Floats) -> None:
    problems = [
        f"hospital {ids[row]!r}: max_patients_per_hour {max_per_hour[row]:g} does not exceed "
        f"ed_visits_per_day {visits_per_day[row]:g} ({visits_per_day[row] / 24:.3g} an hour), so "
        "it would be saturated on an ordinary day. Raise the first or lower the second."
        for row in np.flatnonzero(
            (visits_per_day > 0) & (24 * max_per_hour <= visits_per_day)
        ).tolist()
    ]
    if problems:
        raise InputError(*problems)


def _warn_of_extrapolation(
    hospitals: Hospitals, outside: Bools, regressions: Regressions, notes: Notes
) -> None:
    if outside.any():
        beds, rooms, efficiency = (
            f"{low:g}-{high:g}" for low, high in zip(regressions.low, regressions.high, strict=True)
        )
        notes.warn(
            f"{outside.sum()} of {len(outside)} hospitals are outside the metamodel's fitted "
            f"range ({beds} beds, {rooms} operating rooms, {efficiency} operations per room per "
            "year), so their waits are those at its edge and, without max_patients_per_hour, "
            f"their capacity is scaled from it: {list_some(hospitals.ids[outside], 8)}. The column "
            "outside_fitted_range marks them; `netsim fit` gives a hospital its own metamodel."
        )


def _warn_of_unsized(hospitals: Hospitals, lacks_rate: Bools, notes: Notes) -> None:
    unsized = lacks_rate & (hospitals.beds == 0) & (hospitals.operating_rooms == 0)
    if unsized.any():
        notes.warn(
            "With no beds, operating rooms or max_patients_per_hour, these facilities take little "
            f"more than their everyday visits: {list_some(hospitals.ids[unsized], 8)}. "
            "Give them max_patients_per_hour."
        )
