"""The types by which numba knows pinned tuples. It is imported with the first of them."""

from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.extending import NativeValue, unbox

from netsim.core.compiling.references import Reference


def reference_to(description: Any) -> Reference:
    """Give the type of a pinned tuple."""
    return Reference(_type_of(*description))


def _type_of(kind: Any, *parts: Any) -> Any:
    if kind is np.ndarray:
        dtype, axes, layout = parts
        return types.Array(from_dtype(dtype), axes, layout) if axes else from_dtype(dtype)
    if issubclass(kind, tuple):
        members = [_type_of(*each) for each in parts]
        return types.Tuple(members) if kind is tuple else types.NamedTuple(members, kind)
    return types.float64 if kind is float else types.int64


@unbox(Reference)
def _read_address(reference: Reference, pinned: Any, code: Any) -> Any:
    number = code.pyapi.object_getattr_string(pinned, "address")
    address = code.pyapi.long_as_voidptr(number)
    code.pyapi.decref(number)
    return NativeValue(code.builder.bitcast(address, code.context.get_value_type(reference)))
