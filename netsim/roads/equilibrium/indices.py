"""The index type of the equilibrium's kernels."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.uint32]
"""Unsigned, because numba tests every signed index for wrapping around."""

Index = int | np.integer
"""One integer in a kernel, of whichever width and sign suits the machine code."""

NONE = np.uint32(2**32 - 1)
ZERO, ONE = np.uint64(0), np.uint64(1)
"""A plain 0 or 1 would make an index signed."""
LANES = 8
"""The values that an operation of `lanes` takes at once."""


def indices(values: ArrayLike) -> Indices:
    """Convert to the kernels' index type."""
    return np.asarray(values).astype(np.uint32)


def offsets(counts: ArrayLike) -> Indices:
    """Give where each of consecutive runs starts, and where the last one ends."""
    return indices(np.concatenate([[0], np.cumsum(counts)]))


def with_more(values: Indices, room: int) -> Indices:
    """Copy an array, and leave room after it."""
    longer = np.empty(len(values) + room, np.uint32)
    longer[: len(values)] = values
    return longer


def stable_order(keys: NDArray[np.integer]) -> NDArray[np.int64]:
    """Do a stable argsort of keys below 2 ** 31, several times as fast as NumPy's."""
    return np.sort(keys.astype(np.int64) << 32 | np.arange(len(keys))) & (2**32 - 1)


def places_in(order: NDArray[np.integer]) -> NDArray[np.int64]:
    """Invert a permutation."""
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    return places
