import numpy as np
import pytest

from netsim.roads.equilibrium.shortest_paths import Places, Routers, ShortestPaths
from tests.support.traffic import link_costs, network_of, random_case, shortest_paths


def test_a_village_does_not_hang_below_the_city():
    def grid(node):
        ends = np.r_[
            np.c_[node[:-1].flat, node[1:].flat], np.c_[node[:, :-1].flat, node[:, 1:].flat]
        ]
        return np.r_[ends, ends[:, ::-1]]

    city, village = np.arange(900).reshape(30, 30), 900 + np.arange(225).reshape(15, 15)
    network = network_of(np.r_[grid(city), grid(village), [[465, 900], [900, 465]]])
    together = ShortestPaths(network, np.arange(1125)).hierarchy
    alone = ShortestPaths(network_of(grid(village - 900)), np.arange(225)).hierarchy
    assert together.depth[together.rank[900:]].max() < 1.5 * alone.height


def test_a_long_corridor_gives_a_shallow_tree_and_exact_times():
    node = np.arange(3000).reshape(-1, 3)
    along = np.c_[node[:-1].ravel(), node[1:].ravel()]
    across = np.c_[node[:, :-1].ravel(), node[:, 1:].ravel()]
    network = network_of(np.r_[along, across, along[:, ::-1], across[:, ::-1]])
    places = np.arange(0, 3000, 71)
    router = ShortestPaths(network, places)
    assert router.hierarchy.height < 100
    row, lane = np.divmod(places, 3)
    blocks = np.abs(row[:, None] - row) + np.abs(lane[:, None] - lane)
    assert router.times(
        network.free_flow_min, Places.at(places), Places.at(places)
    ) == pytest.approx(blocks)


@pytest.mark.parametrize("seed", range(6))
def test_times_within_a_limit_match_dijkstra(seed, monkeypatch):
    monkeypatch.setattr("netsim.roads.equilibrium.shortest_paths._SOURCES_AT_ONCE", 3)
    network, _, condition = random_case(seed, nodes=60)
    cost, nodes = link_costs(network, condition, np.zeros(network.link_count)), np.arange(0, 60, 2)
    trees = [shortest_paths(network, cost, node) for node in nodes]
    expected = np.array([[tree.get(node, [np.inf])[0] for node in nodes] for tree in trees])
    limit_min = np.quantile(expected[np.isfinite(expected)], 0.1 + 0.1 * seed) + 1e-6
    found = np.full(expected.shape, np.inf)
    for sources, targets, minutes in ShortestPaths(network, nodes).times_within(
        cost, nodes, limit_min
    ):
        found[np.ix_(sources, targets)] = minutes.T
    assert found == pytest.approx(np.where(expected < limit_min, expected, np.inf))


def test_a_router_is_shared_only_by_the_same_set_of_nodes():
    routers = Routers(network_of([(0, 1), (1, 2)]))
    router = routers.between(np.array([0, 2]))
    assert routers.between(np.array([2, 0, 2])) is router
    assert routers.between(np.array([0, 1, 2])) is not router
