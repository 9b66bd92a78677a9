import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import netsim
from netsim.simulation.causes import shapley_shares
from netsim.simulation.model import Model
from tests.support.town import town_tables, write_town

HURT = "zone,severity1,severity2,severity3\n01,30,10,2\n02,50,0,0\n"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return netsim.load(write_town(tmp_path_factory.mktemp("town")))


@pytest.fixture(scope="module")
def results(town):
    return netsim.run(town.changed({"run.causes": True}), samples=12)


def run_known(folder, bridges, **sections):
    files = {"hurt.csv": HURT, "known.csv": f"id,state\n{bridges}"}
    path = write_town(
        folder,
        files,
        hazard={},
        casualties={"file": "hurt.csv"},
        damage={"bridges": "known.csv"},
        **sections,
    )
    return netsim.run(netsim.load(path), samples=2)


def bpr_min(flow_vph):
    return 1 + 0.15 * (flow_vph / 1000) ** 4


def test_no_shaking_changes_no_travel_time(town):
    calm = netsim.run(town.changed({"hazard.pga_g": None}), samples=2)
    assert calm.links.time_after_min.equals(calm.links.time_before_min)
    assert list(calm.zones.access_after_min) == pytest.approx([2 * bpr_min(1000), 0, 0], abs=1e-6)
    assert calm.summary["policies"]["nearest"]["patients"]["mean"] == 0
    assert calm.summary["policies"]["nearest"]["resilience"]["mean"] == pytest.approx(
        calm.summary["undamaged"]["resilience_no_earthquake"], abs=1e-4
    )


def test_a_fallen_bridge_carries_nothing_and_sends_everyone_round(tmp_path):
    results = run_known(tmp_path, "north,collapse", traffic={"elasticity": 0})
    links = results.links.set_index("id")
    assert list(links.loc["quay-centre", ["flow_after_vph", "p_closed"]]) == [0, 1]
    assert np.isnan(links.time_after_min["quay-centre"])
    assert links.flow_after_vph["ford-mill"] == pytest.approx(1000)
    assert results.zones.access_after_min[0] == pytest.approx(4 * bpr_min(1000), abs=1e-6)
    extra_min = 1000 * 2 * bpr_min(1000) + 500 * 2 * bpr_min(500)
    assert results.summary["earthquake"]["delay_vehicle_h"]["mean"] == pytest.approx(extra_min / 60)


def test_ambulances_can_be_spared_part_of_the_congestion(tmp_path):
    traffic = {"ambulance_delay_share": 0.2, "elasticity": 0}
    results = run_known(tmp_path, "north,collapse", traffic=traffic)
    assert results.zones.access_after_min[0] == pytest.approx(4 * (1 + 0.2 * 0.15), abs=1e-6)


def test_a_cut_off_zone_is_reported_and_never_routed(tmp_path):
    results = run_known(tmp_path, "north,complete\nsouth,complete", run={"causes": True})
    assert list(results.zones.p_cut_off) == [1, 0, 0]
    assert np.isnan(results.zones.access_after_min[0])
    assert "01" not in set(results.flows.zone)
    assert results.samples.cut_off.to_numpy() == pytest.approx(42)
    assert set(results.samples.unreachable_vph) == {1500}
    assert results.summary["causes"]["shares"] == pytest.approx(
        {"roads": 1, "hospitals": 0, "coordination": 0}, abs=1e-6
    )
    west = results.equity.query("group == 'west' and policy == 'nearest'").iloc[0]
    assert (west.population, west.p_cut_off, west.missed) == pytest.approx((30_000, 1, 42))


def test_a_known_link_state_overrides_its_bridge(tmp_path):
    files = {"links.csv": "id,state\nquay-centre,none\n"}
    path = write_town(tmp_path, files, hazard={"pga_g": 3.0}, damage={"links": "links.csv"})
    closed = netsim.run(netsim.load(path)).links.set_index("id").p_closed
    assert closed["quay-centre"] == 0 < closed["centre-quay"]


@settings(max_examples=10)
@given(pga_g=st.floats(0.01, 2), seed=st.integers(0, 1000), factor=st.floats(0, 3))
def test_patients_and_vehicles_are_conserved(town, pga_g, seed, factor):
    scenario = town.changed(
        {"hazard.pga_g": pga_g, "run.seed": seed, "traffic.demand_factor": factor}
    )
    model = Model(scenario)
    quake = model.quake(0)
    roads = model.roads(quake.link_state)
    for plan in scenario.policies.values():
        outcome = model.care.simulate(model.emergency(quake, roads), plan)
        assert outcome.treated + outcome.untreated + outcome.cut_off == pytest.approx(
            quake.casualties[:, :3] * [0.4, 1, 1]
        )
    traffic, network = roads.equilibrium, scenario.region.roads.network
    trips_vph = traffic.assigned_vph + traffic.given_up_vph + traffic.unreachable_vph
    assert trips_vph == pytest.approx(1500 * factor)
    assert not traffic.flow_vph[quake.link_state == 4].any()
    gained = np.bincount(network.head, traffic.flow_vph) - np.bincount(
        network.tail, traffic.flow_vph
    )
    passing = ~np.isin(scenario.region.roads.node_ids, ["west", "east"])
    assert gained[passing] == pytest.approx(0, abs=1e-6)


def test_plain_intervals_and_paired_differences_are_students(town):
    results = netsim.run(town.changed({"run.sampling": "plain"}), samples=6)
    treated = results.samples.pivot(index="sample", columns="policy", values="treated")
    paired = stats.ttest_rel(treated["operative-center"], treated["nearest"]).confidence_interval()
    ours = results.summary["differences"]["operative-center"]["nearest"]["treated"]
    assert (ours["low"], ours["high"]) == pytest.approx(tuple(paired))
    alone = stats.ttest_1samp(treated["nearest"], 0).confidence_interval()
    assert results.summary["policies"]["nearest"]["treated"]["high"] == pytest.approx(alone.high)


def test_the_tables_agree_with_the_summary(results):
    for policy, figures in results.summary["policies"].items():
        for table in (results.zone_outcomes, results.hospitals):
            assert table[table.policy == policy].treated.sum() == pytest.approx(
                figures["treated"]["mean"]
            )
        hours = results.timeline[results.timeline.policy == policy]
        assert hours.functionality.mean() == pytest.approx(figures["resilience"]["mean"])
        assert results.zones.patients.sum() == pytest.approx(figures["patients"]["mean"])


def test_a_hospitals_median_wait_is_that_of_the_middle_sample(town):
    runs = [netsim.run(town, samples=count).hospitals for count in (1, 2, 3)]
    arrivals = np.array([count * each.arrivals for count, each in enumerate(runs, 1)])
    waited = arrivals * [each.mean_wait_min.fillna(0) for each in runs]
    came = np.diff(arrivals, axis=0, prepend=0)
    waits = np.diff(waited, axis=0, prepend=0) / np.where(came > 1e-9, came, np.nan)
    assert runs[-1].median_wait_min.to_numpy() == pytest.approx(np.nanmedian(waits, axis=0))


def test_a_sample_depends_on_its_seed_and_index_alone(town, results):
    fewer = netsim.run(town, samples=3).samples
    assert fewer.equals(results.samples.iloc[: len(fewer)])
    assert not netsim.run(town, samples=3, seed=2).samples.equals(fewer)


def test_shuffled_rows_give_the_same_numbers():
    tables = town_tables()
    shuffled = {name: table.iloc[::-1].reset_index(drop=True) for name, table in tables.items()}
    first, second = (
        netsim.run(netsim.build(**each, hazard={"pga_g": 0.5}), samples=3)
        for each in (tables, shuffled)
    )
    assert first.samples.equals(second.samples)


def test_shapley_shares_of_the_glove_game():
    def worth(present):
        return float("right" in present and len(present) > 1)

    shares = shapley_shares(worth, ("left", "other left", "right"))
    assert shares == pytest.approx({"left": 1 / 6, "other left": 1 / 6, "right": 2 / 3})


def test_what_no_cause_explains_is_what_the_undamaged_region_would_miss(town):
    alone = town.changed(
        {"run.causes": True, "dispatch.policies": ["nearest"], "hazard.pga_g": 0.6}
    )
    summary = netsim.run(alone).summary
    assert summary["causes"]["demand"] == pytest.approx(summary["undamaged"]["missed"])
    assert summary["causes"]["coordination"]["mean"] == 0


def test_a_missed_gap_is_flagged_in_the_results(town):
    hurried = town.changed({"traffic": {"demand_factor": 3, "gap": 1e-15, "max_iterations": 1}})
    results = netsim.run(hurried)
    assert not results.summary["traffic"]["converged"]
    assert not results.samples.traffic_converged.all()
    assert any("max_iterations" in line for line in results.summary["warnings"])


def test_the_record_names_defaults_with_their_sources_and_inputs_with_their_hashes(results):
    defaults = {each["key"]: each for each in results.record["defaults"]}
    assert defaults["damage.floor_amplification"]["source"] == "assumption"
    assert "casualties.building_mix" not in defaults
    assert "bridge_fragility" in results.record["tables"]
    assert [len(digest) for digest in results.record["inputs"].values()] == [64] * 6


def test_gridlock_earns_a_warning(tmp_path):
    for elasticity, warned in ((0.5, False), (0, True)):
        traffic = {"demand_factor": 2, "elasticity": elasticity}
        results = run_known(tmp_path, "north,collapse", traffic=traffic)
        assert any("as long as before" in line for line in results.summary["warnings"]) == warned


@pytest.mark.parametrize(("trips", "jammed"), [(1000, False), (24_000, True)])
def test_roads_that_are_jammed_before_the_earthquake_draw_a_warning(tmp_path, trips, jammed):
    files = {"trips.csv": f"origin,destination,trips\n01,03,{trips}\n"}
    summary = netsim.run(netsim.load(write_town(tmp_path, files)), samples=1).summary
    assert any("Even before the earthquake" in line for line in summary["warnings"]) == jammed
