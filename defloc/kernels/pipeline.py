"""A quicker way through numba's compiler.

numba optimises each function and generates its machine code, and then does both again inside every caller, so a
helper four calls deep is compiled five times. Here a helper stays as unoptimised LLVM IR, and each kernel is
optimised once, together with its helpers (link-time optimisation).

This builds on private parts of numba. If one is missing, importing this module fails, and numba's own way is taken.
"""

from typing import Any, ClassVar

import llvmlite.binding as llvm
from numba import types
from numba.core.codegen import CPUCodegen, JITCodeLibrary
from numba.core.compiler import Compiler, Flags

from defloc.kernels.lowering import ShortLowering
from defloc.support.garbage import no_collections

_ENVIRONMENT = "_ZN08NumbaEnv"  # how the name begins of the one global variable that numba sets for a function
_WRAPPER = "_ZN7cpython"  # and that of the function which Python calls
# These are for what no kernel has: closures, array expressions, `with`, literals and numba's own inlining.
_IDLE_PASSES = {"InlineClosureLikes", "MakeFunctionToJitFunction", "NopythonRewrites", "WithLifting", "LiteralUnroll"}
_IDLE_PASSES |= {"FindLiterallyCalls", "LiteralPropagationSubPipelinePass", "InlineInlinables", "RewriteDynamicRaises"}
_IDLE_PASSES |= {"IRLegalization"}  # It marks where references end.
# Reading what is overridden below shows that it is still there.
_OVERRIDDEN = (JITCodeLibrary._optimize_functions, JITCodeLibrary._optimize_final_module, Flags._values)
_USED = CPUCodegen._module_pass_manager


class _Library(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.kernels: dict[Any, None] = {}
        """The libraries of those that it calls. They have been optimised already, so they are linked last."""

    def add_linking_library(self, library: Any) -> None:
        if any(function.name.startswith(_WRAPPER) for function in library._get_module_for_linking().functions):
            self.kernels[library] = None
        else:
            self.kernels |= getattr(library, "kernels", {})
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout


class _KernelLibrary(_Library):
    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self._own: set[str] = set()

    def add_llvm_module(self, module: Any) -> None:
        self._own |= {function.name for function in module.functions if not function.is_declaration}
        super().add_llvm_module(module)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in self._own:
                function.linkage = "internal"  # so that it loses its unused arguments, and goes once it is inlined
        if isinstance(made := self._codegen._module_pass_manager(), tuple):
            passes, builder = made
            passes.run(self._final_module, builder)  # numba runs them twice, for its counts of references.
        else:  # LLVM's older pass manager
            super()._optimize_final_module()
        for library in self.kernels:
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)


class _HelperLibrary(_Library):
    def _optimize_final_module(self) -> None:
        """Keep the code for callers to link, and leave the execution engine nothing to generate."""
        code = self._shared_module = self._final_module
        for function in code.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        kept = (str(each) for each in code.global_variables if each.name.startswith(_ENVIRONMENT))
        self._final_module = llvm.parse_assembly("\n".join(kept))
        self._final_module.data_layout, self._final_module.triple = code.data_layout, code.triple


class _Flags(Flags):  # type: ignore[misc]
    """They are in the key of every lookup of an operator, and numba's own comparison reads each option anew."""

    __slots__ = ()

    def __hash__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._values == other._values


class _Typing:
    """numba's typing context, but it remembers what each operator and built-in function gives for some types."""

    _resolved: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, given: Any, named: Any) -> Any:
        if named or not isinstance(function, types.Function):
            return self._context.resolve_function_type(function, given, named)
        if (key := (function, *given)) not in self._resolved:
            self._resolved[key] = self._context.resolve_function_type(function, given, named)
        return self._resolved[key]


class Pipeline(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        kind = _HelperLibrary if state.flags.no_cpython_wrapper else _KernelLibrary
        state.library, state.flags = kind(state.targetctx.codegen(), function.__qualname__), _Flags(state.flags)
        state.typingctx = _Typing(state.typingctx)
        state.library.enable_object_caching()
        with no_collections():
            return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        kept = [(kind, name) for kind, name in passes.passes if kind.__name__ not in _IDLE_PASSES]
        passes.passes = [(ShortLowering if kind is ShortLowering.__base__ else kind, name) for kind, name in kept]
        passes.finalize()
        return [passes]
