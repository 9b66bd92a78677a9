"""One emergency cut into time steps: what the engine and the bound both start from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsim.core.arrays import Bools, Floats, Ints
from netsim.core.jit import borrowing_kernel
from netsim.dispatch.emergency import Emergency
from netsim.dispatch.evacuation import Evacuation
from netsim.dispatch.logs import Logs
from netsim.dispatch.survival import SurvivalCurves
from netsim.errors import InputError
from netsim.hospitals.capacity import Capacity
from netsim.hospitals.services import BAYS, MINOR_CARE, SURGERY

SEVERITIES = 3
MINOR, SERIOUS, SERIOUS_SURGICAL, CRITICAL = range(4)
"""The streams of casualties, each with a queue of its own at every hospital."""
STREAMS = 4
SEVERITY_OF = (0, 1, 1, 2)
SERVICE_OF = (MINOR_CARE, BAYS, SURGERY, SURGERY)
BY_SEVERITY = [MINOR, SERIOUS, CRITICAL]
"""The stream that a hospital must take to be sent a severity: surgical need shows only there."""
BY_CAR, BY_AMBULANCE = range(2)
NOWHERE = -1
MOST_STEPS = 200_000


class Rules(NamedTuple):
    """The constants of a care system."""

    step_min: float
    horizon_steps: int
    survivability_min: tuple[float, float, float]
    quality_weight: float
    everyday_reserve_share: float
    everyday_urgent_share: float
    pooled: bool
    by_severity: bool
    treats_late: bool
    surgery_share: float
    """Of severity 2."""
    service_steps: tuple[float, float, float]
    """The mean time for which a patient holds a place in each service; at least one step."""
    stay_steps: float

    @property
    def ward_share(self) -> float:
        """The share of free beds for those who need no surgery. No operation waits for a bed."""
        return max(1 - self.surgery_share, 1e-9)

    @property
    def steps_per_hour(self) -> int:
        """How many steps make an hour."""
        return round(60 / self.step_min)

    @property
    def hours(self) -> int:
        """The horizon."""
        return self.horizon_steps // self.steps_per_hour

    @property
    def longest_trip_steps(self) -> int:
        """The length at which trips are cut short: one step more than anyone survives."""
        return int(max(self.survivability_min) / self.step_min + 0.5) + 1


@borrowing_kernel
def to_steps(minutes: float, step_min: float) -> int:
    """Round a duration to whole steps."""
    return int(minutes / step_min + 0.5)


class Rates(NamedTuple):
    """Patients a minute, as (times, hospitals), once it is settled who is open."""

    everyday: Floats
    most: Floats
    """Everyone but the surgical patients of a separate service."""
    casualties: Floats
    """(times, hospitals, services): what the everyday patients who cannot wait leave."""


def service_rates(capacity: Capacity, takes: Bools, hosts: Ints, rules: Rules) -> Rates:
    """Give the rates while hospitals take `takes`, and `hosts` get the everyday patients."""
    everyday = np.zeros_like(capacity.everyday_per_min)
    np.add.at(everyday.T, hosts, capacity.everyday_per_min.T)
    minor = (capacity.max_per_min - capacity.bays_per_min) * takes[:, MINOR]
    bays = capacity.bays_per_min * takes[:, SERIOUS]
    surgery = capacity.surgery_per_min * takes[:, SERIOUS_SURGICAL:].any(axis=1)
    urgent, reserve = everyday * rules.everyday_urgent_share, rules.everyday_reserve_share
    rates = [
        minor - np.minimum(urgent * (bays == 0), reserve * minor),
        bays - np.minimum(urgent, reserve * bays),
        surgery,
    ]
    if rules.pooled:
        rates = [rates[0], rates[0], np.minimum(rates[0], surgery)]
    return Rates(everyday, minor + bays, np.stack(rates, axis=-1))


@borrowing_kernel
def trip_steps(minutes: float, survivability_min: float, step_min: float, longest: int) -> int:
    """Round a trip to steps. Rounding never brings in time one that is too long."""
    steps = to_steps(min(minutes, longest * step_min), step_min)
    if minutes > survivability_min:
        return max(steps, to_steps(survivability_min, step_min) + 1)
    return steps


@borrowing_kernel
def _round_trips(
    minutes: Floats, limit_min: float, step_min: float, longest: int, steps: Ints
) -> None:
    for index in range(len(minutes)):
        steps[index] = trip_steps(minutes[index], limit_min, step_min, longest)


def steps_by_severity(minutes: Floats, rules: Rules) -> Ints:
    """Round a table of trips to steps, as (3, *minutes.shape)."""
    steps = np.empty((SEVERITIES, minutes.size), np.int64)
    for limit_min, row in zip(rules.survivability_min, steps, strict=True):
        _round_trips(minutes.flatten(), limit_min, rules.step_min, rules.longest_trip_steps, row)
    return steps.reshape(SEVERITIES, *minutes.shape)


def nearest_of(minutes: Floats, takes: Bools) -> Ints:
    """Find for each origin (row) and severity the nearest hospital that takes it, or NOWHERE."""
    nearest, rows = np.full((len(minutes), SEVERITIES), NOWHERE), np.arange(len(minutes))
    for severity, hospitals in enumerate(map(np.flatnonzero, takes.T)):
        if len(hospitals):
            best = hospitals[minutes.take(hospitals, axis=1).argmin(axis=1)]
            nearest[:, severity] = np.where(minutes[rows, best] < np.inf, best, NOWHERE)
    return nearest


@dataclass(frozen=True)
class Ways:
    """Where casualties can go while the same hospitals are open."""

    takes: Bools
    """(hospitals, 3)"""
    travel_min: Floats
    nearest: Ints
    """(zones, 3): by ambulance, as the center reckons; NOWHERE if none is allowed."""
    unguided: Ints
    """(modes, zones, 3): where people go by themselves; NOWHERE if they are cut off."""

    @cached_property
    def allowed(self) -> Bools:
        """Whether each hospital is open to each zone and severity, as (zones, 3, hospitals)."""
        return np.ascontiguousarray(self.takes.T & np.isfinite(self.travel_min)[:, None, :])


@dataclass(frozen=True)
class Timeline:
    """The steps run past the horizon, until every casualty could have been seen in time.

    Simulations of the same emergency may share one, and what is worked out from it.
    """

    emergency: Emergency
    rules: Rules
    phases: list[int]
    """The steps from which the hospitals have other rates, from 0 and up to `steps`."""
    capacity: Capacity
    """At the start of each phase."""
    free_beds: Floats
    """(steps, hospitals): those for casualties who need no surgery."""
    curves: SurvivalCurves
    max_severity: Ints
    evacuation: Evacuation
    setting_out: Floats
    """(3, steps): the share of each severity who set out for a hospital in each step."""
    off_site: Floats
    """(steps,): the share of severity 1 who are treated where they are instead."""
    takes: Bools
    """(steps, hospitals, streams): who is taken where, as long as supplies last."""
    trip_min: Floats
    """(modes, zones, hospitals): by car and, if that differs, by ambulance."""
    transfer_steps: Ints
    """(2, 3, hospitals, hospitals): by car and by ambulance and by severity, each at least 1."""
    spent_logs: list[Logs] = field(default_factory=list)
    """Those of finished simulations. Fresh memory takes longer to get than to fill."""
    _ways: dict[bytes, Ways] = field(default_factory=dict)

    @property
    def steps(self) -> int:
        """How many steps there are."""
        return len(self.off_site)

    @cached_property
    def origins(self) -> int:
        """How many steps there are up to the last in which anyone sets out."""
        return int(np.flatnonzero(self.setting_out.any(axis=0)).max(initial=0)) + 1

    @cached_property
    def hour_of(self) -> NDArray[np.uint32]:
        """Each step's hour. The one after the horizon holds all later steps."""
        hours = np.arange(self.steps) // self.rules.steps_per_hour
        return np.minimum(hours, self.rules.hours).astype(np.uint32)

    @cached_property
    def changes(self) -> list[int]:
        """The steps at which a hospital opens or closes, from 0 and up to `steps`."""
        takes, later = self.takes, self.phases[1:-1]
        return [0, *(step for step in later if (takes[step] != takes[step - 1]).any()), self.steps]

    @cached_property
    def neighbours(self) -> NDArray[np.uint32]:
        """For each hospital, all in order of the time from it."""
        return np.argsort(self.emergency.transfer_min, axis=1, kind="stable").astype(np.uint32)

    @cached_property
    def patients_by_hour(self) -> Floats:
        """The casualties who seek care, as (hours, zones)."""
        shares = [self.setting_out[0] + self.off_site, *self.setting_out[1:]]
        by_hour = np.array([np.bincount(self.hour_of, each)[:-1] for each in shares])
        return np.asarray(by_hour.T @ self.emergency.casualties.T)

    @cached_property
    def beds_by_hour(self) -> Floats:
        """The mean of `free_beds` over each hour."""
        within = self.free_beds[: self.rules.horizon_steps]
        return np.asarray(within.reshape(self.rules.hours, -1, within.shape[1]).mean(axis=1))

    def will_take(self, step: int) -> Bools:
        """Tell which streams each hospital takes in this step or a later one."""
        steps = [step, *(later for later in self.phases[:-1] if later > step)]
        return np.asarray(self.takes[steps].any(axis=0))

    def ways(self, takes: Bools, will_take: Bools) -> Ways:
        """Find the ways to those that take each stream now or, failing them, later."""
        key = takes.tobytes() + will_take.tobytes()
        if key not in self._ways:
            now, later = takes[:, BY_SEVERITY], will_take[:, BY_SEVERITY]
            nearest = unguided = np.array([nearest_of(minutes, now) for minutes in self.trip_min])
            if self.rules.treats_late and (later & ~now).any():
                waiting = [nearest_of(minutes, later) for minutes in self.trip_min]
                unguided = np.where(nearest == NOWHERE, waiting, nearest)
            self._ways[key] = Ways(now, self.emergency.travel_min, nearest[-1], unguided)
        return self._ways[key]

    def rates(self, takes: Bools) -> Rates:
        """Give every phase's rates, were hospitals to take `takes` throughout.

        Everyday patients of a closed one go to the nearest open facility of at least its level that
        they can reach in time. If there is none they stay, untreated.
        """
        is_open, transfer_min = takes.any(axis=1), self.emergency.transfer_min
        fit = is_open & (self.max_severity >= self.max_severity[:, None])
        fit &= transfer_min <= self.rules.survivability_min[0]
        nearest = np.where(fit, transfer_min, np.inf).argmin(axis=1)
        hosts = np.where(is_open | ~fit.any(axis=1), np.arange(len(fit)), nearest)
        return service_rates(self.capacity, takes, hosts, self.rules)

    def scheduled_rates(self) -> Floats:
        """Give (steps, hospitals, services) casualties a step, if no supplies run out."""
        firsts = enumerate(self.phases[:-1])
        rates = [self.rates(self.takes[step]).casualties[phase] for phase, step in firsts]
        return np.repeat(rates, np.diff(self.phases), axis=0) * self.rules.step_min

    def casualties(self, stream: int) -> Floats:
        """Give each zone's casualties of one stream."""
        share = (1.0, 1 - self.rules.surgery_share, self.rules.surgery_share, 1.0)[stream]
        return share * self.emergency.casualties[:, SEVERITY_OF[stream]]


def count_steps(emergency: Emergency, rules: Rules) -> int:
    """Give the length of a timeline. Raises InputError if it would be too long."""
    last_hour = emergency.arrivals.last_hour
    hours = max(last_hour, rules.horizon_steps / rules.steps_per_hour)
    if (60 * hours + 2 * max(rules.survivability_min)) / rules.step_min > MOST_STEPS:
        raise InputError(
            f"Following patients for {hours:g} hours, and for a survivability of "
            f"{max(rules.survivability_min):g} minutes after that, takes over {MOST_STEPS:,} "
            "steps. Shorten run.horizon_h, the arrival curve or hospitals.survivability_min, or "
            "lengthen dispatch.time_step_min."
        )
    departure_steps = max(1, int(np.ceil(last_hour * rules.steps_per_hour)))
    # A patient may wait for nearly as long as they survive, and then be sent on the longest trip.
    return max(departure_steps, rules.horizon_steps) + 2 * rules.longest_trip_steps + 1


def who_takes(capacity: Capacity, max_severity: Ints, rules: Rules) -> Bools:
    """Tell, for each time and hospital, which streams it takes."""
    is_open, operates = (
        capacity.max_per_min > 0,
        (capacity.surgery_per_min > 0) & (max_severity > 1),
    )
    has_bays = is_open & (max_severity > 1) & (rules.pooled or capacity.bays_per_min > 0)
    return np.stack(
        [is_open, has_bays, operates & (not rules.pooled), operates & (max_severity > 2)], axis=-1
    )
