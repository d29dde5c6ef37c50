//! The rows of a draft keep their numbers, and an edit changes only the parts that it touches.

use pysem_lower::changes::{Holder, Part, TableName, Watch};
use pysem_lower::module::{MODULE_SCOPE, Module};
use pysem_lower::{Numbering, Options, Tree, well_formed};
use pysem_types::{ModuleId, Name};

const OLD: &str = "\
import os
def f(a):
    a
class C:
    'Prose'
    def g(self):
        self.b = 1
        pass
";

fn draft(source: &str, earlier: Numbering) -> (Module, Numbering) {
    let platform = "linux".to_owned();
    let options = Options {
        version: (3, 12),
        platform,
        is_stub: false,
        is_checked: true,
        is_notebook: false,
    };
    let watch = Watch { module: ModuleId::new(Name::new("m"), Name::new("m.py")), tell: |_, _| {} };
    let tree = Tree::new(source.to_owned(), options, Some(earlier));
    let module = tree.outline(watch);
    assert_eq!(well_formed::check(&module), Ok(()));
    let probed = tree.outline_with_probes();
    assert!(probed.definitions.indices().eq(module.definitions.indices()));
    (module, tree.numbering().expect("an outlined draft").clone())
}

fn changes(from: &str, to: &str) -> Option<Vec<Part>> {
    let (old, numbering) = draft(OLD, Numbering::default());
    draft(&OLD.replace(from, to), numbering).0.changes_since(&old)
}

#[track_caller]
fn assert_changes(from: &str, to: &str, expected: &[Part]) {
    let mut found = changes(from, to).expect("only parts");
    found.retain(|it| !matches!(it, Part::Likeness(..)));
    let is_same = found.iter().all(|it| expected.contains(it))
        && expected.iter().all(|it| found.contains(it));
    assert!(is_same, "{found:?}");
}

#[test]
fn an_edit_inside_a_function_changes_its_body() {
    let (run, users) = (Name::new("run"), Holder::Users(0));
    assert_changes("class", "\n\n# why\nclass", &[]);
    assert_changes("    a\n", "    # why\n    a + 1\n", &[Part::Body(0)]);
    assert_changes("pass", "pass  # type: ignore", &[Part::Body(1)]);
    assert_changes("    a\n", "    local = a\n", &[Part::Body(0)]);
    assert_changes(
        "pass",
        "self.run()",
        &[
            Part::Body(1),
            Part::CallsOf(run),
            Part::ReadsOf(run),
            Part::Name(users, run),
            Part::Names(users),
        ],
    );
    assert_changes("pass", "1 +", &[Part::Body(1), Part::SyntaxErrors]);
    assert_changes("pass", "os.run = 1", &[Part::Body(1), Part::StoresOf(run)]);
}

#[test]
fn a_new_declaration_changes_no_other() {
    use {Part::*, TableName::*};
    let (module, instances) = (Holder::Scope(MODULE_SCOPE), Holder::Instances(0));
    let users = Holder::Users(0);
    let new = pysem_types::Name::new("new");
    let defined = [Row(Definitions, 7), Rows(Definitions)];
    let import = [Name(module, new), Names(module), Code(MODULE_SCOPE)];
    assert_changes("import os", "import new, os", &[&defined[..], &import].concat());
    let attribute =
        [Name(instances, new), Names(instances), Name(users, new), Names(users), Body(1)];
    assert_changes("self.b", "self.new = self.b", &[&defined[..], &attribute].concat());
    let parameter = [Row(Functions, 0), Rows(Functions), Takers(new), Body(0)];
    assert_changes("(a)", "(a, new)", &[&defined[..], &parameter].concat());
    let function = [Row(Functions, 2), Rows(Functions), Row(Scopes, 4), Rows(Scopes), Body(2)];
    assert_changes("def f", "def new(): pass\ndef f", &[&defined[..], &import, &function].concat());
    assert_changes("Prose", "Verse", &[Docstring(0)]);
    assert_changes("C:", "C(1):", &[Row(Classes, 0), Rows(Classes), Code(MODULE_SCOPE)]);
}

#[test]
fn a_move_or_a_change_to_all_names_changes_the_whole_module() {
    assert_eq!(changes("import os\ndef f(a):\n    a\n", "def f(a):\n    a\nimport os\n"), None);
    assert_eq!(changes("import os", "from os import *"), None);
    assert_eq!(changes("import os", "__all__ = ['f']"), None);
}

#[test]
fn names_stay_in_source_order_and_numbers_are_used_again() {
    let mut numbering = draft("b = c = 1", Numbering::default()).1;
    for first in ["a0", "a1", "a2", "a3"] {
        let (module, next) = draft(&format!("{first} = b = c = 1"), numbering);
        let names = module.scopes[MODULE_SCOPE].symbols.in_order();
        let found: Vec<_> =
            names.iter().map(|(name, all)| (name.as_str(), all[0].min(2))).collect();
        assert_eq!(found, [(first, 2), ("b", 0), ("c", 1)]);
        assert!(module.definitions.bound() <= 4);
        numbering = next;
    }
}
