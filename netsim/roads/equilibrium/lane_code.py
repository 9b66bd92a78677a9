"""The operations of `lanes` in LLVM, which fits their vectors to any processor."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.cgutils import get_or_insert_function
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin, models, register_model

from netsim.roads.equilibrium.indices import LANES

_READ_INTO_NEAREST_CACHE = 0, 3, 1


class _Lanes(types.Type):
    def __init__(self, dtype: types.Type, width: int = LANES) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Lanes({dtype}, {width})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


def _integers(values: Sequence[int], bits: int = 32) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(bits), len(values)), list(values))


def _load(builder: Any, data: Any, at: Any, width: int = LANES) -> Any:
    pointer = ir.VectorType(data.type.pointee, width).as_pointer()
    return builder.load(builder.bitcast(builder.gep(data, [at]), pointer), align=1)


def _store(builder: Any, data: Any, at: Any, values: Any) -> None:
    address = builder.bitcast(builder.gep(data, [at]), values.type.as_pointer())
    builder.store(values, address, align=1)


def _both(builder: Any, one: Any, other: Any) -> Any:
    return builder.insert_element(_repeat(builder, one, 2), other, ir.IntType(32)(1))


def _prefetch(builder: Any, data: Any, at: Any) -> None:
    address = builder.bitcast(builder.gep(data, [at]), ir.IntType(8).as_pointer())
    arguments = [address, *map(ir.IntType(32), _READ_INTO_NEAREST_CACHE)]
    kind = ir.FunctionType(ir.VoidType(), [each.type for each in arguments])
    builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), arguments)


def _repeat(builder: Any, value: Any, width: int = LANES) -> Any:
    undefined = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
    lanes = builder.insert_element(undefined, value, ir.IntType(32)(0))
    return builder.shuffle_vector(lanes, lanes, _integers([0] * width))


def _if_less(builder: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), then, otherwise)


def _lesser(builder: Any, one: Any, other: Any) -> Any:
    return _if_less(builder, one, other, one, other)


def _counting(builder: Any, start: Any) -> Any:
    return builder.add(_repeat(builder, start), _integers(range(LANES), 64))


def _greatest(builder: Any, numbers: Any) -> Any:
    kind = ir.FunctionType(numbers.type.element, [numbers.type])
    name = f"llvm.vector.reduce.smax.v{LANES}i64"
    return builder.call(get_or_insert_function(builder.module, kind, name), [numbers])


def _first(builder: Any, costs: Any, count: Any) -> Any:
    is_kept = builder.icmp_signed("<", _integers(range(LANES), 64), _repeat(builder, count))
    return builder.select(is_kept, costs, _repeat(builder, ir.DoubleType()(float("inf"))))


def _least(builder: Any, costs: Any) -> Any:
    apart = LANES
    while apart := apart // 2:
        order = _integers([lane ^ apart for lane in range(LANES)])
        costs = _lesser(builder, costs, builder.shuffle_vector(costs, costs, order))
    return builder.extract_element(costs, ir.IntType(32)(0))


_OPERATIONS: dict[str, tuple[Callable[..., types.Type], Callable[..., Any]]] = {
    "load": (lambda array, at: _Lanes(array.dtype), _load),
    "load_two": (lambda array, at: _Lanes(array.dtype, 2), partial(_load, width=2)),
    "both": (lambda one, other: _Lanes(one, 2), _both),
    "prefetch": (lambda array, at: types.none, _prefetch),
    "store": (lambda array, at, values: types.none, _store),
    "lesser": (lambda one, other: one, _lesser),
    "repeat": (_Lanes, _repeat),
    "counting": (_Lanes, _counting),
    "greatest": (lambda numbers: numbers.dtype, _greatest),
    "add": (lambda one, other: one, lambda builder, one, other: builder.fadd(one, other)),
    "if_less": (lambda one, other, then, otherwise: then, _if_less),
    "first": (lambda costs, count: costs, _first),
    "least": (lambda costs: costs.dtype, _least),
}
"""The type of each one's result, and its code."""


def operation_type(name: str) -> types.Function:
    """Give the type by which compiled code knows an operation."""
    result_of, code = _OPERATIONS[name]

    class Template(AbstractTemplate):
        key = code

        def generic(self, args: tuple[types.Type, ...], kws: dict[str, Any]) -> Any:
            if any(isinstance(each, types.Array) and each.layout != "C" for each in args):
                return None
            given = [types.int64 if isinstance(each, types.Integer) else each for each in args]
            return result_of(*given)(*given)

    @lower_builtin(code, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, each).data
            if isinstance(kind, types.Array)
            else each
            for kind, each in zip(signature.args, arguments, strict=True)
        ]
        result = code(builder, *values)
        return context.get_dummy_value() if signature.return_type == types.none else result

    return types.Function(Template)
