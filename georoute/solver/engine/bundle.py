"""A set of arrays that compiled code passes on as one pointer.

In a tuple, each array would be seven arguments of every call, which is slow to run and slower to
compile. This file uses numba's internals, as georoute.compiled does.
"""

import functools
from dataclasses import dataclass, fields
from itertools import accumulate
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_WORD = ir.IntType(64)
# The table has an array's address and its sizes.
_ENTRY = 4


@dataclass(frozen=True, eq=False)
class Bundle:
    """A dataclass of arrays with up to three axes. Its fields read the same in compiled code."""

    def __post_init__(self) -> None:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        assert all(own.flags.c_contiguous for own in arrays.values())
        table = np.array([(own.ctypes.data, *own.shape, 0, 0)[:_ENTRY] for own in arrays.values()])
        kinds = tuple((name, own.dtype, own.ndim) for name, own in arrays.items())
        own_type = _type_of(type(self).__name__, kinds)
        vars(self).update(_table=table, _address=table.ctypes.data, _numba_type_=own_type)


class _BundleType(types.Type):
    def __init__(self, name: str, arrays: tuple[tuple[str, Any], ...]) -> None:
        super().__init__(name)
        self.arrays = arrays

    @property
    def key(self) -> Any:
        return self.name, self.arrays


@functools.cache
def _type_of(name: str, kinds: tuple[tuple[str, Any, int], ...]) -> _BundleType:
    arrays = ((own, types.Array(numba.from_dtype(dtype), axes, "C")) for own, dtype, axes in kinds)
    return _BundleType(name, tuple(arrays))


@register_model(_BundleType)
class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@infer_getattr
class _BundleFields(AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, kind: _BundleType, name: str) -> Any:
        return dict(kind.arrays).get(name)


def _unboxed(_: _BundleType, bundle: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(bundle, "_address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(c.builder.bitcast(address, _WORD.as_pointer()))


def _field(context: Any, builder: Any, kind: _BundleType, table: Any, name: str) -> Any:
    """Return an array that owns nothing. The table never changes, so its reads may be shared."""
    number = [own for own, _ in kind.arrays].index(name)
    array_type, words = kind.arrays[number][1], []
    for offset in range(1 + array_type.ndim):
        words.append(builder.load(builder.gep(table, [_WORD(_ENTRY * number + offset)])))
        words[-1].set_metadata("invariant.load", builder.module.add_metadata([]))
    address, *shape = words
    size = _WORD(context.get_abi_sizeof(context.get_data_type(array_type.dtype)))
    strides = list(accumulate(shape[:0:-1], builder.mul, initial=size))
    model = context.data_model_manager[array_type]
    array = ir.Constant(model.get_value_type(), None)
    for field, value in {
        "nitems": functools.reduce(builder.mul, shape),
        "itemsize": size,
        "data": builder.inttoptr(address, context.get_data_type(array_type.dtype).as_pointer()),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides[::-1]),
    }.items():
        array = model.set(builder, array, value, field)
    return array


unbox(_BundleType)(_unboxed)
lower_getattr_generic(_BundleType)(_field)
