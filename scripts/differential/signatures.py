"""Calls each function that has a reconstructed signature, and holds the signature to the outcome.

The calls are made first. pysem is then asked, of each that raised a `TypeError` or an
`AttributeError` and of some that worked, whether a function declared with that arrow takes it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import Any

import vocabulary as words
from notation import PRELUDE, VARIABLE, Declarer
from tracing import Session

CALLS_OF_A_FUNCTION = 16
WORKING_CALLS_KEPT = 2

BUILT_IN = [text for kind in sorted(words.BUILT_IN) for text in words.LITERALS[kind]]
INSTANCES = {
    "Tag": ["Tag()"],
    "Box": ["Box(1)", 'Box("a")', "Box(None)"],
    "Crate": ["Crate(2.5)", "Crate([1])"],
    "Holder": ["Holder([1])"],
    "Machine": ["Machine(True)", "Machine(False)"],
    "Variant": ["Variant(True)", "Variant(False)"],
}

# An entry of the list that `pysem infer` prints as JSON.
Definition = dict[str, Any]


@dataclass(frozen=True)
class Call:
    definition: Definition
    # With the receiver first.
    arguments: list[str]
    failure: Exception | None

    @property
    def text(self) -> str:
        return f"{self.definition['name']}({', '.join(self.arguments)})"


@dataclass
class Probe:
    """A module with a line for each arrow of each call."""

    source: str
    lines: list[tuple[Call, list[int]]]


def probe(module: str, source: str, definitions: list[Definition], random: Random) -> Probe:
    session = Session(source)
    typed = [it for it in definitions if it["signature"] == "full"]
    calls = [call for it in typed for call in calls_of(it, session, random)]

    def attributes_of(name: str) -> list[str]:
        owners = [it.__name__ for it in getattr(session.names.get(name), "__mro__", [])]
        stored = (it for it in definitions if it["kind"] == "variable")
        generic = (it["name"] for it in stored if any(map(VARIABLE.fullmatch, words_of(it))))
        return [it.partition(".")[2] for it in generic if it.partition(".")[0] in owners]

    declarer, declared = Declarer(attributes_of), {}
    for it in typed:
        owner = it["name"].rpartition(".")[0]
        declared[it["line"]] = [
            declarer.function(arrow, "" if arrow.startswith("(self:") else owner)
            for arrow in it["types"]
        ]
    lines = [*PRELUDE.splitlines(), f"from {module} import *", *declarer.lines]
    placed = []
    for call in calls:
        names, first = declared[call.definition["line"]], len(lines) + 1
        lines += [f"{name}({', '.join(call.arguments)})" for name in names]
        placed.append((call, list(range(first, len(lines) + 1))))
    return Probe("\n".join([*lines, ""]), placed)


def words_of(definition: Definition) -> list[str]:
    return re.findall(r"\w+", " ".join(definition["types"]))


def calls_of(definition: Definition, session: Session, random: Random) -> Iterator[Call]:
    owner, _, name = definition["name"].rpartition(".")
    if name == "__init__":
        return
    classes = {it: session.names[it] for it in INSTANCES if it in session.names}
    values = BUILT_IN + [text for it in classes for text in INSTANCES[it]]
    function = getattr(classes[owner], name) if owner else session.names[name]
    count, optional = function.__code__.co_argcount, len(function.__defaults__ or ())
    receivers = [
        text
        for it, own in classes.items()
        if getattr(own, name, None) is function
        for text in INSTANCES[it]
    ]
    tried, working = set(), 0
    for _ in range(CALLS_OF_A_FUNCTION):
        arguments = random.choices(values, k=count - random.randint(0, optional))
        if owner:
            arguments[0] = random.choice(receivers)
        text = f"{definition['name']}({', '.join(arguments)})"
        if text in tried:
            continue
        tried.add(text)
        if session.evaluate(f"[{', '.join(arguments)}]"):
            continue
        failure = session.evaluate(text)
        # The calls are checked as Python 3.12, in which a slice has a hash.
        if "unhashable type: 'slice'" in str(failure):
            continue
        working += failure is None
        is_kept = failure is None and working <= WORKING_CALLS_KEPT
        if is_kept or isinstance(failure, (TypeError, AttributeError)):
            yield Call(definition, arguments, failure)


def accepted(probe: Probe, is_refused: Callable[[Call, int], bool]) -> list[Call]:
    return [call for call, lines in probe.lines if not all(is_refused(call, it) for it in lines)]
