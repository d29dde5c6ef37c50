"""The values, operations and tests that generated programs are made of."""

from __future__ import annotations

from dataclasses import dataclass

# The names of the classes that a value may have.
Kinds = frozenset[str]


def kinds(names: str) -> Kinds:
    return frozenset(names.split())


INT = kinds("int bool")
NUMBER = kinds("int bool float")
BOOL = kinds("bool")
STR = kinds("str")
NONE = kinds("None")
LIST = kinds("list")
# Every tuple is a pair and every dict has the key "a", so that few runs end in a lookup error.
TUPLE = kinds("tuple")
DICT = kinds("dict")
BOX = kinds("Box Crate")
LABELLED = kinds("Crate Tag")
SIZED = STR | LIST | TUPLE | DICT
BUILT_IN = NUMBER | NONE | SIZED
ANYTHING = BUILT_IN | BOX | LABELLED

LITERALS = {
    "int": ["0", "1", "3"],
    "bool": ["True", "False"],
    "float": ["0.0", "2.5"],
    "str": ['""', '"a"', '"b c"'],
    "None": ["None"],
    "list": ["[1, 2]", '["a"]', '[None, "b"]', "[]"],
    "tuple": ['(1, "a")', "(None, 2.5)", "(2, 3)"],
    "dict": ['{"a": 1}', '{"a": "x", "b": None}'],
    "Tag": ["Tag()"],
}


@dataclass(frozen=True)
class Operation:
    """It raises no `TypeError` or `AttributeError` on operands of these kinds.

    No part that can fail is evaluated conditionally, so a line that ends has done all of it.
    """

    template: str
    operands: tuple[Kinds, ...]
    result: Kinds


EXPRESSIONS = [
    Operation("{} + {}", (INT, INT), INT),
    Operation("{} - {}", (NUMBER, NUMBER), NUMBER),
    Operation("{} / 2", (NUMBER,), kinds("float")),
    Operation("{} & 1", (INT,), INT),
    Operation("-{}", (NUMBER,), NUMBER),
    Operation("abs({})", (NUMBER,), NUMBER),
    Operation("{} < {}", (NUMBER, NUMBER), BOOL),
    Operation("{} <= {}", (STR, STR), BOOL),
    Operation("{}.bit_length()", (INT,), INT),
    Operation("{} + {}", (STR, STR), STR),
    Operation("{} * 2", (STR,), STR),
    Operation("{}.upper()", (STR,), STR),
    Operation('{}.split(" ")', (STR,), LIST),
    Operation("{}.startswith({})", (STR, STR), BOOL),
    Operation("{}[:1]", (STR,), STR),
    Operation("len({})", (SIZED,), INT),
    Operation('"a" in {}', (SIZED,), BOOL),
    Operation("list({})", (SIZED,), LIST),
    Operation("{} + {}", (LIST, LIST), LIST),
    Operation("{}[0]", (LIST | TUPLE,), ANYTHING),
    Operation("{}[1]", (TUPLE,), ANYTHING),
    Operation('{}["a"]', (DICT,), ANYTHING),
    Operation('{}.get("b")', (DICT,), ANYTHING),
    Operation("str({})", (ANYTHING,), STR),
    Operation("{} == {}", (ANYTHING, ANYTHING), BOOL),
    Operation("[{}, {}]", (ANYTHING, ANYTHING), LIST),
    Operation("({}, {})", (ANYTHING, ANYTHING), TUPLE),
    Operation('{{"a": {}}}', (ANYTHING,), DICT),
]

STORES = [
    Operation("{}.append({})", (LIST, ANYTHING), NONE),
    Operation("{}.extend({})", (LIST, TUPLE), NONE),
    Operation('{}["a"] = {}', (DICT, ANYTHING), NONE),
    Operation('{}["b"] = {}', (DICT, ANYTHING), NONE),
]


@dataclass(frozen=True)
class Test:
    """It never fails. `passing` and `failing` are the kinds that can give each answer."""

    template: str
    passing: Kinds
    failing: Kinds


def exact_test(template: str, passing: Kinds) -> Test:
    return Test(template, passing, ANYTHING - passing)


TESTS = [
    exact_test("{} is None", NONE),
    exact_test("{} is not None", ANYTHING - NONE),
    exact_test("isinstance({}, int)", INT),
    exact_test("isinstance({}, bool)", BOOL),
    exact_test("isinstance({}, float)", kinds("float")),
    exact_test("isinstance({}, (int, float))", NUMBER),
    exact_test("isinstance({}, str)", STR),
    exact_test("not isinstance({}, str)", ANYTHING - STR),
    exact_test("isinstance({}, list)", LIST),
    exact_test("isinstance({}, tuple)", TUPLE),
    exact_test("isinstance({}, (list, tuple))", LIST | TUPLE),
    exact_test("isinstance({}, dict)", DICT),
    exact_test('hasattr({}, "upper")', STR),
    Test("{}", ANYTHING - NONE, ANYTHING),
    Test("not {}", ANYTHING, ANYTHING - NONE),
    Test("{} == 1", NUMBER, ANYTHING),
]

CLASS_TESTS = [
    exact_test("isinstance({}, Box)", BOX),
    exact_test("isinstance({}, Crate)", kinds("Crate")),
    exact_test('hasattr({}, "label")', LABELLED),
]
