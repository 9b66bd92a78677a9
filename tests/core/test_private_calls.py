"""What netsim assumes of the private parts of numba and OSMnx, which have no public equal."""

import tomllib
from pathlib import Path

import numba
import numpy as np
import osmium
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from netsim.core.jit import borrowing_kernel, kernel
from netsim.core.notes import Notes
from netsim.formats.osm.download import download_place
from tests.support.importers import map_server, nominatim_place, town

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("package", ["numba", "osmnx"])
def test_no_release_is_allowed_beyond_the_tested_series(package):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    [allowed] = [
        r.specifier for r in map(Requirement, project["dependencies"]) if r.name == package
    ]
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    [tested] = [Version(pin.split("==")[1]) for pin in pins if pin.startswith(f"{package}==")]
    assert tested in allowed
    assert f"{tested.major}.{tested.minor + 1}" not in allowed


@pytest.fixture
def uncached(monkeypatch, tmp_path):
    """numba shows no code for what it loads from its cache, which also ignores the options."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize(("compile_", "counts"), [(kernel, True), (borrowing_kernel, False)])
def test_only_a_borrowing_kernel_counts_no_references(uncached, compile_, counts):
    @compile_
    def total_of_longer(one, other):
        longer = one if len(one) > len(other) else other
        return longer.sum()

    assert total_of_longer(np.ones(2), np.ones(3)) == 3
    [code] = total_of_longer.dispatcher.inspect_llvm().values()
    assert ("@NRT_decref" in code) == counts


def test_a_borrowing_kernel_that_allocates_is_refused(uncached):
    def allocate(count):
        return np.zeros(count).sum()

    with pytest.raises(numba.TypingError, match="zeros"):
        borrowing_kernel(allocate)(3)
    assert kernel(allocate)(3) == 0


def test_compiling_a_kernel_leaves_numba_as_it_was_for_other_code(uncached):
    def borrowed():
        return numba.types.Function.get_call_type, numba.core.cpu.CPUContext.get_abi_sizeof

    before = borrowed()
    assert kernel(lambda a, b: max(a, b) + 1)(1, 2.5) == 3.5
    with pytest.raises(numba.TypingError):
        kernel(lambda a: a + "text")(1)
    assert borrowed() == before


def test_osmnx_sends_our_filters_and_hands_over_the_raw_ways(monkeypatch, tmp_path):
    elements = town().elements
    with map_server([nominatim_place()], {"elements": elements}) as (address, asked):
        monkeypatch.setenv("NETSIM_NOMINATIM_URL", address)
        monkeypatch.setenv("NETSIM_OVERPASS_URL", address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("time.sleep", lambda _: None)
        download_place("Twobanks", tmp_path / "place.osm.pbf", Notes())
    roads, ferries, hospitals = (query for query in asked if query.startswith("data="))
    assert 'way["highway"~"^(motorway|' in roads
    assert "ferry" in ferries
    assert "['amenity'='hospital']" in hospitals
    assert all("(poly:" in query and ">;" in query for query in (roads, ferries, hospitals))
    ways = osmium.FileProcessor(tmp_path / "place.osm.pbf", osmium.osm.WAY)
    assert {way.id: [node.ref for node in way.nodes] for way in ways} == {
        each["id"]: list(each["nodes"]) for each in elements if each["type"] == "way"
    }
