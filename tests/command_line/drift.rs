//! `pysem stubs --check` finds each kind of drift when it is planted, and nothing otherwise.

use crate::sandbox::{Run, SITE_PACKAGES, Sandbox};

const SOURCE: &str = "\
import os
LIMIT = 10
scratch = 1
del scratch

class Cart:
    def __init__(self, owner, items=None):
        self.owner = owner
    @property
    def total(self):
        return 0
    @classmethod
    def empty(cls):
        return cls('nobody')
    def copy(self):
        return Cart(self.owner)
    def __len__(self):
        return 0

def slug(title, separator='-', *, limit=None):
    return title.lower().replace(' ', separator)

def double(value):
    if isinstance(value, str):
        return value + value
    return 2 * value

def find(names):
    for name in names:
        return name
    return None

def size(text: str) -> int:
    return len(text)

async def fetch(url, /):
    return b''

def _private(): ...
";

pub const STUB: &str = "\
from typing import Self, overload, type_check_only
LIMIT: int

@type_check_only
class Priced: ...

class Cart:
    owner: str
    def __init__(self, owner: str, items: list[Priced] | None = None) -> None: ...
    @property
    def total(self) -> int: ...
    @classmethod
    def empty(cls) -> Self: ...
    def copy(self) -> Cart: ...
    def __len__(self) -> int: ...

def slug(title: str, separator: str = '-', *, limit: int | None = ...) -> str: ...
@overload
def double(value: str) -> str: ...
@overload
def double(value: int) -> int: ...
def find(names: list[str]) -> str | None: ...
def size(text: str) -> int: ...
async def fetch(url: str, /) -> bytes: ...
";

/// What is replaced in the stub, by what, and a part of the one finding that follows.
pub const PLANTED: [(&str, &str, &str); 29] = [
    (
        "LIMIT: int",
        "",
        "[stub-missing-name] `LIMIT` is in the source, but not in the stub (shop/cart.py:2)",
    ),
    ("    owner: str\n", "", "[stub-missing-name] `Cart.owner`"),
    ("def __len__", "#", "[stub-missing-name] `Cart.__len__`"),
    ("def __init__", "#", "[stub-missing-name] `Cart.__init__`"),
    ("@type_check_only\n", "", "[stub-stale-name] `Priced` is in the stub, but not in the source"),
    (
        "    owner: str\n",
        "    owner: str\n    def pay(self): ...\n",
        "[stub-stale-name] `Cart.pay`",
    ),
    ("(title:", "(text:", "[stub-signature] `text` of `slug` is named `title` in the source"),
    (
        "title: str, separator: str = '-',",
        "title: str,",
        "`separator` of `slug` is in the source, but not",
    ),
    ("*, limit", "*, more: int = 1, limit", "`more` of `slug` is in the stub, but not"),
    ("(text: str)", "(text: str, **options: int)", "`**options` of `size` is in the stub"),
    ("*, limit", "limit", "is positional or keyword in the stub, but keyword-only in the source"),
    ("str, /)", "str)", "is positional or keyword in the stub, but positional-only in the source"),
    ("(text: str)", "(*, text: str)", "is keyword-only in the stub, but positional or keyword"),
    (" = '-'", "", "has no default in the stub"),
    ("(text: str)", "(text: str = '')", "has a default in the stub"),
    (" = '-'", " = '_'", "defaults to `\"_\"` in the stub, but to `\"-\"` in the source"),
    ("async def", "def", "`fetch` is not `async` in the stub"),
    ("def find", "async def find", "`find` is `async` in the stub"),
    ("    @property\n", "", "`Cart.total` is a method in the stub, but a property"),
    (
        "    def copy",
        "    @property\n    def copy",
        "`Cart.copy` is a property in the stub, but a method",
    ),
    (
        "    @classmethod",
        "    @total.setter\n    def total(self, new: int): ...\n    @classmethod",
        "is writable in the stub",
    ),
    ("    @classmethod\n", "", "is a method in the stub, but a class method"),
    ("LIMIT: int", "LIMIT: str", "[stub-type] `LIMIT` is `str` in the stub, but `int`"),
    ("-> Cart", "-> int", "`Cart.copy` returns `int` in the stub, but `Cart`"),
    (
        "-> str | None",
        "-> str",
        "`find` returns `str` in the stub, but `None` in the source (shop/cart.py:31)",
    ),
    (
        "title: str",
        "title: int",
        "`slug` cannot work with the parameter types in the stub: `int` has no attribute `lower`",
    ),
    (
        "(value: int) -> int",
        "(value: int) -> str",
        "cart.pyi:21:27: error[stub-type] this overload of `double` returns `str`",
    ),
    ("(text: str)", "(text: bytes)", "`text` of `size` is `bytes` in the stub, but `str`"),
    ("-> bytes", "-> str", "`fetch` returns `str` in the stub, but `bytes`"),
];

pub fn shop(stubs: &str) -> Sandbox {
    Sandbox::new(&[
        ("shop/__init__.py", ""),
        ("shop/cart.py", SOURCE),
        (&format!("{stubs}/__init__.pyi"), ""),
        (&format!("{stubs}/cart.pyi"), STUB),
    ])
}

fn compare(project: &Sandbox, arguments: &[&str]) -> Run {
    project.run(&[&["stubs", "--check", "--output-format", "concise"], arguments].concat())
}

#[test]
fn each_kind_of_drift_is_found() {
    let project = shop("typings/shop");
    compare(&project, &[]).assert_clean();
    let mut wrong = Vec::new();
    for (old, new, expected) in PLANTED {
        project.write("typings/shop/cart.pyi", STUB.replace(old, new));
        let Run { status, output, .. } = compare(&project, &["shop"]);
        if status != 1 || output.lines().count() != 1 || !output.contains(expected) {
            wrong.push(format!("expected {expected}, and got:\n{output}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn stubs_and_sources_find_each_other_wherever_they_are() {
    let installed = format!("{SITE_PACKAGES}/shop-stubs");
    for stubs in ["shop", "typings/shop", "out/shop", &installed] {
        let project = shop(stubs);
        project.install(&[]);
        project.write(&format!("{stubs}/cart.pyi"), STUB.replace("LIMIT: int", "LIMIT: str"));
        for path in ["shop/cart.py", stubs] {
            let findings = compare(&project, &["-o", "out", path]).findings();
            assert_eq!(findings, [format!("{stubs}/cart.pyi:2 error[stub-type]")], "from {path}");
        }
    }
}

#[test]
fn a_finding_shows_both_places_and_can_be_silenced() {
    let project = shop("typings/shop");
    project.write("typings/shop/cart.pyi", STUB.replace("LIMIT: int", "LIMIT: str"));
    let full = project.run(&["stubs", "--check"]).output;
    assert!(full.contains("LIMIT: str") && full.contains("LIMIT = 10"), "{full}");
    project.write(
        "typings/shop/cart.pyi",
        STUB.replace("LIMIT: int", "LIMIT: str  # pysem: ignore[stub-type]"),
    );
    compare(&project, &[]).assert_clean();
}

#[test]
fn modules_can_be_missing_or_stale() {
    let project = shop("typings/shop");
    for path in [
        "shop/new.py",
        "shop/_inner.py",
        "shop/fast.so",
        "typings/shop/fast.pyi",
        "typings/shop/old.pyi",
    ] {
        project.write(path, "");
    }
    let expected = [
        "typings/shop/__init__.pyi:1 error[stub-missing-name]",
        "typings/shop/old.pyi:1 error[stub-stale-name]",
    ];
    assert_eq!(compare(&project, &["shop"]).findings(), expected);
    assert_eq!(compare(&project, &["typings"]).findings(), expected);
}

#[test]
fn a_file_that_does_not_parse_is_reported_and_the_rest_compared() {
    let project = shop("typings/shop");
    project.write("shop/__init__.py", "def (");
    project.write("typings/shop/cart.pyi", STUB.replace("async def", "def"));
    let expected = [
        "shop/__init__.py:1 error[syntax-error]",
        "typings/shop/cart.pyi:24 error[stub-signature]",
    ];
    assert_eq!(compare(&project, &["shop"]).findings(), expected);
    compare(&Sandbox::new(&[("a.py", "")]), &[]).assert_refused("no source a stub");
}

#[test]
fn the_idioms_of_published_stubs_are_no_drift() {
    let source = "\
TYPE_CHECKING = False
def registry(): ...
from typing import overload
@overload
def show(x: int, wide: bool = False) -> str: ...
@overload
def show(x: str) -> str: ...
def show(x, wide=None, depth=0): return str(x)
def run(path=(unset := object())): ...
class _Factory(type):
    def instance(cls): ...
def _add_metaclass(meta): return lambda cls: meta(cls.__name__, (), {})
@_add_metaclass(_Factory)
class Zone: ...
class Rows:
    provided: int
    def __new__(cls, empty): return () if empty else super().__new__(cls)
    def __getitem__(self, at): return at
    def guess(text): return 0.5
for name in ['first']:
    setattr(Rows, name, 0)
";
    let stub = "\
import sys
from typing import Iterator, Literal, Self, TypeVar, overload
@overload
def show(x: int, wide: bool = False) -> str: ...
@overload
def show(x: str) -> str: ...
def run(path: object = ...) -> None: ...
T = TypeVar('T', default=int)
if sys.platform == 'plan9':
    def registry() -> None: ...
class Zone:
    @classmethod
    def instance(cls) -> None: ...
class Rows:
    first: int
    def __new__(cls, empty: Literal[True]) -> Self: ...
    def __getitem__(self, at: T, /) -> T: ...
    def __iter__(self) -> Iterator[int]: ...
    @staticmethod
    def guess(text: str) -> float: ...
";
    let project = Sandbox::new(&[("rows.py", source), ("rows.pyi", stub)]);
    compare(&project, &[]).assert_clean();
    project.check(&["--python-version", "3.11", "rows.pyi"]).assert_clean();
}

#[test]
fn a_class_of_the_source_is_its_namesake_in_the_stub_at_any_depth() {
    let classes = "\
from typing import Iterable, NamedTuple
class Item: ...
class Book(Item): ...
class Other: ...
class Shelf(list[Item]): ...
class Loan(NamedTuple):
    item: Item
    days: int
";
    let cases = [
        ("Book", "Item", true),
        ("Item", "Book", true),
        ("Item", "Other", false),
        ("tuple[Book, Item]", "tuple[Item, Book]", true),
        ("tuple[Book, Other]", "tuple[Item, Book]", false),
        ("Shelf", "list[Item]", true),
        ("Shelf", "list[Other]", false),
        ("Loan", "tuple[Item, int]", true),
        ("Loan", "tuple[Item, int, int]", false),
        ("dict[str, Iterable[Item]]", "tuple[Item]", false),
        ("Iterable[list[Loan]]", "Iterable[Loan]", false),
        ("enumerate[Book]", "Iterable[tuple[int, Item]]", true),
        ("tuple[str, Iterable[str]]", "tuple[Item, Iterable[str]]", false),
        ("list[tuple[str, Book]]", "Iterable[tuple[str, Item]]", true),
    ];
    for (given, declared, fits) in cases {
        let [source, stub] = [given, declared].map(|ty| format!("{classes}value: {ty}"));
        let project =
            Sandbox::new(&[("a.py", &format!("{source} = eval('')\n")), ("a.pyi", &stub)]);
        let expected: &[&str] = if fits { &[] } else { &["a.pyi:9 error[stub-type]"] };
        assert_eq!(compare(&project, &[]).findings(), expected, "{given} as {declared}");
    }
}

#[test]
fn options_set_the_levels_of_its_rules() {
    let project = Sandbox::new(&[("a.py", ""), ("a.pyi", "gone: int\n")]);
    let status = |options: &[&str]| project.run(&[&["stubs", "--check"], options].concat()).status;
    assert_eq!(status(&[]), 1);
    assert_eq!(status(&["--warn", "stub-stale-name"]), 0);
    assert_eq!(status(&["--warn", "stub-stale-name", "--error-on-warning"]), 1);
}

/// Each is a source, a stub that is wrong for it, and what is said of that.
pub const WRONG_STUBS: [(&str, &str, &str); 7] = [
    (
        "def f():\n    return [1, 2]\n",
        "def f() -> list[str]: ...\n",
        "error[stub-type] `f` returns `list[str]` in the stub, but `list[int]`",
    ),
    (
        "def f(d, k):\n    return d.get(k)\n",
        "def f(d: dict[str, int], k: str) -> int: ...\n",
        "error[stub-type] `f` returns `int` in the stub, but `int | None`",
    ),
    (
        "def f(x):\n    return x.upper()\n",
        "def f(x: str | None) -> str: ...\n",
        "error[stub-type] `f` cannot work with the parameter types in the stub: `None` has",
    ),
    (
        "class C:\n    def __init__(self):\n        self.conn = None\n",
        "class C:\n    conn: str\n    def __init__(self) -> None: ...\n",
        "error[stub-type] `C.conn` is `str` in the stub, but a new object may have `None`",
    ),
    (
        "def _g(a=1): ...\ndef f(**kwargs):\n    _g(**kwargs)\n",
        "def f(*, a: int = 1, b: int = 2) -> None: ...\n",
        "error[stub-signature] `b` of `f` is handed on to `_g`, which does not take it",
    ),
    (
        "def f(p):\n    if isinstance(p, bytes):\n        p = p.decode()\n    return p\n",
        "def f(p: str) -> str: ...\n",
        "error[stub-type] `p` of `f` is `str` in the stub, but the source also takes `bytes`",
    ),
    (
        "def f(widths):\n    widths.append(None)\n",
        "def f(widths: list[int]) -> None: ...\n",
        "warning[doubtful-stub] `f` may fail",
    ),
];

#[test]
fn a_body_is_typed_under_its_stubs_signature() {
    for (source, stub, finding) in WRONG_STUBS {
        let run = compare(&Sandbox::new(&[("a.py", source), ("a.pyi", stub)]), &[]);
        assert!(run.output.contains(finding) && run.output.lines().count() == 1, "{}", run.output);
    }
}

#[test]
fn a_stub_is_not_blamed_for_what_a_decorator_a_default_or_a_base_decides() {
    let source = "\
import datetime, random
def _seeded(function):
    return lambda seed=None: function(random.Random(seed))
@_seeded
def roll(seed):
    return seed.random()
def shout(text=None):
    return text.upper()
class Zone(datetime.tzinfo):
    def tzname(self, moment, /):
        return str(moment.year)
";
    let stub = "\
import datetime
def roll(seed: int | None) -> float: ...
def shout(text: str | None = None) -> str: ...
class Zone(datetime.tzinfo):
    def tzname(self, moment: datetime.datetime | None, /) -> str: ...
";
    let run = compare(&Sandbox::new(&[("a.py", source), ("a.pyi", stub)]), &[]);
    assert!(
        run.output.lines().all(|it| it.contains("warning[doubtful-stub]") && !it.contains("roll")),
        "{}",
        run.output
    );
    assert_eq!(run.output.lines().count(), 2);
}
