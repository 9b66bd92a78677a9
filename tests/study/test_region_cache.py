"""The cache of regions saves reading, and never changes a result."""

import os

import pandas as pd
import pytest

import netsim
from netsim.core import disk_cache
from netsim.storage.runs import TABLES
from netsim.study import region_cache
from tests.support.town import NODES, town_tables, write_town


@pytest.fixture(autouse=True)
def readings(monkeypatch, tmp_path):
    """Cache even a small town, and count how often its files are read."""
    monkeypatch.setenv("NETSIM_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(region_cache, "LEAST_BYTES", 0)
    calls, read = [], region_cache.read_unedited
    monkeypatch.setattr(region_cache, "read_unedited", lambda *a: calls.append(1) or read(*a))
    return calls


@pytest.fixture
def town(tmp_path):
    return write_town(tmp_path / "town", run={"samples": 1}, region={"cautions": ["Invented."]})


def rewrite(path, old, new):
    """Change a file, but neither its size nor its time stamp."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size


def test_a_recalled_region_gives_the_same_run_and_record(town, readings):
    first, second = (netsim.run(netsim.load(town)) for _ in range(2))
    assert len(readings) == 1
    assert (second.summary, second.record) == (first.summary, first.record)
    assert "Invented." in second.summary["warnings"] and "road_classes" in second.record["tables"]
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(second, name), getattr(first, name), check_exact=True)


def test_content_decides_and_not_the_time_stamp(town, readings):
    netsim.load(town)
    os.utime(town.parent / "zones.csv", (0, 0))
    town.write_text(town.read_text().replace("0.35", "0.5"))
    netsim.load(town)
    assert len(readings) == 1
    rewrite(town.parent / "zones.csv", "30000", "70000")
    assert netsim.load(town).region.zones.population[0] == 70_000


def test_a_new_file_beside_a_table_is_noticed(town):
    netsim.load(town)
    (town.parent / "roads.prj").write_text("EPSG:32632")
    with pytest.raises(netsim.InputError, match="look like degrees"):
        netsim.load(town)


def test_other_settings_or_another_program_read_again(town, readings, monkeypatch):
    steeper = netsim.load(town).changed({"region.defaults.bpr_alpha": 0.5})
    assert steeper.region.roads.network.bpr_alpha[0] == 0.5
    monkeypatch.setattr(disk_cache, "_program", lambda: b"a later release")
    netsim.load(town)
    assert len(readings) == 3


def test_the_nodes_of_a_gmns_network_count_among_its_files(tmp_path):
    links = town_tables()["roads"][["id", "from_node", "to_node"]]
    links = links.set_axis(["link_id", "from_node_id", "to_node_id"], axis=1).assign(directed=1)
    nodes = "".join(f"{name},{lon},{lat}\n" for name, (lon, lat) in NODES.items())
    files = {"link.csv": links.to_csv(index=False), "node.csv": f"node_id,x_coord,y_coord\n{nodes}"}
    town = write_town(tmp_path / "town", files, region={"roads": "link.csv"})
    assert str(town.parent / "node.csv") in netsim.load(town).inputs
    rewrite(town.parent / "node.csv", "10.03", "10.04")
    assert netsim.load(town).region.roads.node_lon.max() == 10.04


def test_a_file_that_is_edited_while_it_is_read_is_not_kept(town, monkeypatch):
    read, zones = region_cache.read_unedited, town.parent / "zones.csv"
    with monkeypatch.context() as patch:
        patch.setattr(
            region_cache, "read_unedited", lambda *a: rewrite(zones, "30000", "70000") or read(*a)
        )
        netsim.load(town)
    rewrite(zones, "70000", "30000")
    assert netsim.load(town).region.zones.population[0] == 30_000


@pytest.mark.parametrize("harm", [lambda text: text[:-9], lambda text: text.replace(b"01", b"09")])
def test_a_damaged_entry_is_made_again(town, tmp_path, readings, harm):
    netsim.load(town)
    [entry] = (tmp_path / "cache" / "studies").iterdir()
    entry.write_bytes(harm(entry.read_bytes()))
    assert [netsim.load(town).region.zones.ids[0] for _ in range(2)] == ["01", "01"]
    assert len(readings) == 2


def test_a_cache_that_cannot_be_written_is_done_without(town, tmp_path, readings):
    (tmp_path / "cache").touch()
    assert [len(netsim.load(town).region.roads.ids) for _ in range(2)] == [12, 12]
    assert len(readings) == 2


def test_only_the_entries_that_were_used_last_are_kept(tmp_path):
    for number in range(disk_cache.MOST_ENTRIES):
        disk_cache.keep(str(number), number)
        os.utime(tmp_path / "cache" / "studies" / str(number), (number, number))
    assert disk_cache.recall("0") == 0
    disk_cache.keep("new", 99)
    assert [disk_cache.recall(key) for key in ("0", "1", "2", "new")] == [0, None, 2, 99]
