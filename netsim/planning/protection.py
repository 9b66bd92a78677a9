"""What it would save to keep one asset whole, simulated in full."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Bools, Floats, Ints
from netsim.core.sampling import Sampling
from netsim.hospitals.inventory import HospitalCondition
from netsim.planning.fixed_flows import RoadDamage, person_hours
from netsim.planning.settling import digest
from netsim.reliability.fragility import NONE
from netsim.resilience.figures import OutcomeFigure
from netsim.simulation.aftermath import CARE_GROUPS, Aftermath
from netsim.simulation.model import Earthquake, Model
from netsim.simulation.statistics import Interval, as_rare, interval
from netsim.simulation.travel import RoadState

FIGURES = ("treated", "resilience", "access_person_h", "reconnected", "gain")
"""The gains of an entry, the last in the objective. Of each, more is better."""
LEAST_CLOSURES = 10
"""With fewer, the gains of a road are too rare to trust: see benchmarks/coverage_jobs.py."""


class Entry(NamedTuple):
    """A bridge, corridor, street, hospital or policy, with the `rows` of its assets or links."""

    kind: str
    id: str
    name: str
    rows: tuple[int, ...] = ()


class Gains(NamedTuple):
    """The `FIGURES` of one earthquake."""

    entries: Floats
    """(entries, figures)"""
    noise: Floats
    """(figures,): what merely settling the same traffic more closely changes."""
    baseline: Floats
    """The patients, those who are treated, and the objective."""
    converged: bool
    reopens: Bools
    """(entries,): whether it opens a road that the earthquake closed."""


@dataclass(frozen=True)
class Protection:
    """Simulates each earthquake as it is, and then once with each of `entries`."""

    model: Model
    policy: str
    entries: Sequence[Entry]
    objective: OutcomeFigure

    def gains(self, quake: Earthquake) -> Gains:
        """Give the differences from the earthquake as it is."""
        model, damage = self.model, RoadDamage.of(self.model, quake)
        traffic, intact = model.scenario.settings.traffic, model.road_model.intact.equilibrium
        settled = intact
        if quake.link_state.any() or traffic.demand_factor != 1:
            settled = model.road_model.solve(
                quake.link_state, traffic.demand_factor, intact, traffic.gap
            )
        as_it_is = Aftermath(
            model, quake, lambda _: model.road_model.with_times(settled, quake.link_state)
        )
        before, converged = self._figures(as_it_is, self.policy), [settled.converged]

        def settle(link_state: Ints, gap: float = traffic.gap) -> RoadState:
            if gap == traffic.gap and np.array_equal(link_state, quake.link_state):
                return as_it_is.roads
            # Starting from the damaged traffic is quicker, and leaves both the same small errors.
            after = model.road_model.solve(link_state, traffic.demand_factor, settled, gap)
            converged.append(after.gap <= traffic.gap)
            return model.road_model.with_times(after, link_state)

        known, reopening = {self._what_matters(quake): before}, set()
        closed = self._closed_links(quake)

        def with_entry(entry: Entry) -> Floats:
            if entry.kind == "policy":
                return self._figures(as_it_is, entry.id)
            spare = {"hospital": _spare_hospitals, "street": damage.clear}.get(
                entry.kind, damage.spare
            )
            spared = spare(quake, list(entry.rows))
            if self._closed_links(spared) < closed:
                reopening.add(entry)
            if (key := self._what_matters(spared)) not in known:
                known[key] = self._figures(Aftermath(model, spared, settle), self.policy)
            return known[key]

        after = np.array([with_entry(entry) for entry in self.entries]).reshape(-1, len(FIGURES))
        closer = before
        if len(converged) > 1 and settled.gap > 1e-12:
            again = Aftermath(model, quake, partial(settle, gap=settled.gap / 2))
            closer = self._figures(again, self.policy)
        baseline = np.array([quake.patients.sum(), before[0], self.objective.sign * before[-1]])
        reopens = np.array([entry in reopening for entry in self.entries], dtype=bool)
        return Gains(after - before, closer - before, baseline, all(converged), reopens)

    def _closed_links(self, quake: Earthquake) -> int:
        condition = self.model.scenario.link_damage.condition(quake.link_state)
        return int((condition.capacity_share == 0).sum())

    def _what_matters(self, quake: Earthquake) -> bytes:
        parts = [quake.link_state, *vars(quake.condition).values()]
        if self.objective.group not in CARE_GROUPS:
            parts += [quake.bridge_state, quake.priced_state]
        return digest(*parts)

    def _figures(self, after: Aftermath, policy: str) -> Floats:
        care, access_min = after.figures("policy", policy), after.access.time_min
        connected = self.model.scenario.region.zones.population[np.isfinite(access_min)].sum()
        hours = person_hours(self.model, access_min)
        goal = self.objective.sign * after.figure(self.objective, policy)
        return np.array([care["treated"], care["resilience"], -hours, connected, goal])


def gain_intervals(
    entry: Entry, gains: Floats, closures: int, sampling: Sampling
) -> dict[str, Interval]:
    """A road gains most when its detours close too, which a few closures may not show."""
    found = [interval(values, sampling=sampling) for values in gains.T]
    if entry.kind not in ("hospital", "policy") and closures < LEAST_CLOSURES:
        found = [as_rare(each, values) for each, values in zip(found, gains.T, strict=True)]
    return dict(zip(FIGURES, found, strict=True))


def _spare_hospitals(quake: Earthquake, rows: list[int]) -> Earthquake:
    shares, priced = np.array(list(vars(quake.condition).values())), quake.priced_state.copy()
    shares[:, rows], priced[:, rows] = 1.0, NONE
    return replace(quake, condition=HospitalCondition(*shares), priced_state=priced)
