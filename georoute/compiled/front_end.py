"""From Python to LLVM's code: numba's own pipeline, less the work that it repeats or wastes.

The code means the same, and other users of numba in this process see no change.
"""

import gc
import inspect
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core import base, compiler, lowering, typed_passes, types, untyped_passes
from numba.core.compiler_machinery import register_pass

from georoute.compiled.back_end import BranchingLibrary, EntryLibrary, KernelLibrary
from georoute.compiled.primitives import primitive

_RESOLVE = types.Function.get_call_type
_SIZE_OF = base.BaseContext.get_abi_sizeof
# For each set of compiler flags: the signature and the implementation of each call seen so far.
_calls: dict[str, dict[Any, Any]] = defaultdict(dict)
_sizes: dict[str, int] = {}


class EntryCompiler(compiler.Compiler):  # type: ignore[misc]
    library_class: type = EntryLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        with _shortcuts(self.state.flags.get_mangle_string()):
            return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        [pipeline] = super().define_pipelines()
        idle, own = [], {}
        if not any(map(inspect.iscode, self.state.func_id.code.co_consts)):
            idle.append(untyped_passes.InlineClosureLikes)
        if not self.state.flags.nrt:
            idle.append(typed_passes.NopythonRewrites)  # It fuses expressions of whole arrays.
            own[typed_passes.NativeLowering] = _UncountedLowering
        pipeline.passes = [(own.get(p, p), name) for p, name in pipeline.passes if p not in idle]
        pipeline.finalize()
        return [pipeline]


class BranchingCompiler(EntryCompiler):
    library_class = BranchingLibrary


class KernelCompiler(EntryCompiler):
    library_class = KernelLibrary


class _UncountedLower(lowering.Lower):  # type: ignore[misc]
    def delvar(self, name: str) -> None:
        """Where no references are counted, a dead variable needs no clearing."""


@register_pass(mutates_CFG=True, analysis_only=False)
class _UncountedLowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "georoute_uncounted_lowering"
    lowering_class = _UncountedLower


@contextmanager
def _shortcuts(flags: str) -> Iterator[None]:
    """Remember the answers to numba's two most frequent questions. Its lock is held meanwhile."""
    calls = _calls[flags]

    def resolve(function: Any, context: Any, args: Any, kws: Any) -> Any:
        if kws:
            return _RESOLVE(function, context, args, kws)
        if (key := (function, *args)) not in calls:
            calls[key] = _resolved(function, context, args)
        signature, implementation = calls[key]
        function._impl_keys[signature.args] = implementation
        return signature

    with ExitStack() as undo:
        for owner, name, own in (
            (types.Function, "get_call_type", resolve),
            (base.BaseContext, "get_abi_sizeof", _size_of),
        ):
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, own)
        if gc.isenabled():  # Compiling makes millions of objects, and keeps most of them.
            undo.callback(gc.enable)
            gc.disable()
        yield


def _size_of(context: Any, kind: Any) -> int:
    if str(kind) not in _sizes:
        _sizes[str(kind)] = _SIZE_OF(context, kind)
    return _sizes[str(kind)]


def _resolved(function: Any, context: Any, args: Any) -> tuple[Any, Any]:
    if own := primitive(function.typing_key, context, args):
        return own
    signature = _RESOLVE(function, context, args, {})
    return signature, function.get_impl_key(signature)
