"""Passes large named tuples to compiled code by reference.

Numba would pass each one as hundreds of separate words, and copy them at every call and assignment. Compiling
those copies takes far longer than the kernels' own code. A reference has its fields, but cannot be unpacked.
"""

from collections.abc import Iterable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

MIN_FIELDS = 5
"""A smaller tuple goes by value."""


class Reference(types.Type):  # type: ignore[misc]
    """A pointer to a named tuple, which lasts as long as the call of the kernel."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def key(self) -> Any:
        """What tells two such types apart."""
        return self.target


def pass_by_reference(annotations: Iterable[Any]) -> None:
    """Do so with the large named tuples among these types, and with those that they hold."""
    for annotation in annotations:
        if fields := getattr(annotation, "_fields", ()):
            pass_by_reference(annotation.__annotations__.values())
            if len(fields) >= MIN_FIELDS:
                typeof_impl.register(annotation, _type_of)


def _type_of(value: Any, context: Any) -> Reference:
    return Reference(typeof_impl.dispatch(tuple)(value, context))


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        target = reference.target
        return target[target.fields.index(name)] if name in target.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(_context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))
    # A tuple never changes, so a write to an array need not make the kernel read it again.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


@unbox(Reference)  # type: ignore[untyped-decorator]
def _unbox(reference: Reference, value: Any, call: Any) -> Any:
    native = call.unbox(reference.target, value)
    return NativeValue(cgutils.alloca_once_value(call.builder, native.value), native.is_error, native.cleanup)
