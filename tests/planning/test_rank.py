from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import netsim as api
from netsim.core.sampling import Sampling
from netsim.planning.fixed_flows import FixedFlows, RoadDamage
from netsim.planning.protection import Entry, Protection, gain_intervals
from netsim.planning.routes import RouteTree
from netsim.planning.screening import best_first
from netsim.resilience.figures import figure_named
from netsim.simulation.model import Model
from tests.support.commands import netsim
from tests.support.planning import treated_by_run, write_series_town, write_small_town


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder, policies = tmp_path_factory.mktemp("town"), {"policies": ["nearest", "overflow"]}
    return api.load(
        write_small_town(folder, hazard={"pga_g": 0.6}, dispatch=policies, run={"samples": 8})
    )


def test_gains_are_those_of_runs_in_which_the_asset_is_known_to_stand(town, tmp_path):
    entries = api.rank(town).ranking.set_index("id")
    before = treated_by_run(town, "nearest")
    for name, table in (("north", "bridges"), ("south", "bridges"), ("general", "hospitals")):
        (tmp_path / f"{name}.csv").write_text(f"id,state\n{name},none\n", encoding="utf-8")
        after = treated_by_run(
            town.changed({f"damage.{table}": tmp_path / f"{name}.csv"}), "nearest"
        )
        assert entries.treated[name] == pytest.approx((after - before).mean(), abs=1e-3)
    assert entries.treated["overflow"] == pytest.approx(
        (treated_by_run(town, "overflow") - before).mean()
    )
    assert entries["rank"]["general"] == 1


@pytest.mark.parametrize(("state", "closes"), [("moderate", False), ("complete", True)])
def test_a_bridge_that_few_samples_close_has_its_gains_marked_as_too_rare(town, state, closes):
    model = Model(town.changed({"damage.states.bridges": {"north": state}}))
    north = Entry("bridge", "north", "", (0,))
    protection = Protection(model, "nearest", [north], figure_named("treated"))
    assert protection.gains(model.quake(0)).reopens.tolist() == [closes]
    steady = np.random.default_rng(1).uniform(4, 5, (200, 5))
    found = gain_intervals(north, steady, 9 + closes, Sampling())
    assert {each.get("rare") for each in found.values()} == {None if closes else "sign clear"}


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    path = write_series_town(folder, recovery={"days": [0, 3650]})
    return folder / "out", netsim("rank", path, "--out", folder / "out", "--json").json


def test_bridges_in_series_rank_as_a_corridor_and_not_alone(series):
    first, *others = series[1]["ranking"]
    assert (first["kind"], first["id"], first["rank"], first["access_rank"]) == (
        "corridor",
        "inner;outer",
        1,
        1,
    )
    assert first["reconnected"]["mean"] == 30_000
    # Two links of 1 minute at their capacity, in place of the 390 minutes of being cut off.
    assert first["access_person_h"]["mean"] == pytest.approx(30_000 * (390 - 2 * 1.15) / 60)
    assert all(each["rank"] is None and each["treated"]["mean"] == 0 for each in others)


def test_a_corridor_that_gains_no_more_than_one_of_its_bridges_has_no_rank(tmp_path):
    stands = {"edit": {"bridges": {"outer": {"strength_factor": 1000}}}}
    found = api.rank(api.load(write_series_town(tmp_path, region=stands, run={"samples": 1})))
    entries = found.ranking.set_index("id")
    assert entries.treated["inner;outer"] == entries.treated["inner"] > 0
    assert list(entries.index[entries["rank"].notna()]) == ["inner"]


def test_the_links_behind_which_people_live_are_listed(series):
    cuts = pd.read_csv(series[0] / "rank_cut_links.csv", dtype={"zones": str})
    assert cuts[["id", "population", "p_closed", "bridges", "zones"]].values.tolist() == [
        ["quay-centre", 30_000, 1, "inner", "01"],
        ["west-quay", 30_000, 1, "outer", "01"],
    ]


def test_the_repair_order_is_written_as_a_scenario(series):
    recovery = api.load(series[0] / "rank_repairs.toml").settings.recovery
    assert (recovery.repair_first, recovery.crews) == (("inner", "outer"), 1)


def test_crews_go_first_where_a_day_of_work_gains_most(tmp_path):
    # The north bridge is the busiest, but has fallen; the south one is moderately damaged.
    files = {"known.csv": "id,state\nnorth,complete\nsouth,moderate\n"}
    path = write_small_town(tmp_path, files, hazard={}, damage={"bridges": "known.csv"})
    found = api.rank(api.load(path))
    assert list(found.repairs.id) == ["south", "north"]
    assert found.summary["repairs"]["rules"]["busiest"]["difference"]["mean"] > 0
    assert found.summary["repairs"]["rules"]["quickest"]["difference"]["mean"] == 0


def test_known_damage_to_links_is_put_down_to_their_bridge(tmp_path):
    files = {"known.csv": "id,state\nquay-centre,complete\nford-mill,complete\n"}
    found = api.rank(
        api.load(write_small_town(tmp_path, files, hazard={}, damage={"links": "known.csv"}))
    )
    entries = found.ranking.set_index("id")
    assert list(entries.reconnected[["north", "south"]]) == [30_000, 30_000]
    assert list(entries.access_rank[["north", "south"]]) == [1, 2]


def test_what_was_only_screened_has_no_gain_and_no_rank(town):
    entries = api.rank(town.changed({"run.samples": 2}), short_list=1).ranking.set_index("id")
    assert entries.simulated["north"] and not entries.simulated["south"]
    assert entries.loc["south", ["rank", "access_rank", "treated"]].isna().all()


def test_a_region_without_bridges_ranks_its_hospitals(tmp_path):
    path = write_small_town(tmp_path)
    path.write_text(
        path.read_text("utf-8").replace('bridges = "bridges.csv"', ""), encoding="utf-8"
    )
    finished = netsim("rank", path, "--out", tmp_path / "out", "--samples", 2)
    assert finished.code == 0 and "General" in finished.stdout
    assert set(pd.read_csv(tmp_path / "out" / "rank.csv").kind) == {"hospital"}


def test_mending_gives_the_times_of_a_new_search(town):
    model = Model(town)
    traffic, targets = FixedFlows(model), [model.takes_all(None), np.array([False, True])]
    for states in np.ndindex(5, 5):
        damage = RoadDamage.of(model, replace(model.quake(0), bridge_state=np.array(states)))
        for bridges in ([0], [1], [0, 1]):
            anew = traffic.reach(damage.without(bridges), targets).node_min
            assert traffic.reach(damage, targets).mended(bridges).node_min == pytest.approx(anew)


@pytest.mark.parametrize("seed", range(3))
def test_cut_links_are_those_whose_removal_leaves_a_zone_no_path(seed):
    random, nodes = np.random.default_rng(seed), 14
    ends = [(node, random.integers(node)) for node in range(1, nodes)]
    ends += [pair[::-1] for pair in ends] + [ends[-1], *random.integers(nodes, size=(4, 2))]
    lon, lat = 10 + 0.01 * np.arange(nodes), 45 + 0.01 * (np.arange(nodes) ** 2 % 7)
    roads = pd.DataFrame(
        {"id": f"k{row:02}", "from_node": f"n{a}", "to_node": f"n{b}", "highway": "primary"}
        | {"geometry": f"LINESTRING ({lon[a]} {lat[a]}, {lon[b]} {lat[b]})"}
        for row, (a, b) in enumerate(ends)
        if a != b
    )
    places = pd.DataFrame({"id": [f"p{row:02}" for row in range(nodes)], "lon": lon, "lat": lat})
    scenario = api.build(roads, places[:2].assign(beds=200), places.assign(population=100))
    network, region = scenario.region.roads.network, scenario.region

    def stranded(lost):
        links = [
            (a, b)
            for k, (a, b) in enumerate(zip(network.tail, network.head, strict=True))
            if k != lost
        ]
        graph = nx.DiGraph([*links, *((node, "care") for node in region.hospital_anchors.node)])
        return 100 * sum(
            node not in nx.ancestors(graph, "care") for node in region.zone_anchors.node
        )

    found = RouteTree.of(Model(scenario)).cut_links()
    expected = {link: people for link in range(network.link_count) if (people := stranded(link))}
    assert expected and dict(zip(found.link, found.population, strict=True)) == expected


def test_the_short_list_takes_the_best_of_each_criterion_in_turn():
    criteria = [np.array([5.0, 4, 3, 0, 0]), np.array([0.0, 0, 0, 1, 0])]
    assert best_first(criteria, 3) == [0, 3, 1, 2]
