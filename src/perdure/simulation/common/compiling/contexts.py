"""Numba's view of a context: a named tuple that stays in memory, and is passed as one pointer."""

from functools import cache
from typing import Any, get_args

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from perdure.simulation.common.compiling.declaring import (
    Memory,
    annotations_of,
    is_named_tuple,
    words_in,
)

WORD = ir.IntType(64)
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, type(None): types.none}


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, kind: Any) -> None:
        self.fields = annotations_of(kind)
        super().__init__(f"Reference({kind.__module__}.{kind.__name__})")


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, WORD.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return numba_type(reference.fields[name])


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _field(target: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    before = list(reference.fields.values())[: list(reference.fields).index(name)]
    return read(target, builder, reference.fields[name], pointer, sum(map(words_in, before)))


@cache
def numba_type(kind: Any) -> Any:
    """A named tuple of scalars is a value, so that a kernel can make and return one."""
    if isinstance(kind, Memory):
        element = from_dtype(np.dtype(kind.dtype))
        return types.Array(element, kind.dimensions, "C") if kind.dimensions else element
    if get_args(kind):
        return types.BaseTuple.from_types(list(map(numba_type, get_args(kind))))
    if not is_named_tuple(kind):
        return _SCALARS[kind]
    fields = annotations_of(kind).values()
    if all(field in _SCALARS for field in fields):
        return types.BaseTuple.from_types(list(map(numba_type, fields)), kind)
    return Reference(kind)


def read(target: Any, builder: Any, kind: Any, pointer: Any, offset: int) -> Any:
    """The value that starts so many words into a context."""

    def word(index: int, as_type: Any = WORD) -> Any:
        place = builder.gep(pointer, [WORD(offset + index)], inbounds=True)
        value = builder.load(builder.bitcast(place, as_type.as_pointer()))
        # Nothing writes to a context, so no store to an array makes it worth reading again.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    wanted = numba_type(kind)
    if isinstance(wanted, Reference):
        return builder.gep(pointer, [WORD(offset)], inbounds=True)
    if isinstance(wanted, types.BaseTuple):
        fields = enumerate(annotations_of(kind).values())
        values = [read(target, builder, field, pointer, offset + index) for index, field in fields]
        return target.make_tuple(builder, wanted, values)
    if kind is bool:
        return builder.icmp_signed("!=", word(0), WORD(0))
    if not isinstance(wanted, types.Array):
        return word(0, target.get_value_type(wanted))
    shape = [word(1 + axis) for axis in range(kind.dimensions)]
    strides = [WORD(np.dtype(kind.dtype).itemsize)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = target.make_array(wanted)(target, builder)
    data = word(0, array.data.type)
    target.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()
