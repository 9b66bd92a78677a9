"""numba asks itself the same questions at every `+` and every index. Here it remembers answers."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import types
from numba.core.cpu import CPUContext

_PLAIN_MODULES = ("_operator", "builtins", "math")
_type_call, _measure = types.Function.get_call_type, CPUContext.get_abi_sizeof
_calls: dict[tuple[int, tuple[Any, ...]], tuple[Any, Any]] = {}
"""Each signature with its function, which must live as long as its id is a key."""
_sizes: dict[str, int] = {}


def _get_call_type(function: Any, context: Any, args: Any, kws: Any) -> Any:
    if kws or getattr(function.typing_key, "__module__", None) not in _PLAIN_MODULES:
        return _type_call(function, context, args, kws)
    if found := _calls.get(key := (id(function), tuple(args))):
        return found[0]
    signature = _type_call(function, context, args, kws)
    # Whether a call may make an array depends on the kernel that it stands in.
    if not isinstance(signature.return_type, types.Array):
        _calls[key] = signature, function
    return signature


def _get_abi_sizeof(context: Any, llvm_type: Any) -> int:
    if (name := str(llvm_type)) not in _sizes:
        _sizes[name] = _measure(context, llvm_type)
    return _sizes[name]


@contextmanager
def remembering() -> Iterator[None]:
    """Remember while a kernel compiles, when numba's lock keeps all other code from doing so."""
    types.Function.get_call_type, CPUContext.get_abi_sizeof = _get_call_type, _get_abi_sizeof
    try:
        yield
    finally:
        types.Function.get_call_type, CPUContext.get_abi_sizeof = _type_call, _measure
