# Stand-ins for the classes that the checker needs and that an older Python does not name.

from typing import Any, final

class _Missing(Any): ...

@final
class NoneType:
    def __bool__(self) -> bool: ...

@final
class EllipsisType: ...

@final
class NotImplementedType(Any): ...
