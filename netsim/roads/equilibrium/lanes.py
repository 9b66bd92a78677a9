"""Eight neighbouring values of an array at once, for use in kernels.

Left to the compiler, a loop over a label spends most of its time on the values that do not fill a
vector, and is slow to compile. So labels are padded, and these operations are written out. Each
body here says what the machine code of `lane_code` does. No index is checked or wraps around.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from netsim.roads.equilibrium.indices import LANES, Index

_CACHE_LINE_BYTES = 64

Lanes = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


class _Operation:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.py_func = function

    @cached_property
    def _numba_type_(self) -> Any:
        from netsim.roads.equilibrium.lane_code import operation_type

        return operation_type(self.py_func.__name__)


def _operation(function: Function) -> Function:
    return cast(Function, _Operation(function))


def padded(counts: NDArray[Any]) -> NDArray[Any]:
    """Round counts up to whole vectors."""
    return (counts + (LANES - 1)) // LANES * LANES


def aligned_empty(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """Allocate an array that starts on a cache line, so that no load of lanes spans two."""
    item_bytes = np.dtype(dtype).itemsize
    spare = np.empty(size * item_bytes + _CACHE_LINE_BYTES, np.uint8)
    return spare[-spare.ctypes.data % _CACHE_LINE_BYTES :][: size * item_bytes].view(dtype)


@_operation
def load(array: NDArray[Any], at: Index) -> Lanes:
    """Read the values from `at` on."""
    return array[at : at + LANES].copy()


@_operation
def load_two(array: NDArray[Any], at: Index) -> Lanes:
    """Read only two, such as the arcs of an edge."""
    return array[at : at + 2].copy()


@_operation
def both(one: float, other: float) -> Lanes:
    """Put two values side by side."""
    return np.array([one, other])


@_operation
def prefetch(array: NDArray[Any], at: Index) -> None:
    """Start to fetch values from memory, which will be wanted soon."""


@_operation
def store(array: NDArray[Any], at: Index, values: Lanes) -> None:
    """Write the values from `at` on."""
    array[at : at + len(values)] = values


@_operation
def repeat(value: float) -> Lanes:
    """Put one value in every lane."""
    return np.full(LANES, value)


@_operation
def counting(start: Index) -> Lanes:
    """Number the lanes from `start` on."""
    return start + np.arange(LANES)


@_operation
def greatest(numbers: Lanes) -> int:
    """Give the greatest of whole numbers."""
    return int(numbers.max())


@_operation
def add(one: Lanes, other: Lanes) -> Lanes:
    """Add costs."""
    return np.asarray(one + other)


@_operation
def lesser(one: Lanes, other: Lanes) -> Lanes:
    """Keep the lesser cost in each lane."""
    return np.where(one < other, one, other)


@_operation
def if_less(one: Lanes, other: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """Choose lane by lane."""
    return np.where(one < other, then, otherwise)


@_operation
def first(costs: Lanes, count: Index) -> Lanes:
    """Keep the first `count` costs, and make the others infinite."""
    return np.where(np.arange(LANES) < count, costs, np.inf)


@_operation
def least(costs: Lanes) -> float:
    """Give the least of costs, none of which is NaN."""
    return float(costs.min())
