"""Passing a named tuple by address in compiled code.

numba spreads a tuple of arrays over one machine argument for each field of each array, hundreds for the search's
state, which slows both the calls and their compilation. A reference has the same attributes and is one pointer.
"""

from __future__ import annotations

from typing import Any

from numba.core import cgutils, types
from numba.core.typing import templates
from numba.extending import intrinsic, lower_getattr_generic, models, register_model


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
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.field(name) if name in kind.target.fields else None


@lower_getattr_generic(Reference)
def _attribute(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name))
    return address if isinstance(kind.field(name), Reference) else builder.load(address)


@intrinsic
def by_reference(_context: Any, value: Any) -> Any:
    """A reference to `value` that is valid until the calling function returns."""
    return Reference(value)(value), lambda context, builder, _, args: cgutils.alloca_once_value(builder, args[0])
