# A manager is given the methods of its query set, and a setting may swap it for a subclass.

from typing import Any, Generic

from typing_extensions import TypeVar

_Model = TypeVar("_Model", covariant=True)
_Chain = TypeVar("_Chain", covariant=True, default=Any)

class BaseManager:
    def __getattr__(self, name: str) -> Any: ...

# Django's own class takes these type arguments, and ignores them.
class Manager(Generic[_Model, _Chain]): ...
