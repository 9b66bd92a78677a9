"""Kernels as other kernels call them: no wrapper for Python, and no machine code of their own."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import compiler, types
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin

from netsim.core.compiling.libraries import Fragment
from netsim.core.compiling.passes import LeanCompiler
from netsim.core.compiling.references import Reference


def _parameter(argument: types.Type) -> types.Type:
    """Give the type as which an argument is passed; the fewer, the less is compiled twice."""
    argument = types.unliteral(argument)
    if isinstance(argument, types.BaseNamedTuple):
        return Reference(argument)
    return types.int64 if isinstance(argument, types.Integer) and argument.signed else argument


def callee_type(function: Callable[..., Any], allocates: bool, inline: bool) -> types.Function:
    """Give the type by which compiled code knows a kernel."""
    flags = compiler.Flags()
    flags.nrt, flags.forceinline, flags.error_model = allocates, inline, "numpy"
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True

    @cache
    def translate(parameters: tuple[types.Type, ...]) -> Any:
        contexts = cpu_target.typing_context, cpu_target.target_context
        library = Fragment(cpu_target.target_context.codegen(), function.__qualname__)
        with ConfigStack().enter(flags.copy()):
            pipeline = LeanCompiler(*contexts, library, parameters, None, flags, {})
            return pipeline.compile_extra(function)

    class Template(AbstractTemplate):
        key = translate

        def generic(self, args: tuple[types.Type, ...], kws: dict[str, Any]) -> Any:
            return translate(tuple(_parameter(each) for each in args)).signature

    @lower_builtin(translate, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = translate(signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, arguments)

    return types.Function(Template)
