"""numba's compiler without the passes for language features that kernels do not use."""

from typing import Any

from numba.core import typed_passes, untyped_passes
from numba.core.compiler import Compiler

_UNUSED = (
    untyped_passes.WithLifting,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.RewriteDynamicRaises,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.NopythonRewrites,
    typed_passes.DumpParforDiagnostics,
)


class LeanCompiler(Compiler):
    """Compiles loops over arrays, but no `with` blocks or unrolled tuples."""

    def define_pipelines(self) -> list[Any]:
        """Give numba's own pipeline, less the unused passes."""
        [pipeline] = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0] not in _UNUSED]
        return [pipeline]
