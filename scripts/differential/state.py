"""Globals and objects whose contents change, and statements that rely on what they hold."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from vocabulary import Kinds

if TYPE_CHECKING:
    from generator import Generator, Scope

Statement = Callable[["Scope"], None]


def holder_class(writer: Generator) -> None:
    """A class that keeps a list, as one more way to reach it."""
    writer.holder = writer.attribute("items")
    with writer.definition("class Holder:"), writer.suite("def __init__(self, items):"):
        writer.emit(f"self.{writer.holder} = items")


def use_place(writer: Generator, scope: Scope, place: str, held: Kinds, change: Statement) -> None:
    """The place holds `None` or one of `held`. A careful use comes before any change."""
    is_late = writer.gambles()
    if not is_late and writer.chance(0.5):
        change(scope)
    with writer.suite("if True:" if writer.gambles() else f"if {place} is not None:"):
        inner = scope.inner()
        if is_late:
            change(inner)
        writer.bind(inner, place, held)
        writer.use_newest(inner)


def global_variable(writer: Generator) -> Statement:
    name, fill, reset = writer.fresh("G"), writer.fresh("fill"), writer.fresh("reset")
    held = writer.plain_kinds()
    writer.lines += ["", "", f"{name} = {writer.random.choice(['None', writer.literal(held)])}"]
    for function, value in [(fill, writer.stored(held)), (reset, "None")]:
        with writer.definition(f"def {function}():"):
            writer.emit(f"global {name}")
            writer.emit(f"{name} = {value}")

    def change(_: Scope) -> None:
        writer.emit(writer.random.choice([fill, reset]) + "()")

    def statement(scope: Scope) -> None:
        if writer.chance(0.7):
            writer.emit(f"{fill}()")
        use_place(writer, scope, name, held, change)

    return statement


def global_list(writer: Generator) -> Statement:
    name, add, held = writer.fresh("G"), writer.fresh("add"), writer.plain_kinds()
    writer.lines += ["", "", f"{name} = [{writer.random.choice(['', writer.literal(held)])}]"]
    with writer.definition(f"def {add}():"):
        writer.emit(f"{name}.append({writer.stored(held)})")

    def statement(scope: Scope) -> None:
        writer.emit(f"{add}()")
        writer.bind(scope, f"{name}[-1]", held)
        writer.use_newest(scope)

    return statement


def machine_classes(writer: Generator) -> Statement:
    """`Machine` and its subclass `Variant` have a state that may be `None`, and a size."""
    state, size = writer.attribute("state"), writer.attribute("size")
    held, result = writer.plain_kinds(), writer.plain_kinds()
    with writer.definition("class Machine:"):
        constructor(writer, state, size, held, result)
        writer.method("reset", f"self.{state} = None")
        writer.method("fill", f"self.{state} = {writer.stored(held)}")
        writer.method("measure", f"return self.{size}")
        writer.method("report", "return self.measure()")
    with writer.definition("class Variant(Machine):"):
        if writer.chance(0.5):
            with writer.suite("def __init__(self, flag):"):
                writer.emit("pass" if writer.gambles() else "super().__init__(flag)")
                writer.emit(f"self.{state} = {writer.stored(held)}")
        writer.method("measure", f"return {writer.stored(result)}")
        if writer.chance(0.3):
            writer.method("fill", f"self.{size} = {writer.stored(result)}")

    def statement(scope: Scope) -> None:
        name = writer.fresh("m")
        base, variant = (f"{it}({writer.undecided()})" for it in ["Machine", "Variant"])
        either = f"Machine(True) if {writer.undecided()} else Variant(False)"
        writer.emit(f"{name} = {writer.random.choice([base, variant, either])}")

        def change(_: Scope) -> None:
            target = writer.random.choice([name, name, f"[{name}][0]"])
            stores = [f"{state} = None", f"{state} = {writer.stored(held)}"]
            writer.emit(f"{target}.{writer.random.choice(['reset()', 'fill()', *stores])}")

        if writer.chance(0.5):
            use_place(writer, scope, f"{name}.{state}", held, change)
            return
        if writer.chance(0.4):
            writer.emit(f"{name}.{size} = {writer.stored(result)}")
        elif writer.chance(0.1) and writer.gambles():
            writer.emit(f"del {name}.{size}")
        writer.bind(
            scope, f"{name}.{writer.random.choice([size, 'measure()', 'report()'])}", result
        )
        writer.use_newest(scope)

    return statement


def constructor(writer: Generator, state: str, size: str, held: Kinds, result: Kinds) -> None:
    with writer.suite("def __init__(self, flag):"):
        writer.emit(f"self.{state} = {writer.random.choice(['None', writer.literal(held)])}")
        if writer.chance(0.2) and writer.gambles():
            writer.emit("self.report()")
        with writer.suite("if flag:"):
            writer.emit(f"self.{size} = {writer.stored(result)}")
        if not writer.gambles():
            with writer.suite("else:"):
                writer.emit(f"self.{size} = {writer.literal(result)}")
