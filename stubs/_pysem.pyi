# Stand-ins for the classes that the checker needs and that an older Python does not name.

from typing import Any, Generic, TypedDict, TypeVar, _SpecialForm, final
from typing_extensions import TypeForm

_T = TypeVar("_T")

# `Recursive[X, T]` is the type `T` with itself in place of `X`. Only reconstruction makes one.
Recursive: object

class _Missing(Any): ...

@final
class NoneType:
    def __bool__(self) -> bool: ...

@final
class EllipsisType: ...

@final
class NotImplementedType(Any): ...

# A name such as `Optional` or `Final`, as a value: it is no class, and spells no type.
class SpecialForm(_SpecialForm):
    def __getitem__(self, parameters: Any) -> Any: ...
    def __getattr__(self, name: str) -> Any: ...

class TypeFormMaker(SpecialForm):
    def __call__(self, form: TypeForm[_T], /) -> TypeForm[_T]: ...

# What may update a typed dictionary. Its entries are computed from `_T`.
class Update(TypedDict, Generic[_T]): ...
