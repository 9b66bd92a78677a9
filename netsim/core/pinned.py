"""Named tuples that are laid out once for the kernels, and from then on passed by their address.

numba would look at every array in them at every call, which takes longer than a step of dispatch.
"""

import struct
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np

Fields = TypeVar("Fields", bound=tuple[Any, ...])


class _Pinned:
    def __init__(self, fields: tuple[Any, ...], strided: bool) -> None:
        words: list[int] = []
        self._numba_type_ = _reference_to(_lay_out(fields, strided, words))
        self._given, self._words = (fields, strided), np.array(words, np.int64)
        self.address = self._words.ctypes.data

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy must point at the copied arrays.
        return _Pinned, self._given


def pin(fields: Fields, *, strided: bool = False) -> Fields:
    """Give what a kernel takes in place of a named tuple. Python cannot read its fields.

    Those are numbers, tuples, or arrays, which must be in C order unless `strided`. An array of
    records with no axes reaches the kernel as one record, and a bool as 0 or 1.
    """
    return cast(Fields, _Pinned(fields, strided))


def _lay_out(value: Any, strided: bool, words: list[int]) -> Any:
    """Add a value's words as numba holds them, and describe its type."""
    if isinstance(value, np.ndarray):
        if not (strided or value.flags.c_contiguous):
            raise ValueError("an array that is not in C order can only be pinned as strided")
        address = value.ctypes.data
        # No owner is named, so kernels count no references to it.
        head = (0, 0, value.size, value.itemsize, address) if value.ndim else (address,)
        words += (*head, *value.shape, *value.strides)
        return np.ndarray, value.dtype, value.ndim, "A" if strided else "C"
    if isinstance(value, tuple):
        return type(value), *[_lay_out(each, strided, words) for each in value]
    if isinstance(value, float):
        words += struct.unpack("q", struct.pack("d", value))
        return (float,)
    words.append(value.__index__())
    return (int,)


@cache
def _reference_to(description: Any) -> Any:
    from netsim.core.compiling.pinned_types import reference_to

    return reference_to(description)
