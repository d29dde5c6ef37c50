"""Runs a program under CPython and records which of its lines worked, and from which calls."""

from __future__ import annotations

import copy
import sys
import warnings
from dataclasses import dataclass, field
from types import FrameType
from typing import Any
from unittest.mock import patch

FILE_NAME = "<generated>"
MOST_LINES = 2_000
MOST_ITEMS = 400

# The line of each active call, outermost first, and then the current line.
Stack = tuple[int, ...]


@dataclass
class Run:
    worked: set[Stack] = field(default_factory=set)
    failed: set[Stack] = field(default_factory=set)
    # The values given to `reveal_type` on each line, as they were at the time.
    seen: dict[int, list[object]] = field(default_factory=dict)
    uncaught: Exception | None = None
    uncaught_line: int = 0

    @property
    def has_type_failure(self) -> bool:
        return isinstance(self.uncaught, (TypeError, AttributeError))


class TooLong(BaseException):
    """No `Exception`, so that the program cannot catch it."""


def run(source: str) -> Run | None:
    """Nothing, if the program does not end soon or its values grow large."""
    tracer = Tracer()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SyntaxWarning)
        code = compile(source, FILE_NAME, "exec")
    previous = sys.gettrace()
    with patch("typing.reveal_type", tracer.reveal_type, create=True):
        sys.settrace(tracer.trace)
        try:
            exec(code, {"__name__": "__main__"})  # noqa: S102 - running it is the point
        except TooLong:
            pass
        except Exception as error:  # noqa: BLE001 - any failure is a result
            tracer.run.uncaught = error
            tracer.run.uncaught_line = innermost_line(error)
        finally:
            sys.settrace(previous)
    return None if tracer.has_given_up else tracer.run


class Session:
    """A program that has been imported, and whose globals last from one call to the next."""

    def __init__(self, source: str) -> None:
        self.names: dict[str, Any] = {"__name__": __name__}
        with warnings.catch_warnings(), patch("typing.reveal_type", lambda it: it, create=True):
            warnings.simplefilter("ignore", SyntaxWarning)
            exec(compile(source, FILE_NAME, "exec"), self.names)  # noqa: S102

    def evaluate(self, expression: str) -> Exception | None:
        """What it raises. One that does not end soon gives a `TimeoutError`."""
        previous = sys.gettrace()
        sys.settrace(Tracer().trace)
        try:
            eval(expression, self.names)
        except TooLong:
            return TimeoutError()
        except Exception as error:  # noqa: BLE001 - any failure is a result
            return error
        finally:
            sys.settrace(previous)
        return None


def innermost_line(error: Exception) -> int:
    line, traceback = 0, error.__traceback__
    while traceback:
        if traceback.tb_frame.f_code.co_filename == FILE_NAME:
            line = traceback.tb_lineno
        traceback = traceback.tb_next
    return line


def is_large(values: list[object]) -> bool:
    """Counts shared parts each time, as printing would, so a cycle is large too."""
    items = 0
    while values and items <= MOST_ITEMS:
        value = values.pop()
        items += len(value) + 1 if isinstance(value, str) else 1
        if isinstance(value, (list, tuple)):
            values.extend(value)
        elif isinstance(value, dict):
            values.extend(value.values())
    return items > MOST_ITEMS


class Tracer:
    def __init__(self) -> None:
        self.run = Run()
        self.has_given_up = False
        self.lines_run = 0
        # For each active call, the line that it has begun and not yet ended or failed on.
        self.begun: list[int] = []

    def reveal_type(self, value: object) -> object:
        self.run.seen.setdefault(sys._getframe(1).f_lineno, []).append(copy.deepcopy(value))
        return value

    def trace(self, frame: FrameType, event: str, _: object) -> Any:
        if frame.f_code.co_filename != FILE_NAME:
            return None
        if event == "call":
            self.begun.append(0)
            return self.trace
        if self.begun[-1]:
            (self.run.failed if event == "exception" else self.run.worked).add(tuple(self.begun))
        self.begun[-1] = frame.f_lineno if event == "line" else 0
        if event == "return":
            self.begun.pop()
        elif event == "line":
            self.check_size(frame)
        return self.trace

    def check_size(self, frame: FrameType) -> None:
        self.lines_run += 1
        values = [value for name, value in frame.f_locals.items() if not name.startswith("__")]
        if self.lines_run > MOST_LINES or is_large(values):
            self.has_given_up = True
            raise TooLong
