//! What small programs lower to: their listings, their tables and their errors.

use pysem_calculus::term::Term;
use pysem_lower::form::FormKind;
use pysem_lower::module::{DefinitionKind, Export, Module, Origin, Variable};
use pysem_lower::{Options, Stage, lower, print, well_formed};
use pysem_types::{Literal, Name};

fn options() -> Options {
    let platform = "linux".to_owned();
    Options { version: (3, 12), platform, is_stub: false, is_checked: true, is_notebook: false }
}

fn lowered_with(source: &str, options: &Options) -> Module {
    let module = lower(source, options);
    assert_eq!(well_formed::check(&module), Ok(()), "in\n{source}");
    module
}

fn lowered(source: &str) -> Module {
    lowered_with(source, &options())
}

/// The listing of the function `f`.
fn listed(source: &str, stage: Stage) -> String {
    lowered(source);
    print(source, &options(), stage, Some("f")).expect("the source defines `f`")
}

fn names(module: &Module, scope: u32) -> Vec<&'static str> {
    let symbols = module.scopes[scope].symbols.in_order();
    symbols.into_iter().map(|(name, _)| name.as_str()).collect()
}

fn variable<'a>(module: &'a Module, name: &str) -> &'a Variable {
    let definition = module.definitions.iter().find(|it| it.name.as_str() == name);
    match definition.map(|it| &it.kind) {
        Some(DefinitionKind::Variable(variable)) => variable,
        other => panic!("`{name}` is {other:?}"),
    }
}

const COUNT: &str = "def f(n):\n    while n:\n        step = 1\n        n -= step\n    return n\n";

#[test]
fn a_term_is_little_more_than_a_literal() {
    assert!(size_of::<Term>() <= size_of::<Literal>().max(24) + 8);
}

#[test]
fn the_imperative_form_loads_and_stores_locals() {
    let expected = "f:
  n := parameter 0
  join L1
    fixpoint L2
    v3 = load n
    case v3
      v5 = 1
      step := v5
      v7 = load n
      v8 = load step
      v9 = InPlaceSubtract(v7, v8)
      n := v9
      exit L2
    otherwise
    exit L1 exhausted
  v13 = load n
  result v13
";
    assert_eq!(listed(COUNT, Stage::Imperative), expected);
}

#[test]
fn only_a_variable_carried_round_a_loop_has_a_cell() {
    let expected = "f:
  v0 = parameter 0
  write c0:n v0
  join L2
    fixpoint L3
    v4 = read c0:n
    case v4
      v6 = 1
      v7 = InPlaceSubtract(v4, v6)
      write c0:n v7
      exit L3
    otherwise
    exit L2 [v4] exhausted
  v11 = merged 0 of L2
  result v11
";
    assert_eq!(listed(COUNT, Stage::Ssa), expected);
}

#[test]
fn a_join_merges_only_what_is_read_afterwards() {
    let source = "def f(c):\n    if c:\n        x = y = 1\n    y = 2\n    return x, y\n";
    let expected = "f:
  v0 = parameter 0
  v1 = unbound
  join L2
    case v0
      v4 = 1
      exit L2 [v4]
    otherwise
    exit L2 [v1]
  v7 = merged 0 of L2
  v8 = 2
  v9 = bound x v7
  v10 = tuple(v9, v8)
  result v10
";
    assert_eq!(listed(source, Stage::Core), expected);
}

#[test]
fn assigning_a_local_forgets_the_places_that_it_roots() {
    let expected = "f:
  v0 = parameter 0
  v1 = v0.next @c0
  forget @c1
  v3 = v1.close
  v4 = v3()
  result v4
  where c1 outdates c0
";
    assert_eq!(listed("def f(a):\n    a = a.next\n    return a.close()\n", Stage::Core), expected);
}

#[test]
fn a_handler_reads_what_the_body_assigned() {
    let source = "def f(x):\n    try:\n        x = 1\n    except TypeError:\n        return x\n";
    let listing = listed(source, Stage::Core);
    assert_eq!(listing.matches("write c0").count(), 2, "{listing}");
    assert!(listing.contains("guard TypeError") && listing.contains("read c0"), "{listing}");
}

#[test]
fn a_variable_that_a_closure_writes_is_shared() {
    let source = "def f():\n    n = 0\n    def g():\n        nonlocal n\n        n = 1\n    n\n";
    let listing = listed(source, Stage::Core);
    assert!(listing.contains("c0 is the shared variable n") && listing.contains("share n"));
}

#[test]
fn captures_pass_through_a_class_and_skip_its_names() {
    let module = lowered("def f(x):\n    class C:\n        x = 1\n        def m(self): return x\n");
    assert_eq!(*module.classes[0].captures, [Name::new("x")]);
    assert_eq!(*module.functions[1].captures, [Name::new("x")]);
}

#[test]
fn printing_an_unknown_function_fails() {
    assert!(print(COUNT, &options(), Stage::Core, Some("g")).is_err());
}

#[test]
fn statically_dead_branches_declare_nothing() {
    let source = "
if sys.version_info >= (3, 13): a = 1
elif sys.version_info[:2] == (3, 12) and not sys.platform.startswith('win'): b = 1
else: c = 1
if not typing.TYPE_CHECKING: d = 1
if sys.version_info >= (3, 12, 4): e = 1
assert os.name == 'nt'
f = 1
";
    let module = lowered(source);
    assert_eq!(names(&module, 0), ["b", "e"]);
    assert!(!module.definitions[0].is_conditional && module.definitions[1].is_conditional);
}

#[test]
fn code_after_a_jump_still_declares() {
    let module = lowered("def f():\n    return\n    x = yield\n");
    assert!(module.functions[0].is_generator);
    assert_eq!(names(&module, module.functions[0].scope), ["x"]);
}

#[test]
fn a_finally_block_declares_once() {
    let module = lowered("try: g()\nfinally:\n    x = lambda: 1\n    class C[T]: pass\n");
    assert_eq!(
        (module.definitions.bound(), module.functions.bound(), module.classes.bound()),
        (3, 1, 1)
    );
}

#[test]
fn methods_declare_what_they_store_on_the_receiver() {
    let source = "
class C:
    def m(self, other):
        self.a = other.b = 1
        setattr(self, 'c', 2)
        def inner(): self.d = 3
";
    let module = lowered(source);
    assert_eq!(module.classes[0].attributes.in_order().len(), 3);
    assert_eq!(variable(&module, "a").origin, Origin::Method(0));
    assert_eq!(variable(&module, "d").origin, Origin::Elsewhere(1));
    assert_eq!(*module.stored_attributes, [Name::new("b")]);
}

#[test]
fn a_call_makes_a_class_with_fields() {
    let module = lowered("P = namedtuple('P', 'x, def y', rename=True, defaults=[0])\n");
    assert_eq!(names(&module, module.classes[0].scope), ["x", "_1", "y"]);
    assert!(variable(&module, "y").is_assigned && !variable(&module, "x").is_assigned);
    assert!(matches!(variable(&module, "P").value.as_ref().unwrap().kind, FormKind::Class(0)));
    assert!(module.malformed_classes.is_empty());
    assert_eq!(lowered("A = TypedDict('B', {1: int})\n").malformed_classes.len(), 2);
}

#[test]
fn a_quoted_annotation_is_parsed_in_place() {
    let source = "x: 'list[ Item ]'\ny: '''\n  int |\n  str\n'''\n";
    let module = lowered(source);
    let quoted = |name| match &variable(&module, name).annotation.as_ref().unwrap().kind {
        FormKind::Str(_, Some(inner)) => inner.kind.clone(),
        other => panic!("{other:?}"),
    };
    let FormKind::Subscript(_, indices) = quoted("x") else { panic!("not a subscript") };
    assert_eq!(&source[indices[0].span.start as usize..indices[0].span.end as usize], "Item");
    assert!(matches!(quoted("y"), FormKind::Or(_)));
}

#[test]
fn exports_follow_the_statements() {
    let module = lowered("__all__ = ['a']\n__all__ += m.__all__\n__all__.remove('a')\n");
    let exports = module.exports.unwrap();
    assert!(matches!(*exports, [Export::Add(..), Export::AllOf(_), Export::Remove(_)]));
}

#[test]
fn a_stub_has_code_only_where_a_value_is_needed() {
    let source =
        "import a\nb = 1\nc: int = 1\nd: Final = 1\n@final\ndef e(): ...\n@w\ndef f(): ...\n";
    let module = lowered_with(source, &Options { is_stub: true, ..options() });
    let with_code = module.definitions.iter().filter(|it| it.code.is_some());
    assert_eq!(with_code.map(|it| it.name.as_str()).collect::<Vec<_>>(), ["b", "d", "f"]);
    assert!(module.functions.iter().all(|function| !function.has_body()));
}

#[test]
fn a_dependency_keeps_the_declarations_of_the_bodies_it_leaves_out() {
    let source = "def f(a: int) -> None:\n    global g\n    g = a\ndef h(a): pass\n";
    let module = lowered_with(source, &Options { is_checked: false, ..options() });
    assert!(module.functions[0].body().is_none() && module.functions[1].body().is_some());
    assert_eq!(variable(&module, "g").origin, Origin::Elsewhere(0));
}

#[test]
fn misplaced_statements_are_syntax_errors() {
    let sources = [
        "return",
        "class C: yield",
        "for x in y:\n    def f(): break",
        "def f(a, a): pass",
        "def f[T, T](): pass",
        "def f():\n    nonlocal x",
        "def f(): await x",
        "t''",
    ];
    for source in sources {
        assert_eq!(lowered(source).syntax_errors.len(), 1, "in\n{source}");
    }
    let notebook =
        lowered_with("%time f()\nawait x\n", &Options { is_notebook: true, ..options() });
    assert!(notebook.syntax_errors.is_empty());
}

#[test]
fn identifiers_are_normalised() {
    assert_eq!(names(&lowered("\u{fb01}le = 1\n"), 0), ["file"]);
}

const EVERY_CONSTRUCT: &str = r#"
import a.b, c as d
from . import *
type Pair[T] = tuple[T, T]
x, *y = z = [i for i in d if (w := i) for j in i]
@d.wrap(lambda k=1: k)
async def f[T: int](p, /, q: int = 0, *r, s, **t) -> "T":
    global x
    async with p as u, raises(TypeError):
        q += await u if 0 < q < 9 or not s else -1
    for v, t[q] in r:
        try:
            if v and (n := v.n): continue
            elif v is None: break
            del v
        except (KeyError, OSError) as error:
            raise Failure(f"{error!r:>{q}}") from error
        else: x = cast("int", n)
        finally: yield {v: 1, **t}, p[1:]
    else: assert q, "none"
    match p:
        case [1, *rest] | {"k": None, **rest} if rest: return
        case Point(1, y=b"") as point:
            class Inner(NewType("N", int), metaclass=M):
                field: Final = lambda: point
    while True: print(*(e async for e in p), **t)
"#;

#[test]
fn damaged_source_lowers_to_well_formed_bodies() {
    assert!(lowered(EVERY_CONSTRUCT).syntax_errors.is_empty());
    for cut in 0..EVERY_CONSTRUCT.len() {
        let (before, after) = EVERY_CONSTRUCT.split_at(cut);
        lowered(before);
        lowered(after);
        lowered(&format!("{before}{}", &after[1..]));
    }
}

/// Whether `opener` and `closer`, repeated around a name, pass a limit.
fn exceeds(opener: &str, closer: &str, count: usize) -> bool {
    let source = format!("x = {}a{}\n", opener.repeat(count), closer.repeat(count));
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    let run = thread.spawn(move || lowered(&source).exceeded_limit.is_some());
    run.expect("a thread starts").join().expect("lowering does not panic")
}

#[test]
fn nesting_is_lowered_up_to_a_limit_and_refused_beyond_it() {
    let shapes = [
        ("[", "]", 240),
        ("f'{", "}'", 240),
        ("(]", "", 240),
        ("-", "", 9900),
        ("not ", "", 9900),
        ("await ", "", 9900),
        ("yield a, ", "", 9900),
        ("a ** ", "", 4900),
        ("a if a else ", "", 4900),
        ("lambda a, b: ", "", 2400),
        ("", " + a", 9900),
        ("", ".b", 9900),
        ("", "()", 9900),
    ];
    for (opener, closer, count) in shapes {
        assert!(!exceeds(opener, closer, count), "{opener}a{closer}");
        assert!(exceeds(opener, closer, 100_000), "{opener}a{closer}");
    }
    assert!(!exceeds("-a.b, ", "", 20_000));
}
