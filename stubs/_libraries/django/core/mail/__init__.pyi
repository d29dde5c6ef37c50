# The test runner stores this.

from typing import Any

outbox: list[Any]
