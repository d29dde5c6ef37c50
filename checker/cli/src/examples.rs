//! An example and a fix for each rule. A test checks that each example triggers its rule.

use pysem_python::Rule;

pub enum Example {
    /// Replacing the first text of `change` by the second fixes `wrong`.
    Code { wrong: &'static str, advice: &'static str, change: (&'static str, &'static str) },
    /// For a rule about a file, which no short text can break.
    Words { case: &'static str, advice: &'static str },
}

pub fn example(rule: Rule) -> Example {
    match rule {
        Rule::AbstractClass => Example::Code {
            wrong: "\
from abc import ABC, abstractmethod

class Shape(ABC):
    @abstractmethod
    def area(self) -> float: ...

class Dot(Shape):
    pass

Dot()",
            advice: "Implement every abstract member in the class that you instantiate.",
            change: ("    pass", "    def area(self) -> float:\n        return 0.0"),
        },
        Rule::AssertType => Example::Code {
            wrong: "\
from typing import assert_type

def half(count: int) -> None:
    assert_type(count / 2, int)",
            advice: "Correct the expression, or the type that you expect.",
            change: ("count / 2", "count // 2"),
        },
        Rule::CodeInStub => Example::Words {
            case: "Loops, `try`, `with`, `match`, `raise` and calls are such statements.",
            advice: "Write `...` for a body. Choose between declarations with `if` on \
                     `sys.version_info` or `sys.platform`.",
        },
        Rule::DeadCase => Example::Code {
            wrong: "\
def describe(value: int | str) -> str:
    match value:
        case int():
            return \"number\"
        case int():
            return \"text\"
        case _:
            return \"other\"",
            advice: "Remove the case, or correct its pattern so that the earlier ones leave it \
                     something.",
            change: (
                "int():\n            return \"text\"\n        case _:\n            return \"other\"",
                "str():\n            return \"text\"",
            ),
        },
        Rule::Deprecated => Example::Code {
            wrong: "\
from typing_extensions import deprecated

def load() -> None: ...

@deprecated(\"use `load`\")
def read() -> None: ...

start = read()",
            advice: "Use what the deprecation's message offers.",
            change: ("= read()", "= load()"),
        },
        Rule::FailingCall => Example::Code {
            wrong: "\
def slug(title):
    return title.lower()

slug(42)",
            advice: "Pass a value that the body can use, or make the body handle this one. The \
                     finding also shows the line that fails.",
            change: ("slug(42)", r#"slug("42")"#),
        },
        Rule::IncompleteMatch => Example::Code {
            wrong: "\
def size(value: int | str) -> None:
    match value:
        case int():
            print(value)",
            advice: "Add a case for what is left, or `case _`.",
            change: (
                "print(value)",
                "print(value)\n        case str():\n            print(len(value))",
            ),
        },
        Rule::InternalError => Example::Words {
            case: "The other files are still checked, and the exit status is 2.",
            advice: "This is a bug in pysem: please report it with the message and the file. \
                     Until it is fixed, leave the file out with `exclude`.",
        },
        Rule::InvalidAnnotation => Example::Code {
            wrong: "\
def total(prices: [float]) -> float:
    return sum(prices)",
            advice: "Write the type as the typing specification spells it.",
            change: ("[float]", "list[float]"),
        },
        Rule::InvalidClass => Example::Code {
            wrong: "\
from dataclasses import dataclass

@dataclass
class Item:
    count: int = 1
    name: str",
            advice: "Change what the message names. Here, a field with no default follows one \
                     that has a default.",
            change: ("    count: int = 1\n    name: str", "    name: str\n    count: int = 1"),
        },
        Rule::InvalidOverload => Example::Code {
            wrong: "\
from typing import overload

@overload
def double(value: int) -> int: ...
@overload
def double(value: str) -> str: ...
def double(value: int) -> int | str:
    return value * 2",
            advice: "Write at least two overloads, and an implementation that accepts all that \
                     they accept.",
            change: ("(value: int) -> int | str", "(value: int | str) -> int | str"),
        },
        Rule::InvalidOverride => Example::Code {
            wrong: "\
class Store:
    def get(self, key: str) -> bytes:
        return b\"\"

class Cache(Store):
    def get(self, key: int) -> bytes:
        return b\"\"",
            advice: "Accept at least what the base accepts, and return no more than it returns.",
            change: ("key: int", "key: str | int"),
        },
        Rule::InvalidSignature => Example::Code {
            wrong: "\
from typing_extensions import TypeIs

def is_text(value: int) -> TypeIs[str]:
    return isinstance(value, str)",
            advice: "Change what the message names. Here, the narrowed type must be a subtype \
                     of the parameter's.",
            change: ("value: int", "value: object"),
        },
        Rule::InvalidTypeVariable => Example::Code {
            wrong: "\
from typing import TypeVar

T = TypeVar(\"T\", str)",
            advice: "Change what the message names. Here, a single constraint should be a \
                     bound.",
            change: (", str)", ", bound=str)"),
        },
        Rule::LimitExceeded => Example::Words {
            case: "A file of more than 64 MB is one example. What other files import from it \
                     has an unknown type.",
            advice: "Split the file, or leave it out with `exclude`. A `.pyi` stub beside it \
                     gives its importers their types back.",
        },
        Rule::MissingAttribute => Example::Code {
            wrong: "\
def shout(text: str) -> str:
    return text.uper()",
            advice: "Correct the name. If only some members of a union have the attribute, test \
                     for them first.",
            change: ("uper", "upper"),
        },
        Rule::MissingImport => Example::Code {
            wrong: "from os.path import joins",
            advice: "Correct the name. If the module is found in some other way at run time, \
                     add its folder to `search-paths`.",
            change: ("joins", "join"),
        },
        Rule::MissingPackage => Example::Code {
            wrong: "import simple_toml",
            advice: "Install the package, name the environment that has it with `--python`, or \
                     import something that is there. `--verbose` shows where pysem looks.",
            change: ("simple_toml", "tomllib"),
        },
        Rule::NoMatchingOverload => Example::Code {
            wrong: "\
def nearest(price: str) -> None:
    print(round(price, 2))",
            advice: "Pass arguments that one of the overloads accepts.",
            change: ("round(price", "round(float(price)"),
        },
        Rule::NotCallable => Example::Code {
            wrong: "\
def area(width: int, height: int) -> int:
    return width(height + 1)",
            advice: "Remove the call, or call the value that you meant.",
            change: ("width(", "width * ("),
        },
        Rule::OverlappingOverloads => Example::Words {
            case: "After `(x: int) -> int` and `(x: object) -> str`, an `int` that is passed as an \
                   `object` would be taken to give a `str`.",
            advice: "Widen the later result to include the earlier one, or narrow the later \
                     parameter, as with `x: ~int`.",
        },
        Rule::PossibleFailure => Example::Code {
            wrong: "\
def greet(known):
    name = \"Ada\" if known else None
    return name.upper()",
            advice: "Handle the values for which the operation fails.",
            change: ("name.upper()", r#"name.upper() if name else """#),
        },
        Rule::ReadOnly => Example::Code {
            wrong: "\
from typing import Final

RETRIES: Final = 3
RETRIES = 5",
            advice: "Use another name, make a changed copy, or drop the `Final` or `frozen`.",
            change: ("RETRIES = 5", "SLOW_RETRIES = 5"),
        },
        Rule::RevealType => Example::Code {
            wrong: "\
from typing import reveal_type

words = reveal_type(\"a b\".split())",
            advice: "Remove the call once you have read the type.",
            change: (
                "from typing import reveal_type\n\nwords = reveal_type(\"a b\".split())",
                r#"words = "a b".split()"#,
            ),
        },
        Rule::StubMissingName => Example::Words {
            case: "Only `pysem stubs --check` reports it.",
            advice: "Add the name to the stub, or mark the stub as incomplete with a `__getattr__`.",
        },
        Rule::StubSignature => Example::Words {
            case: "That covers names, order, kinds and defaults of parameters, `async`, properties, \
                   and static and class methods. Only `pysem stubs --check` reports it.",
            advice: "Copy the source's signature into the stub.",
        },
        Rule::StubStaleName => Example::Words {
            case: "Only `pysem stubs --check` reports it.",
            advice: "Remove it. If it is only for checkers, start its name with `_` or mark it \
                     `@type_check_only`.",
        },
        Rule::StubType => Example::Words {
            case: "With the stub's parameter types, the body fails or returns a value of another \
                   type. Only `pysem stubs --check` reports it.",
            advice: "Correct the type in the stub, or the code.",
        },
        Rule::SyntaxError => Example::Code {
            wrong: r#"print "hello""#,
            advice: "Correct the syntax. If it is valid in a later Python, raise \
                     `python-version`. Only the first syntax error of a file is shown, and the \
                     file is not checked further.",
            change: (r#" "hello""#, r#"("hello")"#),
        },
        Rule::UndefinedName => Example::Code {
            wrong: "\
def area(radius: float) -> float:
    return 3.14 * radios**2",
            advice: "Correct the name, import it, or assign it before it is used.",
            change: ("radios", "radius"),
        },
        Rule::UnprovedSignature => Example::Code {
            wrong: "\
from typing_extensions import TypeIs

def is_text(value: int | str) -> TypeIs[str]:
    return isinstance(value, int)",
            advice: "Make the body agree with the signature for every argument.",
            change: ("(value, int)", "(value, str)"),
        },
        Rule::UnreadableFile => Example::Words {
            case: "Examples are a broken link, a file in UTF-16, a file in a legacy code page \
                     that it does not declare, and a notebook that is not valid JSON.",
            advice: "Save the file as UTF-8, declare its encoding as in `# coding: cp1252`, \
                     repair the link, or leave the file out with `exclude`.",
        },
        Rule::UnsupportedOperation => Example::Code {
            wrong: "\
def label(count: int) -> str:
    return \"items: \" + count",
            advice: "Convert the value, or test for the types that support the operation.",
            change: ("+ count", "+ str(count)"),
        },
        Rule::UnusedIgnore => Example::Code {
            wrong: "count: int = 1  # pysem: ignore[wrong-assignment]",
            advice: "Remove the comment. A `# type: ignore[code]` is never reported, since \
                     another checker may need it.",
            change: ("  # pysem: ignore[wrong-assignment]", ""),
        },
        Rule::WrongArgumentCount => Example::Code {
            wrong: "\
def move(x: int, y: int) -> None: ...

move(1)",
            advice: "Pass each required argument once, and no others.",
            change: ("move(1)", "move(1, 0)"),
        },
        Rule::WrongArgumentType => Example::Code {
            wrong: "\
def wait(seconds: float) -> None: ...

wait(\"5\")",
            advice: "Convert the argument, or widen the parameter's type.",
            change: (r#""5""#, "5"),
        },
        Rule::WrongAssignment => Example::Code {
            wrong: r#"port: int = "8080""#,
            advice: "Convert the value, or widen the declared type.",
            change: (r#""8080""#, "8080"),
        },
        Rule::WrongKey => Example::Code {
            wrong: "\
from typing import TypedDict

class User(TypedDict):
    name: str

def greet(user: User) -> None:
    print(user[\"nmae\"])",
            advice: "Correct the key or index, or declare the key.",
            change: ("nmae", "name"),
        },
        Rule::WrongReturn => Example::Code {
            wrong: "\
def find(names: list[str]) -> str:
    return names[0] if names else None",
            advice: "Return the declared type on every path, or widen it.",
            change: ("-> str", "-> str | None"),
        },
        Rule::WrongUnpacking => Example::Code {
            wrong: "\
def split(line: str) -> None:
    key, value = line.partition(\"=\")",
            advice: "Give each item a target, or gather the rest with `*`.",
            change: ("key, value", "key, _, value"),
        },
    }
}
