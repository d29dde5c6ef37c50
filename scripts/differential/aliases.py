"""Statements that write to a list under one name and read it under another."""

from __future__ import annotations

from typing import TYPE_CHECKING

from vocabulary import Kinds

if TYPE_CHECKING:
    from generator import Generator, Scope

# How a value can be made to hold a list, and how the list is got back from it.
HOLDERS = [
    ("{}", "{}"),
    ("({}, 0)", "{}[0]"),
    ("(0, ({},))", "{}[1][0]"),
    ("[{}]", "{}[0]"),
    ("[[], {}]", "{}[-1]"),
    ('{{"a": {}}}', '{}["a"]'),
    ('{{"a": {}, "b": []}}', '{}.get("a", [])'),
    ("list([{}])", "{}[:1][0]"),
    ("same({})", "{}"),
]

# Each leaves its second operand as the last item of its first.
WRITES = [
    "{}.append({})",
    "{}.extend([{}])",
    "{}.insert(99, {})",
    "{}[-1] = {}",
    "operator.setitem({}, -1, {})",
    "put({}, {})",
    "put_in_first([{}], {})",
]

HELPERS = {
    "same(": ["def same(given):", "    return given"],
    "put(": ["def put(items, item):", "    items.append(item)"],
    "put_in_first(": ["def put_in_first(lists, item):", "    lists[0].append(item)"],
    "operator.": ["import operator"],
}


def helpers(body: str) -> list[str]:
    """The definitions that some code uses."""
    used = [lines for word, lines in HELPERS.items() if word in body]
    return [line for lines in reversed(used) for line in ["", "", *lines]]


def alias(writer: Generator, scope: Scope) -> None:
    held, original = writer.plain_kinds(), writer.fresh("a")
    writer.emit(f"{original} = [{writer.literal(held)}]")
    names = [original]
    for _ in range(writer.random.randint(1, 2)):
        names.append(another_name(writer, writer.random.choice(names), held))
    write(writer, writer.random.choice(names), writer.stored(held))
    if writer.chance(0.3):
        writer.emit(f"reveal_type({writer.random.choice(names)})")
    writer.bind(scope, f"{writer.random.choice(names)}[-1]", held)
    writer.use_newest(scope)


def another_name(writer: Generator, known: str, held: Kinds) -> str:
    """An expression for the list that `known` is."""
    name, way = writer.fresh("h"), writer.random.random()
    if way < 0.15:
        writer.emit(f"{name} = []")
        writer.emit(f"{name}.append({known})")
        return f"{name}[0]"
    if way < 0.3:
        other = f"[{writer.literal(held)}]"
        writer.emit(f"{name} = {known} if {writer.undecided()} else {other}")
        return name
    if way < 0.45 and writer.holder:
        writer.emit(f"{name} = Holder({known})")
        return f"{name}.{writer.holder}"
    into, out_of = writer.random.choice(HOLDERS)
    writer.emit(f"{name} = {into.format(known)}")
    return out_of.format(name)


def write(writer: Generator, target: str, item: str) -> None:
    name, way = writer.fresh("w"), writer.random.random()
    statement = writer.random.choice(WRITES)
    if way < 0.15:
        items = writer.random.choice(["({}, [0])", "[{}]"]).format(target)
        with writer.suite(f"for {name} in {items}:"):
            writer.emit(statement.format(name, item))
    elif way < 0.25:
        writer.emit(f"{name} = {target}.append")
        writer.emit(f"{name}({item})")
    elif way < 0.35:
        with writer.suite(f"def {name}():"):
            writer.emit(statement.format(target, item))
        writer.emit(f"{name}()")
    else:
        writer.emit(statement.format(target, item))
