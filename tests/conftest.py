import gc

import pytest
from hypothesis import settings

from benchmarks.data import data_folder

REAL_DATA = data_folder()

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    """Spare the collector the imported modules, and run it less often: it has little to find."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture(scope="session", autouse=True)
def own_cache_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NETSIM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data that cannot be shipped, if it is there."""
    if not REAL_DATA.is_dir():
        pytest.skip(f"needs the folder of real data, {REAL_DATA}; NETSIM_DATA names another")
    return REAL_DATA
