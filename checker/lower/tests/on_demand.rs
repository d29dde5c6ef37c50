//! An outline leaves bodies for later, and they come out as if they had been lowered at once.

use pysem_calculus::term::{Body, Primitive, Term};
use pysem_lower::changes::Watch;
use pysem_lower::module::{Function, Module, ScopeKind};
use pysem_lower::{Options, Tree, lower, lower_whole, well_formed};
use pysem_types::{ModuleId, Name};

fn options() -> Options {
    let platform = "linux".to_owned();
    Options { version: (3, 12), platform, is_stub: false, is_checked: true, is_notebook: false }
}

fn deferred(module: &Module) -> Vec<&'static str> {
    module.functions.iter().filter(|it| it.is_deferred()).map(|it| it.name.as_str()).collect()
}

/// Its terms, spans and cells.
fn described(function: &Function) -> String {
    format!("{:?}", function.body())
}

fn tables(module: &Module) -> String {
    let Module { body, scopes, definitions, classes, forms, calls, stored_attributes, .. } = module;
    let (errors, reads) = (&module.syntax_errors, (&module.read_attributes, &module.words));
    let functions = module.functions.iter();
    let functions: Vec<_> = functions.map(|it| (it.span, it.scope, &it.captures)).collect();
    let calls: Vec<_> = calls.names().map(|name| (name, calls.of(name))).collect();
    let code = (body, scopes, definitions, classes, forms, calls);
    format!("{code:?} {functions:?} {stored_attributes:?} {reads:?} {errors:?}")
}

fn outline_of_tree(source: &str, options: &Options) -> Module {
    let watch = Watch { module: ModuleId::new(Name::new("m"), Name::new("m.py")), tell: |_, _| {} };
    Tree::new(source.to_owned(), options.clone(), None).outline(watch)
}

/// Gives the number of bodies that were put off with their excerpts.
fn assert_same_as_whole(source: &str, options: &Options) -> usize {
    let (outline, whole) = (lower(source, options), lower_whole(source, options));
    let count = deferred(&outline).len();
    for outline in [outline, outline_of_tree(source, options)] {
        assert_eq!(tables(&outline), tables(&whole), "in\n{source}");
        for (later, at_once) in outline.functions.iter().zip(&whole.functions) {
            assert_eq!(described(later), described(at_once), "`{}` in\n{source}", later.name);
        }
        assert_eq!(well_formed::check(&outline), Ok(()), "in\n{source}");
    }
    count
}

/// Bodies that add to each table, and that depend on the text around them in each way they can.
const ENTANGLED: &str = r#"
from sqlalchemy import Enum, cast
KEY: Final = "key"
def first(a, b=lambda: 1):
    """Prose, é."""
    global made
    made: list[int] = list[int]()
    Point = NamedTuple("Point", [(KEY, NewType("Id", int))])
    class Local[U](Point):
        size = a
        def method(self): self.kept = b; return U, Local
    return cast(a, b), Enum("Colour", "red green"), typing.cast("set[int]", {a, *b})
    dead = dict[str, int]
class Outer[T]:
    class Inner:
        @staticmethod
        def plain(one): one.stored = T; import os
        @wrap(namedtuple("N", "n"))
        async def method[V](self, x: TypedDict("D", {"k": int}) = None):
            ("In brackets"
             " and in two parts.")
            self.items = []  # type: list[int]
            setattr(self, x, lambda: self.items)
            count: int = 0
            def bump():
                nonlocal count, unset
                self.bumped = count = unset = T, V
            unset = """
at the margin"""
            return await bump()
try: pass
finally:
	def tabbed():
		try: pass
		finally:
			try: pass
			finally:
				try: pass
				finally: print(tuple[int], (lambda: 0)())
def short(): "Prose."; return f"{short!r}"
def only_prose(): ""
def annotated(x: int) -> None:
    def inner(y): return x, y
"#;

#[test]
fn a_body_is_not_lowered_until_it_is_asked_for() {
    let source = "
def f():
    def inner(): pass
class C:
    def m(self): self.x = g()
def g(): pass
";
    let module = lower(source, &options());
    assert!(module.functions.iter().all(Function::has_body));
    assert_eq!(module.classes[0].attributes.get(Name::new("x")).len(), 1);
    assert_eq!(deferred(&module), ["f", "inner", "m", "g"]);
    assert!(module.functions[2].body().is_some());
    assert_eq!(deferred(&module), ["f", "inner", "g"]);
    assert!(module.functions[1].body().is_some());
    assert_eq!(deferred(&module), ["g"]);
    assert!(deferred(&lower_whole(source, &options())).is_empty());
}

#[test]
fn a_body_lowered_later_is_the_one_lowered_at_once() {
    assert_eq!(assert_same_as_whole(ENTANGLED, &options()), 12);
    assert_eq!(assert_same_as_whole(ENTANGLED, &Options { is_checked: false, ..options() }), 11);
    assert_eq!(assert_same_as_whole(&ENTANGLED.replace('\n', "\r\n"), &options()), 12);
}

#[test]
fn so_it_is_in_damaged_source() {
    let mut count = 0;
    for (cut, removed) in ENTANGLED.char_indices() {
        let (before, after) = (&ENTANGLED[..cut], &ENTANGLED[cut + removed.len_utf8()..]);
        count += assert_same_as_whole(before, &options());
        count += assert_same_as_whole(&format!("{before}{after}"), &options());
    }
    assert!(count > ENTANGLED.len());
}

#[test]
fn threads_that_ask_in_any_order_get_the_same_terms() {
    let expected: Vec<_> =
        lower_whole(ENTANGLED, &options()).functions.iter().map(described).collect();
    let count = expected.len();
    for start in 0..count {
        let module = lower(ENTANGLED, &options());
        let forwards: Vec<_> = (start..count).chain(0..start).collect();
        let backwards: Vec<_> = forwards.iter().rev().copied().collect();
        let ask = |order: &[usize]| {
            order
                .iter()
                .for_each(|at| assert_eq!(described(&module.functions[*at as u32]), expected[*at]))
        };
        std::thread::scope(|scope| {
            for order in [&forwards, &backwards, &forwards] {
                scope.spawn(|| ask(order));
            }
        });
    }
}

#[test]
fn what_cannot_safely_be_parsed_again_is_lowered_at_once() {
    let deep = format!("def f(a): return a{}\n", " + a".repeat(600));
    let notebook = Options { is_notebook: true, ..options() };
    let cases = [
        ("def f(): pass\nx = (\n".to_owned(), options()),
        ("def f():\n    %time g()\n".to_owned(), notebook),
        (deep, options()),
    ];
    let check = move || {
        for (source, options) in cases {
            let module = lower(&source, &options);
            assert!(module.functions[0].has_body() && !module.functions[0].is_deferred());
        }
    };
    let run = std::thread::Builder::new().stack_size(256 << 20).spawn(check);
    run.expect("a thread starts").join().expect("each has its body");
}

const CALLS: &str = "
run(0)
class C:
    size = run(1)
    @run
    def m(self):
        try: self.run(2)
        finally: (lambda: a.b.run(3))(); run(4)
        return other(run)
        run(5)
if sys.platform == 'win32': run(6)
";

#[test]
fn the_outline_lists_calls_by_name_with_their_callers() {
    let module = lower(CALLS, &options());
    let found = module.calls.of(Name::new("run")).iter().map(|site| {
        let text = &CALLS[site.span.start as usize..site.span.end as usize];
        (text, module.scopes[site.scope].kind)
    });
    let expected = [
        ("run(0)", ScopeKind::Module),
        ("run(1)", ScopeKind::Class(0)),
        ("@run", ScopeKind::Class(0)),
        ("self.run(2)", ScopeKind::Function(0)),
        ("a.b.run(3)", ScopeKind::Function(1)),
        ("run(4)", ScopeKind::Function(0)),
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);
    let mut names: Vec<_> = module.calls.names().map(Name::as_str).collect();
    names.sort_unstable();
    assert_eq!(names, ["other", "run"]);
    assert!(module.calls.of(Name::new("m")).is_empty());
    assert_eq!(deferred(&module), ["m", "<lambda>"]);
}

#[test]
fn each_listed_call_has_a_term_with_its_span() {
    let is_call = |term: &Term| {
        matches!(term, Term::Apply { .. } | Term::Primitive { primitive: Primitive::Decorate, .. })
    };
    for source in [CALLS, ENTANGLED] {
        let module = lower(source, &options());
        let sites: Vec<_> = module.calls.names().flat_map(|name| module.calls.of(name)).collect();
        assert!(sites.len() > 5);
        for site in sites {
            let body: &Body = match module.scopes[site.scope].kind {
                ScopeKind::Function(it) => module.functions[it].body().expect("a body"),
                ScopeKind::Class(it) => &module.classes[it].body,
                _ => &module.body,
            };
            let mut terms = body.terms.iter().zip(&body.spans);
            assert!(terms.any(|(term, span)| is_call(term) && *span == site.span), "{site:?}");
        }
    }
}
