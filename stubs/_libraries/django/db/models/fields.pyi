# For each kind of field: what an instance gives, and which of the standard library's values it
# takes. A field has the entry of its nearest base.

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from ipaddress import IPv4Address, IPv6Address
from typing import Any
from uuid import UUID

class Values:
    BinaryField: tuple[bytes | Any, bytes | bytearray | memoryview | str]
    BooleanField: tuple[bool, int]
    CharField: tuple[str, str | int | UUID]
    DateField: tuple[date, date | str]
    DateTimeField: tuple[datetime, date | str]
    DecimalField: tuple[Decimal, Decimal | float | str]
    DurationField: tuple[timedelta, timedelta | str]
    FilePathField: tuple[str, object]
    FloatField: tuple[float, Decimal | float | str]
    GenericIPAddressField: tuple[str, str | int | IPv4Address | IPv6Address]
    IntegerField: tuple[int, Decimal | float | str]
    TextField: tuple[str, str]
    TimeField: tuple[time, time | datetime | str]
    UUIDField: tuple[UUID, UUID | int | str]
