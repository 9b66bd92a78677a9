"""What follows one sampled earthquake: the pipeline that runs, rankings and plans all use."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from netsim.core.arrays import Ints
from netsim.dispatch.emergency import Emergency, Outcome
from netsim.resilience.accessibility import Access, access_figures, weighted_mean
from netsim.resilience.figures import OutcomeFigure
from netsim.roads.link_states import BENEATH, DEBRIS, has
from netsim.simulation.model import Earthquake, Model
from netsim.simulation.progress import Sample
from netsim.simulation.recovery import simulate_recovery
from netsim.simulation.travel import RoadState

CARE_GROUPS = ("policy", "bound", "access")
"""The figures that depend only on travel times, the hospitals' condition and casualties."""


class Aftermath:
    """Works out each stage once, when a figure first needs it.

    `settle` replaces the traffic assignment, for a caller that has a quicker way to the same.
    """

    def __init__(
        self, model: Model, quake: Earthquake, settle: Callable[[Ints], RoadState] | None = None
    ) -> None:
        self.model, self.quake, self._settle = model, quake, settle or model.roads
        self._outcomes: dict[str, Outcome] = {}

    @cached_property
    def roads(self) -> RoadState:
        """The traffic after the shock."""
        return self._settle(self.quake.link_state)

    @cached_property
    def emergency(self) -> Emergency:
        """What the care system meets."""
        return self.model.emergency(self.quake, self.roads)

    @cached_property
    def access(self) -> Access:
        """Each zone's way to hospital."""
        return self.model.access(self.roads, self.quake.condition)

    @cached_property
    def recovery(self) -> Sample:
        """The months of repair; empty unless the scenario asks for them."""
        settings, repairs = self.model.scenario.settings.recovery, self.model.scenario.repairs
        if not (settings and repairs):
            return Sample({}, {}, {})
        policy, whole = next(iter(self.model.scenario.policies)), self.model.whole
        spared = Aftermath(self.model, replace(self.quake, condition=whole), lambda _: self.roads)
        missed = max(self.outcome(policy).missed - spared.outcome(policy).missed, 0.0)
        return simulate_recovery(self.model, self.quake, settings, repairs, missed)

    @cached_property
    def most_treated(self) -> float:
        """The bound on the patients whom any policy could treat."""
        return min(float(self.emergency.casualties.sum()), self.model.care.bound(self.emergency))

    @cached_property
    def fewest_deaths(self) -> float:
        """The bound on the deaths from delay under any policy."""
        return self.model.care.fewest_deaths(self.emergency)

    def outcomes(self, policies: Iterable[str]) -> list[Outcome]:
        """Follow every patient under each of these policies, which share what work they can."""
        care, plans, labels = self.model.care, self.model.scenario.policies, list(policies)
        if new := [label for label in labels if label not in self._outcomes]:
            timeline = care.lay_out(self.emergency)
            self._outcomes |= {label: care.simulate(timeline, plans[label]) for label in new}
        return [self._outcomes[label] for label in labels]

    def outcome(self, policy: str) -> Outcome:
        """Follow every patient under the policy of this label."""
        return self.outcomes([policy])[0]

    def figure(self, figure: OutcomeFigure, policy: str) -> float:
        """Give one figure."""
        return self.figures(figure.group, policy)[figure.key]

    def figures(self, group: str, policy: str = "") -> dict[str, float]:
        """Give the figures of one group, by key. Only "policy" and "bound" depend on `policy`."""
        scenario, quake = self.model.scenario, self.quake
        match group:
            case "policy":
                return self.outcome(policy).figures()
            case "bound":
                outcome = self.outcome(policy)
                distances = {
                    "distance_from_bound": self.most_treated - outcome.treated.sum(),
                    "deaths_above_bound": outcome.delay_deaths.sum() - self.fewest_deaths,
                }
                return {name: round(float(value), 6) + 0.0 for name, value in distances.items()}
            case "access":
                population = scenario.region.zones.population
                return access_figures(self.access, population, scenario.settings.access)
            case "losses":
                structure, contents = quake.priced_state
                return scenario.losses.figures(structure, contents, quake.bridge_state)
            case "earthquake":
                return _earthquake_figures(self.model, quake, self.roads)
        return self.recovery.figures[group]


def _earthquake_figures(model: Model, quake: Earthquake, roads: RoadState) -> dict[str, float]:
    closes, hospitals = model.scenario.link_damage.closes, model.scenario.region.hospitals
    existed = model.is_open(None)
    hurt = quake.casualties.sum(axis=0)
    figures = {
        **{f"severity{index + 1}": count for index, count in enumerate(hurt[:3])},
        "injured": hurt[:3].sum(),
        "deaths": hurt[3],
        "bridges_damaged": np.count_nonzero(quake.bridge_state),
        "bridges_closed": closes[quake.deck_state].sum(),
        "links_closed": closes[quake.link_state].sum(),
        "hospitals_closed": (existed & ~model.is_open(quake.condition)).sum(),
        "hospital_capacity_share": weighted_mean(
            quake.condition.capacity_share, hospitals.beds * existed
        ),
        "delay_vehicle_h": model.road_model.delay_vehicle_h(roads),
        "unreachable_vph": model.road_model.unreachable_vph(roads),
        "given_up_vph": roads.equilibrium.given_up_vph,
        "trip_time_ratio": model.road_model.trip_time_ratio(roads),
        "links_under_bridges": has(quake.link_state, BENEATH).sum(),
        "links_with_debris": has(quake.link_state, DEBRIS).sum(),
    }
    return {name: float(value) for name, value in figures.items()}
