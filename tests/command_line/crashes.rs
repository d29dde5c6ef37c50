//! `--strict` vouches for none of the programs in `crashes.txt`.

use crate::sandbox::Sandbox;

#[test]
fn a_program_that_crashes_gets_an_error_or_is_listed() {
    let programs: Vec<&str> = include_str!("crashes.txt").split("\n## ").skip(1).collect();
    let is_passed = |program: &&str| {
        let (heading, source) = program.split_once('\n').unwrap();
        let sandbox = Sandbox::new(&[("a.py", &format!("{source}\nmain()\n"))]);
        match heading.split_once(": ") {
            Some((_, reason)) => {
                !sandbox.run(&["coverage", "--strict"]).output.contains(&format!(" {reason}: "))
            }
            None => !sandbox.check(&["--strict"]).output.contains(" error["),
        }
    };
    let passed: Vec<&str> = programs.iter().copied().filter(is_passed).collect();
    assert!(programs.len() > 100 && passed.is_empty(), "{}", passed.join("\n"));
}
