"""Writes small unannotated programs, with at most one fallible operation on a line.

The generator tracks the kinds that each variable may have. A careful program uses a variable only
as all of them allow. A careless one sometimes gambles, and whether it loses is left to the run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from random import Random

import aliases
import state
import vocabulary as words
from vocabulary import ANYTHING, BOX, NUMBER, STR, Kinds, Operation, Test, kinds

CARELESSNESS = [0.0, 0.0, 0.0, 0.1, 0.3, 0.45]
DEEPEST_INDENT = 3


@dataclass(frozen=True)
class Variable:
    name: str
    # Every assignment stays within `allowed`; tests leave `known` of it.
    allowed: Kinds
    known: Kinds


@dataclass
class Scope:
    """What a block can use. Names that it adds are not used after it, so none is ever unbound."""

    variables: list[Variable]
    functions: list[Operation]
    result: Kinds
    # A closure may assign only the enclosing variables that it has declared `nonlocal`.
    read_only: frozenset[str] = field(default_factory=frozenset)

    def inner(self) -> Scope:
        return replace(self, variables=list(self.variables), functions=list(self.functions))

    def narrow(self, variable: Variable, to: Kinds) -> Scope:
        """Also makes the variable the newest, which is the likeliest to be used."""
        self.variables.remove(variable)
        self.variables.append(replace(variable, known=variable.known & to or variable.known))
        return self

    def assignable(self) -> list[Variable]:
        return [v for v in self.variables if v.known == v.allowed and v.name not in self.read_only]


def generate(random: Random) -> str:
    return Generator(random).program()


class Generator:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.lines: list[str] = []
        self.indent = 0
        self.numbers = count()
        self.carelessness = random.choice(CARELESSNESS)
        self.literals = {k: v for k, v in words.LITERALS.items() if k in words.BUILT_IN}
        self.expressions = list(words.EXPRESSIONS)
        self.stores = list(words.STORES)
        self.tests = list(words.TESTS)
        self.mark = f"{random.getrandbits(32):08x}"
        # The attribute in which a `Holder` keeps its list, if the program has that class.
        self.holder = ""
        # The statements that use the program's globals and classes.
        self.stateful: list[state.Statement] = []

    def program(self) -> str:
        functions: list[Operation] = []
        if self.chance(0.4):
            self.classes()
        if self.chance(0.3):
            self.predicate()
        if self.chance(0.3):
            state.holder_class(self)
        for declare in [state.global_variable, state.global_list, state.machine_classes]:
            if self.chance(0.3):
                self.stateful.append(declare(self))
        for _ in range(self.random.randint(1, 2)):
            self.lines += ["", ""]
            functions.append(self.function(Scope([], list(functions), ANYTHING)))
        self.lines += ["", ""]
        with self.suite("def main():"):
            scope = Scope([], functions, words.NONE)
            self.define(scope)
            for function in functions:
                self.bind(scope, *self.apply(scope, function))
                self.block(scope, self.random.randint(0, 2))
            for statement in self.stateful:
                statement(scope)
            self.reveal(scope)
        self.lines += ["", "", 'if __name__ == "__main__":', "    main()", ""]
        body = "\n".join(self.lines)
        return "\n".join(["from typing import reveal_type", *aliases.helpers(body), body])

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def fresh(self, prefix: str) -> str:
        return f"{prefix}{next(self.numbers)}"

    def emit(self, line: str) -> None:
        self.lines.append("    " * self.indent + line)

    @contextmanager
    def suite(self, header: str) -> Iterator[None]:
        self.emit(header)
        self.indent += 1
        yield
        self.indent -= 1

    @contextmanager
    def definition(self, header: str) -> Iterator[None]:
        self.lines += ["", ""]
        with self.suite(header):
            yield

    def method(self, name: str, line: str) -> None:
        self.lines.append("")
        with self.suite(f"def {name}(self):"):
            self.emit(line)

    def attribute(self, name: str) -> str:
        """Many programs are checked as one project, where a store to a name is seen by all."""
        return f"{name}_{self.mark}"

    def gambles(self) -> bool:
        return self.chance(self.carelessness)

    def undecided(self) -> str:
        """A test whose outcome no type gives away."""
        return f'"{self.random.choice("a1")}".isdigit()'

    def plain_kinds(self) -> Kinds:
        """Some kinds that have operations in common which other kinds lack."""
        return self.random.choice([words.INT, NUMBER, STR, words.TUPLE])

    def stored(self, held: Kinds) -> str:
        """A value for a place whose readers take it to have one of these kinds."""
        return self.literal(words.BUILT_IN if self.gambles() else held)

    def some_kinds(self) -> Kinds:
        return frozenset(self.random.sample(list(self.literals), self.random.choice([1, 1, 2, 3])))

    # Definitions

    def classes(self) -> None:
        held, taken, result = self.some_kinds(), self.some_kinds(), self.some_kinds()
        kept = self.attribute("value")
        self.lines += ["", ""]
        with self.suite("class Tag:"):
            self.emit('label = "tag"')
        for header, attribute in [("class Box:", ""), ("class Crate(Box):", 'label = "crate"')]:
            self.lines += ["", ""]
            with self.suite(header):
                if attribute:
                    self.emit(attribute)
                else:
                    with self.suite("def __init__(self, value):"):
                        self.emit(f"self.{kept} = value")
                self.lines.append("")
                with self.suite("def use(self, other):"):
                    scope = Scope([Variable("other", taken, taken)], [], result)
                    self.bind(scope, f"self.{kept}", held)
                    self.block(scope, 1)
                    self.leave(scope)
        contents = [self.literal(held) for _ in range(2)]
        self.literals["Tag"] = words.LITERALS["Tag"]
        for name in sorted(BOX):
            self.literals[name] = [f"{name}({value})" for value in contents]
            self.expressions.append(Operation(name + "({})", (held,), kinds(name)))
        self.expressions += 2 * [
            Operation("{}." + kept, (BOX,), held),
            Operation("{}.use({})", (BOX, taken), result),
            Operation("{}.label", (words.LABELLED,), STR),
        ]
        self.stores += 2 * [Operation("{}." + kept + " = {}", (BOX, held), words.NONE)]
        self.tests += words.CLASS_TESTS

    def predicate(self) -> None:
        test = self.random.choice(self.tests)
        self.lines += ["", ""]
        with self.suite("def fits(value):"):
            self.emit("return " + test.template.format("value"))
        self.tests += 3 * [replace(test, template="fits({})")]

    def function(self, outer: Scope) -> Operation:
        name, result = self.fresh("f"), self.some_kinds()
        domain = [self.some_kinds() for _ in range(self.random.randint(1, 2))]
        parameters = [Variable(self.fresh("p"), taken, taken) for taken in domain]
        declared, passed = [p.name for p in parameters], ["{}"] * len(domain)
        if self.chance(0.25):
            declared[-1] += "=" + self.literal(domain[-1])
            if self.chance(0.5):
                del domain[-1], passed[-1]
        elif self.chance(0.2):
            passed[-1] = parameters[-1].name + "={}"
        written = self.random.sample(outer.assignable(), min(1, len(outer.assignable())))
        captured = [replace(variable, known=variable.allowed) for variable in outer.variables]
        read_only = frozenset(v.name for v in outer.variables if v not in written)
        scope = Scope(captured + parameters, list(outer.functions), result, read_only)
        with self.suite(f"def {name}({', '.join(declared)}):"):
            for variable in written:
                self.emit(f"nonlocal {variable.name}")
                self.emit(f"{variable.name} = {self.operand(scope, variable.allowed)[0]}")
            self.block(scope, self.random.randint(1, 3))
            self.leave(scope)
        return Operation(f"{name}({', '.join(passed)})", tuple(domain), result)

    # Expressions

    def literal(self, wanted: Kinds) -> str:
        kind = self.random.choice([kind for kind in self.literals if kind in wanted])
        return self.random.choice(self.literals[kind])

    def recent(self, variables: list[Variable]) -> Variable:
        return self.random.choices(variables, [2**at for at in range(len(variables))])[0]

    def operand(self, scope: Scope, wanted: Kinds) -> tuple[str, bool]:
        """A variable or a literal, and whether it is sure to have a wanted kind."""
        if scope.variables and self.chance(self.carelessness):
            # A gamble that can be won is what tempts a checker into a wrong error.
            fitting = [v for v in scope.variables if v.known & wanted]
            variable = self.recent(fitting if fitting and self.chance(0.7) else scope.variables)
            return variable.name, variable.known <= wanted
        safe = [variable for variable in scope.variables if variable.known <= wanted]
        if safe and self.chance(0.85):
            return self.recent(safe).name, True
        return self.literal(wanted), True

    def apply(self, scope: Scope, operation: Operation) -> tuple[str, Kinds]:
        operands = [self.operand(scope, wanted) for wanted in operation.operands]
        texts = [text for text, _ in operands]
        # `3.bit_length()` would be read as a float.
        if operation.template.startswith("{}.") and texts[0][0].isdigit():
            texts[0] = f"({texts[0]})"
        is_sure = all(is_sure for _, is_sure in operands)
        return operation.template.format(*texts), operation.result if is_sure else ANYTHING

    def suitable(self, scope: Scope, operations: list[Operation]) -> Operation:
        """Mostly one that asks something of the newest variable."""
        known = self.recent(scope.variables).known
        demanding = [it for it in operations if it.operands and it.operands[0] != ANYTHING]
        fitting = [it for it in demanding if known <= it.operands[0]]
        return self.random.choice(fitting if fitting and self.chance(0.75) else operations)

    def condition(self, scope: Scope) -> tuple[Variable, Test, str]:
        variable = self.recent(scope.variables)
        known = variable.known
        telling = [test for test in self.tests if known & test.passing and known & test.failing]
        test = self.random.choice(telling if telling and self.chance(0.9) else self.tests)
        text = test.template.format(variable.name)
        if self.chance(0.15):
            flag = self.fresh("flag")
            self.emit(f"{flag} = {text}")
            text = flag
        return variable, test, text

    # Statements

    def block(self, scope: Scope, length: int) -> None:
        statements: dict[Callable[[Scope], None], int] = {
            self.compute: 10,
            self.define: 2,
            self.choose: 2,
            self.call: 3,
            self.assign: 4,
            self.store: 3,
            self.unpack: 1,
            self.reveal: 4,
            partial(aliases.alias, self): 3,
            **dict.fromkeys(self.stateful, 1),
        }
        if self.indent < DEEPEST_INDENT:
            statements.update({self.branch: 8, self.guard: 2, self.loop: 3})
            statements.update({self.attempt: 2, self.closure: 1})
        for statement in self.random.choices(list(statements), list(statements.values()), k=length):
            statement(scope)

    def body(self, header: str, scope: Scope) -> None:
        with self.suite(header):
            self.block(scope, self.random.randint(1, 2))

    def bind(self, scope: Scope, text: str, result: Kinds) -> None:
        name = self.fresh("v")
        self.emit(f"{name} = {text}")
        scope.variables.append(Variable(name, result, result))

    def leave(self, scope: Scope) -> None:
        self.emit("return " + self.operand(scope, scope.result)[0])

    def define(self, scope: Scope) -> None:
        allowed = self.some_kinds()
        # Each kind is there for typing to see, so that few tests have a branch that it rules out.
        first, *others = (self.literal(kinds(kind)) for kind in sorted(allowed))
        choices = [f"{other} if {self.undecided()} else " for other in others]
        self.bind(scope, "".join([*choices, first]), allowed)

    def compute(self, scope: Scope) -> None:
        self.bind(scope, *self.apply(scope, self.suitable(scope, self.expressions)))

    def use_newest(self, scope: Scope) -> None:
        """Does to the newest variable something that only its own kinds allow."""
        variable = scope.variables[-1]
        narrow = [it for it in words.EXPRESSIONS if it.operands[0] != ANYTHING]
        operation = self.random.choice([it for it in narrow if variable.known <= it.operands[0]])
        others = [self.literal(wanted) for wanted in operation.operands[1:]]
        self.bind(scope, operation.template.format(variable.name, *others), operation.result)

    def call(self, scope: Scope) -> None:
        self.bind(
            scope, *self.apply(scope, self.suitable(scope, scope.functions or self.expressions))
        )

    def choose(self, scope: Scope) -> None:
        variable, test, text = self.condition(scope)
        other = self.recent(scope.variables)
        if self.chance(0.3):
            self.bind(scope, f"{variable.name} or {other.name}", variable.known | other.known)
        else:
            result = variable.known & test.passing | other.known
            self.bind(scope, f"{variable.name} if {text} else {other.name}", result)

    def assign(self, scope: Scope) -> None:
        if not scope.assignable():
            return self.define(scope)
        variable = self.random.choice(scope.assignable())
        if variable.allowed in (STR, NUMBER, words.INT) and self.chance(0.5):
            self.emit(f"{variable.name} += {self.operand(scope, variable.allowed)[0]}")
        else:
            self.emit(f"{variable.name} = {self.operand(scope, variable.allowed)[0]}")

    def store(self, scope: Scope) -> None:
        operation = self.suitable(scope, self.stores)
        if not any(variable.known <= operation.operands[0] for variable in scope.variables):
            self.bind(scope, self.literal(operation.operands[0]), operation.operands[0])
        self.emit(self.apply(scope, operation)[0])

    def unpack(self, scope: Scope) -> None:
        names = [self.fresh("v"), self.fresh("v")]
        self.emit(f"{', '.join(names)} = {self.operand(scope, words.TUPLE)[0]}")
        scope.variables += [Variable(name, ANYTHING, ANYTHING) for name in names]

    def reveal(self, scope: Scope) -> None:
        self.emit(f"reveal_type({self.random.choice(scope.variables[-4:]).name})")

    def branch(self, scope: Scope) -> None:
        variable, test, text = self.condition(scope)
        self.body(f"if {text}:", scope.inner().narrow(variable, test.passing))
        if self.chance(0.6):
            self.body("else:", scope.inner().narrow(variable, test.failing))

    def guard(self, scope: Scope) -> None:
        variable, test, text = self.condition(scope)
        with self.suite(f"if {text}:"):
            self.leave(scope.inner().narrow(variable, test.passing))
        scope.narrow(variable, test.failing)

    def loop(self, scope: Scope) -> None:
        name, inner = self.fresh("i"), scope.inner()
        if self.chance(0.7):
            header = f"for {name} in {self.operand(scope, words.SIZED)[0]}:"
            inner.variables.append(Variable(name, ANYTHING, ANYTHING))
        else:
            self.emit(f"{name} = {self.random.randint(0, 3)}")
            header = f"while {name} > 0:"
        with self.suite(header):
            if header.startswith("while"):
                self.emit(f"{name} -= 1")
            if self.chance(0.3):
                variable, test, text = self.condition(inner)
                with self.suite(f"if {text}:"):
                    self.emit(self.random.choice(["break", "continue"]))
                inner.narrow(variable, test.failing)
            self.block(inner, self.random.randint(1, 2))

    def attempt(self, scope: Scope) -> None:
        usual = self.carelessness
        narrow = ["TypeError", "AttributeError", "KeyError"] if usual else []
        caught = self.random.choice(["(TypeError, AttributeError)", "Exception", *narrow])
        self.carelessness = max(usual, 0.5)
        self.body("try:", scope.inner())
        self.carelessness = usual
        self.body(f"except {caught}:", scope.inner())
        if self.chance(0.2):
            self.body(self.random.choice(["else:", "finally:"]), scope.inner())

    def closure(self, scope: Scope) -> None:
        function = self.function(scope)
        scope.functions.append(function)
        self.block(scope, 1)
        self.bind(scope, *self.apply(scope, function))
