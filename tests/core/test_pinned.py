"""Pinning relies on how numba lays out tuples and arrays, which is private to it."""

import copy
import gc
from typing import NamedTuple

import numpy as np
import pytest

from netsim.core.jit import borrowing_kernel
from netsim.core.pinned import pin


class Inner(NamedTuple):
    is_on: bool
    factors: tuple[float, float]
    table: np.ndarray


class Outer(NamedTuple):
    row: int
    inner: Inner
    found: np.ndarray


@borrowing_kernel
def add_row(outer):
    for value in outer.inner.table[outer.row]:
        outer.found.total += value * outer.inner.factors[outer.inner.is_on]
    outer.found.cells = outer.inner.table.size
    return outer.found.total


def outer_of(table):
    found = np.zeros((), [("cells", "i4"), ("total", "f8")])
    return Outer(1, Inner(True, (0.5, -2.0), table), found)


def test_a_kernel_reads_and_writes_the_arrays_of_a_pinned_tuple():
    table = np.arange(24.0).reshape(4, 6)[::2, 1::2]
    outer = outer_of(table)
    pinned = pin(outer, strided=True)
    table += 1
    add_row(pinned)
    assert outer.found.item() == (6, -2 * (14 + 16 + 18))


def test_a_pinned_tuple_keeps_its_arrays_and_a_copy_has_its_own():
    pinned = pin(outer_of(np.ones((2, 3))), strided=True)
    copied = copy.deepcopy(pinned)
    gc.collect()
    assert [add_row(each) for each in (pinned, pinned, copied)] == [-6, -12, -6]


def test_an_array_in_another_order_is_refused():
    with pytest.raises(ValueError, match="not in C order"):
        pin(outer_of(np.ones((2, 3)).T))
