"""From LLVM's code to the machine's, with no function optimised more often than it needs."""

from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Simplify each function before it is inlined. A wrapper for Python never is."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not (function.is_declaration or function.name.startswith("_ZN7cpython")):
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class KernelLibrary(_Library):
    """A kernel's code, which is optimised and turned into machine code only as part of an entry.

    numba would do both for every function, each time with all the functions that it calls.
    """

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class EntryLibrary(_Library):
    """The code of a function that Python calls, with its own copy of each kernel that it needs."""

    _linking_libraries: list[Any]

    def finalize(self) -> None:
        callees_first: dict[Any, None] = {}

        def gather(library: Any) -> None:
            if library not in callees_first:
                for callee in library._linking_libraries if type(library) is KernelLibrary else ():
                    gather(callee)
                callees_first[library] = None

        for library in self._linking_libraries:
            gather(library)
        # The linker takes only the functions that are asked for by then.
        self._linking_libraries = [*reversed(callees_first)]
        super().finalize()

    def _optimize_final_module(self) -> None:
        # Only a private function can be rid of the many arguments that it does not use.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and "georoute" in function.name:
                function.linkage = llvm.Linkage.internal
        # numba would run the passes twice, to prune reference counts between them.
        self._run_passes()

    def _run_passes(self) -> None:
        super()._optimize_final_module()


class BranchingLibrary(EntryLibrary):
    def _run_passes(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)
