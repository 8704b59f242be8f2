"""The commonest operations, each as a few instructions.

numba compiles a whole function for each `min`, `max` or `int`, and copies an array's description
three times to reach one element. LLVM undoes all that, but both take their time over it.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba.core import cgutils, imputils, types
from numba.core.types.containers import BaseTuple
from numba.core.types.misc import VarArg, unliteral

Lowering = Callable[[Any, Any, Any, Any], Any]


def primitive(function: Any, context: Any, args: Any) -> tuple[Any, Lowering] | None:
    """Return the signature and the code of a call with these types, if it is one of ours."""
    kinds = [unliteral(kind) for kind in args]
    are_numbers = all(isinstance(kind, types.Integer | types.Float) for kind in kinds)
    if function in (min, max) and are_numbers and len(kinds) > 1:
        return context.unify_types(*kinds)(*kinds), _minimum if function is min else _maximum
    if function is int and are_numbers and len(kinds) == 1:
        return (kinds[0] if isinstance(kinds[0], types.Integer) else types.intp)(*kinds), _whole
    array = kinds[0] if kinds else None
    if not (type(array) is types.Array and array.layout == "C" and array.aligned and array.ndim):
        return None
    if function is len and len(kinds) == 1:
        return types.intp(array), _length
    if function not in (operator.getitem, operator.setitem):
        return None
    axes = _axes(kinds[1])
    if len(axes) != array.ndim or not all(isinstance(axis, types.Integer) for axis in axes):
        return None
    is_numeric = isinstance(array.dtype, types.Number | types.Boolean)
    if function is operator.getitem and (is_numeric or isinstance(array.dtype, types.Record)):
        return array.dtype(*kinds), _get
    if function is operator.setitem and is_numeric and array.mutable:
        return (types.none(*kinds), _set) if context.can_convert(kinds[2], array.dtype) else None
    return None


def _axes(index: Any) -> list[Any]:
    return list(index) if isinstance(index, BaseTuple) else [index]


def _registered(lowering: Lowering) -> Lowering:
    imputils.lower_builtin(lowering, VarArg(types.Any))(lowering)
    return lowering


@_registered
def _minimum(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _extreme(operator.lt, context, builder, signature, args)


@_registered
def _maximum(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _extreme(operator.gt, context, builder, signature, args)


def _extreme(beats: Any, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """As in Python, the first argument stays unless a later one beats it."""
    best, best_kind = args[0], signature.args[0]
    for value, own_kind in zip(args[1:], signature.args[1:], strict=True):
        kind = context.typing_context.unify_types(best_kind, own_kind)
        best = context.cast(builder, best, best_kind, kind)
        value = context.cast(builder, value, own_kind, kind)
        is_better = context.get_function(beats, types.boolean(kind, kind))(builder, (value, best))
        best, best_kind = builder.select(is_better, value, best), kind
    return context.cast(builder, best, best_kind, signature.return_type)


@_registered
def _whole(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.cast(builder, args[0], signature.args[0], signature.return_type)


@_registered
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    shape = context.data_model_manager[signature.args[0]].get(builder, args[0], "shape")
    return builder.extract_value(shape, 0)


@_registered
def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    address = _address(context, builder, signature, args)
    return context.unpack_value(builder, signature.return_type, address)


@_registered
def _set(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind, address = signature.args[0].dtype, _address(context, builder, signature, args)
    context.pack_value(
        builder, kind, context.cast(builder, args[2], signature.args[2], kind), address
    )
    return context.get_dummy_value()


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Return where an element lies. A negative index counts from the end."""
    (array_kind, index_kind), (array, index) = signature.args[:2], args[:2]
    model = context.data_model_manager[array_kind]
    shape = cgutils.unpack_tuple(builder, model.get(builder, array, "shape"))
    is_tuple = isinstance(index_kind, BaseTuple)
    given = cgutils.unpack_tuple(builder, index) if is_tuple else [index]
    positions = []
    for value, kind, size in zip(given, _axes(index_kind), shape, strict=True):
        at = context.cast(builder, value, kind, types.intp if kind.signed else types.uintp)
        if kind.signed:
            at = builder.select(cgutils.is_neg_int(builder, at), builder.add(at, size), at)
        positions.append(at)
    data, checks = model.get(builder, array, "data"), context.enable_boundscheck
    return cgutils.get_item_pointer2(
        context, builder, data, shape, None, "C", positions, boundscheck=checks
    )
