"""Shows that the check can tell a right answer from a wrong one."""

from __future__ import annotations

import sys
import unittest
from pathlib import Path
from random import Random
from types import ModuleType
from unittest.mock import patch

from generator import generate
from membership import UnreadableType, contains
from notation import Declarer
from signatures import accepted, probe
from tracing import run
from verdict import Finding, disagreements, hidden_failure

SOURCE = """\
from typing import reveal_type
def slug(title):
    return title.lower()
items = [slug("A")]
reveal_type(items)
items.append(None)
slug(3)
"""


def error(*lines: int, rule: str = "failing-call") -> Finding:
    return Finding(rule, True, "it fails", lines)


def revealed(printed: str) -> Finding:
    return Finding("reveal-type", False, f"the type is `{printed}`", (5,))


class Verdicts(unittest.TestCase):
    def found(self, usual: list[Finding], strict: list[Finding]) -> list[tuple[str, int]]:
        outcome = run(SOURCE)
        assert outcome is not None
        return [(it.kind, it.line) for it in disagreements(outcome, usual, strict)]

    def test_a_right_report_agrees(self) -> None:
        self.assertEqual(self.found([revealed("list[str]"), error(7, 3)], [error(7, 3)]), [])

    def test_an_error_is_wrong_where_the_operation_worked(self) -> None:
        for wrong in [error(4, 3), error(3), error(6)]:
            found = self.found([revealed("Unknown"), wrong], [error(7, 3)])
            self.assertEqual(found, [("wrong-error", wrong.lines[0])])

    def test_strict_mode_must_reject_a_program_that_fails(self) -> None:
        warned = [revealed("Unknown")]
        self.assertEqual(self.found(warned, warned), [("missed-failure", 3)])

    def test_a_failure_may_be_left_to_coverage(self) -> None:
        outcome = run(SOURCE)
        assert outcome is not None
        warned = [revealed("Unknown")]
        self.assertEqual(list(disagreements(outcome, warned, warned, is_covered=False)), [])

    def test_a_type_must_hold_the_value_seen(self) -> None:
        self.assertEqual(self.found([revealed("list[int]")], [error(7)]), [("missing-value", 5)])
        self.assertEqual(self.found([], [error(7)]), [("missing-value", 5)])
        self.assertEqual(self.found([revealed("Odd")], [error(7)]), [("unreadable-type", 5)])

    def test_a_line_that_fails_must_not_be_said_to_work(self) -> None:
        outcome = run(SOURCE)
        assert outcome is not None
        heading = "a.py:3:18: read of `lower`\n"
        self.assertEqual([it.line for it in hidden_failure(outcome, heading + "  works\n")], [3])
        for verdict in ["  fails: no attribute\n", "  not known[any]: it is `Any`\n"]:
            self.assertEqual(list(hidden_failure(outcome, heading + verdict)), [])

    def test_a_crash_of_the_checker_is_no_rejection(self) -> None:
        crash = [error(1, rule="internal-error")]
        self.assertEqual(self.found(crash, crash), [("not-checked", 1)])


class Membership(unittest.TestCase):
    def test_each_form_holds_one_value_and_lacks_another(self) -> None:
        cases: list[tuple[str, object, object]] = [
            ('Literal[-1, 1, "a"] | None', 1, True),
            ("float", 1, "1"),
            ("int & ~bool", 0, False),
            ("~float", 1, 1.0),
            ("tuple[()]", (), (1,)),
            ("tuple[int, None]", (1, None), (1, None, None)),
            ("tuple[int, ...]", (1, 2, 3), (1, "a")),
            ("tuple[str, *tuple[int, ...], str]", ("a", 1, "b"), ("a",)),
            ("dict[str, list[Unknown]]", {"a": [1]}, {"a": 1}),
            ("Sized & {upper: object}", "a", []),
        ]
        for printed, inside, outside in cases:
            with self.subTest(printed):
                self.assertTrue(contains(printed, inside))
                self.assertFalse(contains(printed, outside))

    def test_an_unknown_form_is_refused(self) -> None:
        self.assertRaises(UnreadableType, contains, "(int) -> str", 1)


class Signatures(unittest.TestCase):
    def test_an_arrow_becomes_a_declaration(self) -> None:
        declarer = Declarer(lambda name: ["value"] if name == "Box" else [])
        name = declarer.function("(a: T & {upper: () -> U}, b: Box[int] = ...) -> U")
        text = "\n".join(declarer.lines)
        self.assertIn("def __call__(self) -> U: ...", text)
        self.assertIn("def value(self) -> int: ...", text)
        self.assertRegex(text, rf"def {name}\[T, U\]\(a: T & Has\d+\[U\], b: \(Has\d+\) = \.\.\.\)")

    def test_a_call_that_fails_is_accepted_unless_every_arrow_refuses_it(self) -> None:
        arrows = ["(x: int) -> int", "(x: object) -> int"]
        entry = {"name": "f", "kind": "function", "line": 1, "signature": "full", "types": arrows}
        made = probe("program", "def f(x):\n    return x + 1\n", [entry], Random(0))
        self.assertTrue(any(isinstance(call.failure, TypeError) for call, _ in made.lines))
        self.assertTrue(any(call.failure is None for call, _ in made.lines))
        first = {lines[0] for _, lines in made.lines}
        self.assertEqual(len(accepted(made, lambda _, line: line in first)), len(made.lines))
        self.assertEqual(accepted(made, lambda _, line: True), [])


class Programs(unittest.TestCase):
    def test_each_of_the_written_crashes_does_crash(self) -> None:
        path = Path(__file__).parents[2] / "tests/command_line/crashes.txt"
        for program in path.read_text().split("\n## ")[1:]:
            heading, _, source = program.partition("\n")
            module = ModuleType("a")
            with self.subTest(heading), patch.dict(sys.modules, a=module):
                exec(source, vars(module))  # noqa: S102
                self.assertRaises((TypeError, AttributeError), module.main)

    def test_a_runaway_program_is_given_up(self) -> None:
        self.assertIsNone(run("while True:\n    x = 1\n"))
        self.assertIsNone(run("x = ()\nfor _ in range(99):\n    x = (x, x)\n"))

    def test_a_seed_fixes_the_program(self) -> None:
        self.assertEqual(generate(Random(1)), generate(Random(1)))
        self.assertNotEqual(generate(Random(1)), generate(Random(2)))

    def test_programs_have_aliases_state_and_overrides(self) -> None:
        text = "".join(generate(Random(seed)) for seed in range(200))
        for part in ["setitem(", "Holder(a", "global G", "nonlocal ", ".reset()", "Variant("]:
            self.assertIn(part, text)

    def test_many_programs_fail_and_many_end_well(self) -> None:
        outcomes = [it for seed in range(300) if (it := run(generate(Random(seed))))]
        self.assertGreater(sum(it.has_type_failure for it in outcomes), 45)
        self.assertGreater(sum(it.uncaught is None for it in outcomes), 120)
        self.assertFalse([it for it in outcomes if isinstance(it.uncaught, NameError)])
