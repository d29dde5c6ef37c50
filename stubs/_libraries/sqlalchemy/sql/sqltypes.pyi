# For each type of column: what an instance gives, and which of the standard library's values it
# takes. A type has the entry of its nearest base.

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

class Values:
    Boolean: tuple[bool, int]
    Date: tuple[date, date]
    DateTime: tuple[datetime, date]
    Enum: tuple[Any, object]
    Float: tuple[float, Decimal | float]
    Integer: tuple[int, int]
    Interval: tuple[timedelta, timedelta]
    LargeBinary: tuple[bytes, bytes | bytearray | memoryview]
    Numeric: tuple[Decimal, Decimal | float | str]
    String: tuple[str, str]
    Time: tuple[time, time]
    Uuid: tuple[UUID, UUID | str]
