//! `pysem infer`: the types that it prints, as text and as JSON.

use crate::sandbox::Sandbox;

const SOURCE: &str = "\
LIMIT = 3.5
def slug(title):
    return title.lower()
def default(value):
    return 0.5 if value is None else value
def last(node):
    while node.next:
        node = node.next
    return node.value
def passes(value):
    return missing(value)
class Cart:
    def total(self, prices):
        return len(prices)
";

#[test]
fn prints_each_definition_and_the_shares() {
    let run = Sandbox::new(&[("a.py", SOURCE)]).run(&["infer", "a.py"]);
    let expected = "\
a.py:1: LIMIT: float
a.py:2: slug: (title: {lower: () -> T}) -> T
a.py:4: default:
      ((value: None) -> float)
    & ((value: T & ~None) -> T & ~None)
";
    assert!(run.output.starts_with(expected), "{}", run.output);
    assert!(run.output.contains("Recursive["), "{}", run.output);
    assert!(
        run.output.ends_with("a.py:13: Cart.total: (prices: Sized) -> int\n"),
        "{}",
        run.output
    );
    run.assert_says("Unannotated functions: 5. Full signature: 80%");
    assert_eq!(run.status, 0);
}

#[test]
fn prints_json() {
    let run = Sandbox::new(&[("a.py", SOURCE)]).run(&["infer", "--output-format", "json"]);
    let report: serde_json::Value = serde_json::from_str(&run.output).unwrap();
    assert_eq!(report["definitions"][2]["name"], "default");
    assert_eq!(report["definitions"][2]["types"][0], "(value: None) -> float");
    assert_eq!(report["definitions"][4]["signature"], "none");
    assert_eq!(report["unannotated_functions"]["full"], 4);
}

#[test]
fn skips_a_file_that_does_not_parse() {
    let run = Sandbox::new(&[("a.py", "x = 1.5\n"), ("b.py", "\ndef (:\n")]).run(&["infer"]);
    assert_eq!((run.status, run.output.as_str()), (1, "a.py:1: x: float\n"));
    run.assert_says("b.py:2:");
}

#[test]
fn too_many_type_cases_fall_back_to_one_arrow() {
    let tests: String = (0..20).map(|n| format!("    if p{n} is None: total += 1\n")).collect();
    let names: String = (0..20).map(|n| format!("p{n}, ")).collect();
    let source = format!("def count({names}):\n    total = 0\n{tests}    return total\n");
    let run = Sandbox::new(&[("a.py", &source)]).run(&["infer"]);
    assert!(run.output.ends_with("p19: object) -> int  # fallback\n"), "{}", run.output);
}

#[test]
fn a_long_chain_of_class_tests_falls_back() {
    let classes: String = (0..400).map(|n| format!("class C{n}: pass\n")).collect();
    let tests: String =
        (0..400).map(|n| format!("    if isinstance(x, C{n}): return 1.5\n")).collect();
    let run =
        Sandbox::new(&[("a.py", &format!("{classes}def visit(x):\n{tests}"))]).run(&["infer"]);
    assert!(run.output.ends_with("(x: object) -> float | None  # fallback\n"), "{}", run.output);
}

#[test]
fn each_round_of_a_recursion_has_the_whole_budget_for_calls() {
    let step = |at| format!("def step{at}(n):\n{}", "    print(n)\n".repeat(150));
    let steps: String = (0..12).map(step).collect();
    let calls: String = (0..12).map(|at| format!("    step{at}(1)\n")).collect();
    let source = format!(
        "{steps}def leaf(tree):\n{calls}    return tree.size\n\
         def walk(n, tree):\n    if not n:\n        return leaf(tree)\n\
         \x20   return tree.size + walk(n - 1, tree)\n\
         def main(n):\n    walk(n, None)\n"
    );
    let run = Sandbox::new(&[("a.py", &source)]).check(&[]);
    assert!(run.output.contains("error[failing-call] `walk(Unknown, None)`"), "{}", run.output);
}
