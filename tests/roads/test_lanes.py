import numpy as np
import pytest

from netsim.core.jit import borrowing_kernel
from netsim.roads.equilibrium import lanes
from netsim.roads.equilibrium.lanes import (
    add,
    aligned_empty,
    both,
    counting,
    first,
    greatest,
    if_less,
    least,
    lesser,
    load,
    load_two,
    prefetch,
    repeat,
    store,
)


@borrowing_kernel
def use_every_operation(costs, count, found):
    prefetch(costs, 10**9)
    one, other = load(costs, 1), add(load(costs, 9), repeat(0.5))
    store(found, 0, lesser(one, other))
    store(found, 8, first(one, count))
    store(found, 16, add(both(1.0, 2.0), load_two(costs, 3)))
    return least(one), greatest(if_less(one, other, counting(5), repeat(0)))


@pytest.mark.parametrize("count", [0, 3, 8, 20])
def test_the_machine_code_does_what_each_operation_says(count, monkeypatch):
    costs = np.random.default_rng(count).random(17)
    costs[count % 7] = np.inf
    found, expected = np.zeros((2, 19))
    result = use_every_operation(costs, count, found)
    for name, operation in vars(lanes).items():
        if hasattr(operation, "py_func"):
            monkeypatch.setitem(globals(), name, operation.py_func)
    assert result == use_every_operation.py_func(costs, count, expected)
    assert np.array_equal(found, expected)


@pytest.mark.parametrize("size", [0, 1, 1000])
def test_an_aligned_array_starts_on_a_cache_line(size):
    array = aligned_empty(size, np.uint32)
    assert (array.shape, array.dtype) == ((size,), np.uint32)
    assert not size or array.ctypes.data % 64 == 0
