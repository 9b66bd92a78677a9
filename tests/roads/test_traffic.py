import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from benchmarks.generated import generate_city
from benchmarks.referee import recheck
from netsim.roads.equilibrium.shortest_paths import Places
from netsim.roads.network import Demand, LinkCondition
from netsim.roads.traffic import with_delay_share
from tests.support.traffic import (
    closing,
    demand_of,
    link_costs,
    network_of,
    random_case,
    reference_flows,
    routes_of,
    shortest_paths,
    solve,
    traffic_of,
)

TIGHT = {"gap": 1e-10, "max_iterations": 500}


def assert_truthful(network, demand, condition, result, factor=1.0):
    """The flows carry every trip that has a path, and have the gap and times that are reported."""
    flow, trips = result.flow_vph, factor * demand.trips_vph
    cost = link_costs(network, condition, flow)
    least = np.array([cost for cost, _ in routes_of(network, demand, cost)])
    reached, is_open = np.isfinite(least), condition.capacity_share > 0
    assert flow.min() >= 0
    assert not flow[~is_open].any()
    assert result.time_min + network.toll_min == pytest.approx(cost)
    assert result.assigned_vph == pytest.approx(trips[reached].sum())
    assert result.unreachable_vph == pytest.approx(trips[~reached].sum())

    def net_outflow(start, end, amount):
        count = network.node_count
        return np.bincount(start, amount, count) - np.bincount(end, amount, count)

    wanted = net_outflow(demand.origin, demand.destination, trips * reached)
    assert net_outflow(network.tail, network.head, flow) == pytest.approx(wanted, abs=1e-8)
    total = flow[is_open] @ cost[is_open]
    excess = total - trips[reached] @ least[reached]
    assert result.gap * total == pytest.approx(excess, abs=1e-12 * total)


@pytest.mark.parametrize("seed", range(12))
def test_flows_match_a_general_optimiser_on_random_damaged_networks(seed):
    network, demand, condition = random_case(seed, awkward=False)
    result = solve(network, demand, condition=condition)
    assert result.flow_vph == pytest.approx(reference_flows(network, demand, condition), abs=0.02)


@pytest.mark.parametrize("seed", range(60))
def test_awkward_networks_reach_the_gap_cold_and_from_the_intact_solution(seed):
    network, demand, condition = random_case(seed, nodes=8 + seed)
    traffic = traffic_of(network, demand)
    intact = traffic.solve(**TIGHT)
    warm = traffic.solve(**TIGHT, condition=condition, demand_factor=0.7, start=intact)
    assert intact.converged
    assert warm.converged
    assert_truthful(network, demand, closing(network, []), intact)
    assert_truthful(network, demand, condition, warm, factor=0.7)


def test_a_congested_city_reaches_the_gap_that_scipy_finds():
    """At this size there are long legs, and paths of several rows."""
    network, demand = generate_city(links=12_000, zones=40, trips_vph=170_000)
    result = solve(network, demand, gap=1e-5)
    assert result.converged
    assert recheck(network, demand, result.flow_vph) == pytest.approx(
        (result.gap, result.objective)
    )


def test_a_missed_gap_is_flagged_and_is_that_of_the_flows():
    network, demand, condition = random_case(3, nodes=60, awkward=False)
    result = traffic_of(network, demand).solve(gap=1e-14, max_iterations=1, condition=condition)
    assert not result.converged
    assert [row.iteration for row in result.convergence] == [0, 1]
    assert result.convergence[-1].gap == result.gap > 1e-6
    assert_truthful(network, demand, condition, result)


def test_a_start_that_misses_the_gap_gives_way_to_a_cold_solve():
    network = network_of([(0, 1)] * 2, minutes=[1, 50])
    traffic = traffic_of(network, demand_of((0, 1, 10)))
    detour = traffic.solve(**TIGHT, condition=closing(network, [0]))
    result = traffic.solve(gap=1e-10, max_iterations=0, start=detour)
    assert result.converged
    assert list(result.flow_vph) == [10, 0]


@pytest.mark.parametrize("power", [0.1, 0.5, 1, 4, 16.8])
def test_parallel_links_share_trips_at_equal_cost(power):
    network = network_of([(0, 1)] * 2, minutes=[10, 11], alpha=1, beta=power, toll=[0.5, 0])
    first = brentq(
        lambda x: 10.5 + 10 * (x / 100) ** power - 11 - 11 * ((200 - x) / 100) ** power, 0, 200
    )
    flow = solve(network, demand_of((0, 1, 150), (0, 1, 50))).flow_vph
    assert flow == pytest.approx([first, 200 - first])


def test_the_objective_is_the_integral_of_the_costs():
    network = network_of([(0, 1), (1, 2), (2, 3)], minutes=2, capacity=[50, 100, 1], beta=[4, 4, 0])
    integral = 2 * 100 * (1 + 0.15 * 16 / 5) + 2 * 100 * (1 + 0.15 / 5) + 2 * 100 * 1.15
    assert solve(network, demand_of((0, 3, 100))).objective == pytest.approx(integral)


def test_an_absurdly_overloaded_link_is_not_taken_for_a_closed_one():
    network = network_of([(0, 1)] * 2, capacity=[1, 1e4], beta=[300, 4], minutes=[1, 2])
    result = solve(network, demand_of((0, 1, 100)), gap=1e-6)
    assert result.converged
    assert result.flow_vph == pytest.approx([1, 99], abs=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_no_route_goes_round_a_loop_that_costs_nothing(seed):
    node = np.arange(64).reshape(8, 8)
    streets = np.r_[np.c_[node[:-1].flat, node[1:].flat], np.c_[node.T[:-1].flat, node.T[1:].flat]]
    spurs = np.c_[node.flat, 64 + node.ravel()]
    random = np.random.default_rng(seed)
    minutes = np.r_[random.integers(1, 4, len(streets)), np.zeros(64)]
    ends = np.r_[streets, spurs]
    network = network_of(np.r_[ends, ends[:, ::-1]], minutes=np.tile(minutes, 2), alpha=0)
    origin, destination = 64 + random.permutation(64), 64 + np.arange(64)
    result = solve(network, Demand(origin, destination, np.ones(64)))
    on_spurs = result.flow_vph[np.tile(minutes, 2) == 0]
    assert np.array_equal(on_spurs, np.tile(origin != destination, 2))


def test_paths_of_very_many_legs_are_given_room(monkeypatch):
    network, demand = generate_city(links=12_000, zones=40, trips_vph=170_000)
    expected = solve(network, demand, gap=1e-3).flow_vph
    monkeypatch.setattr("netsim.roads.equilibrium.paths._ROOM_PER_PAIR", 0)
    assert np.array_equal(solve(network, demand, gap=1e-3).flow_vph, expected)


def test_no_route_passes_through_a_zone():
    network = network_of([(1, 0), (0, 2), (1, 2)], minutes=[1, 1, 9], zones=1)
    result = solve(network, demand_of((1, 2, 5), (1, 0, 2), (0, 2, 3), (0, 0, 7)))
    assert list(result.flow_vph) == [2, 3, 5]
    assert result.assigned_vph == 17


@pytest.mark.parametrize("ends", [[], [(0, 0)], [(0, 1), (1, 0)]])
@pytest.mark.parametrize("trips", [[], [(0, 1, 0)], [(1, 1, 5)]])
def test_nothing_to_route_is_an_equilibrium(ends, trips):
    result = solve(network_of(ends), demand_of(*trips))
    assert (result.converged, result.gap, result.objective) == (True, 0, 0)
    assert list(result.time_min) == [1] * len(ends)


def test_with_every_link_closed_every_trip_is_unreachable():
    network = network_of([(0, 1), (1, 2)])
    traffic = traffic_of(network, demand_of((0, 2, 8)))
    start = traffic.solve(**TIGHT)
    for condition in (closing(network, [0, 1]), LinkCondition(*np.eye(2))):
        result = traffic.solve(**TIGHT, condition=condition, start=start)
        assert (result.assigned_vph, result.unreachable_vph, result.converged) == (0, 8, True)
        assert np.isinf(result.time_min).all()
    assert list(traffic.solve(**TIGHT, start=result).flow_vph) == [8, 8]


def test_trips_can_vanish_and_return():
    traffic = traffic_of(network_of([(0, 1)]), demand_of((0, 1, 8)))
    empty = traffic.solve(**TIGHT, demand_factor=0, start=traffic.solve(**TIGHT))
    assert (empty.flow_vph[0], empty.converged) == (0, True)
    assert traffic.solve(**TIGHT, start=empty).flow_vph[0] == 8


def test_no_damage_changes_no_travel_time():
    network, demand, _ = random_case(5, nodes=60)
    traffic = traffic_of(network, demand)
    intact = traffic.solve(gap=1e-4, max_iterations=99)
    again = traffic.solve(gap=1e-4, max_iterations=99, condition=closing(network, []), start=intact)
    assert np.array_equal(again.time_min, intact.time_min)
    assert traffic.delay_vehicle_h(intact, again) == 0


def test_a_result_depends_on_neither_threads_nor_terminals_nor_earlier_solves():
    network, demand, condition = random_case(7, nodes=200, awkward=False)
    plain, other = traffic_of(network, demand), traffic_of(network, demand, [90, 150], threads=2)
    start = plain.solve(**TIGHT)
    untouched = pickle.dumps(start)
    expected = plain.solve(**TIGHT, condition=condition, start=start).flow_vph
    assert pickle.dumps(start) == untouched

    other, start = pickle.loads(pickle.dumps((other, other.solve(**TIGHT))))
    with ThreadPoolExecutor(2) as pool:
        conditions = [closing(network, range(40)), condition, condition]
        results = list(
            pool.map(lambda c: other.solve(**TIGHT, condition=c, start=start), conditions)
        )
    assert all(np.array_equal(result.flow_vph, expected) for result in results[1:])


def test_the_order_of_trips_does_not_matter():
    network, demand, _ = random_case(2, nodes=40)
    backwards = Demand(demand.origin[::-1], demand.destination[::-1], demand.trips_vph[::-1])
    assert solve(network, backwards).objective == pytest.approx(solve(network, demand).objective)


def test_delay_counts_only_trips_that_keep_a_route():
    network = network_of([(0, 1), (0, 1), (0, 2)], minutes=[10, 40, 5], alpha=0)
    traffic = traffic_of(network, demand_of((0, 1, 100), (0, 2, 50)))
    before = traffic.solve(**TIGHT)
    after = traffic.solve(**TIGHT, condition=closing(network, [0, 2]), demand_factor=0.5)
    assert traffic.delay_vehicle_h(before, replace(after, paths=())) == pytest.approx(50 * 30 / 60)


@pytest.mark.parametrize(("share", "minutes"), [(0, 10), (0.25, 12.5), (1, 20)])
def test_ambulances_suffer_their_share_of_the_delay(share, minutes):
    network = network_of([(0, 1)] * 2, minutes=10, alpha=1)
    result = solve(network, demand_of((0, 1, 100)), condition=closing(network, [1]))
    assert list(with_delay_share(result.free_flow_min, result.time_min, share)) == [minutes, np.inf]


@pytest.mark.parametrize("seed", range(15))
def test_travel_times_match_dijkstra(seed):
    network, demand, condition = random_case(seed, nodes=10 + 5 * seed)
    cost = link_costs(network, condition, np.zeros(network.link_count))
    nodes = np.arange(network.node_count)
    trees = [shortest_paths(network, cost, node) for node in nodes]
    expected = np.array([[tree.get(node, [np.inf])[0] for node in nodes] for tree in trees])
    some = np.array([0, 5, 3, 5])
    traffic = traffic_of(network, demand, some)
    assert traffic.travel_times(cost, Places.at(some), Places.at(some)) == pytest.approx(
        expected[np.ix_(some, some)]
    )
    assert traffic.travel_times(cost, Places.at(nodes), Places.at(some)) == pytest.approx(
        expected[:, some]
    )
    extra = np.array([0.0, 2.0, 1.0, 0.5])
    two_gates = Places(some.reshape(2, 2), extra.reshape(2, 2))
    by_gate = extra[:, None] + expected[np.ix_(some, some)] + extra
    by_place = by_gate.reshape(2, 2, 2, 2).min(axis=(1, 3))
    assert traffic.travel_times(cost, two_gates, two_gates) == pytest.approx(by_place)
    nearest = (expected[:, some] + extra).min(axis=1)
    assert traffic.time_to_nearest(cost, some, extra) == pytest.approx(nearest)


def test_a_place_off_the_roads_is_never_reached():
    network, places = network_of([(0, 1), (1, 0)]), np.array([-1, 1])
    traffic, minutes = traffic_of(network, demand_of(), places), network.free_flow_min
    assert traffic.travel_times(minutes, Places.at(places), Places.at(places)).tolist() == [
        [np.inf] * 2,
        [np.inf, 0],
    ]
    assert traffic.travel_times(minutes, Places.at(places), Places.at(places[:0])).shape == (2, 0)
    assert np.isinf(traffic.time_to_nearest(minutes, places[:1], np.zeros(1))).all()


def test_a_start_from_other_trips_is_not_trusted():
    network = network_of([(0, 1), (1, 2)])
    foreign = solve(network, demand_of((0, 1, 5), (1, 2, 9)))
    assert list(solve(network, demand_of((0, 2, 3)), start=foreign).flow_vph) == [3, 3]
