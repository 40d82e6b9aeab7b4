"""Passing a named tuple by address in compiled code.

numba spreads a tuple of arrays over one machine argument for each field of each array, hundreds for the search's
state, which slows both the calls and their compilation. A reference has the same attributes and is one pointer. It
points to plain words, since LLVM's text would spell out the tuple's whole type at every use.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

_WORD = ir.IntType(64)


@cache
def words_in(kind: Any) -> int:
    """How many words of eight bytes a value takes. The fields of a named tuple follow each other."""
    if isinstance(kind, types.BaseNamedTuple):
        return sum(map(words_in, kind))
    context = cpu_target.target_context
    return (context.get_abi_sizeof(context.get_value_type(kind)) + 7) // 8


def _field_address(builder: ir.IRBuilder, kind: Any, pointer: ir.Value, position: int) -> ir.Value:
    offset = sum(map(words_in, kind.types[:position]))
    return builder.gep(pointer, [_WORD(offset)], inbounds=True)


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target, self._key = target, str(target)  # a string hashes once; the tuple type would on every look-up
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self._key

    def field(self, name: str) -> Any:
        """The type of an attribute. A named tuple inside is again reached by reference."""
        kind = self.target[self.target.fields.index(name)]
        return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.field(name) if name in kind.target.fields else None


@lower_getattr_generic(Reference)
def _attribute(context: Any, builder: ir.IRBuilder, kind: Reference, pointer: ir.Value, name: str) -> ir.Value:
    address, field = _field_address(builder, kind.target, pointer, kind.target.fields.index(name)), kind.field(name)
    if isinstance(field, Reference):
        return address
    return builder.load(builder.bitcast(address, context.get_value_type(field).as_pointer()))


def _store(builder: ir.IRBuilder, value: ir.Value, address: ir.Value) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()))


def _copy_fields(
    builder: ir.IRBuilder,
    kind: Any,
    source: ir.Value,
    address: ir.Value,
    item: Callable[..., Any],
    copy: Callable[..., None],
) -> None:
    """`item(source, position)` gets a field of a tuple, and `copy(kind, source, address)` stores what is no tuple."""
    if not isinstance(kind, types.BaseNamedTuple):
        copy(kind, source, address)
        return
    for position, field in enumerate(kind):
        _copy_fields(
            builder, field, item(source, position), _field_address(builder, kind, address, position), item, copy
        )


@intrinsic
def by_reference(_context: Any, value: Any) -> Any:
    """A reference to `value` that is valid until the calling function returns."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, args: Any) -> ir.Value:
        memory = cgutils.alloca_once(builder, _WORD, size=words_in(value))
        _copy_fields(builder, value, args[0], memory, builder.extract_value, lambda _, *rest: _store(builder, *rest))
        return memory

    return Reference(value)(value), generate


@intrinsic
def unbox_into(_context: Any, source: Any, target: Any) -> Any:
    """Fill a reference from the Python object at the address `source`.

    The caller holds the GIL, and has checked the object's type. numba's own unboxing takes seconds to compile.
    """

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, args: Any) -> ir.Value:
        python = context.get_python_api(builder)

        def unbox(kind: Any, item: ir.Value, address: ir.Value) -> None:
            if isinstance(kind, types.Array):
                python.numba_array_adaptor(item, builder.bitcast(address, cgutils.voidptr_t))
                return
            native = python.to_native_value(kind, item)
            _store(builder, native.value, address)
            if native.cleanup:
                native.cleanup()

        _copy_fields(
            builder, target.target, builder.bitcast(args[0], python.pyobj), args[1], python.tuple_getitem, unbox
        )
        return context.get_dummy_value()

    return types.void(source, target), generate
