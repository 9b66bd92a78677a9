"""What becomes of a kernel's LLVM code.

Left to itself, numba optimises every function three times and makes its machine code, and then does
so again inside each caller. Here that is done once, for the kernel that Python calls.
"""

from typing import Any

from llvmlite.binding import Linkage, parse_assembly
from numba.core.codegen import JITCodeLibrary


class Fragment(JITCodeLibrary):
    """Code that is only ever linked into a `Whole`, beside that of its callees."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _get_module_for_linking(self) -> Any:
        return self._final_module

    def finalize(self) -> None:
        """Leave linking and optimising to the `Whole`."""
        self._finalized = True


class Whole(JITCodeLibrary):
    """A kernel with all that it calls, and the wrapper that unpacks Python's arguments."""

    _linking_libraries: list[Any]
    _optimize_functions = Fragment._optimize_functions

    def add_ir_module(self, module: Any) -> None:
        """Leave the wrapper as it is: it is long, and its time goes into calls to Python."""
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.attributes.update(["noinline", "optnone"])
        super().add_ir_module(module)

    def finalize(self) -> None:
        """Link every callee once, however deep it lies."""
        self._entries = {e.name for e in self._final_module.functions if not e.is_declaration}
        callees = list(dict.fromkeys(self._linking_libraries))
        for each in callees:
            if isinstance(each, Fragment):
                callees += [e for e in dict.fromkeys(each._linking_libraries) if e not in callees]
        # numba's own functions come last, since LLVM drops those that nothing calls yet.
        self._linking_libraries = sorted(callees, key=lambda each: not isinstance(each, Fragment))
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in self._entries:
                function.linkage = Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

    def _get_module_for_linking(self) -> Any:
        """Give the cache only the names of the entries. Nothing links to their code."""
        stubs = (f'define void @"{name}"() {{ ret void }}' for name in sorted(self._entries))
        return parse_assembly("\n".join(stubs))
