"""Compile hot loops with numba, and keep the machine code between runs.

This package uses numba's internals, as does the engine's `bundle.py`, and nothing else does.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

from georoute.compiled.entries import Entry
from georoute.compiled.front_end import BranchingCompiler, EntryCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It frees the GIL, so threads run it side by side."""
    return _entry(function, EntryCompiler)


def in_place(function: Function) -> Function:
    """As `compiled`, for code that allocates nothing. With many arrays, it compiles much sooner."""
    return _entry(function, EntryCompiler, _nrt=False)


def branching(function: Function) -> Function:
    """As `in_place`, for much code that has no loops worth vectorising."""
    return _entry(function, BranchingCompiler, _nrt=False)


def _entry(function: Function, pipeline: type, **options: bool) -> Function:
    dispatcher = numba.njit(pipeline_class=pipeline, **_OPTIONS, **options)(function)
    dispatcher.compile = Entry(dispatcher).compile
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

    class Compiler(KernelCompiler):
        def compile_extra(self, own: Callable[..., Any]) -> Any:
            is_idle = self.state.args[0].name == type_name
            return super().compile_extra(FunctionType(code, globals()) if is_idle else own)

    return _kernel(function, forceinline=False, pipeline=Compiler)


def _nothing() -> bool:
    return False


def _kernel(function: Function, *, forceinline: bool, pipeline: type | None = None) -> Function:
    options = {"_nrt": False, "no_cpython_wrapper": True, "forceinline": forceinline}
    dispatcher = numba.njit(pipeline_class=pipeline or KernelCompiler, **_OPTIONS, **options)(
        function
    )
    template = dispatcher.get_call_template
    # numba would compile a copy for each width of integer and each constant that it is given.
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(_widened, args)), kws)
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.bitwidth < 64 else kind
