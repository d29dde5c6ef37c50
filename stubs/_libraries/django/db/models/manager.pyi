# A manager is given the methods of its query set, and a setting may swap it for a subclass.

from typing import Any

class BaseManager:
    def __getattr__(self, name: str) -> Any: ...
