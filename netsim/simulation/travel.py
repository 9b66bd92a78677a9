"""From the states of links to the traffic on them and the times to hospital."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakValueDictionary

import numpy as np

from netsim.core.arrays import Bools, Floats, Ints
from netsim.core.notes import Notes
from netsim.roads.demand import gravity_demand
from netsim.roads.equilibrium.shortest_paths import Places, Routers
from netsim.roads.patients import Vehicle
from netsim.roads.stretches import Gates, Neighbours
from netsim.roads.traffic import Equilibrium, Traffic
from netsim.study.scenario import Scenario

REMEMBERED_STATES = 8


@dataclass(frozen=True)
class RoadState:
    """The traffic on one state of the roads. Times are infinite where no road leads."""

    equilibrium: Equilibrium
    link_state: Ints
    patient_link_min: Floats
    """The time of each link for an ambulance."""
    travel_min: Floats
    """(zones, hospitals) by ambulance, with the legs off the network."""
    transfer_min: Floats
    """(hospitals, hospitals)"""
    car_min: Floats | None
    car_transfer_min: Floats | None
    """The same two for patients in private cars, unless nothing sets ambulances apart."""


def _traffic_inputs(scenario: Scenario) -> tuple[object, ...]:
    return scenario.stages["files"].depends_on, scenario.settings.traffic.without_routes


class _Solved:
    """Equilibria by the state of the roads: the last few, and any that a caller still holds."""

    def __init__(self) -> None:
        self._alive: WeakValueDictionary[bytes, Equilibrium] = WeakValueDictionary()
        self._recent: dict[bytes, Equilibrium] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Solved, ()

    def find(self, key: bytes, solve: Callable[[], Equilibrium]) -> Equilibrium:
        equilibrium = self._alive.get(key) or replace(solve(), paths=())
        self._recent.pop(key, None)
        self._alive[key] = self._recent[key] = equilibrium
        for oldest in list(self._recent)[:-REMEMBERED_STATES]:
            self._recent.pop(oldest, None)
        return equilibrium


class RoadModel:
    """A region's traffic before the earthquake, and after any damage.

    An `earlier` model of the same roads and traffic lends its solutions. By default it is the last
    that was made of the scenario or of a variant.
    """

    def __init__(self, scenario: Scenario, earlier: "RoadModel | None" = None) -> None:
        region, roads, crossings = scenario.region, scenario.region.roads, scenario.crossings
        self._settings = settings = scenario.settings.traffic
        self._damage = scenario.link_damage
        self.ambulance = Vehicle(
            roads, self._damage, settings.ambulance_delay_share, settings.carry_speed_kmh
        )
        earlier = earlier if earlier and earlier.serves(scenario) else scenario.memo.get("roads")
        self._zones, self._hospitals = zones, hospitals = (
            region.zone_anchors,
            region.hospital_anchors,
        )
        self._crossings = crossings
        if earlier and earlier._hospitals is hospitals and earlier._crossings is crossings:
            joins = earlier.exits, earlier.entries, earlier.neighbours
        else:
            starts = zones.followed_by(hospitals)
            joins = (
                Gates.of(roads, crossings, starts, leaving=True),
                Gates.of(roads, crossings, hospitals, leaving=False),
                Neighbours.of(roads, crossings, starts, hospitals),
            )
        self.exits: Gates = joins[0]
        """Those of the zones, and then of the hospitals."""
        self.entries: Gates = joins[1]
        self.neighbours: Neighbours = joins[2]
        self.undamaged: Ints = np.zeros(roads.network.link_count, dtype=np.int64)
        self._network = roads.network
        self._traffic_inputs = _traffic_inputs(scenario)
        self._solved = _Solved()
        self._unconnected_vph = region.unconnected_trips_vph
        self.notes = Notes()

        terminals = np.concatenate([self.exits.node, self.entries.node]).ravel()
        if earlier:
            self.traffic: Traffic = earlier.traffic.between(terminals)
            self.notes, intact = earlier.notes, earlier.intact.equilibrium
            if earlier._damage is self._damage:
                self._solved = earlier._solved
        else:
            network = roads.for_cars()
            routers = Routers(network)
            demand = region.demand or gravity_demand(
                network, zones.node, region.zones.population, settings, self.notes, routers
            )
            self.traffic = Traffic(network, demand, terminals, routers=routers)
            intact = self.traffic.solve(gap=settings.gap, max_iterations=settings.max_iterations)
        self.intact: RoadState = self.with_times(intact, self.undamaged)
        driven_min = np.where(roads.emergency_only, 0.0, intact.time_min)
        self.intact_vehicle_h = float((intact.flow_vph * driven_min).sum() / 60)
        scenario.memo["roads"] = self

    def serves(self, scenario: Scenario) -> bool:
        """Tell whether a scenario has the same roads and traffic."""
        same_roads = scenario.region.roads.network is self._network
        return same_roads and _traffic_inputs(scenario) == self._traffic_inputs

    def after(self, link_state: Ints, demand_factor: float | None = None) -> RoadState:
        """Settle the traffic on damaged roads, by default with the scenario's demand factor."""
        if demand_factor is None:
            demand_factor = self._settings.demand_factor
        if demand_factor == 1 and not link_state.any():
            return self.intact
        # Every solve starts from the intact solution, so a remembered one is the same as a new one.
        key = link_state.astype(np.int8).tobytes() + np.float64(demand_factor).tobytes()
        start, gap = self.intact.equilibrium, self._settings.gap
        solve = partial(self.solve, link_state, demand_factor, start, gap)
        return self.with_times(self._solved.find(key, solve), link_state)

    def solve(self, link_state: Ints, factor: float, start: Equilibrium, gap: float) -> Equilibrium:
        """Settle a share `factor` of the trips on damaged roads, from the paths of `start`."""
        most, condition = self._settings.max_iterations, self._damage.condition(link_state)
        return self.traffic.solve(
            gap=gap,
            max_iterations=most,
            condition=condition,
            demand_factor=factor,
            start=start,
            elasticity=self._settings.elasticity,
            usual=self.intact.equilibrium,
        )

    def with_times(self, equilibrium: Equilibrium, link_state: Ints) -> RoadState:
        """Find the patients' times through settled traffic, of which only the flows are read."""
        ambulance, flow_vph = self.ambulance, equilibrium.flow_vph
        link_min = ambulance.link_min(link_state, flow_vph)
        by_ambulance = self._to_hospitals(ambulance, link_min, link_state, flow_vph)
        by_car: tuple[Floats, Floats] | tuple[None, None] = None, None
        if (barred := ambulance.kept_clear(link_state)).any() or ambulance.delay_share < 1:
            # The street on which a patient or a hospital stands is open to the patient's car.
            car = replace(ambulance, delay_share=1.0)
            car_link_min = np.where(barred, np.inf, car.link_min(link_state, flow_vph))
            by_car = self._to_hospitals(car, car_link_min, link_state, flow_vph)
        return RoadState(equilibrium, link_state, link_min, *by_ambulance, *by_car)

    def _to_hospitals(
        self, vehicle: Vehicle, link_min: Floats, link_state: Ints, flow_vph: Floats
    ) -> tuple[Floats, Floats]:
        """Give the times from zones and from hospitals to each hospital."""
        exits, entries, neighbours = self.exits, self.entries, self.neighbours
        starts, ends = (
            Places(each.node, each.minutes(vehicle, link_state, flow_vph))
            for each in (exits, entries)
        )
        minutes = self.traffic.travel_times(link_min, starts, ends)
        along_min = neighbours.stretches.minutes(vehicle, link_state, flow_vph)
        np.minimum.at(minutes, (neighbours.start, neighbours.end), along_min)
        zones, hospitals = self._zones, self._hospitals
        minutes += np.concatenate([zones.leg_min, hospitals.leg_min])[:, None]
        minutes += hospitals.leg_min
        travel_min, transfer_min = np.split(minutes, [len(zones.node)])
        np.fill_diagonal(transfer_min, 0.0)
        return travel_min, transfer_min

    def to_nearest(
        self, link_min: Floats, link_state: Ints, flow_vph: Floats, chosen: Bools
    ) -> Floats:
        """Give an ambulance's time from each node to the nearest of the chosen hospitals."""
        entry_min = self.entries.minutes(self.ambulance, link_state, flow_vph)
        entry_min += self._hospitals.leg_min[:, None]
        nodes = self.entries.node[chosen].ravel()
        return self.traffic.time_to_nearest(link_min, nodes, entry_min[chosen].ravel())

    def link_access_min(self, state: RoadState, chosen: Bools) -> Floats:
        """Give the time from the start of each link to the nearest of the chosen hospitals."""
        flow_vph = state.equilibrium.flow_vph
        from_nodes = self.to_nearest(state.patient_link_min, state.link_state, flow_vph, chosen)
        return from_nodes[self._network.tail]

    def link_min(self, state: RoadState) -> Floats:
        """Give each link's time for those who may drive on it; infinite if it is closed to all."""
        is_open = ~self._damage.closes[state.link_state]
        by_ambulance = is_open & self.ambulance.kept_clear(state.link_state)
        return np.where(by_ambulance, state.patient_link_min, state.equilibrium.time_min)

    def unreachable_vph(self, state: RoadState) -> float:
        """Count the trips that have no route, those of zones far from any road among them."""
        traffic = state.equilibrium
        return traffic.unreachable_vph + traffic.demand_factor * self._unconnected_vph

    def trip_time_ratio(self, state: RoadState) -> float:
        """Give the mean time of the car trips still made, over those trips' time before."""
        return self.traffic.trip_time_ratio(self.intact.equilibrium, state.equilibrium)

    def delay_vehicle_h(self, state: RoadState) -> float:
        """Give the vehicle-hours that an hour's trips lose, whether or not they are made."""
        no_route_min = self._settings.no_route_delay_min
        return self.traffic.delay_vehicle_h(
            self.intact.equilibrium, state.equilibrium, no_route_min
        )
