"""Turns an arrow, as `pysem infer` prints it, into a function with that signature declared."""

from __future__ import annotations

import re
from collections.abc import Callable

from membership import UnreadableType

PRELUDE = """\
from __future__ import annotations
from _typeshed import *
from collections.abc import *
from collections.abc import Set as AbstractSet
from types import *
from typing import *
from typing_extensions import Buffer, LiteralString, Never
"""

TOKEN = re.compile(r"""\s*(b?"(?:[^"\\]|\\.)*"|->|\.\.\.|\*\*|-?\w[\w.]*|\S)""")
VARIABLE = re.compile(r"[T-Z]|T\d+")


class Declarer:
    """Records and arrows become protocols, and recursive types aliases, all in `lines`."""

    def __init__(self, attributes_of: Callable[[str], list[str]]) -> None:
        # The attributes that hold a generic class's arguments.
        self.attributes_of = attributes_of
        self.lines: list[str] = []
        self.tokens: list[str] = []
        # The arrows of each protocol that stands for a function.
        self.calls: dict[str, list[str]] = {}

    def function(self, arrow: str, receiver: str = "") -> str:
        """The name of a new function that has the arrow, after a receiver if that is given."""
        self.tokens = TOKEN.findall(arrow)[::-1]
        self.take("(")
        parameters = self.parameters()
        if receiver:
            parameters.insert(0, f"receiver: {receiver}")
        name, header = f"declared{len(self.lines)}", ", ".join(parameters)
        self.lines.append(f"def {name}{variables_in(header)}({header}) -> None: ...")
        return name

    def takes(self, token: str) -> bool:
        if self.tokens[-1:] != [token]:
            return False
        self.tokens.pop()
        return True

    def take(self, token: str) -> None:
        if not self.takes(token):
            raise UnreadableType(f"`{token}` before {' '.join(reversed(self.tokens))}")

    def until(self, end: str, item: Callable[[], str]) -> list[str]:
        items = []
        while not self.takes(end):
            items.append(item())
            self.takes(",")
        return items

    def parameters(self) -> list[str]:
        listed = self.until(")", self.parameter)
        return [it.replace("@", f"__p{at}") for at, it in enumerate(listed)]

    def parameter(self) -> str:
        if self.takes("..."):
            return "*args: Any, **kwargs: Any"
        stars = self.tokens.pop() if self.tokens[-1] in ("*", "**", "/") else ""
        if stars and self.tokens[-1] in (",", ")"):
            return stars
        name = "@"
        if self.tokens[-2] == ":":
            name = self.tokens.pop()
            self.take(":")
        elif re.fullmatch(r"p\d+", self.tokens[-1]):
            return self.tokens.pop() + self.default()
        return f"{stars}{name}: {self.union()}{self.default()}"

    def default(self) -> str:
        if not self.takes("="):
            return ""
        self.take("...")
        return " = ..."

    def union(self) -> str:
        text = self.atom()
        while self.tokens[-1:] in (["|"], ["&"]):
            sign, atom = self.tokens.pop(), self.atom()
            first, second = (self.calls.get(it.strip("()")) for it in (text, atom))
            both = first and second and sign == "&" and self.callable([*first, *second])
            text = both or f"{text} {sign} {atom}"
        return text

    def atom(self) -> str:
        token = self.tokens.pop()
        if token in ("~", "*"):
            return token + self.atom()
        if token == "{":
            name = self.tokens.pop()
            self.take(":")
            record = self.record(name, self.union())
            self.take("}")
            return record
        if token == "(":
            return self.parenthesised()
        if not self.takes("["):
            return "Any" if token == "Unknown" else token
        arguments = self.until("]", self.union)
        if token == "Recursive":
            return self.recursive(*arguments)
        if names := self.attributes_of(token):
            # Beside its class a protocol would be dropped, so a `Crate` is known by its label.
            label = [self.record("label", "str")] if token == "Crate" else []
            return f"({' & '.join([*label, *map(self.record, names, arguments)])})"
        return f"{token}[{', '.join(arguments)}]"

    def parenthesised(self) -> str:
        inside = self.parameters()
        if not self.takes("->"):
            return f"({''.join(it.partition(': ')[2] for it in inside)})"
        header = ", ".join(["self", *inside])
        return self.callable([f"def __call__({header}) -> {self.union()}: ..."])

    def callable(self, arrows: list[str]) -> str:
        """An intersection of arrows is written as overloads."""
        marked = [line for it in arrows for line in ["@overload", it]]
        name = self.protocol(*(marked if len(arrows) > 1 else arrows))
        self.calls[name] = arrows
        return name

    def record(self, name: str, field: str) -> str:
        return self.protocol("@property", f"def {name}(self) -> {field}: ...")

    def protocol(self, *body: str) -> str:
        name = f"Has{len(self.lines)}{variables_in(' '.join(body))}"
        self.lines += [f"class {name}(Protocol):", *(f"    {line}" for line in body)]
        return name

    def recursive(self, binder: str, body: str) -> str:
        name = f"Recursive{len(self.lines)}{variables_in(body, binder)}"
        self.lines.append(f"type {name} = {re.sub(rf'{WORD}{binder}{WORD}', name, body)}")
        return name


WORD = r"\b"


def variables_in(text: str, but: str = "") -> str:
    found = {word for word in re.findall(r"\w+", text) if VARIABLE.fullmatch(word)} - {but}
    return f"[{', '.join(sorted(found))}]" if found else ""
