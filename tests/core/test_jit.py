import os
import pickle
import runpy
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import caching

from netsim.core.compiling import entries
from netsim.core.jit import borrowing_kernel, inline_kernel, kernel, view_kernel
from netsim.dispatch.timeline import to_steps


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


def double(value):
    return 2 * value


def test_kernels_compile_where_no_folder_can_hold_a_cache(monkeypatch):
    def refuse(locator):
        raise PermissionError("read-only")

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    compiled = kernel(double)
    assert compiled(21) == 42
    assert compiled.dispatcher.stats.cache_path is None


def test_machine_code_is_kept_for_the_same_source_whatever_its_time_stamp(tmp_path):
    def run(factor, time_stamp):
        file = tmp_path / "times.py"
        file.write_text(f"FACTOR = {factor}\ndef times(value):\n    return FACTOR * value\n")
        os.utime(file, (time_stamp, time_stamp))
        entries._read.cache_clear()
        compiled = kernel(runpy.run_path(str(file), run_name=__name__)["times"])
        return compiled(10), bool(compiled.dispatcher.stats.cache_hits)

    assert [run(2, 0), run(2, 60), run(3, 60)] == [(20, False), (20, True), (30, False)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_file_that_was_cut_short_is_made_again(tmp_path, suffix):
    kernel(double)(1)
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert kernel(double)(4) == 8
    mended = kernel(double)
    assert mended(5) == 10 and mended.dispatcher.stats.cache_hits


def test_a_cache_that_names_a_class_which_is_gone_is_made_again(tmp_path):
    kernel(double)(1)
    [index] = tmp_path.rglob("*.nbi")
    index.write_bytes(pickle.dumps(numba.__version__) + b"cnetsim.core.jit\nGone\n.")
    assert kernel(double)(4) == 8
    mended = kernel(double)
    assert mended(5) == 10 and mended.dispatcher.stats.cache_hits


def test_the_key_of_the_cache_covers_what_a_kernel_imports(monkeypatch, tmp_path):
    monkeypatch.setattr(entries, "_PACKAGE", tmp_path)
    (tmp_path / "a.py").write_text("from netsim.b import callee")
    (tmp_path / "b.py").write_text("from netsim.c import (\n    LIMIT,\n)")

    def key(limit, other):
        (tmp_path / "c.py").write_text(f"LIMIT = {limit}")
        (tmp_path / "unrelated.py").write_text(other)
        entries._read.cache_clear()
        return entries.source_hash(tmp_path / "a.py")

    assert key(1, "") == key(1, "x = 1") != key(2, "")


class Inner(NamedTuple):
    values: np.ndarray
    factor: float


class Outer(NamedTuple):
    inner: Inner
    totals: np.ndarray


@view_kernel
def first(inner, count):
    return inner.values[:count]


@inline_kernel
def scaled(inner, value):
    return inner.factor * value


@borrowing_kernel
def add_up(outer, row):
    for value in first(outer.inner, row + 1):
        outer.totals[row] += scaled(outer.inner, value)


@kernel
def fill(outer):
    for row in range(len(outer.totals)):
        add_up(Outer(Inner(outer.inner.values, outer.inner.factor + row), outer.totals), row)
    return outer.totals


def test_named_tuples_reach_a_callee_as_they_are_at_each_call():
    values = np.arange(1.0, 6.0)
    outer = Outer(Inner(values, 2.0), np.zeros(5))
    references = sys.getrefcount(values)
    assert fill(outer).tolist() == (values.cumsum() * np.arange(2, 7)).tolist()
    assert sys.getrefcount(values) == references


def test_a_kernel_is_pickled_by_its_name():
    assert pickle.loads(pickle.dumps(to_steps)) is to_steps


def test_numba_is_not_imported_before_a_kernel_runs():
    code = "import sys, netsim.dispatch.engine; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
