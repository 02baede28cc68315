"""Teaches numba to pass the kernels' named tuples by reference.

By default it spreads a tuple of arrays into hundreds of machine words at every call and every attribute access,
which makes compilation several times slower. Only `jit` imports this, when it first compiles or loads a kernel.
"""

from typing import Any

import numba
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, typeof_impl, unbox


class Record(types.Type):  # type: ignore[misc]
    """A pointer to a named tuple that lives on the stack for the length of one kernel call."""

    def __init__(self, held: Any) -> None:
        self.held = held
        super().__init__(f"Record({held})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Record{self.held.instance_class.__name__}", ()

    def member(self, name: str) -> Any:
        member = self.held[self.held.fields.index(name)]
        return Record(member) if isinstance(member, types.BaseNamedTuple) else member


def _tuple_type(value: Any) -> Any:
    members = [_tuple_type(member) if isinstance(member, tuple) else numba.typeof(member) for member in value]
    return types.NamedTuple(members, type(value))


def pass_by_reference(kind: type) -> None:
    typeof_impl.register(kind)(lambda value, _: Record(_tuple_type(value)))


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, record: Record) -> None:
        super().__init__(manager, record, manager.lookup(record.held).get_value_type().as_pointer())


class _Members(AttributeTemplate):  # type: ignore[misc]
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:
        return record.member(name)


def _unbox(record: Record, value: Any, context: Any) -> Any:
    native = context.unbox(record.held, value)
    return NativeValue(cgutils.alloca_once_value(context.builder, native.value), native.is_error, native.cleanup)


def _load_member(context: Any, builder: Any, record: Record, pointer: Any, name: str) -> Any:
    place = cgutils.gep_inbounds(builder, pointer, 0, record.held.fields.index(name))
    if isinstance(record.member(name), Record):
        return place
    member = builder.load(place)
    # A tuple never changes, so LLVM may move the load out of any loop.
    member.set_metadata("invariant.load", builder.module.add_metadata([]))
    return member


register_model(Record)(_Pointer)
infer_getattr(_Members)
unbox(Record)(_unbox)
lower_getattr_generic(Record)(_load_member)
