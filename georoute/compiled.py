"""Compile hot loops with numba, and keep the machine code between runs."""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import platformdirs
from numba.core import caching, codegen, compiler, config
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It frees the GIL, so threads run it side by side."""
    return _entry(function, _EntryCompiler)


def branching(function: Function) -> Function:
    """As `compiled`, for much code that allocates nothing and has no loops worth vectorising."""
    return _entry(function, _BranchingCompiler)


def _entry(function: Function, pipeline: type) -> Function:
    dispatcher = numba.njit(pipeline_class=pipeline, **_OPTIONS)(function)
    others = config.CACHE_LOCATOR_CLASSES
    config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_FolderLocator.__name__}"
    try:
        dispatcher._cache = _QuickCache(function)
    except RuntimeError:
        pass  # With no writable cache folder, each run compiles afresh.
    finally:
        config.CACHE_LOCATOR_CLASSES = others
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It counts no references, which would otherwise cost more than the work in a small function
    that takes a tuple of arrays.
    """
    return _kernel(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Compile a kernel into each of its callers, to save passing its arguments."""
    return _kernel(function, forceinline=True)


def kernel_unless(function: Function, type_name: str) -> Function:
    """Compile a kernel, or only `return False` where its first argument has a type of this name."""
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    code = _nothing.__code__.replace(
        co_argcount=len(names), co_nlocals=len(names), co_varnames=names
    )

    class Compiler(_KernelCompiler):
        def compile_extra(self, own: Callable[..., Any]) -> Any:
            is_idle = self.state.args[0].name == type_name
            return super().compile_extra(FunctionType(code, globals()) if is_idle else own)

    return _kernel(function, forceinline=False, pipeline=Compiler)


def _nothing() -> bool:
    return False


def _kernel(function: Function, *, forceinline: bool, pipeline: type | None = None) -> Function:
    options = {"_nrt": False, "no_cpython_wrapper": True, "forceinline": forceinline}
    dispatcher = numba.njit(pipeline_class=pipeline or _KernelCompiler, **_OPTIONS, **options)(
        function
    )
    template = dispatcher.get_call_template
    # numba would compile a copy for each width of integer and each constant that it is given.
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(_widened, args)), kws)
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.bitwidth < 64 else kind


class _KernelLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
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


class _EntryLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of a function that Python calls, with its own copy of each kernel that it needs."""

    _linking_libraries: list[Any]

    def finalize(self) -> None:
        callees_first: dict[Any, None] = {}

        def gather(library: Any) -> None:
            if library not in callees_first:
                for callee in library._linking_libraries if type(library) is _KernelLibrary else ():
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


class _BranchingLibrary(_EntryLibrary):
    def _run_passes(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _EntryCompiler(compiler.Compiler):  # type: ignore[misc]
    library_class: type = _EntryLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _BranchingCompiler(_EntryCompiler):
    library_class = _BranchingLibrary


class _KernelCompiler(_EntryCompiler):
    library_class = _KernelLibrary


@functools.cache
def _fingerprint(folder: Path) -> str:
    digest = hashlib.sha256(numba.__version__.encode() + Path(__file__).read_bytes())
    for path in sorted(folder.glob("*.py")):
        source = path.read_bytes()
        if b"georoute.compiled" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """Load machine code without first importing all that numba would need to compile it."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
        return None


class _FolderLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Key the cache by all the compiled sources of a folder.

    numba looks at the caller's file alone, so it would keep stale code after a change to a
    function that the caller imports. Compiled code must therefore call only into its own folder.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        folder = Path(file).parent
        root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("georoute-compiled")
        self._stamp = _fingerprint(folder)
        self._cache_path = str(Path(root, f"{folder.name}-{self._stamp}"))

    def get_source_stamp(self) -> str:
        return self._stamp

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_FolderLocator | None":
        locator = cls(function, file)
        try:
            locator.ensure_cache_path()
        except OSError:
            return None
        return locator
