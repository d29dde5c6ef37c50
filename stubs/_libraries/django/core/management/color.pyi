# `make_style` stores one function for each role.

from collections.abc import Callable

class Style:
    ERROR: Callable[[object], str]
    MIGRATE_HEADING: Callable[[object], str]
    MIGRATE_LABEL: Callable[[object], str]
    NOTICE: Callable[[object], str]
    SUCCESS: Callable[[object], str]
    WARNING: Callable[[object], str]
