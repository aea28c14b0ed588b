"""Spares the compiler work on functions that only kernels call.

numba would optimise each of them and make machine code of it, and then do both again in every caller. Here that
is done once, in the kernel. Were numba to rename the methods below, compiling would only be slower.
"""

from __future__ import annotations

from typing import Any

from numba import types
from numba.core import codegen, compiler, registry


class _KernelLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module include these."""
        module.data_layout = str(self.codegen.target_data)


class _RoutineLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """It keeps the quick passes over each function: without them some kernels are a tenth slower."""

    def _optimize_final_module(self) -> None:
        """Callers link to a copy. LLVM emits nothing for what it takes to be available elsewhere."""
        self._shared_module = _with_linkage(self._final_module.clone(), "linkonce_odr")
        _with_linkage(self._final_module, "available_externally")


def _with_linkage(module: Any, linkage: str) -> Any:
    for function in module.functions:
        if not function.is_declaration:
            function.linkage = linkage
    return module


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    library: type[codegen.JITCodeLibrary] = _KernelLibrary

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = self.library(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()


class _RoutineCompiler(KernelCompiler):
    library = _RoutineLibrary


class Routine(registry.CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, {}, options | {"no_cpython_wrapper": True}, _RoutineCompiler)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """numba would compile it anew for each constant that it is called with."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)
